"""The rotation about the surface normal round each carbide, set against four lobes.

At r and θ from the centre of a carbide of radius a, the lobes are the real and the imaginary part
of (a/r)² exp(2iθ). Places are x + iy in steps, with y downwards.
"""

from dataclasses import dataclass
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isokam.carbides.moments import measure
from isokam.maps.curvature import clipping_limit
from isokam.maps.kernel import Window, pair_windows
from isokam.readers.ebsd import Lattice
from isokam.spatial.near.tiles import Neighbourhood, Tile
from isokam.support.arrays import Floats, Ints, Mask

Places: TypeAlias = NDArray[np.complexfloating]

REACH_RADII: Final = 4
RINGS, SECTORS = 6, 16
# A rotation of one sense all round a carbide looks like lobes if the carbide is oblong.
_ALL_ROUND_DECAYS_PX = (1, 3)
SHAPES: Final = 2 + len(_ALL_ROUND_DECAYS_PX)
_WIDEST_TURN_DEG = 25.0


@dataclass(frozen=True, eq=False)
class Discs:
    """For each carbide, its centre, the radius of a disc of its area, and its grain."""

    centre_px: Places
    radius_px: Floats
    grain: Ints


@dataclass(frozen=True, eq=False)
class LobeSums:
    """Sums over edges, of their rotation and of the change of each shape along them.

    Attributes
    ----------
    scores
        (carbides, 3, 3, shapes): rotation times change; for the edges above, level with and below
        the centre, and for those left of it, in line with it and right of it.
    weights
        For each carbide, the squared change of the lobes.
    squares
        (shapes, shapes): the products of the changes.
    stack
        (2, rings, sectors): the number of points, and the sum of their own rotations.
    """

    scores: Floats
    weights: Floats
    squares: Floats
    stack: Floats

    def __add__(self, other: "LobeSums") -> "LobeSums":
        return LobeSums(*map(np.add, vars(self).values(), vars(other).values()))


def discs_of(around: Neighbourhood, carbides: int) -> Discs:
    lattice = around.ebsd_map.lattice
    inside, row_px = around.away_um == 0, lattice.step_y_um / lattice.step_x_um
    moments = measure(around.nearest * inside, carbides, lattice)
    grain = np.zeros(carbides, dtype=np.int32)
    grain[around.nearest[inside] - 1] = around.grains[inside]
    centre_px = moments.centre[:, 0] + 1j * row_px * moments.centre[:, 1]
    radius_px = np.sqrt(moments.area * row_px / np.pi)
    return Discs(centre_px.astype(np.complex64), radius_px.astype(np.float32), grain)


def lobe_sums(around: Neighbourhood, discs: Discs, tile: Tile) -> LobeSums:
    index = around.nearest[tile.window] - 1
    way = _window_px(around.ebsd_map.lattice, tile.window) - discs.centre_px[index]
    radius_px = discs.radius_px[index]
    squared = np.maximum(way.real**2 + way.imag**2, 1)
    inside = squared < (REACH_RADII * radius_px) ** 2
    lobes = way**2 * (np.minimum(radius_px**2 / squared, 1) / squared)
    all_round = (np.exp(tile.away_px / -decay) for decay in _ALL_ROUND_DECAYS_PX)
    shapes = np.array([lobes.real, lobes.imag, *all_round]).reshape(SHAPES, -1)

    start, end, turn_deg, size_deg = _edges_round_one_carbide(tile, index, inside)
    change = shapes.take(end, axis=1) - shapes.take(start, axis=1)
    limit_deg = clipping_limit([size_deg])  # so that a few walls cannot outvote all other edges
    weighted = change * (limit_deg / np.maximum(size_deg, limit_deg))
    middle, carbide = way.take(start) + way.take(end), index.take(start)
    side = 3 * np.sign(middle.imag.round(2)) + np.sign(middle.real.round(2)) + 4
    key, carbides = 9 * carbide + side.astype(np.int32), len(discs.grain)
    scores = [np.bincount(key, one * turn_deg, 9 * carbides) for one in weighted]
    return LobeSums(
        np.transpose(scores).reshape(carbides, 3, 3, SHAPES).astype(np.float32),
        np.bincount(carbide, (weighted[:2] * change[:2]).sum(axis=0), carbides).astype(float),
        np.einsum("ae,be->ab", weighted, change).astype(float),
        _stack(tile, around.grains[tile.window], index, inside, way / radius_px),
    )


def _window_px(lattice: Lattice, window: Window) -> Places:
    rows, cols = np.ogrid[window]
    row_starts = lattice.row_shift_px[rows] + 1j * rows * (lattice.step_y_um / lattice.step_x_um)
    return np.asarray(row_starts.astype(np.complex64) + cols.astype(np.float32))


def _edges_round_one_carbide(
    tile: Tile, index: Ints, inside: Mask
) -> tuple[Ints, Ints, Floats, Floats]:
    """The flat places of their two ends, their rotation about the normal, and their whole angle."""
    flat, found = np.arange(index.size).reshape(index.shape), []
    for offset, edges in tile.edges.items():
        starts = edges.exists & tile.own
        for here, there in pair_windows(tile.patch.lattice, [offset]):
            kept = starts[here] & inside[here] & inside[there] & (index[here] == index[there])
            start = flat[here][kept]
            turn_deg = edges.turn_deg.reshape(3, -1).take(start, axis=1)
            size_deg = np.sqrt(np.einsum("qe,qe->e", turn_deg, turn_deg))
            found.append((start, flat[there][kept], turn_deg[2], size_deg))
    start, end, about_normal_deg, size_deg = map(np.concatenate, zip(*found, strict=True))
    return start, end, about_normal_deg, size_deg


def _stack(tile: Tile, grains: Ints, index: Ints, inside: Mask, way_radii: Places) -> Floats:
    """Each point's rotation is from the mean of the points of its carbide and grain."""
    at = np.flatnonzero(inside & tile.own & (tile.patch.phase_index >= 0))
    key = index.take(at).astype(np.int64) << 32 | grains.take(at)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    ends = (np.divmod(one[None], index.shape[1]) for one in (at[first[group]], at))
    close, turn_deg = tile.patch.turns_deg(next(ends), next(ends), _WIDEST_TURN_DEG)
    own_deg, group, way = turn_deg[2][close], group[close[0]], way_radii.take(at[close[0]])
    own_deg -= (np.bincount(group, own_deg) / np.maximum(np.bincount(group), 1))[group]
    ring = ((np.abs(way) - 1) * (RINGS / (REACH_RADII - 1))).astype(int).clip(0, RINGS - 1)
    cell = ring * SECTORS + np.rint(np.angle(way) * (SECTORS / 2 / np.pi)).astype(int) % SECTORS
    sums = [np.bincount(cell, one, RINGS * SECTORS) for one in (None, own_deg)]
    return np.reshape(sums, (2, RINGS, SECTORS))
