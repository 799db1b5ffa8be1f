"""Put together a particle that a line or a gap has cut into pieces."""

import numpy as np

from isokam.carbides.moments import RegionMoments
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Ints

SPECK_PX = 4


def owners(pairs: Ints, pieces: RegionMoments, lattice: Lattice) -> Ints:
    """The label (0 too) that each piece takes, given the pairs that only a gap parts.

    Two pieces are one carbide if one is a speck, or if they lie closer than two round particles
    of their sizes could. A piece joins only its largest such neighbour, so it bridges nothing.
    """
    one, other = (pairs - 1).T
    swap = pieces.area[one] > pieces.area[other]
    lesser, greater = np.where(swap, other, one), np.where(swap, one, other)
    radius_um = np.sqrt(pieces.area * lattice.point_area_um2 / np.pi)
    apart = (pieces.centre[lesser] - pieces.centre[greater]) * (
        lattice.step_x_um,
        lattice.step_y_um,
    )
    joins = (np.hypot(*apart.T) <= radius_um[lesser] + radius_um[greater]) | (
        pieces.area[lesser] < SPECK_PX
    )
    lesser, greater = lesser[joins], greater[joins]
    order = np.argsort(pieces.area[greater], kind="stable")
    owner = np.arange(len(pieces.area) + 1, dtype=np.int32)
    owner[lesser[order] + 1] = greater[order] + 1
    while (owner[owner] != owner).any():
        owner = owner[owner]
    return owner
