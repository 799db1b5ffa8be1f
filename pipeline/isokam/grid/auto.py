"""``grid=auto``: true squares that suit the number and the size of the carbides. KAM has no say."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from isokam.grid.squares import MAX_SQUARES
from isokam.options.grid import GridSize
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats

PAPER_COUNT_PER_SQUARE = 0.6
SWEEP_SIDES = (2.0, 2**0.5, 1.0, 0.5**0.5, 0.5)
"""Of a sweep's squares, as multiples of the automatic side."""
# A square that its carbides fill has no mean KAM, and would be left out together with them.
# At 1.5 diameters, two carbides still leave over a quarter of it to the matrix.
_SIDE_IN_DIAMETERS = 1.5
_DIAMETER_QUANTILE = 0.9
_LEAST_SIDE_PX = 4
_FEWEST_SQUARES = 25  # fewer seldom give two levels


@dataclass(frozen=True, eq=False)
class MapCount:
    """The carbides or grains of one map, and the area on which they were counted.

    ``diameters_um`` is empty for grains, whose size has no say in the grid.
    """

    count: int
    diameters_um: Floats
    area_um2: float
    step_um: float


def auto_side_um(maps: Sequence[MapCount]) -> float:
    """Choose one side for all these maps: for the paper's count, or wider for large carbides.

    Examples
    --------
    >>> auto_side_um([MapCount(240, np.full(240, 0.2), area_um2=400, step_um=0.1)])
    1.0
    >>> auto_side_um([MapCount(240, np.full(240, 1.0), area_um2=400, step_um=0.1)])
    1.5
    >>> auto_side_um([MapCount(60_000, np.empty(0), area_um2=400, step_um=0.1)])
    0.4
    """
    count = max(sum(one.count for one in maps), 1)
    area_um2 = sum(one.area_um2 for one in maps)
    side_um = math.sqrt(PAPER_COUNT_PER_SQUARE * area_um2 / count)
    diameters_um = np.concatenate([one.diameters_um for one in maps])
    if len(diameters_um):
        large_um = float(np.quantile(diameters_um, _DIAMETER_QUANTILE))
        side_um = max(side_um, _SIDE_IN_DIAMETERS * large_um)
    side_um = min(side_um, math.sqrt(area_um2 / len(maps) / _FEWEST_SQUARES))
    return max(side_um, _LEAST_SIDE_PX * max(one.step_um for one in maps))


def count_per_um2(maps: Sequence[MapCount]) -> float:
    """Give the number of carbides or grains on a µm², over all these maps."""
    return sum(one.count for one in maps) / sum(one.area_um2 for one in maps)


def true_squares(lattice: Lattice, side_um: float) -> GridSize:
    """The grid nearest to that side. Its shorter side is rounded first, so squares stay square."""
    short_um, long_um = sorted((lattice.height_um, lattice.width_um))
    finest = min(*lattice.shape, int(math.sqrt(MAX_SQUARES * short_um / long_um)) - 1)
    across = max(min(round(short_um / side_um), finest), 1)
    along = round(across * long_um / short_um)
    rows, cols = (across, along) if short_um == lattice.height_um else (along, across)
    return GridSize(min(rows, lattice.rows), min(cols, lattice.cols))
