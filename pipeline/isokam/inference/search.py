"""The global maximum of the likelihood: descend, try to prove it, and search only otherwise."""

from dataclasses import dataclass

import numpy as np

from isokam.inference.certificate import is_global, relax
from isokam.inference.gridsearch import best_on_grid
from isokam.inference.likelihood import Model, Samples, Solution, descend, deviance
from isokam.support.arrays import Floats, Ints, Mask

# The deviance is flat at its minimum, so it settles long before the means do.
TOLERANCE_FOR_DEVIANCE, TOLERANCE_FOR_MEANS = 1e-7, 1e-16
_TOLERANCE_FOR_RIVALS = 1e-4
_RIVAL_SUMMARIES = 120_000


@dataclass(frozen=True)
class _Effort:
    """How many grid points to try, and how many starts of each kind for ordered variances."""

    grid_points: int
    common_mean_points: int
    cuts: int
    anchors: int = 0
    trust_grid: bool = True


# Means that lie about as far from the fit as chance puts them leave few and wide optima. So do
# many levels with ordered variances, which then pool.
_NEAR = _Effort(grid_points=48, common_mean_points=48, cuts=6)
_FAR = _Effort(grid_points=400, common_mean_points=200, cuts=10, anchors=8, trust_grid=False)
_FAR_WITH_MANY_LEVELS = _Effort(grid_points=240, common_mean_points=48, cuts=8)
_MANY_LEVELS = 10


def fit_both(
    samples: Samples, ordered_variances: bool, tolerance: float = TOLERANCE_FOR_DEVIANCE
) -> tuple[Solution, Solution]:
    """The best fits with equal and with rising means. The second is never the worse."""
    null = fit_globally(samples, Model(True, ordered_variances), tolerance)
    model = Model(False, ordered_variances)
    rising = fit_globally(samples, model, tolerance)
    behind = np.flatnonzero(rising.deviance > null.deviance + 1e-6)
    if behind.size:
        start = null.variances.take(behind, axis=1)
        rising.adopt_better(behind, descend(samples.columns(behind), model, start, tolerance))
    return null, rising


def fit_globally(
    samples: Samples, model: Model, tolerance: float = TOLERANCE_FOR_DEVIANCE
) -> Solution:
    """The maximum-likelihood fit of each column."""
    free_means = model.best_variances(samples, samples.mean)
    fit = descend(samples, model, free_means, tolerance)
    relaxed, valid = relax(samples, model, fit)
    doubtful = ~(valid & is_global(relaxed, model, fit))
    if not doubtful.any():
        return fit
    levels = len(samples.mean)
    far = fit.deviance - deviance(samples.n, free_means) > 2 * levels + 8
    far_effort = _FAR_WITH_MANY_LEVELS if levels > _MANY_LEVELS else _FAR
    for effort, chosen in ((_NEAR, doubtful & ~far), (far_effort, doubtful & far)):
        index = np.flatnonzero(chosen)
        if not index.size:
            continue
        part = relaxed.columns(index)
        means = best_on_grid(part, Model(model.equal_means, False), effort.grid_points)
        if effort.trust_grid:
            contested = ~valid[index] | _in_other_basin(part, means, fit.means.take(index, axis=1))
            index, means = index[contested], means[:, contested]
        if index.size:
            starts = _starts(samples.columns(index), model, means, effort)
            _try_starts(samples, model, fit, index, starts, tolerance)
    return fit


def _in_other_basin(samples: Samples, means: Floats, fitted: Floats) -> Mask:
    """False where the deviance climbs from `fitted` to `means` as a convex function would."""
    at_fit, halfway, at_end = (
        deviance(samples.n, samples.spread_about(point))
        for point in (fitted, (fitted + means) / 2, means)
    )
    return (at_end < at_fit - 1e-6) | (halfway > (at_fit + at_end) / 2 + 1e-9)


def _starts(samples: Samples, model: Model, grid_means: Floats, effort: _Effort) -> list[Floats]:
    """Starting variances. The grid alone suffices only where the variances are free."""
    means, cuts = [grid_means], []
    levels = len(samples.mean)
    if model.ordered_variances and model.equal_means:
        means.append(best_on_grid(samples, model, effort.common_mean_points))
    elif model.ordered_variances:
        # Rival optima differ in which group they follow closely, and in how many of the first
        # groups they give up on by a large variance.
        means.extend(samples.mean[::-1][: effort.anchors])
        cuts = _towards_ends(levels, effort.cuts)
    steps = [np.where(np.indices(samples.mean.shape)[0] < cut, 1e4, 1.0) for cut in cuts]
    return [*(model.best_variances(samples, start) for start in means), *steps]


def _towards_ends(levels: int, most: int) -> list[int]:
    """At most `most` rows, closest together at both ends."""
    if levels <= most:
        return list(range(levels))
    steps = np.geomspace(1, levels / 2, most // 2, endpoint=False).round().astype(int)
    return sorted({0, *steps[1:], *(levels - steps), levels // 2})


def _try_starts(
    samples: Samples,
    model: Model,
    fit: Solution,
    index: Ints,
    starts: list[Floats],
    tolerance: float,
) -> None:
    """Descend roughly from each start's variances, and keep in `fit` whatever is better."""
    size = max(1, _RIVAL_SUMMARIES // (len(starts) * len(samples.mean)))
    variances, reached = np.empty(starts[0].shape), np.empty(len(index))
    for first in range(0, len(index), size):
        part = slice(first, first + size)
        count = len(index[part])
        tiled = samples.columns(np.tile(index[part], len(starts)))
        rivals = descend(
            tiled, model, np.hstack([s[:, part] for s in starts]), _TOLERANCE_FOR_RIVALS
        )
        best = rivals.deviance.reshape(-1, count).argmin(axis=0) * count + np.arange(count)
        variances[:, part], reached[part] = rivals.variances[:, best], rivals.deviance[best]
    ahead = reached < fit.deviance[index] - 1e-6
    if ahead.any():
        part_ahead = samples.columns(index[ahead])
        fit.adopt_better(index[ahead], descend(part_ahead, model, variances[:, ahead], tolerance))
