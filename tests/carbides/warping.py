"""Synthetic micrographs of a map's field: its own contrast, warped and shaded anew."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

import isokam
from isokam.maps.filters import filled


@dataclass
class Warped:
    """``in_map`` holds the map's x and y for each pixel of ``grey``."""

    grey: np.ndarray
    in_map: np.ndarray
    pixels_a_step: float


def warped(
    picture, lattice, rng, *, fineness=None, width=None, turn_deg=None, squash=None, drift_px=None
):
    """What is not given is drawn at random. Round the map lies more of it, twisted past knowing."""
    fineness, width = fineness or rng.uniform(1, 3), width or rng.uniform(1, 2)
    turn = np.radians(rng.uniform(-10, 10) if turn_deg is None else turn_deg)
    squash = squash or np.exp(rng.uniform(-0.15, 0.15))
    drift_px = rng.uniform(0, 3) if drift_px is None else drift_px
    row_height = lattice.step_y_um / lattice.step_x_um
    size = np.array([lattice.cols, lattice.rows * row_height])
    cols, rows = (fineness * width * size * (1, squash)).astype(int)
    down, across = np.indices((rows, cols))
    place = (across - cols / 2 + 1j * (down - rows / 2) / squash) / fineness * np.exp(1j * turn)
    place += complex(*(size / 2 + rng.uniform(-0.4, 0.4, 2) * (width - 1) * size))
    time = place.imag / size[1]
    wander = np.sin(rng.uniform(2, 6) * time + rng.uniform(0, 7))
    place += drift_px * wander * np.exp(1j * rng.uniform(0, 7))
    x, y = place.real, place.imag / row_height

    source = filled(picture, np.isfinite(picture)).astype(float)
    shifted = lattice.row_shift_px > 0
    source[shifted] = ndimage.shift(source[shifted], (0, 0.5), order=1, mode="nearest")
    source = (source - source.mean()) / source.std()
    inside = (x > -0.5) & (x < lattice.cols - 0.5) & (y > -0.5) & (y < lattice.rows - 0.5)
    twisted = [x + 37 + 14 * np.sin(y / 9), y + 11 + 14 * np.sin(x / 11)]
    grey = np.where(
        inside,
        ndimage.map_coordinates(source, [y, x], order=1, mode="nearest"),
        ndimage.map_coordinates(source, twisted, order=1, mode="reflect"),
    )
    grey = np.tanh(grey / rng.uniform(1, 3) + rng.uniform(-0.5, 0.5)) * rng.choice([-1, 1])
    grey = ndimage.gaussian_filter(grey / grey.std(), rng.uniform(0.2, 0.7) * fineness)
    grey += rng.uniform(-2, 2) * across / cols + rng.normal(0, rng.uniform(0.1, 0.6), grey.shape)
    grey = np.interp(grey, np.percentile(grey, [0.1, 99.9]), [5, 250]).astype(np.uint8)
    return Warped(grey, np.stack([x, y], axis=-1), fineness)


def with_other_shades(ebsd_map, rng):
    """As another detector sees the grains: a shade by orientation, and no band contrast."""
    from isokam.maps.grains import reconstruct_grains
    from isokam.maps.neighbours import fill_from_nearest
    from isokam.options.maps import GrainOptions

    grains = reconstruct_grains(ebsd_map, ebsd_map.indexed, GrainOptions())
    return rng.standard_normal(grains.count + 1)[fill_from_nearest(grains.labels, ebsd_map.lattice)]


def defdap_pair(corpus):
    """A real map and SEM image, and the points that DefDAP's authors matched in both."""
    ebsd_map = isokam.read_map(corpus / "data/ebsd/DefDAP/testDataEBSD_large.cpr")
    points = np.array(
        [(36, 72, 68, 95), (279, 27, 308, 45), (162, 174, 191, 187), (60, 157, 89, 174)]
    )
    return ebsd_map, corpus / "data/images/DefDAP/testDataPat.bmp", points.T[:2], points.T[2:]


def misses_px(alignment, copy, lattice):
    """`point_misses_px` of pixels all over the map."""
    in_map = np.moveaxis(copy.in_map[::5, ::5], -1, 0)
    return point_misses_px(alignment, 5 * np.indices(in_map[0].shape)[::-1], in_map, lattice)


def point_misses_px(alignment, in_image, in_map, lattice):
    """How far the saved transform puts pixels within the map from their places, in steps.

    This follows docs/saved-runs.md, and shares no code with the package.
    """
    from scipy.special import eval_legendre

    x, y = in_map
    error = np.tensordot(alignment.affine, [*in_image, np.ones(x.shape)], 1) - [x, y]
    u, v = (2 * x + 1) / lattice.cols - 1, (2 * y + 1) / lattice.rows - 1
    for i, j, *shift in alignment.drift or ():
        error -= np.multiply.outer(shift, eval_legendre(int(i), u) * eval_legendre(int(j), v))
    return np.hypot(*error)[(np.abs(u) < 1) & (np.abs(v) < 1)]
