"""One verdict in plain words, from the tests that were fixed in advance."""

from isokam.results.evidence import Evidence
from isokam.results.findings import finding_of
from isokam.results.verdict import Claim, Verdict
from isokam.spatial.shift_test import VERDICT_TEST
from isokam.wording.claims import caveat
from isokam.wording.findings import findings_of, is_confirmed, trend
from isokam.wording.words import Words


def verdict(words: Words, evidence: Evidence) -> Verdict:
    """On a table, a grid, several sizes of grid, or the maps of a specimen."""
    findings = findings_of(words, evidence)
    claim: Claim = "associated" if finding_of(findings, trend.KIND).is_found else "none"
    return Verdict(
        test=VERDICT_TEST,
        method=evidence.method,
        alpha=words.options.alpha,
        p_value=evidence.p,
        significant=words.found(evidence.p),
        p_boundary_adjusted=evidence.p_adjusted,
        significant_boundary_adjusted=words.found(evidence.p_adjusted),
        p_without_ring=evidence.p_without_ring,
        order_contradicted=words.found(evidence.p_order),
        claim="local" if is_confirmed(findings) else claim,
        confirmed=is_confirmed(findings),
        headline=" ".join(filter(None, (finding.sentences.headline for finding in findings))),
        caveat=caveat(findings),
        answers=tuple(answer for finding in findings for answer in finding.sentences.answers),
        findings=findings,
    )
