"""One shift test over several maps, blind to the differences between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isokam.grid.cells import cells_from_means
from isokam.options.statistics import ShiftOptions
from isokam.spatial import effect
from isokam.spatial.shift_test import VERDICT_TEST, draw_shifts, null_of
from isokam.spatial.shifts import CONTINUATIONS, Continuation, LevelMoments, shifted_moments
from isokam.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class MapSquares:
    """One map's square means, counts, and positions among the common levels (-1: left out)."""

    means: Floats
    counts: Floats
    level_index: Ints
    has_gaps: bool = False
    variance_inflation: float = 1.0


@dataclass(frozen=True)
class PooledTest:
    statistic: float | None
    p_shift: float | None
    slope: effect.IntervalEstimate
    order_p_shift: float | None = None


def pooled_test(maps: Sequence[MapSquares], options: ShiftOptions) -> PooledTest:
    """Measure each square from its own map's mean, and shift each map by itself."""
    maps = [one for one in maps if (one.level_index >= 0).any()]
    x = np.concatenate([_centred(one.counts[one.level_index >= 0]) for one in maps])
    y = np.concatenate([_centred(one.means[one.level_index >= 0]) for one in maps])
    scale = float(y.std()) or 1.0
    moments = [_pooled_moments(maps, way, scale, options) for way in CONTINUATIONS]
    null = null_of(moments, options, [VERDICT_TEST])
    slope = effect.slope(null.moments, effect.robust_slope_variance(x, y), options.alpha)
    p_order = effect.order_p(null.moments, options.direction)
    return PooledTest(null.observed(), null.p_value(), slope, p_order)


def _pooled_moments(
    maps: Sequence[MapSquares], continuation: Continuation, scale: float, options: ShiftOptions
) -> LevelMoments:
    levels = max(int(one.level_index.max()) for one in maps) + 1
    n, total, squares = np.zeros((3, options.shifts + 1, levels))
    dose = np.zeros((options.shifts + 1, 3))
    for number, one in enumerate(maps):
        own_levels = np.unique(one.level_index[one.level_index >= 0])
        index = np.where(one.level_index < 0, -1, np.searchsorted(own_levels, one.level_index))
        shifts = draw_shifts(options, number)
        cells = replace(
            cells_from_means(one.means),
            has_gaps=one.has_gaps,
            variance_inflation=one.variance_inflation,
        )
        own = shifted_moments(cells, index, one.counts, shifts, continuation)
        # Every shifted field is centred afresh, as the observed one was.
        centre = own.total.sum(1, keepdims=True) / np.maximum(own.n.sum(1, keepdims=True), 1)
        unit = own.scale / scale
        n[:, own_levels] += own.n
        total[:, own_levels] += (own.total - own.n * centre) * unit
        squares[:, own_levels] += (
            own.squares - 2 * centre * own.total + own.n * centre**2
        ) * unit**2
        dose[:, :2] += own.dose[:, :2]
        dose[:, 2] += (own.dose[:, 2] - centre[:, 0] * own.dose[:, 0]) * unit
    return LevelMoments(n, total, squares, dose, scale)


def _centred(values: Floats) -> Floats:
    return values - float(values.mean())
