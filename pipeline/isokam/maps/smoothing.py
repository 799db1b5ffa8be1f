"""Whether a map's orientations were smoothed before the export.

Indexing noise makes successive edges along a line turn opposite ways, with a correlation of -0.5.
Most filters remove that. So does a strong bend, but it leaves the scatter from point to point.
A filter over four neighbours leaves both in part, but makes points two steps apart alike.
"""

import math
from functools import partial

import numpy as np

from isokam.maps.edges import edges_of
from isokam.maps.kernel import Offset, pair_windows
from isokam.maps.misorientation import Patch, sample_patches
from isokam.readers.assembly.notes import CLEAN_UP_ADVICE
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Mask
from isokam.support.notes import warning

_FEWEST_POINTS = 100
# For each sign: a correlation that it exceeds, and a scatter that it stays below.
_SUCCESSIVE, _LITTLE_SCATTER_DEG = -0.1, 0.09
_TWO_APART, _SOME_SCATTER_DEG = 0.1, 0.3
# The gain in the variance of noise from second differences along two directions.
_NOISE_GAIN = 36

SMOOTHED = warning(
    "smoothed_map",
    f"The orientations look smoothed, as by a denoising filter. {CLEAN_UP_ADVICE}",
)


def is_smoothed(ebsd_map: EbsdMap, usable: Mask) -> bool:
    """Judged on a few windows spread over the map."""
    if ebsd_map.euler_rad is None:
        return False
    squares = np.hstack([_squares_deg2(patch) for patch in sample_patches(ebsd_map, usable)])
    known = [row[np.isfinite(row)] for row in squares]
    if min(map(len, known)) < _FEWEST_POINTS:
        return False
    *pairs, finest = (float(np.median(row)) for row in known)
    successive, two_apart = (
        (total - difference) / (total + difference + 1e-30)
        for total, difference in (pairs[:2], pairs[2:])
    )
    scatter_deg, chance = math.sqrt(finest / _NOISE_GAIN), 3 / math.sqrt(len(known[2]))
    return (successive > _SUCCESSIVE and scatter_deg < _LITTLE_SCATTER_DEG) or (
        two_apart > _TWO_APART + chance and scatter_deg < _SOME_SCATTER_DEG
    )


def _squares_deg2(patch: Patch) -> Floats:
    """Of the sum and the difference for each correlation, and of the finest scatter.

    The twist of a cell is the difference of two opposite edges, in which an even bend cancels.
    """
    (along, edges), (across, _), *_ = edges_of(patch).items()
    ahead, beside = (partial(_next, lattice=patch.lattice, way=way) for way in (along, across))
    turn_deg = np.where(edges.squared_deg2 > 0, edges.turn_deg, np.nan)
    twist_deg = beside(turn_deg) - turn_deg
    change_deg = ahead(twist_deg) - twist_deg
    pairs = (turn_deg, ahead(turn_deg)), (twist_deg, ahead(ahead(twist_deg)))
    vectors = [one + sign * other for one, other in pairs for sign in (1, -1)]
    vectors.append(beside(change_deg) - change_deg)
    return np.asarray(np.square(vectors).sum(axis=1)).reshape(len(vectors), -1)


def _next(values: Floats, lattice: Lattice, way: Offset) -> Floats:
    moved = np.full_like(values, np.nan)
    for here, there in pair_windows(lattice, [way]):
        moved[:, *here] = values[:, *there]
    return moved
