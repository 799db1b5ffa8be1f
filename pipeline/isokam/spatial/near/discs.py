"""Each carbide as a disc, and the points and edges around it.

Places are x + iy in steps along x, with y downwards.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np

from isokam.carbides.moments import measure
from isokam.maps.kernel import Window, pair_windows
from isokam.readers.ebsd import Lattice
from isokam.spatial.near.tiles import Neighbourhood, Tile
from isokam.support.arrays import Complexes, Floats, Ints, Mask

REACH_RADII: Final = 4
# A rotation of one sense all round a carbide looks like lobes if the carbide is oblong.
_ALL_ROUND_DECAYS_PX = (1, 3)
_FEWEST_GROUPS = 16
_LIMIT_IN_MEDIANS = 3
_VALUES_FOR_A_MEDIAN = 10_000


@dataclass(frozen=True, eq=False)
class Discs:
    """For each carbide, its centre, the radius of a disc of its area, and its grain."""

    centre_px: Complexes
    radius_px: Floats
    grain: Ints


@dataclass(frozen=True, eq=False)
class NearEdges:
    """A tile's edges whose two ends are within reach of one carbide.

    Attributes
    ----------
    start, end
        Flat indices into the tile's window.
    carbide
        The position in `Surroundings.carbides`.
    direction
        The position in the tile's ``edges``.
    turn_deg
        (3, edges): the rotation about x, y and z of the Euler frame.
    weight
        Below 1 for a rotation above ``limit_deg``, so that a few walls cannot outvote the rest.
    """

    start: Ints
    end: Ints
    carbide: Ints
    direction: Ints
    turn_deg: Floats
    weight: Floats
    limit_deg: float

    def change(self, values: Floats | Complexes) -> Floats:
        """Give the change along each edge of values whose last two axes are the window's."""
        flat = values.reshape(*values.shape[:-2], -1)
        return np.asarray(flat.take(self.end, axis=-1) - flat.take(self.start, axis=-1))


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A tile as seen from the nearest carbide of each point.

    Attributes
    ----------
    carbides
        The indices, from 0, of those that are nearest to some point of the window.
    carbide
        For each point, the position of its own in ``carbides``.
    way_radii
        The way from that carbide's centre to the point, in its radii.
    in_reach
        Whether that is under `REACH_RADII`.
    """

    tile: Tile
    carbides: Ints
    carbide: Ints
    way_radii: Complexes
    in_reach: Mask
    edges: NearEdges

    def wave(self, periods: int) -> Complexes:
        """Give (a/r)² exp(i · periods · θ) at each point, for a carbide of radius a."""
        distance = np.maximum(np.abs(self.way_radii), np.float32(1e-3))
        return np.asarray((self.way_radii / distance) ** periods / np.maximum(distance, 1) ** 2)

    def lobe_shapes(self) -> Floats:
        """Give the cosine and sine lobes, then the rotations all round, as (shapes, rows, cols)."""
        lobes = self.wave(2)
        all_round = [np.exp(self.tile.away_px / -decay_px) for decay_px in _ALL_ROUND_DECAYS_PX]
        return np.array([lobes.real, lobes.imag, *all_round])


def discs_of(around: Neighbourhood, carbides: int) -> Discs:
    """Measure the carbides, of which the labels run from 1 to ``carbides``."""
    lattice = around.ebsd_map.lattice
    inside = around.away_um == 0
    row_px = lattice.step_y_um / lattice.step_x_um
    moments = measure(around.nearest * inside, carbides, lattice)
    grain = np.zeros(carbides, dtype=np.int32)
    grain[around.nearest[inside] - 1] = around.grains[inside]
    centre_px = moments.centre[:, 0] + 1j * row_px * moments.centre[:, 1]
    radius_px = np.sqrt(moments.area * row_px / np.pi)
    return Discs(centre_px.astype(np.complex64), radius_px.astype(np.float32), grain)


def surroundings_of(around: Neighbourhood, discs: Discs, tile: Tile) -> Surroundings:
    """Relate a tile's points and edges to their nearest carbides."""
    nearest = around.nearest[tile.window] - 1
    is_present = np.bincount(nearest.ravel()) > 0
    carbide = (np.cumsum(is_present, dtype=np.int32) - 1)[nearest]
    way_px = _places_px(around.ebsd_map.lattice, tile.window) - discs.centre_px[nearest]
    way_radii = way_px / discs.radius_px[nearest]
    in_reach = np.abs(way_radii) < REACH_RADII
    edges = _near_edges(tile, carbide, in_reach)
    return Surroundings(tile, np.flatnonzero(is_present), carbide, way_radii, in_reach, edges)


def weight_of(size_deg: Floats, limit_deg: float) -> Floats:
    """Give the weight that brings a rotation above the limit down to it."""
    return np.asarray(limit_deg / np.maximum(size_deg, limit_deg))


class Groups:
    """Some carbides, in groups that can be taken as independent.

    The carbides of one grain form a group. A grain that holds over a sixteenth of them is cut in
    halves, so that a single crystal can be tested too.
    """

    def __init__(self, discs: Discs, chosen: Mask) -> None:
        members = np.flatnonzero(chosen)
        members = members[np.argsort(discs.grain[members], kind="stable")]
        waiting = np.split(members, np.flatnonzero(np.diff(discs.grain[members])) + 1)
        groups = []
        while waiting:
            group = waiting.pop()
            if len(group) <= max(len(members) / _FEWEST_GROUPS, 1):
                groups.append(group)
                continue
            centres_px = discs.centre_px[group]
            along_px = max(centres_px.real, centres_px.imag, key=np.ptp)
            waiting += np.array_split(group[np.argsort(along_px, kind="stable")], 2)
        self.members = np.concatenate(groups)
        self._starts = np.cumsum([0, *map(len, groups[:-1])])

    def sums(self, values: Floats) -> Floats:
        """Add up, for each group, values whose first axis is that of all carbides."""
        return np.add.reduceat(values[self.members], self._starts, dtype=float)


def _places_px(lattice: Lattice, window: Window) -> Complexes:
    rows, cols = np.ogrid[window]
    row_starts = lattice.row_shift_px[rows] + 1j * rows * (lattice.step_y_um / lattice.step_x_um)
    return np.asarray(row_starts.astype(np.complex64) + cols.astype(np.float32))


def _near_edges(tile: Tile, carbide: Ints, in_reach: Mask) -> NearEdges:
    flat = np.arange(carbide.size).reshape(carbide.shape)
    parts = []
    for direction, (offset, edges) in enumerate(tile.edges.items()):
        can_start = edges.exists & tile.own & in_reach
        for here, there in pair_windows(tile.patch.lattice, [offset]):
            kept = can_start[here] & in_reach[there] & (carbide[here] == carbide[there])
            start = flat[here][kept]
            turn_deg = edges.turn_deg.reshape(3, -1).take(start, axis=1)
            parts.append((start, flat[there][kept], np.full(len(start), direction), turn_deg))
    start, end, directions, turn_deg = map(np.hstack, zip(*parts, strict=True))
    size_deg = np.sqrt(np.einsum("qe,qe->e", turn_deg, turn_deg))
    sample_deg = size_deg[:: len(size_deg) // _VALUES_FOR_A_MEDIAN + 1]
    # Copies are left out, so no size is 0.
    limit_deg = _LIMIT_IN_MEDIANS * float(np.median(sample_deg)) if len(sample_deg) else 1.0
    weight = weight_of(size_deg, limit_deg)
    return NearEdges(start, end, carbide.take(start), directions, turn_deg, weight, limit_deg)
