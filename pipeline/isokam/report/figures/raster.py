"""From a lattice's points and edges to a picture's pixels, with hexagonal cells true to shape."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageChops

from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask

Codes = NDArray[np.uint8]
Pixels = tuple[int, int]  # width and height
MOST_INK = 0.09
"""The share of a map that lines may cover. Beyond it they get thinner, and then lighter."""
_FINEST_SIDE_PX = 2400


def with_palette(codes: Codes, palette: Codes) -> Image.Image:
    """A picture in which each code stands for that row of red, green and blue."""
    picture = Image.fromarray(codes)
    picture.putpalette(palette.tobytes())
    return picture


def enlarged(points: Image.Image, lattice: Lattice, size: Pixels) -> Image.Image:
    """An RGB picture that has a pixel for each point, at another size."""
    if lattice.kind == "hex":
        bands = (spread(np.asarray(band), lattice, max(size)) for band in points.split())
        points = Image.merge("RGB", [*map(Image.fromarray, bands)])
    return points.resize(size, Image.Resampling.BOX)


def spread(codes: Codes, lattice: Lattice, long_side_px: int) -> Codes:
    """Give each pixel of a hex map the code of its nearest point.

    The picture has at least two pixels for each point, and ``long_side_px`` along its longer side.
    Its pattern repeats every two rows, so each of its pixel rows is worked out only once.
    """
    pixel_um = max(lattice.width_um, lattice.height_um) / long_side_px
    across, down = (
        math.ceil(step / pixel_um - 1e-9) for step in (lattice.step_x_um, lattice.step_y_um)
    )
    across += across % 2
    if lattice.short_shifted_rows and lattice.cols > 1:
        codes = codes.copy()
        codes[lattice.shifted_parity :: 2, -1] = codes[lattice.shifted_parity :: 2, -2]
    padded = np.pad(codes, 1, mode="edge")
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


def either_side(values: Ints | Mask, lattice: Lattice, join: np.ufunc) -> Mask:
    """For each of the `edge_offsets`, what ``join`` makes of the two points at each edge."""
    offsets = edge_offsets(lattice)
    edges = np.zeros((len(offsets), *lattice.shape), dtype=bool)
    for own, offset in zip(edges, offsets, strict=True):
        for here, there in pair_windows(lattice, [offset]):
            own[here] = join(values[here], values[there])
    return edges


def cell_sides(lattice: Lattice) -> Floats:
    """The two ends (x, y) of the side towards each edge offset, in steps from the centre."""
    if lattice.kind == "square":
        return np.array([[(0.5, -0.5), (0.5, 0.5)], [(-0.5, 0.5), (0.5, 0.5)]])
    tip = min(0.5 + (lattice.step_x_um / lattice.step_y_um) ** 2 / 8, 1)
    left, bottom, right = (-0.5, 1 - tip), (0, tip), (0.5, 1 - tip)
    return np.array([[(0.5, tip - 1), right], [left, bottom], [bottom, right]])


def draw_lines(edges: Mask, lattice: Lattice, size: Pixels, width_px: float) -> Image.Image:
    """How far lines along the edges cover each pixel. They keep to `MOST_INK`."""
    fine = 2 if max(size) <= _FINEST_SIDE_PX else 1  # drawn larger, for smooth sides
    width, height = fine * size[0], fine * size[1]
    scale = np.array([width * lattice.step_x_um / lattice.width_um, height / lattice.rows])
    sides = cell_sides(lattice) * scale
    lengths = np.linalg.norm(sides[:, 1] - sides[:, 0], axis=1)
    total = lengths @ [np.count_nonzero(own) for own in edges]
    pen = max(round(min(fine * width_px, MOST_INK * width * height / max(total, 1))), 1)
    ink = np.zeros((height + 2 * pen, width + 2 * pen), dtype=bool)
    for own, (start, end), length in zip(edges, sides, lengths, strict=True):
        rows, cols = np.divmod(np.flatnonzero(own), lattice.cols)
        x, y = (cols + 0.5 + lattice.row_shift_px[rows]) * scale[0], (rows + 0.5) * scale[1]
        for dx, dy in np.linspace(start, end, math.ceil(length) + 1) + (pen + 1) / 2:
            ink[(y + dy).astype(int).clip(0, height + pen), (x + dx).astype(int)] = True
    for _ in range(pen - 1):
        ink[1:] |= ink[:-1]
        ink[:, 1:] |= ink[:, :-1]
    cover = Image.fromarray(ink[pen:-pen, pen:-pen] * np.uint8(255)).reduce(fine)
    return _lighter_where_dense(cover)


def _lighter_where_dense(cover: Image.Image) -> Image.Image:
    share = cover.reduce(max(max(cover.size) // 24, 1))
    opacity = share.point(
        [round(255 * max(min(255 * MOST_INK / (i or 1), 1), 0.3)) for i in range(256)]
    )
    return ImageChops.multiply(cover, opacity.resize(cover.size, Image.Resampling.BILINEAR))
