"""Some of the grid sizes show the trend, and others do not."""

from collections.abc import Iterator

from isokam.results.evidence import Evidence
from isokam.results.findings import Finding, Sentences
from isokam.wording.words import Words


def findings(words: Words, evidence: Evidence) -> Iterator[Finding]:
    """Give one if the sizes disagree as measured; or else, of a trend, once it is adjusted."""
    has_trend = words.found(evidence.p)
    as_measured = [words.found(own[0]) for own in evidence.p_by_size]
    adjusted = [words.found(own[1]) for own in evidence.p_by_size if len(own) > 1]
    if True in as_measured and False in as_measured:
        yield _disagreement(as_measured, "" if has_trend else ", which could be chance")
    elif has_trend and True in adjusted and False in adjusted:
        yield _disagreement(adjusted, " once grain boundaries are accounted for")


def _disagreement(shown: list[bool | None], ending: str) -> Finding:
    some = f"{shown.count(True)} of {len(shown)}"
    show = "shows" if shown.count(True) == 1 else "show"
    return Finding(
        kind="sizes_disagree",
        state="found",
        sentences=Sentences(
            headline=f"The grid sizes disagree: {some} {show} it{ending}.",
            paragraph=(
                f"The grid sizes disagreed: {some} showed a significant trend"
                f"{ending.replace(' are ', ' were ')}."
            ),
        ),
    )
