"""The parts of a batch's results."""

from isokam.results.findings import Finding
from isokam.results.near import NearCarbides
from isokam.results.region import Region
from isokam.results.verdict import Claim, Verdict
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.field import FullEffect
from isokam.spatial.pooling import PooledTest
from isokam.support.frozen import Frozen, optional_keys
from isokam.support.notes import Note


class StudyMap(Frozen):
    """One map. If it failed, ``error`` says why, and the fields after that do not apply.

    One that has the ``same_points_as`` an earlier map stays out of every test of several maps.
    """

    name: str
    file: str
    labels: dict[str, str]
    folder: str | None
    error: str | None
    synthetic: bool | None = None
    headline: str | None = None
    p_shift: float | None = None
    p_shift_boundary_adjusted: float | None = None
    effect: FullEffect | None = None
    effect_boundary_adjusted: FullEffect | None = None
    kam_mean_deg: float | None = None
    carbides: int | None = None
    squares: int | None = None
    levels: tuple[str, ...] = ()
    warnings: tuple[Note, ...] = ()
    order_p_shift: float | None = None
    claim: Claim | None = None
    confirmed: bool | None = None
    near_carbides: NearCarbides | None = None
    region: Region | None = None
    same_points_as: str | None = None
    p_without_ring: float | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def slopes(self) -> list[IntervalEstimate | None]:
        """As measured, and with boundaries accounted for; so too `p_values`."""
        return [one.slope if one else None for one in (self.effect, self.effect_boundary_adjusted)]

    @property
    def p_values(self) -> list[float | None]:
        return [self.p_shift, self.p_shift_boundary_adjusted]

    def _omitted(self) -> list[str]:
        return optional_keys(self) if self.error is not None else []


class Comparison(Frozen):
    """Cochran's test of equal slopes."""

    statistic: float | None
    p_value: float | None
    text: str


class Combined(Frozen):
    """The maps of one specimen in one test."""

    name: str
    maps: tuple[str, ...]
    verdict: Verdict
    levels: tuple[str, ...]
    squares: int
    unadjusted: PooledTest | None
    boundary_adjusted: PooledTest | None
    near_carbides: NearCarbides

    @property
    def claim(self) -> Claim:
        return self.verdict.claim

    @property
    def confirmed(self) -> bool:
        return self.verdict.confirmed

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.verdict.findings

    @property
    def slopes(self) -> list[IntervalEstimate | None]:
        return [one.slope if one else None for one in (self.unadjusted, self.boundary_adjusted)]

    @property
    def p_values(self) -> list[float | None]:
        return [self.verdict.p_value, self.verdict.p_boundary_adjusted]
