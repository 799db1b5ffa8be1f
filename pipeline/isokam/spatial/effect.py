"""How large the rise is, how sure that is, and what rise the data could have shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from isokam.inference.isotonic import isotonic_columns
from isokam.options.statistics import ShiftOptions
from isokam.spatial.shift_test import VERDICT_TEST, ShiftNull, cautious_p, level_statistics
from isokam.spatial.shifts import LevelMoments
from isokam.support.arrays import Floats

POWER = 0.8
_POWER_REPLICATES = 200
_POWER_LADDER = np.array([1.5, 2.0, 2.5, 3.0, 3.75, 5.0, 8.0, 16.0])  # in standard errors


@dataclass(frozen=True)
class IntervalEstimate:
    """A value with a two-sided interval; the ends are None where they cannot be had."""

    value: float
    low: float | None
    high: float | None


def ends_of(estimates: Sequence[IntervalEstimate | None]) -> list[list[float | None]]:
    """The values, the low ends and the high ends, with None for each that is missing."""
    rows = [(one.value, one.low, one.high) if one else (None,) * 3 for one in estimates]
    return [list(column) for column in zip(*rows, strict=True)]


def standard_error(estimate: IntervalEstimate, alpha: float) -> float | None:
    """What its interval implies."""
    if estimate.high is None or estimate.high <= estimate.value:
        return None
    return (estimate.high - estimate.value) / float(ndtri(1 - alpha / 2))


def value_range(estimates: Sequence[IntervalEstimate]) -> list[float]:
    return [min(one.value for one in estimates), max(one.value for one in estimates)]


def rise(moments: tuple[LevelMoments, ...], alpha: float) -> IntervalEstimate:
    """The last level's mean less the first's, with Welch's interval widened by the shifts.

    Plain means, since an isotonic fit's rise is biased upwards where true means tie.
    """

    def contrast(m: LevelMoments) -> tuple[Floats, Floats]:
        return m.mean[:, -1] - m.mean[:, 0], _end_variances(m).sum(axis=1)

    observed = moments[0]
    parts = _end_variances(observed)[0]
    with np.errstate(all="ignore"):
        freedom = parts.sum() ** 2 / (parts**2 / (observed.n[0, [0, -1]] - 1)).sum()
    return _estimate(moments, contrast, float(contrast(observed)[1][0]), float(freedom), alpha)


def slope(
    moments: tuple[LevelMoments, ...], robust_variance: float, alpha: float
) -> IntervalEstimate:
    """The least-squares change for each unit of count, which can be compared between maps."""
    freedom = float(moments[0].n[0].sum() - 2)
    return _estimate(moments, _line, robust_variance / moments[0].scale ** 2, freedom, alpha)


def robust_slope_variance(x: Floats, y: Floats) -> float:
    """The HC3 sandwich estimate, which allows the scatter to change with x; x is centred."""
    spread = np.sum(x * x)  # not BLAS, whose last digit depends on its number of threads
    residuals = y - y.mean() - x * np.sum(x * y) / spread
    leverage = 1 / len(x) + x**2 / spread
    with np.errstate(all="ignore"):
        return float(np.sum((x * residuals / (1 - leverage)) ** 2) / spread**2)


def order_p(moments: tuple[LevelMoments, ...], direction: str) -> float | None:
    series = order_statistics(moments, direction)
    return cautious_p(series) if series else None


def order_statistics(moments: tuple[LevelMoments, ...], direction: str) -> list[Floats] | None:
    """For each continuation and shift, the distance from the means to their ordered fit.

    Shifted fields have equal means, the case that is hardest to tell from a broken order.
    """
    series = []
    for m in moments:
        known = (m.n >= 2) & (m.variance > 0)
        weights = np.where(known, m.n / np.where(known, m.variance, 1), 1e-9)
        means = m.mean if direction == "increasing" else -m.mean
        distance = (weights * (means - isotonic_columns(means.T, weights.T).T) ** 2).sum(axis=1)
        distance[distance < 1e-12] = 0
        if not known[0].all():
            return None
        series.append(distance)
    return series


def detectable_rise(null: ShiftNull, level_dose: Floats, options: ShiftOptions) -> float | None:
    """The smallest rise, linear in the count, that the verdict's test finds 4 times in 5.

    The rise is added to shifted fields, so it is measured against the map's own patchiness.
    """
    critical = [_upper_point(s[VERDICT_TEST][1:], options.alpha) for s in null.statistics]
    m = null.moments[-1]
    span = level_dose[-1] - level_dose[0]
    slopes = _line(m)[0][1:]
    if not np.isfinite(critical).all() or span <= 0 or not np.isfinite(slopes).any():
        return None
    rises = _POWER_LADDER * np.nanstd(slopes) * span
    shape = (level_dose - level_dose[0]) / span * (1 if options.direction == "increasing" else -1)
    rows = np.unique(np.linspace(0, len(m.n) - 1, _POWER_REPLICATES + 1).astype(int))
    means = m.mean[rows] + rises[:, None, None] * shape
    n, variance = (np.tile(values[rows], (len(rises), 1)) for values in (m.n, m.variance))
    found = level_statistics(n, means.reshape(n.shape), variance, m.scale, options, [VERDICT_TEST])
    rejects = found[VERDICT_TEST].reshape(len(rises), -1)[:, 1:] > max(critical)
    power = np.maximum.accumulate(rejects.mean(axis=1))
    if power[-1] < POWER:
        return None
    return float(np.interp(POWER, np.r_[0, power], np.r_[0, rises]) * m.scale)


def _estimate(
    moments: tuple[LevelMoments, ...],
    estimator: Callable[[LevelMoments], tuple[Floats, Floats]],
    variance: float,
    freedom: float,
    alpha: float,
) -> IntervalEstimate:
    """Value ± standard error × the largest critical value, of Student's t or of the shifts."""
    scale = moments[0].scale
    value = float(estimator(moments[0])[0][0]) * scale
    points = [float(stdtrit(freedom, 1 - alpha / 2))]
    for m in moments:
        values, variances = estimator(m)
        with np.errstate(all="ignore"):
            points.append(_upper_point(np.abs(values[1:]) / np.sqrt(variances[1:]), alpha))
    half_width = float(np.max(points) * np.sqrt(variance) * scale)
    if not np.isfinite(half_width):
        return IntervalEstimate(value, None, None)
    return IntervalEstimate(value, value - half_width, value + half_width)


