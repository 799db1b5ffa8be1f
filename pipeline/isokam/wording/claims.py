"""What a verdict lets its reader claim, and what not."""

from collections.abc import Iterable

from isokam.results.findings import Finding
from isokam.results.kinds import OneTrend, SweepResults
from isokam.wording.findings import is_withheld

CAN, CANNOT = "You can claim", "You cannot claim"


def claims(results: OneTrend | SweepResults) -> list[tuple[str, str]]:
    """Two sentences, each as its first words and the rest."""
    findings = results.verdict.findings
    shown = ", and that ".join(filter(None, (finding.sentences.can for finding in findings)))
    can = f"that {'in this table' if results.kind == 'test' else 'on this map'} {shown}."
    if not shown:
        can = "nothing yet." if is_withheld(findings) else "nothing yet: no test could be made."
    cannot = _cannot(findings)
    if results.input.synthetic:
        cannot += " Nor anything about a real material: the data are synthetic."
    return [(CAN, can), (CANNOT, cannot)]


def caveat(findings: Iterable[Finding]) -> str:
    """Say what cannot be claimed."""
    return f"{CANNOT} {_cannot(findings)}"


def _cannot(findings: Iterable[Finding]) -> str:
    not_shown = (text for finding in findings for text in finding.sentences.cannot)
    return f"that {'. Nor that '.join(not_shown)}."
