"""Grains and their boundaries, from misorientation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from isokam.maps.flips import standard_flip
from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.maps.misorientation import Band, close_points, for_each_band
from isokam.maps.morphology import any_of, follow_majority
from isokam.maps.neighbours import fill_from_nearest
from isokam.maps.scanned import scanned_area
from isokam.options.maps import SUB_BOUNDARY_DEG, GrainOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Grains:
    """``labels`` numbers the grains from 1, and is 0 only outside the scan or where excluded.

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
    """Join ``matrix`` points of one phase that lie within the threshold, also across gaps.

    A gap is whatever is not matrix. The gaps are filled on the flipped map, so that its way up has
    no say.
    """
    links, bent = _links(ebsd_map, matrix, options.grain_threshold_deg)
    flip = standard_flip(ebsd_map, matrix)
    pieces = flip.apply(_connect(links, matrix, ebsd_map.lattice))
    del links  # before the search that fills the gaps, which takes the most memory
    labels = _grains_of_pieces(pieces, flip.apply_to_map(ebsd_map), options)
    return replace(_outlined(flip.undo(labels), ebsd_map.lattice), bent=bent)


def grains_between(drawn: Mask, carbides: Mask, ebsd_map: EbsdMap, min_points: int) -> Grains:
    """The grains of a picture: what its drawn boundaries and its carbides enclose."""
    enclosed = ~drawn & ~carbides & ebsd_map.present
    regions, count = ndimage.label(enclosed)
    flip = standard_flip(ebsd_map, enclosed)
    pieces = _numbered(_sizes_px(regions, enclosed, count) >= min_points)[regions]
    labels = flip.undo(fill_from_nearest(flip.apply(pieces), flip.lattice))
    grains = _outlined(labels * ebsd_map.present, ebsd_map.lattice)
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


def _grains_of_pieces(pieces: Ints, ebsd_map: EbsdMap, options: GrainOptions) -> Ints:
    """Join the pieces into grains that fill the scanned area.

    A grain's size includes its share of the gaps, so that poor indexing costs no small grains. But
    half of the least size must have been measured: a stray solution in a large hole is no grain.
    """
    lattice, scanned = ebsd_map.lattice, scanned_area(ebsd_map)
    labels = _joined_across_gaps(pieces, ebsd_map, options.grain_threshold_deg)
    count = int(labels.max())
    is_large = _sizes_px(labels, scanned, count) >= options.min_grain_px
    is_large &= _sizes_px(labels, pieces > 0, count) >= options.min_grain_px / 2
    if not is_large[1:].all():  # tiny grains become gaps too
        pieces = _numbered(is_large)[labels] * (pieces > 0)
        labels = _joined_across_gaps(pieces, ebsd_map, options.grain_threshold_deg)
    labels = labels * scanned
    # Filling from the nearest point leaves notches in a boundary, which would add to its length.
    on_boundary = boundary_length_um(labels, lattice) > 0
    follow_majority(labels, on_boundary & (pieces == 0), lattice)
    return labels


def _joined_across_gaps(pieces: Ints, ebsd_map: EbsdMap, threshold_deg: float) -> Ints:
    """Fill the gaps (0) between the pieces, and join pieces of one orientation that then meet.

    Each point of a gap stands in for the nearest point of a piece.
    """
    if pieces.all() or not pieces.any():
        return pieces
    lattice, is_gap = ebsd_map.lattice, pieces == 0
    numbers = np.arange(1, pieces.size + 1, dtype=np.int32).reshape(lattice.shape)
    numbers[is_gap] = 0
    nearest = fill_from_nearest(numbers, lattice)
    nearest -= 1
    del numbers
    filled = pieces.ravel()[nearest]

    facing = [np.empty((2, 0), dtype=np.int32)]
    for here, there in pair_windows(lattice, edge_offsets(lattice)):
        meet = (filled[here] != filled[there]) & (is_gap[here] | is_gap[there])
        facing.append(np.stack([nearest[here][meet], nearest[there][meet]]))
    first, second = np.concatenate(facing, axis=1)
    close, _ = close_points(ebsd_map, first, second, threshold_deg)
    # Nothing joins label 0, which so keeps its number.
    grain = _components(pieces.flat[first[close]], pieces.flat[second[close]], pieces.max() + 1)
    return grain[filled]


def _outlined(labels: Ints, lattice: Lattice) -> Grains:
    length_um = boundary_length_um(labels, lattice)
    return Grains(labels, int(labels.max()), length_um, length_um > 0)


def _sizes_px(labels: Ints, counted: Mask, count: int) -> Ints:
    """Count these points for each label from 0 to ``count``."""
    return np.bincount(labels[counted], minlength=count + 1)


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


def _connect(links: Mask, matrix: Mask, lattice: Lattice) -> Ints:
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
    component = _components(upper, lower, len(first_points))
    is_matrix = any_of(component, matrix.ravel()[first_points], int(component.max()))
    return _numbered(is_matrix)[component][run]


def _components(first: Ints, second: Ints, nodes: int) -> Ints:
    """Number the connected components of a graph from 0, given the two ends of its edges."""
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(nodes, nodes))
    return connected_components(graph, directed=False)[1]
