"""Starting values from a grid of candidate means."""

import numpy as np

from isokam.inference.isotonic import running
from isokam.inference.likelihood import Model, Samples, deviance
from isokam.support.arrays import Floats

_TABLE_CELLS = 2_000_000


def best_on_grid(samples: Samples, model: Model, points: int) -> Floats:
    """The model's best means on a grid of about `points` values, and of every group mean.

    Rising means with ordered variances are not covered.
    """
    levels, columns = samples.mean.shape
    per_gap = max(1, points // (levels - 1))
    search = _common_mean_for_ordered if model.ordered_variances else _means_for_free
    cells = _TABLE_CELLS // (16 if model.ordered_variances else 1)
    size = max(1, cells // (levels * levels * per_gap))
    parts = (
        samples.columns(part) for part in np.split(np.arange(columns), range(size, columns, size))
    )
    return np.hstack([search(part, model, _grid(part.mean, per_gap)) for part in parts])


def _grid(mean: Floats, per_gap: int) -> Floats:
    """Rising candidate means, shape (G, B): crowded at the group means, where wells are narrow."""
    knots = np.sort(mean, axis=0)
    fractions = (1 - np.cos(np.pi * np.arange(per_gap) / per_gap)) / 2
    inner = knots[:-1, None] + np.diff(knots, axis=0)[:, None] * fractions[:, None]
    return np.vstack([inner.reshape(-1, knots.shape[1]), knots[-1:]])


def _means_for_free(samples: Samples, model: Model, grid: Floats) -> Floats:
    """With free variances each level has a cost of its own, so dynamic programming applies."""
    columns = np.arange(grid.shape[1])
    # Single precision is enough to choose a start, and its logarithm is much faster.
    cost = grid.astype(np.float32) - samples.mean.astype(np.float32)[:, None]
    cost *= cost
    cost *= (1 / np.maximum(samples.variance, 1e-25)).astype(np.float32)[:, None]
    cost += 1
    np.log(cost, out=cost)
    cost *= samples.n.astype(np.float32)[:, None]
    if model.equal_means:
        return np.asarray(grid[cost.sum(axis=0).argmin(axis=0), columns][None])
    # cost[i, g] becomes the least cost of levels 0..i with mean i at most grid[g].
    running(np.minimum, cost[0])
    for level in range(1, len(cost)):
        cost[level] += cost[level - 1]
        running(np.minimum, cost[level])
    means, point = np.empty(samples.mean.shape), np.full(len(columns), len(grid) - 1)
    for level in reversed(range(len(cost))):
        point = (cost[level] > cost[level, point, columns]).sum(axis=0, dtype=np.int32)
        means[level] = grid[point, columns]
    return means


def _common_mean_for_ordered(samples: Samples, model: Model, grid: Floats) -> Floats:
    columns = np.arange(grid.shape[1])
    tiled = samples.columns(np.tile(columns, len(grid)))
    variances = model.best_variances(tiled, grid.reshape(1, -1))
    best = deviance(tiled.n, variances).reshape(grid.shape).argmin(axis=0)
    return np.asarray(grid[best, columns][None])
