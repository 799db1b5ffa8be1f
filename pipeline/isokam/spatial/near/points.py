"""What is known of each matrix point, and which points are alike. Distances are in steps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from isokam.maps.kernel import Window, both_ways, edge_offsets, grow, half_kernel
from isokam.maps.neighbours import distance_um, nearest_label
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.spatial.near.tiles import SIGHT_PX, Neighbourhood, Tile
from isokam.support.arrays import Floats, Ints, Mask

_RIM_PX = 3
_BOUNDARY_CUTS_PX = (0.5, 1.5, 2.5, 3.5, 5.5, 8.5)
_DECAYS_PX = (0.5, 1.5, 4.0)
_SMOOTHING_PX = 2.0
# Triple junctions and holes; the quality as it is and smoothed; then sub-boundaries.
PLAIN_COVARIATES = 2 * len(_DECAYS_PX) + 2
COVARIATES = PLAIN_COVARIATES + len(_DECAYS_PX)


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


def points_in(around: Neighbourhood, tile: Tile) -> Points:
    window, lattice, curvature = tile.window, tile.patch.lattice, tile.curvature
    matrix, grains = around.matrix[window], around.grains[window]
    kept = tile.own & np.isfinite(curvature.squared_deg2) & np.isfinite(around.kam_deg[window])
    pairs, junctions = _boundaries(grains, lattice)
    pair, boundary_um = nearest_label(pairs, lattice)
    boundary_px = boundary_um / np.float32(lattice.step_x_um)
    band = sum((boundary_px > cut).astype(np.int8) for cut in _BOUNDARY_CUTS_PX)
    alike = [around.nearest[window], grains, pair * (boundary_px < SIGHT_PX), np.asarray(band)]
    order, stratum = _strata(alike, np.flatnonzero(kept))

    def at_points(values: Floats) -> Floats:
        return values.ravel().take(order).astype(np.float32, copy=False)

    def nearness(sites_um: Floats) -> list[Floats]:
        sites_px = at_points(sites_um) / np.float32(lattice.step_x_um)
        return [
            np.maximum(np.exp(sites_px / -decay) - math.exp(-SIGHT_PX / decay), 0)
            for decay in _DECAYS_PX
        ]

    known = grains > 0 if around.left_out is None else ~around.left_out[window] & (grains > 0)
    holes = _holes(tile.away_px == 0, known & ~matrix, lattice)
    quality = _quality(around.ebsd_map, window, matrix)
    # Half a step between hex rows is nothing to a smoothing this wide.
    near_matrix, near_quality = (
        at_points(gaussian_filter(one, _SMOOTHING_PX, output=np.float32))
        for one in (matrix, quality)
    )
    covariates = [
        *nearness(distance_um(junctions, lattice)),
        *nearness(distance_um(holes, lattice)),
        at_points(quality),
        near_quality / near_matrix,
        *nearness(distance_um(curvature.sub_boundaries, lattice)),
    ]
    return Points(
        carbide=around.nearest[window].ravel().take(order),
        stratum=stratum,
        away_px=at_points(tile.away_px),
        kam_deg=at_points(around.kam_deg[window]),
        squared_deg2=at_points(curvature.squared_deg2),
        clipped_products=[at_points(one) for one in curvature.clipped_products],
        clipped_means=[at_points(one) for one in curvature.clipped_means],
        covariates=covariates,
    )


def _holes(carbides: Mask, not_matrix: Mask, lattice: Lattice) -> Mask:
    """Unindexed points and dropped particles, but for those that form a carbide's own rim.

    To adjust for the rim would be to adjust for the carbide.
    """
    for _ in range(_RIM_PX):
        carbides = grow(carbides, lattice) & not_matrix
    return not_matrix & ~carbides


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
