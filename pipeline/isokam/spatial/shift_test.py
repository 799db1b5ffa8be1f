"""The shift test: p-values that need no independence between squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isokam.grid.cells import Cells
from isokam.inference.bootstrap import monte_carlo_p
from isokam.inference.statistics import TESTS, batch_statistics
from isokam.options.statistics import ShiftOptions
from isokam.spatial.shifts import CONTINUATIONS, LevelMoments, shifted_moments
from isokam.support.arrays import Floats, Ints

VERDICT_TEST = "lrt_unknown"


@dataclass(frozen=True, eq=False)
class ShiftNull:
    """For each way to continue the field: its sums, and each statistic. Row 0 is as observed."""

    moments: tuple[LevelMoments, ...]
    statistics: tuple[dict[str, Floats], ...]

    def observed(self) -> float | None:
        """The verdict's statistic."""
        statistic = float(self.statistics[0][VERDICT_TEST][0])
        return statistic if np.isfinite(statistic) else None

    def series(self, test: str = VERDICT_TEST) -> list[Floats]:
        return [statistics[test] for statistics in self.statistics]

    def p_value(self, test: str = VERDICT_TEST) -> float | None:
        """The larger of the continuations' p-values; None where the statistic is undefined."""
        return cautious_p(self.series(test))

    def is_exact(self, alpha: float, test: str = VERDICT_TEST) -> bool:
        """Whether series that took every position decide, so that the seed has no say.

        One such series is enough if it gives the p-value, and that is above ``alpha``.
        """
        series = zip(self.moments, self.statistics, strict=True)
        exact = [statistics[test] for moments, statistics in series if moments.enumerated]
        if len(exact) in (0, len(self.moments)):
            return bool(exact)
        p = cautious_p(exact)
        return p is not None and p > alpha and p == self.p_value(test)

    def shifts(self, test: str = VERDICT_TEST) -> int:
        """The smaller number of shifts that gave a statistic."""
        return min(int(np.isfinite(statistics[test][1:]).sum()) for statistics in self.statistics)


def shift_null(
    cells: Cells,
    level_index: Ints,
    dose: Floats,
    options: ShiftOptions,
    tests: Sequence[str] = TESTS,
) -> ShiftNull:
    """Recompute the statistics with the response moved against the levels.

    The shifts depend on the seed alone, so every grid size and response meets the same ones.
    """
    shifts = draw_shifts(options)
    moments = [
        shifted_moments(cells, level_index, dose, shifts, continuation, exhaustive=cells.parts == 1)
        for continuation in CONTINUATIONS
    ]
    return null_of(moments, options, tests)


def draw_shifts(options: ShiftOptions, map_number: int = 0) -> Floats:
    """Shifts as fractions of the continued field's period, so that they suit any grid."""
    # A stream of their own keeps them apart from the bootstrap's draws.
    return np.random.default_rng([options.seed, 1, map_number]).random((options.shifts, 2))


def null_of(
    moments: Sequence[LevelMoments], options: ShiftOptions, tests: Sequence[str] = TESTS
) -> ShiftNull:
    # One batch for all continuations, which share their scale: a fit's cost is mostly per call.
    n, mean, variance = map(
        np.vstack, zip(*((m.n, m.mean, m.variance) for m in moments), strict=True)
    )
    found = level_statistics(n, mean, variance, moments[0].scale, options, tests)
    ends = np.cumsum([len(m.n) for m in moments])
    statistics = [
        {test: values[end - len(m.n) : end] for test, values in found.items()}
        for m, end in zip(moments, ends, strict=True)
    ]
    return ShiftNull(tuple(moments), tuple(statistics))


def level_statistics(
    n: Floats,
    mean: Floats,
    variance: Floats,
    scale: float,
    options: ShiftOptions,
    tests: Sequence[str],
) -> dict[str, Floats]:
    """Each row's statistics. A level that a shift leaves without a variance is omitted there."""
    ratios = options.ratios
    usable = n >= np.minimum(2, np.maximum(n[0], 1))
    statistics: dict[str, Floats] = {test: np.full(len(n), np.nan) for test in tests}
    patterns, pattern_of = (
        (usable[:1], np.zeros(len(n))) if usable.all() else np.unique(usable, False, True, axis=0)
    )
    for index, levels in enumerate(patterns):
        if levels.sum() < 2:
            continue
        rows = np.flatnonzero(pattern_of == index)
        block = np.ix_(rows, np.flatnonzero(levels))
        found = batch_statistics(
            n[block],
            mean[block],
            variance[block],
            direction=options.direction,
            variance_order=options.variance_order,
            variance_ratios=ratios
            if isinstance(ratios, str)
            else np.array(ratios)[levels].tolist(),
            sigma2=None if options.sigma2 is None else options.sigma2 / scale**2,
            tests=tuple(tests),
        )
        for test in tests:
            statistics[test][rows] = found[test]
    return statistics


def cautious_p(statistics: Sequence[Floats]) -> float | None:
    """The largest p-value among series whose first entry is the observed one."""
    p_values = []
    for series in statistics:
        null = series[1:][np.isfinite(series[1:])]
        if not np.isfinite(series[0]) or not len(null):
            return None
        p_values.append(monte_carlo_p(float(series[0]), null))
    return max(p_values)


def overall_p(sizes: Sequence[Sequence[Floats]]) -> float | None:
    """One p-value for many grid sizes: how often a shifted field's best size does as well.

    Each size has a series of statistics for each continuation. The sizes share their shifts, so
    their strong dependence costs no power, as Bonferroni would.
    """
    p_values = [*map(cautious_p, sizes)]
    tested = [size for size, p in zip(sizes, p_values, strict=True) if p is not None]
    if not tested:
        return None
    smallest = [
        np.min([_own_p_values(size[way]) for size in tested], axis=0)
        for way in range(len(CONTINUATIONS))
    ]
    overall = max(float(np.mean(series <= series[0])) for series in smallest)
    return max(overall, min(p for p in p_values if p is not None))


def _own_p_values(statistics: Floats) -> Floats:
    """The p-value that each entry would get among all of them; 1 where it is undefined."""
    ordered = np.sort(statistics[np.isfinite(statistics)])
    at_least = len(ordered) - np.searchsorted(ordered, statistics * (1 - 1e-9) - 1e-12)
    return np.where(np.isfinite(statistics), at_least / len(ordered), 1.0)
