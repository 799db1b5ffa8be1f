"""The rotation around all carbides, laid over one another for a picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, TypeAlias

import numpy as np

from isokam.maps.flips import Flip
from isokam.spatial.near.discs import REACH_RADII, Surroundings
from isokam.support.arrays import Floats, Ints

RINGS: Final = 6
SECTORS: Final = 16
_WIDEST_TURN_DEG = 25.0

Picture: TypeAlias = tuple[tuple[float | None, ...], ...]
"""Mean rotations in rings from 1 to 4 radii, each in sectors from θ = 0; None where no point is."""


@dataclass(frozen=True, eq=False)
class StackedPoints:
    """Each point's carbide, its cell in a `Picture`, and its rotation (3, points)."""

    carbide: Ints
    cell: Ints
    turn_deg: Floats


def stacked_points(surroundings: Surroundings, grains: Ints) -> StackedPoints:
    """Measure each rotation of a tile from the mean of the points of its carbide and grain."""
    tile, carbide = surroundings.tile, surroundings.carbide
    at = np.flatnonzero(surroundings.in_reach & tile.own & (tile.patch.phase_index >= 0))
    key = carbide.take(at).astype(np.int64) << 32 | grains.take(at)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    start, end = (np.divmod(one[None], carbide.shape[1]) for one in (at[first[group]], at))
    (close,), turn_deg = tile.patch.turns_deg(start, end, _WIDEST_TURN_DEG)
    at, group, turn_deg = at[close], group[close], turn_deg[:, 0, close]
    points = np.maximum(np.bincount(group), 1)
    for about_axis_deg in turn_deg:
        about_axis_deg -= (np.bincount(group, about_axis_deg) / points)[group]

    way_radii = surroundings.way_radii.take(at)
    ring = ((np.abs(way_radii) - 1) * (RINGS / (REACH_RADII - 1))).astype(int).clip(0, RINGS - 1)
    sector = np.rint(np.angle(way_radii) * (SECTORS / 2 / np.pi)).astype(int) % SECTORS
    # Small types, since the points of all tiles are kept until the tests have chosen their axes.
    return StackedPoints(
        surroundings.carbides.astype(np.int32)[carbide.take(at)],
        (ring * SECTORS + sector).astype(np.uint8),
        turn_deg.astype(np.float16),
    )


def picture_of(tiles: Sequence[StackedPoints], axis: int, signs: Floats, flip: Flip) -> Picture:
    """Average the rotation about one axis, times each carbide's sign, and undo the map's flip."""
    points, total_deg = np.zeros((2, RINGS * SECTORS))
    for one in tiles:
        points += np.bincount(one.cell, minlength=len(points))
        total_deg += np.bincount(one.cell, one.turn_deg[axis] * signs[one.carbide], len(points))
    mean_deg = (total_deg / np.maximum(points, 1)).round(5).astype(object)
    mean_deg[points == 0] = None
    directions_deg = [flip.undo_direction_deg(360 * n / SECTORS) for n in range(SECTORS)]
    rings = mean_deg.reshape(RINGS, SECTORS)[:, np.argsort(directions_deg)]
    return tuple(map(tuple, rings.tolist()))
