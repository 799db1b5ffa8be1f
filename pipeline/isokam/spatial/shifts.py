"""Move a response field against the counts, and summarise each level after every move.

A moved field must be continued past the map's edge. Wrapping round cuts long correlation, and
mirroring turns diagonal bands; each makes the test too liberal in its own case. So both are
done, and the more cautious answer counts.

It is continued into an area that was left out too, by mirroring. Else a move would lose squares
that the observed field has, and its statistic would be too small where the field is smooth.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import distance_transform_edt

from isokam.grid.cells import Cells
from isokam.support.arrays import Floats, Ints

Continuation = Literal["wrap", "symmetric"]
CONTINUATIONS: Final[tuple[Continuation, ...]] = ("wrap", "symmetric")
_VALUES_PER_BATCH = 1 << 17


@dataclass(frozen=True, eq=False)
class LevelMoments:
    """Sums over the squares, one row for each position of the field; row 0 is as observed.

    ``n``, ``total`` and ``squares`` (Σ1, Σy, Σy²) have a column for each level. ``dose`` holds
    Σx, Σx² and Σxy of the count x. y is measured from the observed mean in units of ``scale``.
    ``enumerated`` rows take every position once, so that no seed has a say.
    """

    n: Floats
    total: Floats
    squares: Floats
    dose: Floats
    scale: float
    enumerated: bool = False

    @property
    def mean(self) -> Floats:
        return self.total / np.maximum(self.n, 1)

    @property
    def variance(self) -> Floats:
        mean_square = self.squares / np.maximum(self.n, 1)
        variance = mean_square - self.mean**2
        return np.where(variance > 1e-13 * mean_square, variance, 0.0)  # below that: rounding


def shifted_moments(
    cells: Cells,
    level_index: Ints,
    dose: Floats,
    shifts: Floats,
    continuation: Continuation,
    *,
    exhaustive: bool = False,
) -> LevelMoments:
    """Sums by level for the observed field and each shift; ``level_index`` is -1 if left out.

    With ``exhaustive``, a field that has no more positions than there are shifts takes each once.
    """
    included = np.flatnonzero(level_index >= 0)
    by_level = included[np.argsort(level_index.flat[included], kind="stable")]
    starts = np.searchsorted(level_index.flat[by_level], np.arange(level_index.max() + 1))
    observed = cells.means.flat[by_level]
    centre, scale = observed.mean(), float(observed.std()) or 1.0
    x = dose.flat[by_level] - dose.flat[by_level].mean()
    field = (_moving_means(cells, continuation) - centre) / scale
    rows, complete = [], bool(np.isfinite(field).all())
    enumerated = exhaustive and field.size <= len(shifts) + 1
    for means in _shifted(field, cells, shifts, enumerated):
        y = means.reshape(len(means), -1).take(by_level, axis=1)
        weight = np.ones((1, len(by_level)))
        if not complete:
            valid = np.isfinite(y)
            weight, y = valid.astype(float), np.where(valid, y, 0)
        sums = [np.add.reduceat(terms, starts, axis=1) for terms in (weight, y, y * y)]
        products = [np.einsum("bi,i->b", *pair) for pair in ((weight, x), (weight, x * x), (y, x))]
        rows.append([*np.broadcast_arrays(*sums), np.stack(np.broadcast_arrays(*products), axis=1)])
    n, total, squares, dose_sums = (np.concatenate(part) for part in zip(*rows, strict=True))
    moments = LevelMoments(n, total, squares, dose_sums, scale, enumerated)
    return _inflated(moments, cells.variance_inflation)


def _inflated(moments: LevelMoments, variance_inflation: float) -> LevelMoments:
    """Spread the shifted levels' means, and their slope, by the root of that factor.

    The scatter within each level stays, and so does the observed row.
    """
    if variance_inflation == 1:
        return moments
    gain = np.full(len(moments.n), math.sqrt(variance_inflation) - 1)
    gain[0] = 0
    n, mean = moments.n, moments.mean
    overall = moments.total.sum(axis=1) / np.maximum(n.sum(axis=1), 1)
    change = gain[:, None] * (mean - overall[:, None])
    dose = moments.dose.copy()
    dose[:, 2] += gain * (dose[:, 2] - dose[:, 0] * overall)
    total = moments.total + n * change
    squares = moments.squares + n * change * (2 * mean + change)
    return replace(moments, total=total, squares=squares, dose=dose)


def _moving_means(cells: Cells, continuation: Continuation) -> Floats:
    """The mean of the square that starts at each cell, over one period of the continued field."""
    size = cells.parts
    padding = [(0, side * (continuation == "symmetric") + size - 1) for side in cells.total.shape]

    def box_sums(values: Floats) -> Floats:
        sums = np.pad(values, padding, continuation)
        for _ in range(2 if size > 1 else 0):
            running = np.cumsum(sums, axis=0)
            running[size:] -= running[:-size].copy()
            sums = running[size - 1 :].T
        return sums

    means = cells.mean_of(box_sums(cells.total), box_sums(cells.points), box_sums(cells.sites))
    return _mirrored_into_gaps(means) if cells.has_gaps else means


def _mirrored_into_gaps(means: Floats) -> Floats:
    """About the nearest known value, which stands in itself where the mirror image is a gap too."""
    nearest = distance_transform_edt(np.isnan(means), return_distances=False, return_indices=True)
    beyond = (2 * nearest - np.indices(means.shape)) % np.array(means.shape)[:, None, None]
    return np.asarray(np.where(np.isnan(mirrored := means[*beyond]), means[*nearest], mirrored))


def _shifted(field: Floats, cells: Cells, shifts: Floats, enumerated: bool) -> Iterator[Floats]:
    """Batches of square means, shape (positions, rows, cols), beginning with no shift."""
    parts, shape = cells.parts, cells.total.shape
    if enumerated:
        offsets = np.indices(field.shape).reshape(2, -1).T
    else:
        offsets = np.vstack([[0, 0], (shifts * field.shape).astype(int)])
    tiled = np.pad(field, [(0, side) for side in shape], "wrap")
    # One plane for each position within a square, so that a shifted grid is a block of memory.
    planes = tiled.reshape(-1, parts, tiled.shape[1] // parts, parts).transpose(1, 3, 0, 2).copy()
    grid_shape = (shape[0] // parts, shape[1] // parts)
    windows = sliding_window_view(planes, (1, 1, *grid_shape))[..., 0, 0, :, :]
    batch = max(1, _VALUES_PER_BATCH // (grid_shape[0] * grid_shape[1]))
    for start in range(0, len(offsets), batch):
        whole, part = np.divmod(offsets[start : start + batch].T, parts)
        yield windows[part[0], part[1], whole[0], whole[1]]
