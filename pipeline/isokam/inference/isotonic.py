"""Isotonic regression of many short sequences at once, one sequence a column."""

import numpy as np

from isokam.support.arrays import Floats, Mask

# Where the two algorithms below take about the same time.
_FEW_LEVELS, _MANY_LEVELS, _MANY_COLUMNS = 6, 55, 250
_LEVELS_TO_GUESS = 14


def isotonic_columns(values: Floats, weights: Floats, like: Floats | None = None) -> Floats:
    """The weighted least-squares non-decreasing fit of each column.

    `values` has shape (k, B) and `weights` (k, B) or (k, 1). A fit to similar data, given as
    `like`, saves time.
    """
    levels, columns = values.shape
    if like is not None and levels >= _LEVELS_TO_GUESS and columns >= _MANY_COLUMNS:
        fit, right = _with_blocks(values, weights, like[1:] == like[:-1])
        wrong = np.flatnonzero(~right)
        own_weights = weights if weights.shape[1] == 1 else weights.take(wrong, axis=1)
        fit[:, wrong] = isotonic_columns(values.take(wrong, axis=1), own_weights)
        return fit
    if levels <= _FEW_LEVELS or (levels <= _MANY_LEVELS and columns >= _MANY_COLUMNS):
        return _min_max(values, weights)
    return _pool_violators(values, weights)


def antitonic_columns(values: Floats, weights: Floats, like: Floats | None = None) -> Floats:
    """The weighted least-squares non-increasing fit of each column."""
    return isotonic_columns(values[::-1], weights[::-1], None if like is None else like[::-1])[::-1]


def running(extreme: np.ufunc, values: Floats) -> Floats:
    """Replace each row by the `extreme` of the rows up to it, in place."""
    if values[0].size < 128:
        extreme.accumulate(values, axis=0, out=values)
    else:  # `accumulate` does not use vector instructions
        for row in range(1, len(values)):
            extreme(values[row - 1], values[row], out=values[row])
    return values


def _with_blocks(values: Floats, weights: Floats, joined: Mask) -> tuple[Floats, Mask]:
    """The fit if each row is pooled with the next where `joined`, and for which columns that holds.

    It holds if no block's first rows average less than the block, and the blocks' averages rise.
    """
    totals = np.multiply(values, weights, order="C")
    masses = np.array(np.broadcast_to(weights, values.shape), dtype=float, order="C")
    for row, carried in enumerate(joined.astype(float)):
        totals[row + 1] += totals[row] * carried
        masses[row + 1] += masses[row] * carried
    averages = np.divide(totals, masses, out=totals)
    fit = averages.copy()
    running(np.minimum, fit[::-1])
    return fit, np.asarray(((averages[:-1] >= fit[1:]) == joined).all(axis=0))


def _min_max(values: Floats, weights: Floats) -> Floats:
    """fit[i] = min over t >= i of max over s <= t of the average of rows s..t.

    Quadratic in k but free of branches. Sums only grow, so unequal weights cannot cancel.
    """
    totals, masses = np.multiply(values, weights, order="C"), weights.astype(float, order="C")
    fit, averages = values.astype(float, order="C"), np.empty(values.shape)
    for last in range(1, len(values)):
        totals[:last] += totals[last]
        masses[:last] += masses[last]
        np.divide(totals[:last], masses[:last], out=averages[:last])
        np.maximum(fit[last], averages[:last].max(axis=0), out=fit[last])
    running(np.minimum, fit[::-1])
    return fit


def _pool_violators(values: Floats, weights: Floats) -> Floats:
    """PAVA on the columns laid end to end, pooling every violating pair in each round."""
    levels, columns = values.shape
    averages = values.T.ravel()
    masses = np.broadcast_to(weights, values.shape).T.ravel()
    totals = averages * masses
    starts = np.arange(values.size)
    opens_column = starts % levels == 0
    while True:
        opens_block = opens_column.copy()
        opens_block[1:] |= averages[1:] >= averages[:-1]
        kept = opens_block.nonzero()[0]
        if len(kept) == len(starts):
            sizes = np.diff(starts, append=values.size)
            return np.ascontiguousarray(averages.repeat(sizes).reshape(columns, levels).T)
        totals, masses = np.add.reduceat(totals, kept), np.add.reduceat(masses, kept)
        averages, starts, opens_column = totals / masses, starts[kept], opens_column[kept]
