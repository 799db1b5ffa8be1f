"""From what is drawn on a picture of a map, to the map's points."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.spatial import KDTree

from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.box import Box


@dataclass(frozen=True)
class Stroke:
    """The ``path`` is in shares of the map's width and height, and may leave the map.

    ``width_px`` is that of a brush, or of a click's disc. A click that misses a particle by less
    than ``reach``, of the map's width, hits it.
    """

    tool: Literal["click", "brush", "lasso"]
    path: Sequence[Sequence[float]]
    width_px: float = 1.0
    reach: float = 0.0


def points_under(stroke: Stroke, lattice: Lattice) -> Mask:
    if stroke.tool == "lasso":
        return _within(_in_steps(stroke, lattice), lattice)
    to_px = 1, lattice.step_y_um / lattice.step_x_um
    path = _in_steps(stroke, lattice) * to_px
    pieces = (np.linspace(a, b, int(8 * np.hypot(*(b - a))) + 2) for a, b in pairwise(path))
    path, radius_px = np.concatenate([path, *pieces]), stroke.width_px / 2
    ends = np.array([path.min(axis=0) - radius_px - 1, path.max(axis=0) + radius_px + 2]) / to_px
    (left, top), (right, bottom) = ends.astype(int).clip(0, (lattice.cols, lattice.rows))
    rows, cols = np.mgrid[top:bottom, left:right]
    places = np.stack([cols + lattice.row_shift_px[rows], rows], axis=-1) * to_px
    under = np.zeros(lattice.shape, dtype=bool)
    away_px = KDTree(path).query(places, distance_upper_bound=radius_px + 1)[0]
    under[top:bottom, left:right] = away_px <= radius_px
    under[_points_at(path / to_px, lattice)] = True  # so that a thin line has no gaps
    return under


def first_point(stroke: Stroke, lattice: Lattice) -> tuple[int, int] | None:
    """Its row and column, if it is on the map."""
    rows, cols = _points_at(_in_steps(stroke, lattice)[:1], lattice)
    return (int(rows[0]), int(cols[0])) if len(rows) else None


def nearest_of(mask: Mask, stroke: Stroke, lattice: Lattice) -> tuple[int, int] | None:
    """The masked point that a click hits."""
    x, y = _in_steps(stroke, lattice)[0]
    rows, cols = np.nonzero(mask)
    across_um = (cols + lattice.row_shift_px[rows] - x) * lattice.step_x_um
    away_um = np.hypot(across_um, (rows - y) * lattice.step_y_um)
    if away_um.min(initial=np.inf) > max(stroke.reach * lattice.width_um, lattice.step_x_um):
        return None
    return int(rows[away_um.argmin()]), int(cols[away_um.argmin()])


def box_round(stroke: Stroke, lattice: Lattice) -> Box:
    """The rectangle from the path's start to its end."""
    ends = np.sort(_in_steps(stroke, lattice)[[0, -1]], axis=0)
    return Box(*np.ceil(ends).clip(0, (lattice.cols, lattice.rows)).astype(int).ravel().tolist())


def _in_steps(stroke: Stroke, lattice: Lattice) -> Floats:
    """As x and y, with the first point's centre at 0."""
    shares = np.array(stroke.path, dtype=float).clip(-1, 2)
    return np.asarray(shares * (lattice.width_px, lattice.rows) - 0.5)


def _points_at(places: Floats, lattice: Lattice) -> tuple[Ints, Ints]:
    """The rows and columns of those that are on the map."""
    x, rows = places[:, 0], np.rint(places[:, 1]).astype(int)
    on_map = (rows >= 0) & (rows < lattice.rows) & (x >= -0.5) & (x <= lattice.width_px - 0.5)
    x, rows = x[on_map], rows[on_map]
    return rows, np.rint(x - lattice.row_shift_px[rows]).astype(int).clip(0, lattice.cols - 1)


def _within(corners: Floats, lattice: Lattice) -> Mask:
    """The points that the closed path winds round, so a loop that overshoots leaves no hole."""
    turns, shifts = np.zeros((lattice.rows, lattice.cols + 1), dtype=np.int16), lattice.row_shift_px
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        rows = np.arange(*np.ceil(sorted((y0, y1))).clip(0, lattice.rows).astype(int))
        if len(rows):
            crossing = x0 + (rows - y0) * (x1 - x0) / (y1 - y0) - shifts[rows]
            turns[rows, np.ceil(crossing).clip(0, lattice.cols).astype(int)] += 1 if y1 > y0 else -1
    return np.asarray(turns.cumsum(axis=1, dtype=np.int16)[:, :-1] != 0)
