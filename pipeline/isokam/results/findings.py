"""One thing that a run found or did not find, with all that is said of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from isokam.results.answers import Answer
from isokam.spatial.effect import IntervalEstimate
from isokam.support.frozen import Frozen

State: TypeAlias = Literal["found", "not_found", "not_tested"]


@dataclass(frozen=True)
class KeyNumber:
    """A box on the first screen."""

    label: str
    value: str
    detail: str = ""


class Sentences(Frozen):
    """What each part of a report says of a finding. A part that says nothing has an empty text.

    Attributes
    ----------
    headline, paragraph, method
        Whole sentences. What the headline says, the results paragraph must say too.
    can, cannot
        Each follows "You can claim that" or "You cannot claim that".
    study_headline, study_paragraph
        Each follows "On 2 of 5 maps,", and so holds no number of one map.
    """

    headline: str = ""
    paragraph: str = ""
    method: str = ""
    can: str = ""
    cannot: tuple[str, ...] = ()
    study_headline: str = ""
    study_paragraph: str = ""
    number: KeyNumber | None = None
    answers: tuple[Answer, ...] = ()

    def __post_init__(self) -> None:
        if self.headline and not self.paragraph:
            raise ValueError(f"the paragraph lacks “{self.headline}”")
        if self.study_headline and not self.study_paragraph:
            raise ValueError(f"a study's paragraph lacks “{self.study_headline}”")


class Finding(Frozen):
    """``kind`` names what was looked for, and ``doubt`` what qualifies the answer, if anything."""

    kind: str
    state: State
    p_value: float | None = None
    estimate: IntervalEstimate | None = None
    doubt: str | None = None
    sentences: Sentences = Sentences()

    @property
    def is_found(self) -> bool:
        return self.state == "found"


def state_of(is_found: bool | None) -> State:
    """Name the outcome of a test, which is None if it did not run."""
    if is_found is None:
        return "not_tested"
    return "found" if is_found else "not_found"


def finding_of(findings: Iterable[Finding], kind: str) -> Finding:
    """Pick the finding of one kind; if there is none, it was not tested."""
    untested = Finding(kind=kind, state="not_tested")
    return next((finding for finding in findings if finding.kind == kind), untested)
