"""Connected regions and distances, true to either lattice."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask

_BAND_POINTS = 1 << 18


def label_regions(mask: Mask, lattice: Lattice) -> tuple[Ints, int]:
    """Number the 8-connected (square) or 6-connected (hex) regions from 1, in raster order."""
    if lattice.kind == "square":
        labels, count = ndimage.label(mask, np.ones((3, 3)))
        return labels, count
    # Two pixels a point, laid like bricks: each touches its six neighbours and no other.
    bricks = _on_half_steps(mask, lattice)
    bricks[:, 1:] |= bricks[:, :-1].copy()
    labels, count = ndimage.label(bricks)
    shifted = lattice.row_shift_px[:, None] > 0
    return np.where(shifted, labels[:, 1::2], labels[:, :-1:2]), count


def distance_um(mask: Mask, lattice: Lattice) -> Floats:
    """Distance from every point to the nearest masked one, as float32; inf if there is none."""
    distance = np.full(lattice.shape, np.inf, dtype=np.float32)
    if mask.any():
        for band, rows, cols in _nearest(mask, lattice):
            distance[band] = _way_um(band, rows, cols, lattice)
    return distance


def nearest_label(labels: Ints, lattice: Lattice) -> tuple[Ints, Floats]:
    """`fill_from_nearest` and `distance_um` of the points not labelled 0, in one search."""
    filled, distance = labels.copy(), np.full(lattice.shape, np.inf, dtype=np.float32)
    if labels.any():
        for band, rows, cols in _nearest(labels > 0, lattice):
            filled[band], distance[band] = labels[rows, cols], _way_um(band, rows, cols, lattice)
    return filled, distance


def fill_from_nearest(labels: Ints, lattice: Lattice) -> Ints:
    """Give every point that is labelled 0 the nearest other label."""
    filled = labels.copy()
    if labels.any() and not labels.all():
        for band, rows, cols in _nearest(labels > 0, lattice):
            filled[band] = labels[rows, cols]
    return filled


def _way_um(band: slice, rows: Ints, cols: Ints, lattice: Lattice) -> Floats:
    """The distance from each point of a band to the given one."""
    own_rows = np.arange(lattice.rows)[band, None]
    across = cols - np.arange(lattice.cols, dtype=float)
    if lattice.kind == "hex":
        across += lattice.row_shift_px[rows] - lattice.row_shift_px[own_rows]
    down = rows - own_rows
    return np.asarray(np.sqrt((across * lattice.step_x_um) ** 2 + (down * lattice.step_y_um) ** 2))


def _nearest(mask: Mask, lattice: Lattice) -> Iterator[tuple[slice, Ints, Ints]]:
    """Row and column of the nearest masked point, in bands that keep temporaries small."""
    is_hex = lattice.kind == "hex"
    raster = _on_half_steps(mask, lattice) if is_hex else mask
    sampling = (lattice.step_y_um, lattice.step_x_um / (2 if is_hex else 1))
    nearest = np.asarray(
        ndimage.distance_transform_edt(
            ~raster, sampling, return_distances=False, return_indices=True
        )
    )
    band_rows = max(1, _BAND_POINTS // lattice.cols)
    for start in range(0, lattice.rows, band_rows):
        band = slice(start, start + band_rows)
        rows, cols = nearest[:, band]
        if is_hex:
            shifted = lattice.row_shift_px[band, None] > 0
            rows = np.where(shifted, rows[:, 1::2], rows[:, :-1:2])
            cols = np.where(shifted, cols[:, 1::2], cols[:, :-1:2]) // 2
        yield band, rows, cols


def _on_half_steps(mask: Mask, lattice: Lattice) -> Mask:
    """A hex mask on a rectangular raster of half steps."""
    raster = np.zeros((lattice.rows, 2 * lattice.cols + 1), dtype=bool)
    shifted = lattice.shifted_parity
    raster[shifted::2, 1::2] = mask[shifted::2]
    raster[1 - shifted :: 2, :-1:2] = mask[1 - shifted :: 2]
    return raster
