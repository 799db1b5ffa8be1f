"""The lattice's squared curvature, free of independent indexing noise.

Opposite edges of a cell (a square, or a rhombus on a hex lattice) share no point. So independent
noise drops out of the mean of the dot product of their rotation vectors, and the bend remains.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from isokam.arrays import Floats, Mask
from isokam.ebsd import Lattice
from isokam.maps.kernel import Offset, edge_offsets, pair_windows
from isokam.maps.misorientation import Patch

_MAX_EDGE_DEG = 5.0
_LIMIT_IN_MEDIANS = 3
_VALUES_FOR_A_MEDIAN = 10_000


@dataclass(frozen=True, eq=False)
class Curvature:
    """For each point, means over the cells that touch it; NaN where there is no whole cell.

    Attributes
    ----------
    squared_deg2
        Per step². One point's value can be negative: only means are free of noise.
    bounded
        Shape (2, rows, cols): the same from cells one step and two steps long, with each product
        divided by 3 times the median size and clipped at ±1. Long cells show a gentle bend better.
    """

    squared_deg2: Floats
    bounded: Floats


@dataclass(frozen=True, eq=False)
class _Cells:
    """The products of the edges ``along``, at each cell's first corner; 0 where there is none."""

    along: Offset
    across: Offset
    products: Floats
    exists: Mask


def measure_curvature(patch: Patch) -> Curvature:
    """From the edges between points of one phase that turn by 5° at most."""
    lattice = patch.lattice
    edges = {offset: _edges(patch, offset) for offset in edge_offsets(lattice)}
    short = _cells(edges, lattice, 1)
    long = _cells({way: _doubled(*edges[way], lattice, way) for way in edges}, lattice, 2)
    # Each product is clipped, and not a point's mean: noise leaves the products symmetric about
    # zero, but their mean skewed, so that clipping the mean would turn noise into curvature.
    values: list[list[Floats | Mask]] = [
        [one.exists, one.products, clipped]
        for one, clipped in zip(short, _clipped(short), strict=True)
    ]
    count, total, bounded = _at_corners(short, values, lattice, 1)
    values = [[one.exists, clipped] for one, clipped in zip(long, _clipped(long), strict=True)]
    long_count, long_bounded = _at_corners(long, values, lattice, 2)
    count[count == 0] = np.nan
    means = np.stack([bounded / count] * 2)
    np.divide(long_bounded, long_count, out=means[1], where=long_count > 0)
    return Curvature(total / count, means)


def _edges(patch: Patch, offset: Offset) -> tuple[Mask, Floats]:
    """Which points have an edge to that neighbour, and its rotation vector."""
    exists = np.zeros(patch.lattice.shape, dtype=bool)
    turn_deg = np.zeros((3, *patch.lattice.shape), dtype=np.float32)
    for here, there in pair_windows(patch.lattice, [offset]):
        exists[here], turn_deg[:, *here] = patch.turns_deg(here, there, _MAX_EDGE_DEG)
    return exists, turn_deg


def _doubled(exists: Mask, turn_deg: Floats, lattice: Lattice, way: Offset) -> tuple[Mask, Floats]:
    """Two edges in a row, as one."""
    both, total_deg = np.zeros_like(exists), np.zeros_like(turn_deg)
    for here, there in pair_windows(lattice, [way]):
        both[here] = exists[here] & exists[there]
        total_deg[:, *here] = (turn_deg[:, *here] + turn_deg[:, *there]) * both[here]
    return both, total_deg


def _cells(edges: dict[Offset, tuple[Mask, Floats]], lattice: Lattice, steps: int) -> list[_Cells]:
    found = []
    for along, across in permutations(edges, 2):
        exists, turn_deg = edges[along]
        both, products = np.zeros_like(exists), np.zeros(lattice.shape, dtype=np.float32)
        for here, there in pair_windows(lattice, [across]):
            both[here] = exists[here] & exists[there]
            products[here] = np.einsum("qij,qij->ij", turn_deg[:, *here], turn_deg[:, *there])
        products *= (lattice.step_x_um / (steps * along.length_um(lattice))) ** 2
        found.append(_Cells(along, across, products, both))
    return found


def _clipped(cells: Sequence[_Cells]) -> list[Floats]:
    """Zeros, which clean-up and coarse angles leave, have no say in the median."""
    sizes = np.concatenate([one.products[one.products != 0] for one in cells])
    sizes = np.abs(sizes[:: len(sizes) // _VALUES_FOR_A_MEDIAN + 1])
    limit = _LIMIT_IN_MEDIANS * float(np.median(sizes)) if len(sizes) else 1.0
    return [np.clip(one.products / limit, -1, 1) for one in cells]


def _at_corners(
    cells: Sequence[_Cells], values: Sequence[Sequence[Floats | Mask]], lattice: Lattice, steps: int
) -> Floats:
    """The sums of the cells' values at each of their points: (values, rows, cols)."""
    sums = np.zeros((len(values[0]), *lattice.shape), dtype=np.float32)
    for one, own in zip(cells, values, strict=True):
        first_edge = _spread(np.array(own, dtype=np.float32), lattice, one.along, steps)
        sums += _spread(first_edge, lattice, one.across, 1)
    return sums


def _spread(values: Floats, lattice: Lattice, way: Offset, steps: int) -> Floats:
    """Add what each point holds to so many points after it."""
    total = values.copy()
    offsets = [Offset(way.rows * n, way.half_steps * n) for n in range(1, steps + 1)]
    for here, there in pair_windows(lattice, offsets):
        total[:, *there] += values[:, *here]
    return total
