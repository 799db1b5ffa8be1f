"""Whether a map's orientations were smoothed before the export.

Indexing noise makes successive edges along a line turn opposite ways, with a correlation of -0.5.
A filter removes that, but so does a strong bend. Only a filter also removes the finest scatter.
"""

import math
from itertools import product

import numpy as np

from isokam.maps.edges import edges_of
from isokam.maps.kernel import Offset, Window, pair_windows
from isokam.maps.misorientation import patch_of
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Mask
from isokam.support.notes import warning

_SAMPLE_SIDE, _MOST_SAMPLES_A_SIDE = 64, 3
_FEWEST_POINTS = 100
_RAW_CORRELATION = -0.1
_RAW_SCATTER_DEG = 0.09
# The gain in the variance of noise from second differences along two directions.
_NOISE_GAIN = 36

SMOOTHED = warning(
    "smoothed_map",
    "The orientations look smoothed, as by a denoising filter: they hardly scatter from point to "
    "point. Such clean-up lowers KAM, and can create an effect next to particles as well as hide "
    "one. Use the raw export if you have it.",
)


def is_smoothed(ebsd_map: EbsdMap, usable: Mask) -> bool:
    """Judged on a few windows spread over the map."""
    if ebsd_map.euler_rad is None:
        return False
    windows = product(_spans(ebsd_map.lattice.rows), _spans(ebsd_map.lattice.cols))
    squares = np.hstack([_squares_deg2(ebsd_map, usable, window) for window in windows])
    known = [row[np.isfinite(row)] for row in squares]
    if min(map(len, known)) < _FEWEST_POINTS:
        return False
    total, difference, finest = (float(np.median(row)) for row in known)
    is_correlated = total - difference > _RAW_CORRELATION * (total + difference)
    return is_correlated and finest / _NOISE_GAIN < _RAW_SCATTER_DEG**2


def _spans(size: int) -> list[slice]:
    count = min(math.ceil(size / _SAMPLE_SIDE), _MOST_SAMPLES_A_SIDE)
    starts = (max(round((n + 0.5) * size / count - _SAMPLE_SIDE / 2), 0) for n in range(count))
    return [slice(start, min(start + _SAMPLE_SIDE, size)) for start in starts]


def _squares_deg2(ebsd_map: EbsdMap, usable: Mask, window: Window) -> Floats:
    """Of the sum and the difference of two successive edges, and of the finest scatter."""
    patch = patch_of(ebsd_map, usable, window)
    (along, edges), (across, _), *_ = edges_of(patch).items()
    turn_deg = np.where(edges.squared_deg2 > 0, edges.turn_deg, np.nan)
    next_deg = _next(turn_deg, patch.lattice, along)
    finest_deg = next_deg - turn_deg
    for _ in range(2):
        finest_deg = _next(finest_deg, patch.lattice, across) - finest_deg
    vectors = np.array([next_deg + turn_deg, next_deg - turn_deg, finest_deg])
    return np.asarray((vectors**2).sum(axis=1)).reshape(3, -1)


def _next(values: Floats, lattice: Lattice, way: Offset) -> Floats:
    moved = np.full_like(values, np.nan)
    for here, there in pair_windows(lattice, [way]):
        moved[:, *here] = values[:, *there]
    return moved
