"""The list of findings, from which the headline, the claims and the paragraphs are put together.

Each module here decides one kind of finding, and holds all its sentences.
"""

from collections.abc import Iterable, Sequence

from isokam.results.evidence import Evidence
from isokam.results.findings import Finding
from isokam.wording.findings import carbides, cause, kam, lobes, sizes, trend, winding
from isokam.wording.words import Words

ROTATION_TESTS = (lobes, winding)
"""The kinds that confirm an effect. Each has a ``KIND``, a ``TITLE`` for tables, and `finding`."""


def findings_of(words: Words, evidence: Evidence) -> tuple[Finding, ...]:
    """List them in the order in which they are told. Doubtful carbides leave no other finding."""
    if evidence.carbides_doubt and words.counts_particles:
        return (carbides.finding(words, evidence.carbides_doubt),)
    on_grid = [*trend.findings(words, evidence), *sizes.findings(words, evidence)]
    rotation = [test.finding(words, evidence.near) for test in ROTATION_TESTS]
    measured = kam.findings(words, evidence.near, is_confirmed(rotation))
    earlier = [*on_grid, *rotation, *measured]
    return (*earlier, *cause.findings(words, evidence.near, earlier, rotation))


def rotation_findings(findings: Iterable[Finding]) -> list[Finding]:
    """Pick those of the `ROTATION_TESTS`."""
    kinds = [test.KIND for test in ROTATION_TESTS]
    return [finding for finding in findings if finding.kind in kinds]


def is_confirmed(findings: Iterable[Finding]) -> bool:
    """Whether an effect of the carbides on the lattice is."""
    return any(finding.is_found for finding in rotation_findings(findings))


def is_withheld(findings: Iterable[Finding]) -> bool:
    """Whether the carbides are too doubtful for any claim."""
    return any(finding.kind == carbides.KIND for finding in findings)


def claim_in_brief(findings: Sequence[Finding]) -> str:
    """Give a verdict in a word or two, for a table."""
    if is_withheld(findings):
        return "withheld"
    if is_confirmed(findings):
        return "rotation confirmed"
    if any(finding.kind == trend.KIND and finding.is_found for finding in findings):
        return "association only"
    return "none" if findings else ""
