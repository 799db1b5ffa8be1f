"""The verdict, as it is saved and as Python users hold it."""

from dataclasses import field
from typing import Literal, TypeAlias

from isokam.support.frozen import ADDED_LATER, Frozen

Claim: TypeAlias = Literal["none", "associated", "local"]


class Answer(tuple[str, str]):
    """A (question, answer) pair."""

    question = property(lambda self: self[0])
    answer = property(lambda self: self[1])


class Verdict(Frozen):
    """What the tests, all fixed in advance, say in plain words.

    ``claim`` is "local" if the curvature or the rotation pattern next to carbides is significant,
    else "associated" if the grid shows the trend, else "none". ``confirmed`` says that the rotation
    pattern is. ``p_value`` and ``significant`` are the grid's, and ``test`` and ``method`` say
    which p-value that is. ``p_without_ring`` repeats a significant test without the points next to
    carbides, with boundaries accounted for if the trend survives those. ``answers`` holds
    (question, answer) pairs. A value that does not apply is None.
    """

    headline: str
    p_value: float | None
    significant: bool | None
    p_boundary_adjusted: float | None
    answers: tuple[Answer, ...]
    # Programs make and compare verdicts by the five above alone.
    test: str = field(default="", compare=False)
    method: str = field(default="", compare=False)
    alpha: float = field(default=0.05, compare=False)
    significant_boundary_adjusted: bool | None = field(default=None, compare=False)
    order_contradicted: bool | None = field(default=None, compare=False)
    caveat: str = field(default="", compare=False)
    claim: Claim | None = field(default=None, compare=False, metadata=ADDED_LATER)
    confirmed: bool | None = field(default=None, compare=False, metadata=ADDED_LATER)
    p_without_ring: float | None = field(default=None, compare=False, metadata=ADDED_LATER)

    @property
    def rests_on_ring(self) -> bool:
        """Whether the trend is significant only with the points next to carbides."""
        return self.p_without_ring is not None and self.p_without_ring > self.alpha

    def __str__(self) -> str:
        return "\n".join([self.headline, *(" ".join(pair) for pair in self.answers)])
