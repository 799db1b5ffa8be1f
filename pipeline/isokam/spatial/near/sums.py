"""Go through the map's tiles once, and reduce each to a few numbers for each carbide."""

from dataclasses import dataclass

import numpy as np

from isokam.maps.kernel import Window
from isokam.maps.misorientation import MAX_THREADS
from isokam.spatial.near.discs import Discs, discs_of, surroundings_of
from isokam.spatial.near.kam_means import kam_limits_px, kam_sums
from isokam.spatial.near.lobes import LobeSums, lobe_sums
from isokam.spatial.near.shells import ShellSums, joined, shell_cuts_px, shell_sums
from isokam.spatial.near.stack import StackedPoints, stacked_points
from isokam.spatial.near.tiles import Neighbourhood, tile_at, tiles
from isokam.spatial.near.winding import winding_sums
from isokam.support.arrays import Floats, Ints
from isokam.support.cores import map_on_threads


@dataclass(frozen=True, eq=False)
class CarbideSums:
    """What is summed over the tiles. A carbide's sums are of the points that are nearest to it.

    ``cuts_px`` are the limits of the shells, and ``kam`` is that of `kam_sums`.
    """

    discs: Discs
    cuts_px: Floats
    shells: ShellSums
    lobes: LobeSums
    winding: Floats
    stack: list[StackedPoints]
    kam: Floats


@dataclass(frozen=True, eq=False)
class _TileSums:
    """``lobes`` and ``winding`` have a row for each of the tile's ``carbides``."""

    carbides: Ints
    lobes: LobeSums
    winding: Floats
    shells: ShellSums
    stack: StackedPoints
    kam: Floats


def carbide_sums(around: Neighbourhood, carbides: int) -> CarbideSums:
    """Sum over the whole map, whose carbides have the labels 1 to ``carbides``."""
    discs, cuts_px = discs_of(around, carbides), shell_cuts_px(around)

    def sum_tile(place: Window) -> _TileSums:
        tile = tile_at(around, place)
        surroundings = surroundings_of(around, discs, tile)
        return _TileSums(
            carbides=surroundings.carbides,
            lobes=lobe_sums(surroundings),
            winding=winding_sums(surroundings),
            shells=shell_sums(around, tile, cuts_px),
            stack=stacked_points(surroundings, around.grains[tile.window]),
            kam=kam_sums(around, tile, kam_limits_px(cuts_px)),
        )

    parts = list(map_on_threads(sum_tile, tiles(around.ebsd_map.lattice), MAX_THREADS, 2))

    def by_carbide(values: list[Floats]) -> Floats:
        total = np.zeros((carbides, *values[0].shape[1:]), dtype=np.float32)
        for part, own in zip(parts, values, strict=True):
            total[part.carbides] += own
        return total

    return CarbideSums(
        discs=discs,
        cuts_px=cuts_px,
        shells=joined([part.shells for part in parts]),
        lobes=LobeSums(
            scores=by_carbide([part.lobes.scores for part in parts]),
            squares=by_carbide([part.lobes.squares for part in parts]),
        ),
        winding=by_carbide([part.winding for part in parts]),
        stack=[part.stack for part in parts],
        kam=np.sum([part.kam for part in parts], axis=0),
    )
