"""Grains and their boundaries, from misorientation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.maps.misorientation import Band, for_each_band
from isokam.maps.morphology import any_of
from isokam.maps.neighbours import fill_from_nearest
from isokam.options.maps import SUB_BOUNDARY_DEG, GrainOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Grains:
    """``labels`` numbers the grains from 1, and is 0 only where the map has no point.

    Carbides, unindexed points and tiny grains carry the label of the nearest grain. So a
    carbide's interface is no boundary, and a boundary runs on under a carbide that sits on it.
    ``boundary_length_um`` is each point's share of the boundaries. ``bent`` says, for each of
    the `edge_offsets`, which matrix points are over 2° from that neighbour of their phase.
    """

    labels: Ints
    count: int
    boundary_length_um: Floats
    boundaries: Mask
    bent: Mask | None = None


def find_grains(ebsd_map: EbsdMap, matrix: Mask, options: GrainOptions) -> Grains | None:
    """None for a map that has neither orientations nor drawn boundaries."""
    if ebsd_map.euler_rad is not None:
        return reconstruct_grains(ebsd_map, matrix, options)
    drawn, carbides = ebsd_map.drawn_boundaries, ebsd_map.drawn_carbides
    if drawn is None or not drawn.any():
        return None
    carbides = np.zeros_like(drawn) if carbides is None else carbides
    return grains_between(drawn, carbides, ebsd_map, options.min_grain_px)


def reconstruct_grains(ebsd_map: EbsdMap, matrix: Mask, options: GrainOptions) -> Grains:
    """Join ``matrix`` points that share an edge and a phase and lie within the threshold."""
    links, bent = _links(ebsd_map, matrix, options.grain_threshold_deg)
    labels, count = _connect(links, matrix, ebsd_map.lattice, options.min_grain_px)
    del links  # before the search that fills the gaps, which takes the most memory
    if ebsd_map.excluded is not None and count:
        labels, count = _joined_across(ebsd_map.excluded, labels, ebsd_map, options)
    return replace(_filled(labels, count, ebsd_map), bent=bent)


def grains_between(drawn: Mask, carbides: Mask, ebsd_map: EbsdMap, min_points: int) -> Grains:
    """The grains of a picture: what its drawn boundaries and its carbides enclose."""
    regions, _ = ndimage.label(~drawn & ~carbides & ebsd_map.present)
    kept = np.bincount(regions.ravel()) >= min_points
    kept[0] = False
    grains = _filled(_numbered(kept)[regions], int(kept.sum()), ebsd_map)
    return replace(grains, boundaries=grains.boundaries | drawn)  # open lines enclose nothing


def boundary_length_um(labels: Ints, lattice: Lattice) -> Floats:
    """Each point's share of the boundary length between non-zero labels.

    Crofton's formula turns crossings into length; counting the staircase's edges would
    overstate it by 27% on a square lattice.
    """
    length_um = np.zeros(lattice.shape, dtype=np.float32)
    offsets = edge_offsets(lattice)
    for offset in offsets:
        line_spacing_um = lattice.point_area_um2 / offset.length_um(lattice)
        half_share_um = np.float32(np.pi / 4 * line_spacing_um / len(offsets))
        for here, there in pair_windows(lattice, [offset]):
            crossing = (labels[here] != labels[there]) & (labels[here] > 0) & (labels[there] > 0)
            length_um[here][crossing] += half_share_um
            length_um[there][crossing] += half_share_um
    return length_um


def _joined_across(
    excluded: Mask, labels: Ints, ebsd_map: EbsdMap, options: GrainOptions
) -> tuple[Ints, int]:
    """A grain that an excluded area cuts in two stays one, if its two edges are alike.

    Each excluded point stands in for the nearest point of a grain.
    """
    assert ebsd_map.euler_rad is not None
    in_grain, lattice = labels > 0, ebsd_map.lattice
    numbers = np.arange(1, labels.size + 1, dtype=np.int32).reshape(lattice.shape)
    nearest = fill_from_nearest(numbers * in_grain, lattice) - 1
    bridged = replace(
        ebsd_map,
        euler_rad=ebsd_map.euler_rad.reshape(-1, 3)[nearest],
        phase_index=ebsd_map.phase_index.ravel()[nearest],
    )
    links, _ = _links(bridged, in_grain | excluded, options.grain_threshold_deg)
    joined, count = _connect(links, in_grain | excluded, lattice, 1)
    kept = any_of(joined, in_grain, count)
    return _numbered(kept)[joined] * in_grain, int(kept.sum())


def _filled(labels: Ints, count: int, ebsd_map: EbsdMap) -> Grains:
    labels = fill_from_nearest(labels, ebsd_map.lattice)
    labels[~ebsd_map.present] = 0
    length_um = boundary_length_um(labels, ebsd_map.lattice)
    return Grains(labels, count, length_um, length_um > 0)


def _numbered(kept: Mask) -> Ints:
    """1, 2, ... for those kept, 0 for the others."""
    return (np.cumsum(kept) * kept).astype(np.int32)


def _links(ebsd_map: EbsdMap, matrix: Mask, threshold_deg: float) -> tuple[Mask, Mask]:
    """For each edge offset, which points lie in one grain with that neighbour; and ``bent``."""
    offsets = edge_offsets(ebsd_map.lattice)
    links = np.zeros((len(offsets), *ebsd_map.lattice.shape), dtype=bool)
    bent, straight = np.zeros_like(links), np.cos(np.radians(SUB_BOUNDARY_DEG) / 2)

    def link_band(band: Band) -> None:
        for index, offset in enumerate(offsets):
            linked, turned = np.zeros((2, *band.lattice.shape), dtype=bool)
            for here, there in pair_windows(band.lattice, [offset]):
                linked[here], cosine = band.close_pairs(here, there, threshold_deg)
                phase = band.phase_index[here]
                turned[here] = (
                    (cosine < straight) & (phase == band.phase_index[there]) & (phase >= 0)
                )
            links[index, band.rows], bent[index, band.rows] = linked[band.core], turned[band.core]

    for_each_band(ebsd_map, matrix, 1, link_band)
    return links, bent


def _connect(links: Mask, matrix: Mask, lattice: Lattice, min_points: int) -> tuple[Ints, int]:
    """Connected components, with runs along rows as the nodes: a far smaller graph than points."""
    starts_run = np.ones(lattice.shape, dtype=bool)
    starts_run[:, 1:] = ~links[0, :, :-1]
    run = np.cumsum(starts_run, dtype=np.int32).reshape(lattice.shape)
    run -= 1
    ends = [np.empty((2, 0), dtype=np.int32)]
    for linked, offset in zip(links[1:], edge_offsets(lattice)[1:], strict=True):
        for here, there in pair_windows(lattice, [offset]):
            joins = linked[here].copy()
            same_runs = ~starts_run[here][:, 1:] & ~starts_run[there][:, 1:]
            joins[:, 1:] &= ~(linked[here][:, :-1] & same_runs)
            ends.append(np.stack([run[here][joins], run[there][joins]]))
    upper, lower = np.concatenate(ends, axis=1)
    first_points = np.flatnonzero(starts_run)
    runs = len(first_points)
    graph = coo_array((np.ones(len(upper), dtype=bool), (upper, lower)), shape=(runs, runs))
    _, component = connected_components(graph, directed=False)
    run_points = np.diff(first_points, append=matrix.size) * matrix.ravel()[first_points]
    kept = np.bincount(component, weights=run_points) >= min_points
    return _numbered(kept)[component][run], int(kept.sum())
