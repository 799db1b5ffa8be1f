"""What is known of each matrix point, and which points are alike. Distances are in steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy.ndimage import gaussian_filter

from isokam.maps.curvature import measure_curvature
from isokam.maps.kernel import Window, both_ways, edge_offsets, half_kernel
from isokam.maps.misorientation import patch_of, with_halo
from isokam.maps.neighbours import distance_um, nearest_label
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask

_TILE_SIDE = 384
_SIGHT_PX = 12  # what is further from a point has no bearing on it
_BOUNDARY_CUTS_PX = (0.5, 1.5, 2.5, 3.5, 5.5, 8.5)
_DECAYS_PX = (0.5, 1.5, 4.0)
_SMOOTHING_PX = 2.0
# Boundaries, triple junctions and holes; the holes' share and the quality; then sub-boundaries.
PLAIN_COVARIATES = 3 * len(_DECAYS_PX) + 4
COVARIATES = PLAIN_COVARIATES + len(_DECAYS_PX)


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """A map round its carbides: for each point the ``nearest`` one's label, and how far it is."""

    ebsd_map: EbsdMap
    matrix: Mask
    kam_deg: Floats
    grains: Ints
    nearest: Ints
    away_um: Floats


@dataclass(frozen=True, eq=False)
class Points:
    """A tile's points that have a KAM and a curvature, sorted by carbide and then by stratum.

    The points of a stratum are alike: they share their nearest carbide, their grain, their
    nearest grain boundary, and a band of distance from that boundary.
    """

    carbide: Ints
    stratum: Ints
    away_px: Floats
    kam_deg: Floats
    squared_deg2: Floats
    clipped_products: list[Floats]
    clipped_means: list[Floats]
    covariates: list[Floats]


def tiles(lattice: Lattice) -> Iterator[Window]:
    """Windows of like size that cover the map, so that memory does not grow with it."""
    ends = (np.linspace(0, size, math.ceil(size / _TILE_SIDE) + 1) for size in lattice.shape)
    rows, cols = ([slice(int(start), int(stop)) for start, stop in pairwise(one)] for one in ends)
    return product(rows, cols)


def points_in(around: Neighbourhood, tile: Window) -> Points:
    ebsd_map, whole = around.ebsd_map, around.ebsd_map.lattice
    halo_rows = math.ceil(_SIGHT_PX * min(whole.step_x_um / whole.step_y_um, 10))
    rows, core_rows = with_halo(tile[0], max(halo_rows, _SIGHT_PX), whole.rows)
    cols, core_cols = with_halo(tile[1], _SIGHT_PX, whole.cols)
    window = rows, cols
    patch = patch_of(ebsd_map, around.matrix, window)
    lattice, curvature = patch.lattice, measure_curvature(patch)
    matrix, grains, away_um = around.matrix[window], around.grains[window], around.away_um[window]

    kept = np.zeros_like(matrix)
    kept[core_rows, core_cols] = True
    kept &= np.isfinite(curvature.squared_deg2) & np.isfinite(around.kam_deg[window])
    pairs, junctions = _boundaries(grains, lattice)
    pair, boundary_um = nearest_label(pairs, lattice)
    boundary_px = boundary_um / np.float32(lattice.step_x_um)
    band = sum((boundary_px > cut).astype(np.int8) for cut in _BOUNDARY_CUTS_PX)
    alike = [around.nearest[window], grains, pair * (boundary_px < _SIGHT_PX), np.asarray(band)]
    order, stratum = _strata(alike, np.flatnonzero(kept))

    def at_points(values: Floats) -> Floats:
        return values.ravel().take(order).astype(np.float32, copy=False)

    def nearness(sites_um: Floats) -> list[Floats]:
        sites_px = at_points(sites_um) / np.float32(lattice.step_x_um)
        return [
            np.maximum(np.exp(sites_px / -decay) - math.exp(-_SIGHT_PX / decay), 0)
            for decay in _DECAYS_PX
        ]

    # Whatever is neither matrix nor a counted carbide: unindexed points, and dropped particles.
    holes = (away_um > 0) & (grains > 0) & ~matrix
    quality = _quality(ebsd_map, window, matrix)
    # Half a step between hex rows is nothing to a smoothing this wide.
    near_matrix, near_holes, near_quality = (
        at_points(gaussian_filter(one, _SMOOTHING_PX, output=np.float32))
        for one in (matrix, holes, quality)
    )
    smoothed = near_quality / near_matrix
    covariates = [
        *nearness(boundary_um),
        *nearness(distance_um(junctions, lattice)),
        *nearness(distance_um(holes, lattice)),
        near_holes / (near_holes + near_matrix),
        at_points(quality),
        smoothed,
        smoothed**2,
        *nearness(distance_um(curvature.sub_boundaries, lattice)),
    ]
    return Points(
        carbide=around.nearest[window].ravel().take(order),
        stratum=stratum,
        away_px=at_points(away_um) / np.float32(lattice.step_x_um),
        kam_deg=at_points(around.kam_deg[window]),
        squared_deg2=at_points(curvature.squared_deg2),
        clipped_products=[at_points(one) for one in curvature.clipped_products],
        clipped_means=[at_points(one) for one in curvature.clipped_means],
        covariates=covariates,
    )


def _boundaries(grains: Ints, lattice: Lattice) -> tuple[Ints, Mask]:
    """A number for the pair of grains that meet at a point (else 0), and the triple junctions."""
    other = np.zeros_like(grains)
    for here, there in both_ways(lattice, edge_offsets(lattice)):
        np.maximum(other[here], grains[there] * (grains[there] != grains[here]), out=other[here])
    meet = (other > 0) & (grains > 0)
    junctions = np.zeros_like(meet)
    for here, there in both_ways(lattice, half_kernel(lattice)):
        third = grains[there]
        junctions[here] |= (third > 0) & (third != grains[here]) & (third != other[here])
    low, high = np.sort([grains[meet], other[meet]], axis=0).astype(np.int64)
    pairs = np.zeros_like(grains)
    pairs[meet] = np.unique(low << 32 | high, return_inverse=True)[1] + 1
    return pairs, junctions & meet


def _strata(alike: list[Ints], kept: Ints) -> tuple[Ints, Ints]:
    """The kept points in the order of these labels, and a number for each run of equal labels."""
    key = np.zeros(len(kept), dtype=np.int64)
    for labels in alike:
        own = labels.ravel().take(kept)
        rank = np.cumsum(np.bincount(own, minlength=1) > 0)  # small, so the key cannot overflow
        key = key * (rank[-1] + 1) + rank[own]
    order = np.argsort(key, kind="stable")
    return kept[order], np.cumsum(np.diff(key[order], prepend=0) != 0)


def _quality(ebsd_map: EbsdMap, window: Window, matrix: Mask) -> Floats:
    """Band contrast, or else MAD, in standard deviations from its mean; 0 where it is unknown."""
    standard = np.zeros(matrix.shape, dtype=np.float32)
    for column in (ebsd_map.contrast, ebsd_map.mad_deg):
        if column is not None and (known := matrix & np.isfinite(column[window])).any():
            values = column[window][known].astype(float)
            if np.ptp(values) > 0:
                standard[known] = (values - values.mean()) / values.std()
                break
    return standard
