"""Move the mask over the map, to see what a test finds where the carbides are not.

Each carbide's edges keep their pattern, and are laid on the map further on.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Final, TypeVar

import numpy as np

from isokam.maps.kernel import Window
from isokam.maps.misorientation import MAX_THREADS
from isokam.readers.ebsd import Lattice
from isokam.spatial.near.discs import Discs, Surroundings, surroundings_of, weight_of
from isokam.spatial.near.tiles import Neighbourhood, tile_at, tiles
from isokam.support.arrays import Complexes, Floats, Ints
from isokam.support.cores import map_on_threads

MOVE_RADII: Final = 4

_Sums = TypeVar("_Sums")


def moves_radii(count: int) -> Complexes:
    """Give so many moves, evenly round a circle from the x axis."""
    return np.asarray(MOVE_RADII * np.exp(2j * np.pi * np.arange(count) / count))


def over_wide_tiles(
    around: Neighbourhood, discs: Discs, sum_tile: Callable[[Surroundings], _Sums]
) -> list[_Sums]:
    """Read the map again, in tiles whose margins leave room for the moves."""

    def sum_at(place: Window) -> _Sums:
        margin_px = MOVE_RADII * float(discs.radius_px[around.nearest[place] - 1].max()) + 2
        return sum_tile(surroundings_of(around, discs, tile_at(around, place, margin_px)))

    return list(map_on_threads(sum_at, tiles(around.ebsd_map.lattice), MAX_THREADS, 2))


def moved_edges(
    surroundings: Surroundings, discs: Discs, axes: Sequence[int], moves: Complexes
) -> Iterator[list[Floats]]:
    """For each move, give the weights of the edges there, and those times each axis's rotation."""
    tile, edges, lattice = surroundings.tile, surroundings.edges, surroundings.tile.patch.lattice
    # A further row and column of zeros stand for all that lies outside the map.
    shape = 1 + len(axes), len(tile.edges), lattice.rows + 1, lattice.cols + 1
    weighted = np.zeros(shape, np.float32)
    for direction, own in enumerate(tile.edges.values()):
        weight = own.exists * weight_of(np.sqrt(own.squared_deg2), edges.limit_deg)
        weighted[:, direction, :-1, :-1] = weight, *(weight * own.turn_deg[axis] for axis in axes)

    rows, cols = (part.astype(np.int32) for part in np.divmod(edges.start, lattice.cols))
    first_rows = (edges.direction * (lattice.rows + 1)).astype(np.int32)
    by_parity = 2 * edges.carbide + rows % 2
    radius_px = discs.radius_px[surroundings.carbides]
    for move_radii in moves:
        down, right = _in_rows_and_cols(radius_px * move_radii, lattice)
        new_rows = (rows + down.take(edges.carbide)).clip(-1, lattice.rows)
        new_cols = (cols + right.take(by_parity)).clip(-1, lattice.cols)
        at = (first_rows + new_rows) * (lattice.cols + 1) + new_cols
        yield [one.take(at, mode="wrap") for one in weighted]


def _in_rows_and_cols(moves_px: Complexes, lattice: Lattice) -> tuple[Ints, Ints]:
    """Round moves to the lattice. The columns are (moves, 2): from an even row, and an odd one."""
    down = np.rint(moves_px.imag * lattice.step_x_um / lattice.step_y_um).astype(np.int32)
    shift_px = np.zeros(2)
    shift_px[lattice.shifted_parity] = 0.5 * (lattice.kind == "hex")
    # Rounded for an even row, so that the points of odd rows move just as far.
    right = np.rint(moves_px.real + shift_px[0] - shift_px[down % 2])
    right_if_odd = right + 2 * (shift_px[1] - shift_px[0]) * (down % 2)
    return down, np.column_stack([right, right_if_odd]).astype(np.int32)
