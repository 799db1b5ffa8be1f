"""Bring full-size maps down to what a figure can show."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from isokam.runs.saved import Layers
from isokam.support.arrays import Floats, Mask

MOST_POINTS, MOST_POINTS_A_SIDE = 4_000_000, 8000
_BLENDED = (
    *("kam_deg", "gnd_per_m2", "background", "carbides", "boundaries", "alignment", "quality"),
    *("films", "left_out"),
)
_SAMPLED = ("grain_labels", "euler_rad", "phase_index")
ARRAY_NAMES = (*_BLENDED, *_SAMPLED, "carbide_labels", "bent")


def reduced(layers: Layers, most_points: int = MOST_POINTS) -> Layers:
    """Small enough to save and to draw. Angles keep a tenth of a degree, which colours need."""
    lattice = layers.lattice
    excess = math.sqrt(lattice.rows * lattice.cols / most_points)
    reduction = math.ceil(max(excess, max(lattice.shape) / MOST_POINTS_A_SIDE))
    if reduction > 1:
        layers = _in_blocks(layers, reduction)
    grains, carbides = (
        None if labels is None else labels.astype(np.min_scalar_type(labels.max()))
        for labels in (layers.grain_labels, layers.carbide_labels)
    )
    if layers.euler_rad is not None:  # an unindexed point may hold any number
        short = np.empty_like(layers.euler_rad, dtype=np.float16)
        layers = replace(layers, euler_rad=layers.euler_rad.clip(-100, 100, out=short))
    return replace(layers, grain_labels=grains, carbide_labels=carbides)


def _in_blocks(layers: Layers, reduction: int) -> Layers:
    """Values are averaged, and a mask is set where any point of the block is.

    Labels and orientations have no mean, and are those of the block's first point.
    """
    lattice = layers.lattice
    rows, cols = (math.ceil(size / reduction) for size in lattice.shape)
    row_starts = np.arange(rows) * lattice.rows // rows
    col_starts = np.arange(cols) * lattice.cols // cols

    def blended(values: Floats | Mask) -> Floats | Mask:
        if values.dtype == bool:
            bands = np.array([band.any(axis=0) for band in np.split(values, row_starts[1:])])
            return np.logical_or.reduceat(bands, col_starts, axis=1)
        total, count = np.zeros((2, rows, cols), dtype=np.float32)
        for row, band in enumerate(np.split(values, row_starts[1:])):
            total[row] = np.add.reduceat(np.nansum(band, axis=0), col_starts)
            count[row] = np.add.reduceat(np.isfinite(band).sum(axis=0), col_starts)
        means: Floats = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
        return means

    arrays: dict[str, Any] = {
        name: blended(values) if name in _BLENDED else values[np.ix_(row_starts, col_starts)]
        for name in (*_BLENDED, *_SAMPLED)
        if (values := getattr(layers, name)) is not None
    }
    if layers.bent is not None:
        right, down = layers.bent[0], layers.bent[1] | layers.bent[-1]  # hex has two ways down
        arrays["bent"] = np.stack([blended(right), blended(down)])
    coarse = replace(
        lattice,
        kind="square",
        rows=rows,
        cols=cols,
        step_x_um=lattice.width_um / cols,
        step_y_um=lattice.height_um / rows,
        short_shifted_rows=False,
    )
    # Sampled, the labels would lose small carbides; the mask keeps them.
    return replace(layers, lattice=coarse, reduction=reduction, carbide_labels=None, **arrays)
