"""From a lattice's points to a picture's pixels, with hexagonal cells true to shape."""

import math

import numpy as np
from numpy.typing import NDArray

from isokam.arrays import Mask
from isokam.ebsd import Lattice

Codes = NDArray[np.uint8]


def spread(codes: Codes, lattice: Lattice, long_side_px: int, outside: int) -> Codes:
    """Give each pixel the code of its nearest point. The picture spans the map's extent.

    It has at least a pixel for each point, and at least ``long_side_px`` along its longer side.
    """
    pixel_um = max(lattice.width_um, lattice.height_um) / long_side_px
    across, down = (
        math.ceil(step / pixel_um - 1e-9) for step in (lattice.step_x_um, lattice.step_y_um)
    )
    if lattice.kind == "square":
        return codes.repeat(down, axis=0).repeat(across, axis=1)
    return _hexagons(codes, lattice, across + across % 2, down, outside)


def outline(inside: Mask, thickness_px: int) -> Mask:
    """The rim just outside each particle, so that the particle's own edge stays in view."""
    grown = inside.copy()
    for _ in range(thickness_px):
        before = grown.copy()
        grown[1:] |= before[:-1]
        grown[:-1] |= before[1:]
        grown[:, 1:] |= before[:, :-1]
        grown[:, :-1] |= before[:, 1:]
    return grown & ~inside


def _hexagons(codes: Codes, lattice: Lattice, across: int, down: int, outside: int) -> Codes:
    """The pattern repeats every two rows, so each of its pixel rows is worked out only once."""
    padded = np.pad(codes, 1, constant_values=outside)
    if lattice.short_shifted_rows:
        padded[1 + lattice.shifted_parity :: 2, -2] = outside
    x = (np.arange(round(lattice.width_um / lattice.step_x_um * across)) + 0.5) / across - 0.5
    picture = np.empty((lattice.rows, down, len(x)), dtype=np.uint8)
    for parity in (0, 1):
        rows = np.arange(parity, lattice.rows, 2) + 1
        shift = 0.5 * (parity == lattice.shifted_parity)
        own, other = np.rint(x - shift).astype(int), np.rint(x - 0.5 + shift).astype(int)
        own_um, other_um = (
            gap * lattice.step_x_um for gap in (x - shift - own, x - 0.5 + shift - other)
        )
        for part in range(down):
            y = (part + 0.5) / down - 0.5
            nearer = np.hypot(other_um, (1 - abs(y)) * lattice.step_y_um) < np.hypot(
                own_um, y * lattice.step_y_um
            )
            pixels = padded[rows][:, own + 1]
            pixels[:, nearer] = padded[rows + (1 if y > 0 else -1)][:, other[nearer] + 1]
            picture[parity::2, part] = pixels
    return picture.reshape(-1, len(x))
