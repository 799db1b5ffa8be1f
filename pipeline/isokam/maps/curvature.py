"""The lattice's squared curvature, free of independent indexing noise.

Opposite edges of a cell (a square, or a rhombus on a hex lattice) share no point. So independent
noise drops out of the mean of the dot product of their rotation vectors, and the bend remains.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from isokam.maps.edges import Edges, EdgeSet
from isokam.maps.kernel import Offset, pair_windows
from isokam.options.maps import SUB_BOUNDARY_DEG
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Mask

_LIMIT_IN_MEDIANS = 3
_VALUES_FOR_A_MEDIAN = 10_000


@dataclass(frozen=True, eq=False)
class Curvature:
    """For each point, means over the cells that touch it; NaN where there is no whole cell.

    Attributes
    ----------
    squared_deg2
        Per step². One point's value can be negative: only means are free of noise.
    clipped_products, clipped_means
        Shape (2, rows, cols): the same from cells one step and two steps long, in units of 3 times
        the median size and clipped at ±1, before or after the mean is taken. Long cells show a
        gentle bend better. Noise leaves the products symmetric about zero but their mean skewed,
        so only the first is wholly free of it; the second is less swayed by sub-boundaries.
    sub_boundaries
        The ends of the edges that turn by over 2°.
    """

    squared_deg2: Floats
    clipped_products: Floats
    clipped_means: Floats
    sub_boundaries: Mask


@dataclass(frozen=True, eq=False)
class _Cells:
    """The products of the edges ``along``, at each cell's first corner; 0 where there is none."""

    along: Offset
    across: Offset
    products: Floats
    exists: Mask


def measure_curvature(edges: Edges, lattice: Lattice) -> Curvature:
    short = _means(_cells(edges, lattice, 1), lattice, 1)
    doubled = {way: _doubled(*edges[way], lattice, way) for way in edges}
    long = _means(_cells(doubled, lattice, 2), lattice, 2)
    long = np.where(np.isnan(long), short, long)
    steep = np.zeros(lattice.shape, dtype=bool)
    for way, own in edges.items():
        is_steep = own.squared_deg2 > SUB_BOUNDARY_DEG**2
        for here, there in pair_windows(lattice, [way]):
            steep[here] |= is_steep[here]
            steep[there] |= is_steep[here]
    clipped_means = [
        np.clip(means / clipping_limit([means]), -1, 1) for means in (short[0], long[0])
    ]
    return Curvature(short[0], np.stack([short[1], long[1]]), np.stack(clipped_means), steep)


def _doubled(exists: Mask, turn_deg: Floats, lattice: Lattice, way: Offset) -> EdgeSet:
    """Two edges in a row, as one."""
    both, total_deg = np.zeros_like(exists), np.zeros_like(turn_deg)
    for here, there in pair_windows(lattice, [way]):
        both[here] = exists[here] & exists[there]
        total_deg[:, *here] = (turn_deg[:, *here] + turn_deg[:, *there]) * both[here]
    return EdgeSet(both, total_deg)


def _cells(edges: Edges, lattice: Lattice, steps: int) -> list[_Cells]:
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


def _means(cells: Sequence[_Cells], lattice: Lattice, steps: int) -> Floats:
    """At each point, the mean of its cells' products, as they are and clipped: (2, rows, cols)."""
    limit = clipping_limit([one.products for one in cells])
    sums = np.zeros((3, *lattice.shape), dtype=np.float32)
    for one in cells:
        values = np.array([one.exists, one.products, np.clip(one.products / limit, -1, 1)])
        sums += _spread(_spread(values, lattice, one.along, steps), lattice, one.across, 1)
    return np.asarray(sums[1:] / np.where(sums[0] > 0, sums[0], np.nan))


def clipping_limit(values: Sequence[Floats]) -> float:
    """Zeros, which clean-up and coarse angles leave, have no say in the median."""
    sizes = np.concatenate([each[each > 0] for each in map(np.abs, values)])
    sizes = sizes[:: len(sizes) // _VALUES_FOR_A_MEDIAN + 1]
    return _LIMIT_IN_MEDIANS * float(np.median(sizes)) if len(sizes) else 1.0


def _spread(values: Floats, lattice: Lattice, way: Offset, steps: int) -> Floats:
    """Add what each point holds to so many points after it."""
    total = values.copy()
    offsets = [Offset(way.rows * n, way.half_steps * n) for n in range(1, steps + 1)]
    for here, there in pair_windows(lattice, offsets):
        total[:, *there] += values[:, *here]
    return total
