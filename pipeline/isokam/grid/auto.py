"""``grid=auto``: true squares that hold as many carbides as the paper's. KAM has no say."""

import math

from isokam.grid.squares import MAX_SQUARES
from isokam.options.grid import GridSize
from isokam.readers.ebsd import Lattice

PAPER_COUNT_PER_SQUARE = 0.6
SWEEP_SIDES = (2.0, 2**0.5, 1.0, 0.5**0.5, 0.5)
"""Of a sweep's squares, as multiples of the automatic side."""
# In a smaller square, a carbide would leave too little matrix for a mean.
_LEAST_SIDE_PX = 4


def auto_side_um(count: int, area_um2: float, step_um: float) -> float:
    """For so many carbides on that area.

    Examples
    --------
    >>> auto_side_um(60, 400, 0.1), auto_side_um(60_000, 400, 0.1)
    (2.0, 0.4)
    """
    return max(math.sqrt(PAPER_COUNT_PER_SQUARE * area_um2 / count), _LEAST_SIDE_PX * step_um)


def true_squares(lattice: Lattice, side_um: float) -> GridSize:
    """The grid nearest to that side. Its shorter side is rounded first, so squares stay square."""
    short_um, long_um = sorted((lattice.height_um, lattice.width_um))
    finest = min(*lattice.shape, int(math.sqrt(MAX_SQUARES * short_um / long_um)) - 1)
    across = max(min(round(short_um / side_um), finest), 1)
    along = round(across * long_um / short_um)
    rows, cols = (across, along) if short_um == lattice.height_um else (along, across)
    return GridSize(min(rows, lattice.rows), min(cols, lattice.cols))
