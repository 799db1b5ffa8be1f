"""Rough places of a map in a picture: every scale, turn and foreshortening on a coarse raster."""

from functools import lru_cache
from itertools import product

import numpy as np
from scipy import fft
from skimage.transform import warp

from isokam.carbides.aligning.features import MapRaster, picture_textures, resized
from isokam.carbides.aligning.placement import Transform
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats

WINDOW_PX = 56
# Each step moves the window's rim by about a pixel, which a match survives.
SCALE_STEP = 1.05
_TURNS_DEG = np.arange(-12, 12.1, 3)
_SQUASHES = 1.08 ** np.arange(-2, 3)
_MOST_PIXELS = 500_000
_MOST_ENLARGED = 4
_BEST = 5


def candidates(
    grey: Floats,
    raster: MapRaster,
    lattice: Lattice,
    scales: Floats,
    pixel_aspect: float,
) -> list[Transform]:
    """The best few. ``scales`` are pixels to a step; ``pixel_aspect`` is their width over height.

    Only a window in the middle of the raster is looked for.
    """
    rows, cols = raster.textures.shape[1:]
    middle = (np.array([cols, rows]) - 1) / 2
    side = round(1.25 * WINDOW_PX)
    shapes = [_linear(*pair) for pair in product(_TURNS_DEG, _SQUASHES)]
    windows = np.stack([_window(raster.textures, middle, linear, side) for linear in shapes])
    spectra = lru_cache(1)(lambda size: fft.rfft2(windows, size).conj())
    found = []
    for scale in scales:
        fineness = scale * raster.cell_px * np.array([pixel_aspect, 1])
        shape = np.rint(grey.shape / fineness).astype(int)
        if shape.min() < 8 or shape.prod() > _MOST_PIXELS or fineness.min() < 1 / _MOST_ENLARGED:
            continue
        textures = picture_textures(resized(grey, tuple(2 * shape)))
        # With room for the window to overhang, in sizes that transform quickly and recur.
        size = tuple(16 * (np.maximum(shape + side // 3, side) // 16 + 1))
        own = fft.rfft2(textures, size)
        for linear, spectrum in zip(shapes, spectra(size), strict=True):
            pairs = np.concatenate([own[0] * spectrum, own[1] * spectrum[-1:]])
            scores = np.abs(fft.irfft2(pairs, size))
            _, down, across = np.unravel_index(scores.argmax(), scores.shape)
            centre = (np.array([across, down]) + (side - 1) / 2) % size[::-1]
            centre -= np.array(size[::-1]) * (centre > (shape + size)[::-1] / 2)
            pixel = (np.array(grey.shape) / shape)[::-1]
            to_map = raster.cell[:, None] * linear / pixel
            offset = raster.to_map(middle) - to_map @ ((centre + 0.5) * pixel - 0.5)
            found.append((float(scores.max()), np.column_stack([to_map, offset])))
    found.sort(key=lambda pair: -pair[0])
    return _distinct([Transform(lattice, affine) for _, affine in found[:200]], raster, middle)


def _linear(turn_deg: float, squash: float) -> Floats:
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    return np.array([[cos, -sin / squash], [sin, cos / squash]])


def _window(textures: Floats, middle: Floats, linear: Floats, side: int) -> Floats:
    """The middle of the raster as the picture would show it, with a sum of squares of 1."""
    matrix = np.eye(3)
    matrix[:2] = np.column_stack([linear, middle - linear @ np.full(2, (side - 1) / 2)])
    turned = np.stack([warp(each, matrix, output_shape=(side, side), order=1) for each in textures])
    norms = np.sqrt((turned**2).sum(axis=(1, 2), keepdims=True))
    return np.asarray(turned / (norms + 1e-12), dtype=np.float32)


def _distinct(transforms: list[Transform], raster: MapRaster, middle: Floats) -> list[Transform]:
    """Neighbours in scale and turn find one place many times."""
    kept: list[Transform] = []
    for transform in transforms:
        place = np.append(transform.to_picture(raster.to_map(middle)), 1)
        offsets = [(other.affine @ place - raster.to_map(middle)) / raster.cell for other in kept]
        if len(kept) < _BEST and all(np.hypot(*offset) > 4 for offset in offsets):
            kept.append(transform)
    return kept
