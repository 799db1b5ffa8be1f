"""Smoothing and slopes on either lattice. Lengths are in steps."""

import math

import numpy as np
from scipy import ndimage

from isokam.arrays import Floats, Mask
from isokam.ebsd import Lattice
from isokam.maps.kernel import edge_offsets, pair_windows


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


def slope(values: Floats, lattice: Lattice) -> Floats:
    """The length of the gradient, by central differences."""
    offsets = edge_offsets(lattice)
    along = np.zeros((2, *values.shape), dtype=np.float32)
    for offset in offsets:
        across = offset.half_steps / 2
        direction = (across, math.sqrt(1 - across**2))
        for here, there in pair_windows(lattice, [offset]):
            rise = (values[there] - values[here]) / len(offsets)
            for component, share in zip(along, direction, strict=True):
                if share:
                    component[here] += share * rise
                    component[there] += share * rise
    return np.asarray(np.hypot(*along))


def lighting(values: Floats) -> Floats:
    """A smooth surface through the medians of an 8 × 8 grid of tiles, robust to outliers."""
    if min(values.shape) < 32:
        return np.zeros_like(values)
    stride = max(1, min(values.shape) // 256)
    strips = np.array_split(values[::stride, ::stride], 8)
    medians = np.array([[np.median(tile) for tile in np.array_split(s, 8, axis=1)] for s in strips])
    centres = np.vander(np.linspace(-7 / 8, 7 / 8, 8), 3)
    design, weights = np.kron(centres, centres), np.ones(64)
    for _ in range(8):
        fit = np.linalg.lstsq(design * weights[:, None], medians.ravel() * weights)[0]
        missed = np.abs(design @ fit - medians.ravel())
        weights = 1 / np.hypot(1, missed / (np.median(missed) + 1e-12))
    down, across = (np.vander(np.linspace(-1, 1, n), 3).astype(np.float32) for n in values.shape)
    return np.asarray(down @ fit.reshape(3, 3).astype(np.float32) @ across.T)


def filled(values: Floats, known: Mask) -> Floats:
    """Unknown points take the value of the nearest known one, so that they make no edge."""
    if known.all():
        return values
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return np.asarray(values[tuple(np.asarray(nearest))])
