"""Smoothing on either lattice. Lengths are in steps."""

import math

import numpy as np
from scipy import ndimage

from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Mask


def smooth(values: Floats, lattice: Lattice, sigma_px: float) -> Floats:
    """Gaussian smoothing, as float32; on a hex lattice by diffusion between neighbours."""
    if lattice.kind == "square":
        return np.asarray(ndimage.gaussian_filter(values, sigma_px, output=np.float32))
    # A pass that hands each of six neighbours the share w adds 3 w to the variance.
    passes = math.ceil(sigma_px**2 * 3)
    share = sigma_px**2 / (3 * passes)
    smoothed = values.astype(np.float32)
    for _ in range(passes):
        before = smoothed.copy()
        for here, there in pair_windows(lattice, edge_offsets(lattice)):
            flow = share * (before[there] - before[here])
            smoothed[here] += flow
            smoothed[there] -= flow
    return smoothed


def filled(values: Floats, known: Mask) -> Floats:
    """Unknown points take the value of the nearest known one, so that they make no edge."""
    if known.all():
        return values
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return np.asarray(values[tuple(np.asarray(nearest))])
