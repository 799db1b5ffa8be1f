"""The check for deformation bands, on which carbides may have formed.

Lobes that a particle made belong to its place, and turn both ways. A band is the same further on,
and turns one way.
"""

from functools import partial
from typing import Final

import numpy as np

from isokam.maps.kernel import Window
from isokam.maps.misorientation import MAX_THREADS
from isokam.readers.ebsd import Lattice
from isokam.spatial.near.discs import Discs, Surroundings, surroundings_of, weight_of
from isokam.spatial.near.least_squares import solve
from isokam.spatial.near.rotation import AXES, EulerAxis
from isokam.spatial.near.tiles import Neighbourhood, tile_at, tiles
from isokam.support.arrays import Complexes, Floats, Ints
from isokam.support.cores import map_on_threads
from isokam.support.frozen import Frozen

MOVE_RADII: Final = 4
_DIRECTIONS = 18
# No move, then each direction forwards, and then each backwards.
_MOVES_RADII = np.r_[0, MOVE_RADII * np.exp(1j * np.pi * np.arange(2 * _DIRECTIONS) / _DIRECTIONS)]
_MOST_LEFT, _MOST_LEFT_CROSSWISE, _MOST_IMBALANCE = 0.5, 0.3, 0.8


class BandSigns(Frozen):
    """Each of these is near 0 for true lobes.

    Attributes
    ----------
    left_when_moved
        The largest share of the lobes that is left when the mask is moved both ways along a line.
    left_crosswise
        The largest share left along each of two lines at right angles, as where bands cross.
    imbalance
        The difference between the positive and the negative lobes, over their sum. It also shows
        bands that bend.
    """

    left_when_moved: float
    left_crosswise: float
    imbalance: float

    @property
    def show_bands(self) -> bool:
        return (
            self.left_when_moved >= _MOST_LEFT
            or self.left_crosswise >= _MOST_LEFT_CROSSWISE
            or self.imbalance >= _MOST_IMBALANCE
        )


def band_signs(
    around: Neighbourhood, discs: Discs, normal: EulerAxis, mixture: Floats
) -> BandSigns:
    """Check the lobes about ``normal``, which ``mixture`` makes from the lobe shapes."""
    sum_tile = partial(_tile_sums, around, discs, AXES.index(normal), mixture.astype(np.float32))
    parts = map_on_threads(sum_tile, tiles(around.ebsd_map.lattice), MAX_THREADS, 2)
    moved, halves = (np.sum(one, axis=0, dtype=float) for one in zip(*parts, strict=True))
    in_place_deg = moved[0, 0] / moved[1, 0]
    scores, squares = moved[:, 1:].reshape(2, 2, _DIRECTIONS).sum(axis=1)
    left = scores / np.maximum(squares, 1e-9) / in_place_deg
    both_ways_deg, one_way_deg = solve(halves[:, :2], halves[:, 2:])[:, 0]
    return BandSigns(
        left_when_moved=float(left.max()),
        left_crosswise=float(np.minimum(left, np.roll(left, _DIRECTIONS // 2)).max()),
        imbalance=float(abs(one_way_deg) / max(both_ways_deg, 1e-9)),
    )


def _tile_sums(
    around: Neighbourhood, discs: Discs, axis: int, mixture: Floats, place: Window
) -> tuple[Floats, Floats]:
    """Give `_moved_sums`, and the products that fit the rotation to the lobes and their size."""
    margin_px = MOVE_RADII * float(discs.radius_px[around.nearest[place] - 1].max()) + 2
    surroundings = surroundings_of(around, discs, tile_at(around, place, margin_px))
    edges, shapes = surroundings.edges, surroundings.lobe_shapes()
    lobes = np.einsum("s,sij->ij", mixture[:2], shapes[:2])
    columns = np.vstack([edges.change(np.array([lobes, np.abs(lobes)])), edges.turn_deg[axis]])
    halves = np.einsum("ae,be->ab", columns[:2] * edges.weight, columns)
    fitted = edges.change(np.einsum("s,sij->ij", mixture, shapes))
    radius_px = discs.radius_px[surroundings.carbides]
    return _moved_sums(surroundings, radius_px, axis, fitted), halves


def _moved_sums(surroundings: Surroundings, radius_px: Floats, axis: int, lobes: Floats) -> Floats:
    """For each move, sum the change of the lobes times the rotation, and times itself.

    Each carbide's lobes keep their shape, and are laid on the edges further on.
    """
    tile, edges, lattice = surroundings.tile, surroundings.edges, surroundings.tile.patch.lattice
    # A further row and column of zeros stand for all that lies outside the map.
    weighted = np.zeros((2, len(tile.edges), lattice.rows + 1, lattice.cols + 1), np.float32)
    for direction, own in enumerate(tile.edges.values()):
        weight = own.exists * weight_of(np.sqrt(own.squared_deg2), edges.limit_deg)
        weighted[:, direction, :-1, :-1] = weight * own.turn_deg[axis], weight

    rows, cols = (part.astype(np.int32) for part in np.divmod(edges.start, lattice.cols))
    first_rows = (edges.direction * (lattice.rows + 1)).astype(np.int32)
    by_parity = 2 * edges.carbide + rows % 2
    sums = []
    for move_radii in _MOVES_RADII:
        down, right = _in_rows_and_cols(radius_px * move_radii, lattice)
        new_rows = (rows + down.take(edges.carbide)).clip(-1, lattice.rows)
        new_cols = (cols + right.take(by_parity)).clip(-1, lattice.cols)
        at = (first_rows + new_rows) * (lattice.cols + 1) + new_cols
        turn_deg, weight = (one.take(at, mode="wrap") for one in weighted)
        sums.append([np.einsum("e,e", turn_deg, lobes), np.einsum("e,e,e", weight, lobes, lobes)])
    return np.transpose(sums)


def _in_rows_and_cols(moves_px: Complexes, lattice: Lattice) -> tuple[Ints, Ints]:
    """Round moves to the lattice. The columns are (moves, 2): from an even row, and an odd one."""
    down = np.rint(moves_px.imag * lattice.step_x_um / lattice.step_y_um).astype(np.int32)
    shift_px = np.zeros(2)
    shift_px[lattice.shifted_parity] = 0.5 * (lattice.kind == "hex")
    # Rounded for an even row, so that the points of odd rows move just as far.
    right = np.rint(moves_px.real + shift_px[0] - shift_px[down % 2])
    right_if_odd = right + 2 * (shift_px[1] - shift_px[0]) * (down % 2)
    return down, np.column_stack([right, right_if_odd]).astype(np.int32)
