"""The global maximum of the likelihood: descend, try to prove it, and search only otherwise."""

from collections.abc import Callable

import numpy as np

from isokam.arrays import Floats, Ints
from isokam.inference.certificate import is_global, relax
from isokam.inference.isotonic import running
from isokam.inference.likelihood import Model, Samples, Solution, descend, deviance

_GRID_POINTS = 72
_TABLE_CELLS = 2_000_000
_MOST_CUTS = 8


def fit_both(samples: Samples, *, ordered_variances: bool) -> tuple[Solution, Solution]:
    """The best fits with equal and with rising means. The second is never the worse."""
    null = fit_globally(samples, Model(True, ordered_variances))
    model = Model(False, ordered_variances)
    rising = fit_globally(samples, model)
    behind = np.flatnonzero(rising.deviance > null.deviance + 1e-9)
    if behind.size:
        rival = descend(samples.columns(behind), model, null.variances.take(behind, axis=1))
        rising.adopt_better(behind, rival)
    return null, rising


def fit_globally(samples: Samples, model: Model) -> Solution:
    """The maximum-likelihood fit of each column."""
    fit = descend(samples, model, model.best_variances(samples, samples.mean))
    relaxed, valid = relax(samples, model, fit)
    doubtful = np.flatnonzero(~(valid & is_global(relaxed, model, fit)))
    if not doubtful.size:
        return fit
    means = _in_chunks(lambda part: _best_on_grid(part, model), relaxed.columns(doubtful))
    # The grid is coarse, so a point that comes close may lead to a better optimum.
    rival = ~valid[doubtful] | _in_other_basin(
        relaxed.columns(doubtful), means, fit.means.take(doubtful, axis=1)
    )
    doubtful, means = doubtful[rival], means[:, rival]
    if doubtful.size:
        contested = samples.columns(doubtful)
        starts = [model.best_variances(contested, means)]
        if model.ordered_variances:
            starts += _ordered_starts(contested, model)
        _try_starts(fit, doubtful, contested, model, starts)
    return fit


def _in_other_basin(samples: Samples, means: Floats, fitted: Floats) -> Floats:
    """False where the deviance climbs from `fitted` to `means` as a convex function would."""
    at_fit, halfway, at_end = (
        deviance(samples.n, samples.spread_about(point))
        for point in (fitted, (fitted + means) / 2, means)
    )
    return (at_end < at_fit - 1e-9) | (halfway > (at_fit + at_end) / 2 + 1e-9)


def _try_starts(
    fit: Solution, index: Ints, samples: Samples, model: Model, starts: list[Floats]
) -> None:
    """Descend from each start's variances, and keep in `fit` whatever is better."""
    count = len(index)
    rivals = descend(
        samples.columns(np.tile(np.arange(count), len(starts))), model, np.hstack(starts)
    )
    winner = rivals.deviance.reshape(len(starts), count).argmin(axis=0)
    fit.adopt_better(index, rivals.columns(winner * count + np.arange(count)))


def _ordered_starts(samples: Samples, model: Model) -> list[Floats]:
    """More starting variances, for columns that the relaxed problem does not settle."""
    if model.equal_means:
        return [model.best_variances(samples, _in_chunks(_best_common_mean, samples))]
    # Rival optima differ in how many of the first groups they give up on, by a large variance.
    levels = len(samples.mean)
    half = np.geomspace(1, levels / 2, _MOST_CUTS // 2).round().astype(int)
    cuts = range(levels) if levels <= _MOST_CUTS + 1 else np.unique([0, *half, *(levels - half)])
    ones = np.ones(samples.mean.shape)
    return [ones * np.where(np.arange(levels) < cut, 1e4, 1.0)[:, None] for cut in cuts]


def _in_chunks(search: Callable[[Samples], Floats], samples: Samples) -> Floats:
    """Apply a grid search to a few columns at a time, to bound its table."""
    levels, columns = samples.mean.shape
    size = max(1, _TABLE_CELLS // (levels * max(_GRID_POINTS, 2 * levels)))
    parts = np.split(np.arange(columns), range(size, columns, size))
    return np.hstack([search(samples.columns(part)) for part in parts])


def _grid(mean: Floats) -> Floats:
    """Rising candidate means, shape (G, B): crowded at the group means, where wells are narrow."""
    knots = np.sort(mean, axis=0)
    per_gap = max(2, _GRID_POINTS // (len(knots) - 1))
    fractions = (1 - np.cos(np.pi * np.arange(per_gap) / per_gap)) / 2
    inner = knots[:-1, None] + np.diff(knots, axis=0)[:, None] * fractions[:, None]
    return np.vstack([inner.reshape(-1, knots.shape[1]), knots[-1:]])


def _best_on_grid(samples: Samples, model: Model) -> Floats:
    """The best means on the grid for free variances, by dynamic programming over the levels."""
    grid = _grid(samples.mean)
    columns = np.arange(grid.shape[1])
    # Single precision is enough to choose a start, and its logarithm is much faster.
    cost = grid.astype(np.float32) - samples.mean.astype(np.float32)[:, None]
    cost *= cost
    cost *= (1 / np.maximum(samples.variance, 1e-30)).astype(np.float32)[:, None]
    cost += 1
    np.log(cost, out=cost)
    cost *= samples.n.astype(np.float32)[:, None]
    if model.equal_means:
        return np.asarray(grid[cost.sum(axis=0).argmin(axis=0), columns][None])
    # cost[i, g] becomes the least cost of levels 0..i with μ_i at most grid[g].
    running(np.minimum, cost[0])
    for level in range(1, len(cost)):
        cost[level] += cost[level - 1]
        running(np.minimum, cost[level])
    means, point = np.empty(samples.mean.shape), np.full(len(columns), len(grid) - 1)
    for level in reversed(range(len(cost))):
        point = (cost[level] > cost[level, point, columns]).sum(axis=0, dtype=np.int32)
        means[level] = grid[point, columns]
    return means


def _best_common_mean(samples: Samples) -> Floats:
    """The best common mean on the grid for ordered variances."""
    grid = _grid(samples.mean)
    columns = np.arange(grid.shape[1])
    tiled = samples.columns(np.tile(columns, len(grid)))
    variances = Model(True, True).best_variances(tiled, grid.reshape(1, -1))
    best = deviance(tiled.n, variances).reshape(grid.shape).argmin(axis=0)
    return np.asarray(grid[best, columns][None])
