"""All that a verdict rests on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from isokam.results.grids import RingCheck, SizeResults, TriedSize
from isokam.results.near import NearCarbides
from isokam.results.trend import Trend
from isokam.spatial.effect import IntervalEstimate, order_statistics
from isokam.spatial.field import Check
from isokam.spatial.shift_test import ShiftNull, overall_p
from isokam.support.frozen import Frozen


class Evidence(Frozen):
    """``p`` is for a trend, ``p_adjusted`` for one that boundaries do not explain, and ``p_order``
    for means that go the other way. They span so many grid ``sizes`` or ``maps``, or else one grid.
    ``p_by_size`` holds each size's own ``p`` and ``p_adjusted``. ``p_without_ring`` repeats a
    significant test without the points next to carbides: the adjusted one, if that is significant.

    ``trend``, ``adjusted`` and ``ring`` are of the grid that is shown, if there is one. There is a
    slope for each size, or one for a grid or a specimen. ``carbides_doubt`` is the code of a
    warning that withholds every claim.
    """

    near: NearCarbides
    p: float | None = None
    p_adjusted: float | None = None
    p_order: float | None = None
    p_without_ring: float | None = None
    sizes: int | None = None
    p_by_size: tuple[tuple[float | None, ...], ...] = ()
    maps: int | None = None
    trend: Trend | None = None
    adjusted: Trend | None = None
    ring: RingCheck | None = None
    slopes: tuple[IntervalEstimate, ...] = ()
    adjusted_slopes: tuple[IntervalEstimate, ...] = ()
    carbides_doubt: str | None = None

    @property
    def method(self) -> str:
        """The key of ``p`` in results.json."""
        if self.sizes:
            return "p_overall"
        return "p_parametric" if self.trend and not self.trend.spatial else "p_shift"

    def over_sizes(self, nulls: Sequence[Sequence[ShiftNull]], direction: str) -> Self:
        """Each size has its shifts as measured, and then as adjusted if there are boundaries."""
        orders = (order_statistics(own[0].moments, direction) for own in nulls)
        p, p_adjusted = overall_p_values(nulls)
        return replace(
            self,
            p=p,
            p_adjusted=p_adjusted,
            p_without_ring=None,
            p_order=overall_p([series for series in orders if series]),
            sizes=len(nulls),
            p_by_size=tuple(tuple(null.p_value() for null in own) for own in nulls),
        )

    def with_slopes_of(self, sizes: Sequence[SizeResults | TriedSize]) -> Self:
        """Take each size's slope, as measured and with boundaries accounted for."""
        plain = [size.trend if isinstance(size, SizeResults) else size.unadjusted for size in sizes]
        adjusted = [size.boundary_adjusted for size in sizes]
        return replace(self, slopes=_slopes(*plain), adjusted_slopes=_slopes(*adjusted))

    def ring_slopes(self, alpha: float) -> tuple[IntervalEstimate, ...]:
        """Give the slope that goes with ``p_without_ring``, if that is of one grid."""
        if self.ring is None or self.sizes:
            return ()
        is_adjusted = self.p_adjusted is not None and self.p_adjusted <= alpha
        return _slopes(self.ring.boundary_adjusted if is_adjusted else self.ring.unadjusted)

    def has_trend(self, alpha: float) -> bool:
        """Whether the trend is significant, as measured or with boundaries accounted for."""
        return any(p is not None and p <= alpha for p in (self.p, self.p_adjusted))

    def with_ring(self, p_values: Sequence[float | None], alpha: float) -> Self:
        """Set ``p_without_ring`` from the p-values without the ring: as measured, and adjusted."""
        for p, p_without_ring in ((self.p_adjusted, p_values[1]), (self.p, p_values[0])):
            if p is not None and p <= alpha:
                return replace(self, p_without_ring=p_without_ring)
        return self


def overall_p_values(nulls: Sequence[Sequence[ShiftNull]]) -> list[float | None]:
    """Combine the sizes as measured, and then as adjusted."""
    return [overall_p([own[which].series() for own in nulls if own[which:]]) for which in (0, 1)]


def grid_evidence(
    near: NearCarbides, trend: Trend, adjusted: Trend | None = None, ring: RingCheck | None = None
) -> Evidence:
    """Of one grid, or of a table."""
    test, spatial = trend.tests.lrt_unknown, trend.spatial
    return Evidence(
        near=near,
        p=test.p_shift if spatial else test.p_parametric,
        p_adjusted=adjusted.tests.lrt_unknown.p_shift if adjusted else None,
        p_order=spatial.order_p_shift if spatial else trend.order_test.p_value,
        trend=trend,
        adjusted=adjusted,
        ring=ring,
        slopes=_slopes(trend),
        adjusted_slopes=_slopes(adjusted),
    )


def _slopes(*parts: Trend | Check | None) -> tuple[IntervalEstimate, ...]:
    return tuple(part.effect.slope for part in parts if part and part.effect)
