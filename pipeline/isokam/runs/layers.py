"""Bring full-size maps down to what a figure can show."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from isokam.arrays import Floats, Mask
from isokam.runs.saved import Layers

MAX_POINTS_A_SIDE = 2000
ARRAY_NAMES = ("kam_deg", "gnd_per_m2", "background", "carbides", "boundaries", "alignment")


def reduced(layers: Layers) -> Layers:
    """Values are averaged over blocks; a mask is set where any point of the block is."""
    lattice = layers.lattice
    reduction = math.ceil(max(lattice.shape) / MAX_POINTS_A_SIDE)
    if reduction == 1:
        return layers
    rows, cols = (math.ceil(size / reduction) for size in lattice.shape)
    row_edges = np.arange(rows + 1) * lattice.rows // rows
    col_starts = np.arange(cols) * lattice.cols // cols

    def blocks(values: Floats | Mask) -> Floats | Mask:
        total, count = np.zeros((2, rows, cols), dtype=np.float32)
        for row in range(rows):
            band = values[row_edges[row] : row_edges[row + 1]]
            total[row] = np.add.reduceat(np.nansum(band, axis=0), col_starts)
            count[row] = np.add.reduceat(np.isfinite(band).sum(axis=0), col_starts)
        if values.dtype == bool:
            return total > 0
        means: Floats = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
        return means

    arrays: dict[str, Any] = {
        name: blocks(values)
        for name in ARRAY_NAMES
        if (values := getattr(layers, name)) is not None
    }
    coarse = replace(
        lattice,
        kind="square",
        rows=rows,
        cols=cols,
        step_x_um=lattice.width_um / cols,
        step_y_um=lattice.height_um / rows,
        short_shifted_rows=False,
    )
    return Layers(coarse, reduction, **arrays)
