"""The verdict, as it is saved and as Python users hold it."""

from dataclasses import field
from typing import Literal, TypeAlias

from isokam.results.answers import Answer
from isokam.results.findings import Finding
from isokam.support.frozen import Frozen

Claim: TypeAlias = Literal["none", "associated", "local"]


class Verdict(Frozen):
    """What the tests, all fixed in advance, say in plain words.

    ``confirmed`` says that the rotation around the carbides shows lobes or a winding. ``claim`` is
    then "local"; else "associated" if the grid shows the trend, and else "none". If the carbides
    look misindexed or misplaced, nothing is claimed or confirmed, whatever the p-values.

    ``p_value`` and ``significant`` are the grid's, and ``test`` and ``method`` say which p-value
    that is. ``p_without_ring`` repeats a significant test without the points next to carbides, with
    boundaries accounted for if the trend survives those. ``answers`` holds (question, answer)
    pairs. Each of the ``findings`` has a ``kind``, ``state``, ``p_value``, ``estimate`` and
    ``doubt``. A value that does not apply is None.
    """

    headline: str
    p_value: float | None
    significant: bool | None
    p_boundary_adjusted: float | None
    answers: tuple[Answer, ...]
    test: str = ""
    method: str = ""
    alpha: float = 0.05
    significant_boundary_adjusted: bool | None = None
    order_contradicted: bool | None = None
    caveat: str = ""
    claim: Claim = "none"
    confirmed: bool = False
    p_without_ring: float | None = None
    findings: tuple[Finding, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        return "\n".join([self.headline, *(" ".join(pair) for pair in self.answers)])
