"""Confidence intervals for ordered means that keep their coverage where true means tie.

Under the order, a mean is at least the average of any run of levels that ends with it. So the
best of those averages' lower bounds is a lower bound, once the choice among them is paid for.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from isokam.inference.hypothesis import Frame
from isokam.inference.results import Intervals
from isokam.support.arrays import Floats, Ints

METHOD = "simultaneous t bounds on pooled neighbouring levels"
_CRITICAL_STEPS = np.linspace(0, 3, 61)


@dataclass(frozen=True)
class _Means:
    """Group means with their squared standard errors. `pooled_df` is None for separate ones."""

    n: Floats
    mean: Floats
    error2: Floats
    pooled_df: float | None

    def mirrored(self) -> "_Means":
        return replace(self, n=self.n[::-1], mean=-self.mean[::-1], error2=self.error2[::-1])

    def lower_bound(self, contrasts: Floats, tail: float) -> float:
        """The highest of the rows' lower bounds, which all hold with chance 1 - `tail`."""
        parts = contrasts**2 * self.error2
        error = np.sqrt(parts.sum(axis=1))
        covariance = (contrasts[1:] * contrasts[:-1] * self.error2).sum(axis=1)
        each_tail = _tail_of_each(covariance / (error[1:] * error[:-1]), tail)
        df = self.pooled_df or error**4 / (parts**2 / (self.n - 1)).sum(axis=1)
        return float((contrasts @ self.mean + special.stdtrit(df, each_tail) * error).max())

    def lower_bounds(self, tail: float) -> Floats:
        """A lower bound for each mean."""
        bounds = []
        for last in range(len(self.n)):
            runs = _averages(self.n, np.arange(last + 1), np.full(last + 1, last))
            bounds.append(self.lower_bound(runs, tail))
        return np.array(bounds)


def confidence_intervals(frame: Frame, fitted: Floats, level: float, model: str) -> Intervals:
    """Intervals that contain `fitted`, the means of `model` in standard form."""
    means, tail = _means(frame), (1 - level) / 2
    low = np.minimum(means.lower_bounds(tail), fitted)
    high = np.maximum(-means.mirrored().lower_bounds(tail)[::-1], fitted)
    contrasts, rise = _rise_contrasts(means.n), float(fitted[-1] - fitted[0])
    rise_low = min(max(means.lower_bound(contrasts, tail), 0.0), rise)
    # Pooling can only understate the rise, so the upper bound rests on the end groups alone.
    rise_high = max(-means.lower_bound(-contrasts[:1], tail), rise)
    ends = np.sort([frame.user_means(bound[:, None]) for bound in (low, high)], axis=0)
    unit = float(frame.scale[0]) * frame.sign * (-1 if frame.reverse else 1)
    least, most = sorted((unit * rise_low + 0.0, unit * rise_high + 0.0))
    return Intervals(level, METHOD, model, ends[0], ends[1], unit * rise + 0.0, least, most)


def _means(frame: Frame) -> _Means:
    n, mean, variance = (array[:, 0] for array in vars(frame.samples).values())
    if frame.ratios is None:
        return _Means(n, mean, variance / (n - 1), None)
    ratios, df = frame.ratios[:, 0], float(n.sum() - len(n))
    return _Means(n, mean, ratios / n * (n * variance / ratios).sum() / df, df)


def _averages(n: Floats, first: Ints, last: Ints) -> Floats:
    """One row of coefficients for each run of levels first..last, weighted by size."""
    level = np.arange(len(n))
    weights = n * ((level >= first[:, None]) & (level <= last[:, None]))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _rise_contrasts(n: Floats) -> Floats:
    """Last levels less first levels: from the end groups on, the smaller side grows by one."""
    head, tail = 0, len(n) - 1
    sides = []
    while head < tail:
        sides.append((head, tail))
        if n[: head + 1].sum() < n[tail:].sum():
            head += 1
        else:
            tail -= 1
    heads, tails = np.array(sides).T
    return _averages(n, tails, np.full_like(tails, len(n))) - _averages(n, 0 * heads, heads)


def _tail_of_each(correlation: Floats, tail: float) -> float:
    """The tail to allow each of a chain of normal bounds, so that any fails with chance `tail`.

    That chance is at most P(the first fails) + Σ P(one fails and the one before it holds), and
    each term of the sum is twice Owen's T.
    """
    critical = -special.ndtri(tail) + _CRITICAL_STEPS
    slope = np.sqrt(np.maximum(1 - correlation, 0) / (1 + correlation))
    failure = special.ndtr(-critical) + 2 * special.owens_t(critical[:, None], slope).sum(axis=1)
    return float(special.ndtr(-np.interp(-np.log(tail), -np.log(failure), critical)))
