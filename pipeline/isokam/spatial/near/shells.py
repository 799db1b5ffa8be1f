"""Sort the matrix into shells of distance from the carbides. Distances are in steps.

Points are alike if they lie in one grain, within one range of distance from its boundary. Such
points form a stratum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isokam.maps.kernel import both_ways, edge_offsets
from isokam.maps.neighbours import distance_um
from isokam.readers.ebsd import Lattice
from isokam.spatial.near.tiles import Neighbourhood, Tile
from isokam.support.arrays import Floats, Ints, Mask

# Between the distances that the lattices have, so that rounding moves no point.
SHELL_CUTS_PX = np.array([1.5, 2.3, 3.1, 4.1, 6.05, 8.03, 11.02, 15.02, 20.01, 28.01, 40.01])
_BOUNDARY_CUTS_PX = (0.5, 1.5, 2.5, 3.5, 5.5, 8.5)
_REFERENCE_SHARE = 0.15
_POINTS_FOR_THE_SHELLS = 200_000


@dataclass(frozen=True, eq=False)
class ShellSums:
    """A row holds the points of one stratum that are nearest to one carbide, shell by shell.

    ``carbide`` and ``stratum`` label the rows. The rest are the number of points, and the sums of
    their distances and their KAM.
    """

    carbide: Ints
    stratum: Ints
    points: Floats
    away_px: Floats
    kam_deg: Floats

    def of_carbides(self, chosen: Mask) -> "ShellSums":
        rows = np.flatnonzero(chosen[self.carbide])
        return ShellSums(*(values[rows] for values in vars(self).values()))


def joined(tiles: Sequence[ShellSums]) -> ShellSums:
    """Put the rows of all tiles together."""
    return ShellSums(*map(np.concatenate, zip(*(vars(one).values() for one in tiles), strict=True)))


def shell_cuts_px(around: Neighbourhood) -> Floats:
    """Give the outer limit of each shell but the last, which keeps a fair share of the points."""
    stride = around.matrix.size // _POINTS_FOR_THE_SHELLS + 1
    away_um = around.away_um[around.matrix][::stride]
    far_px = np.quantile(away_um, 1 - _REFERENCE_SHARE) / around.ebsd_map.lattice.step_x_um
    return SHELL_CUTS_PX[: np.searchsorted(SHELL_CUTS_PX, far_px)]


def shell_sums(around: Neighbourhood, tile: Tile, cuts_px: Floats) -> ShellSums:
    """Sum over one tile."""
    lattice, shells = tile.patch.lattice, len(cuts_px) + 1
    kam_deg, grains = around.kam_deg[tile.window], around.grains[tile.window]
    kept = tile.own & (tile.patch.phase_index >= 0) & np.isfinite(kam_deg)
    boundary_px = distance_um(_boundaries(grains, lattice), lattice)[kept] / lattice.step_x_um
    stratum = 8 * grains[kept] + np.searchsorted(_BOUNDARY_CUTS_PX, boundary_px)
    carbide = around.nearest[tile.window][kept].astype(np.int64) - 1
    keys, row = np.unique(carbide << 32 | stratum, return_inverse=True)
    away_px = tile.away_px[kept]
    cell = row * shells + np.searchsorted(cuts_px, away_px)
    sums = (
        np.bincount(cell, values, len(keys) * shells).reshape(-1, shells).astype(np.float32)
        for values in (None, away_px, kam_deg[kept])
    )
    return ShellSums(*np.divmod(keys, 1 << 32), *sums)


def _boundaries(grains: Ints, lattice: Lattice) -> Mask:
    """Mark the points that touch another grain."""
    touches = np.zeros(grains.shape, dtype=bool)
    for here, there in both_ways(lattice, edge_offsets(lattice)):
        touches[here] |= (grains[there] != grains[here]) & (grains[there] > 0)
    return touches & (grains > 0)
