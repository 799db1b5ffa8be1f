"""The points of each carbide, reduced to the products of their columns within strata.

Every regression here follows from these small matrices, and carbides are its units of evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Final

import numpy as np
from scipy.sparse import csr_array

from isokam.maps.kernel import Window
from isokam.maps.misorientation import MAX_THREADS
from isokam.spatial.near.kam_means import kam_limits_px, kam_sums
from isokam.spatial.near.lobes import Discs, LobeSums, discs_of, lobe_sums
from isokam.spatial.near.points import COVARIATES, Points, points_in
from isokam.spatial.near.tiles import Neighbourhood, tile_at, tiles
from isokam.support.arrays import Floats, Ints
from isokam.support.cores import map_on_threads

DECAYS_PX: Final = (3, 10)
"""The nearness exp(-d / decay) that goes with cells one step and two steps long."""
RING_PX: Final = 4
"""A long cell reaches two steps from its point, and noise can be alike over two more."""
# Between the distances that the lattices have, so that rounding moves no point.
SHELL_CUTS_PX = np.array([1.5, 2.3, 3.1, 4.1, 6.05, 8.03, 11.02, 15.02, 20.01, 28.01, 40.01])
_REFERENCE_SHARE = 0.15
_POINTS_FOR_THE_SHELLS = 200_000

# The columns: the covariates, then these, then one for each shell of distance but the last.
NEARNESS: Final = (COVARIATES, COVARIATES + 1)
CLIPPED_PRODUCTS: Final = (COVARIATES + 2, COVARIATES + 3)
CLIPPED_MEANS: Final = (COVARIATES + 4, COVARIATES + 5)
KAM, SQUARED, FIRST_SHELL = range(COVARIATES + 6, COVARIATES + 9)


@dataclass(frozen=True, eq=False)
class CarbideSums:
    """What is summed over the tiles. A carbide's sums are of the points that are nearest to it.

    Attributes
    ----------
    cuts_px
        The outer limit of each shell but the last, which is the reference.
    products, beyond_ring
        (carbides, columns, columns), of all points and of those beyond `RING_PX`.
    totals
        (carbides, 3, shells): the number of points, and their sums of distance and curvature.
    discs, lobes, kam
        For the rotation pattern, and for the plain means of KAM.
    """

    cuts_px: Floats
    products: Floats
    beyond_ring: Floats
    totals: Floats
    discs: Discs
    lobes: LobeSums
    kam: Floats


def carbide_sums(around: Neighbourhood, carbides: int) -> CarbideSums:
    cuts_px = _shell_cuts_px(around)
    columns = FIRST_SHELL + len(cuts_px)
    products = np.zeros((carbides, columns, columns), dtype=np.float32)
    beyond_ring = np.zeros((carbides, KAM, KAM), dtype=np.float32)
    totals = np.zeros((carbides, 3, len(cuts_px) + 1))
    discs, limits_px = discs_of(around, carbides), kam_limits_px(cuts_px)

    def work(place: Window) -> tuple[list[tuple[Ints, Floats]], LobeSums, Floats]:
        tile = tile_at(around, place)
        parts = _point_sums(points_in(around, tile), cuts_px)
        return parts, lobe_sums(around, discs, tile), kam_sums(around, tile, limits_px)

    wholes: list[Floats] = [products, beyond_ring, totals]
    lattice, lobes, kam = around.ebsd_map.lattice, None, []
    for parts, own_lobes, own_kam in map_on_threads(work, tiles(lattice), MAX_THREADS, 2):
        for whole, (labels, part) in zip(wholes, parts, strict=True):
            whole[labels - 1] += part
        lobes = lobes + own_lobes if lobes else own_lobes
        kam.append(own_kam)
    assert lobes
    return CarbideSums(cuts_px, products, beyond_ring, totals, discs, lobes, np.sum(kam, axis=0))


def adjusted(products: Floats, columns: Sequence[int], covariates: Sequence[int]) -> Floats:
    """Each carbide's products of some columns, once the covariates are regressed out of them."""
    total = products.sum(axis=0, dtype=float)
    weights = np.eye(len(total))[:, columns]
    weights[list(covariates)] -= solve(
        total[np.ix_(covariates, covariates)], total[np.ix_(covariates, columns)]
    )
    weights = weights.astype(products.dtype)
    return np.asarray(weights.T @ products @ weights, dtype=float)


def solve(squares: Floats, right: Floats) -> Floats:
    """Least-squares coefficients, of one system or a stack; 0 for a column that does not vary."""
    variation = np.diagonal(squares, axis1=-2, axis2=-1)[..., None]
    scale = (variation > 1e-3) / np.sqrt(np.maximum(variation, 1e-3))
    # The ridge is just above the rounding of single precision, and settles collinear columns.
    system = squares * scale * scale.mT + 1e-6 * np.eye(squares.shape[-1])
    return np.asarray(scale * np.linalg.solve(system, scale * right))


def _shell_cuts_px(around: Neighbourhood) -> Floats:
    """As many as leave a fair share of the points beyond the last."""
    stride = around.matrix.size // _POINTS_FOR_THE_SHELLS + 1
    away_um = around.away_um[around.matrix][::stride]
    far_px = np.quantile(away_um, 1 - _REFERENCE_SHARE) / around.ebsd_map.lattice.step_x_um
    return SHELL_CUTS_PX[: np.searchsorted(SHELL_CUTS_PX, far_px)]


def _point_sums(points: Points, cuts_px: Floats) -> list[tuple[Ints, Floats]]:
    """The tile's part of each array of `CarbideSums`, with the labels of its rows."""
    away_px, shells = points.away_px, len(cuts_px) + 1
    shell = np.searchsorted(cuts_px, away_px)
    columns = [
        *points.covariates,
        *(np.exp(away_px / -decay) for decay in DECAYS_PX),
        *points.clipped_products,
        *points.clipped_means,
        points.kam_deg,
        points.squared_deg2,
        *(shell == number for number in range(shells - 1)),
    ]
    table = np.ascontiguousarray(np.array(columns, dtype=np.float32).T)
    far = np.flatnonzero(away_px > RING_PX + 0.1)
    beyond_ring = _products(table[far, :KAM], points.stratum[far], points.carbide[far])
    starts, row = _runs(points.carbide)
    totals = [
        np.bincount(row * shells + shell, weights, len(starts) * shells).reshape(-1, shells)
        for weights in (None, away_px, points.squared_deg2)
    ]
    return [
        _products(table, points.stratum, points.carbide),
        beyond_ring,
        (points.carbide[starts], np.stack(totals, axis=1)),
    ]


def _products(table: Floats, stratum: Ints, carbide: Ints) -> tuple[Ints, Floats]:
    """The carbides' labels and matrices. The table loses its strata's means."""
    starts, row = _runs(stratum)
    ends, size = np.r_[starts, len(table)], len(table)
    shares = (1 / np.diff(ends)).astype(np.float32)[row]
    means = csr_array((shares, np.arange(size), ends), shape=(len(starts), size)) @ table
    table -= means.take(row, axis=0)
    starts, _ = _runs(carbide)
    products = np.empty((len(starts), table.shape[1], table.shape[1]), dtype=np.float32)
    for own, (start, stop) in zip(products, pairwise([*starts.tolist(), size]), strict=True):
        np.dot(table[start:stop].T, table[start:stop], out=own)
    return carbide[starts], products


def _runs(labels: Ints) -> tuple[Ints, Ints]:
    """Where each run of equal labels above 0 starts, and each entry's run."""
    first = np.diff(labels, prepend=0) != 0
    return np.flatnonzero(first), np.cumsum(first) - 1
