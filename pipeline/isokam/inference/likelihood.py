"""The normal likelihood of many data sets at once, and descent to a local optimum.

Arrays have one row a level and one column a data set. Means rise and ordered variances fall;
`hypothesis.Frame` brings the other three cases to this form.
"""

from dataclasses import dataclass

import numpy as np

from isokam.inference.isotonic import antitonic_columns, isotonic_columns, running
from isokam.support.arrays import Floats, Ints, Mask

_MAX_ITERATIONS = 500
_ROUNDING = 1e-11
_PLAIN_ITERATIONS = 4


@dataclass(frozen=True)
class Samples:
    """Group summaries of shape (k, B). `n` may be (k, 1); `variance` divides by n."""

    n: Floats
    mean: Floats
    variance: Floats

    def columns(self, index: Ints) -> "Samples":
        n = self.n if self.n.shape[1] == 1 else self.n.take(index, axis=1)
        return Samples(n, self.mean.take(index, axis=1), self.variance.take(index, axis=1))

    def spread_about(self, means: Floats) -> Floats:
        """Each group's mean squared distance from `means`."""
        spread = self.mean - means
        spread *= spread
        spread += self.variance
        return spread


@dataclass(frozen=True)
class Model:
    """Equal or rising means, with free or falling variances."""

    equal_means: bool
    ordered_variances: bool

    def best_means(self, samples: Samples, weights: Floats, like: Floats | None = None) -> Floats:
        """The optimum for fixed variances; one row only if the means are equal."""
        if self.equal_means:
            return weighted_mean(samples.mean, weights)[None]
        return isotonic_columns(samples.mean, weights, like)

    def best_variances(self, samples: Samples, means: Floats, like: Floats | None = None) -> Floats:
        """The optimum for fixed means."""
        spread = samples.spread_about(means)
        return antitonic_columns(spread, samples.n, like) if self.ordered_variances else spread


@dataclass(frozen=True)
class Solution:
    """One fit a column. `deviance` is -2 log L less a constant."""

    means: Floats
    variances: Floats
    deviance: Floats
    iterations: Ints
    converged: Mask

    def columns(self, index: Ints) -> "Solution":
        return Solution(*(array.take(index, axis=-1) for array in vars(self).values()))

    def adopt_better(self, index: Ints, rival: "Solution") -> None:
        """Overwrite those of the columns `index` that `rival` fits better."""
        better = rival.deviance < self.deviance[index] - _ROUNDING
        for mine, theirs in zip(vars(self).values(), vars(rival).values(), strict=True):
            mine[..., index[better]] = theirs[..., better]


def weighted_mean(values: Floats, weights: Floats) -> Floats:
    mean: Floats = (values * weights).sum(axis=0) / weights.sum(axis=0)
    return mean


def deviance(n: Floats, variances: Floats) -> Floats:
    """-2 log L less a constant, given the best variances for the means.

    The term Σ n·spread/variance is then N, also for ordered variances, and drops out.
    """
    total: Floats = (n * np.log(variances)).sum(axis=0)
    return total


def descend(samples: Samples, model: Model, variances: Floats, tolerance: float) -> Solution:
    """Alternate between the best means and the best variances, starting from `variances`.

    `tolerance` bounds a step's squared length in standard errors, which has no unit.
    """
    n, columns = samples.n, samples.mean.shape[1]
    means = model.best_means(samples, n / variances)
    variances = model.best_variances(samples, means, like=variances)
    final_means, final_variances = np.empty(means.shape), np.empty(variances.shape)
    iterations, converged = np.zeros(columns, dtype=int), np.zeros(columns, dtype=bool)
    active, change = np.arange(columns), np.ones(columns)
    for iteration in range(2, _MAX_ITERATIONS + 1):
        weights = samples.n / variances
        previous_means, previous_change = means, change
        means = model.best_means(samples, weights, like=means)
        variances = model.best_variances(samples, means, like=variances)
        step = means - previous_means
        change = (weights * step * step).sum(axis=0)
        if iteration > _PLAIN_ITERATIONS and iteration % 2:
            rate = np.sqrt(change / np.maximum(previous_change, tolerance))
            rate = np.minimum(rate, 0.99 if iteration % 4 == 3 else 0.9)
            means, variances = _leap(samples, model, means, variances, step * (rate / (1 - rate)))
        settled = change < tolerance
        if 2 < iteration <= _PLAIN_ITERATIONS:
            # Steps shrink by a steady factor, so there is no need to take the next to see its size.
            settled |= change * change < tolerance * previous_change
        elif iteration > 2 * _PLAIN_ITERATIONS:
            # A tiny standard error can be finer than the spacing of floating-point numbers.
            settled |= np.abs(step).max(axis=0) < 1e-15
        # Setting columns aside costs a copy, so wait until enough of them have settled.
        if 3 * np.count_nonzero(settled) < len(active) and iteration < _MAX_ITERATIONS:
            continue
        final_means[:, active], final_variances[:, active] = means, variances
        iterations[active], converged[active] = iteration, settled
        rest = np.flatnonzero(~settled)
        if not rest.size:
            break
        samples, active, change = samples.columns(rest), active[rest], change[rest]
        means, variances = means.take(rest, axis=1), variances.take(rest, axis=1)
    final_deviance = deviance(n, final_variances)
    return Solution(final_means, final_variances, final_deviance, iterations, converged)


def _leap(
    samples: Samples, model: Model, means: Floats, variances: Floats, jump: Floats
) -> tuple[Floats, Floats]:
    """Jump to where the shrinking steps lead (Aitken), if the likelihood is higher there."""
    far_means = running(np.maximum, means + jump)
    far_variances = model.best_variances(samples, far_means, like=variances)
    better = deviance(samples.n, far_variances / variances) < 0
    return np.where(better, far_means, means), np.where(better, far_variances, variances)