def _upper_point(null: Floats, alpha: float) -> float:
    """The value that a statistic must exceed for p ≤ alpha; NaN if the shifts are too few."""
    ordered = np.sort(null[np.isfinite(null)])
    beyond = int(alpha * (len(ordered) + 1) + 1e-9)
    return float(ordered[-beyond]) if beyond else np.nan


def _end_variances(m: LevelMoments) -> Floats:
    """Squared standard errors of the first and last level's means."""
    n = m.n[:, [0, -1]]
    return np.where(n >= 2, m.variance[:, [0, -1]] / np.maximum(n - 1, 1), np.nan)


def _line(m: LevelMoments) -> tuple[Floats, Floats]:
    """Each row's least-squares slope, and its usual variance."""
    n, sum_y, sum_yy = (values.sum(axis=1) for values in (m.n, m.total, m.squares))
    sum_x, sum_xx, sum_xy = m.dose.T
    with np.errstate(all="ignore"):
        spread = sum_xx - sum_x**2 / n
        slopes = np.where(spread > 1e-9 * sum_xx, (sum_xy - sum_x * sum_y / n) / spread, np.nan)
        residual = np.maximum(sum_yy - sum_y**2 / n - slopes**2 * spread, 0)
        return slopes, residual / (n - 2) / spread
