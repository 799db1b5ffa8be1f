"""Carbides that failed to index: compact islands among the unindexed points."""

import numpy as np

from isokam.carbides.particles import Regions, Selector, apply_limits
from isokam.carbides.splitting import Pieces, passes, split, thickness_px
from isokam.maps.filters import smooth
from isokam.maps.kernel import edge_offsets, grow, half_kernel, pair_windows
from isokam.maps.morphology import any_of, neighbours_in, without_threads
from isokam.maps.neighbours import distance_um, label_regions
from isokam.maps.scanned import scanned_area
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.readers.ebsd import UNINDEXED, EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.notes import warning
from isokam.support.progress import Progress

# An island is this many times as thick as the lines that it sits on.
_ABOVE_LINE = 1.6
# The more of its surroundings is marked, the thicker a chance cluster can be.
_SURROUNDINGS_PX = 3.5
_ABOVE_CROWDING = 2.15
# The thickest part of a scratch runs on and on; an island's fills at most so many discs.
_LONGEST_CORE = 3.0


def offered(ebsd_map: EbsdMap) -> dict[str, str]:
    return {"unindexed": "holes in the map"}


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    return lambda limits: apply_limits(_hole_regions(ebsd_map, limits), limits)


def _hole_regions(ebsd_map: EbsdMap, options: SelectionOptions) -> Regions:
    """Islands of unindexed or low-confidence points, without lines, scratches and stray points."""
    holes = ebsd_map.phase_index == UNINDEXED
    kind = "unindexed points"
    if ebsd_map.confidence is not None:
        doubtful = ebsd_map.indexed & (ebsd_map.confidence < options.hole_confidence)
        # A column of zeros is a confidence that was never computed.
        if doubtful.any() and (ebsd_map.indexed & ~doubtful).any():
            holes |= doubtful
            kind += f" and points of confidence index below {options.hole_confidence:g}"
    scanned = scanned_area(ebsd_map)
    left_out = scanned & ~ebsd_map.present
    if left_out.any():
        holes |= left_out
        kind += ", or of points that the file leaves out,"
    present = np.count_nonzero(scanned)
    share = np.count_nonzero(holes) / present
    labels, count = islands(holes, ebsd_map.lattice, keep_touching=options.keep_touching)
    labels[~scanned] = 0
    # A gap at the rim of the scan may as well be a notch in its outline.
    at_rim = left_out & grow(~scanned, ebsd_map.lattice)
    labels[np.isin(labels, labels[at_rim])] = 0
    said = (
        f"Compact islands of {kind} were taken for carbides; pores and dirt look the same. "
        f"Lines and stray points, {np.count_nonzero(holes & (labels == 0)):,} points in all, were "
        "not."
    )
    regions = Regions(
        labels, count, ebsd_map.lattice, "unindexed", area_px=int(present), assumptions=(said,)
    )
    if share > 0.15:
        doubt = warning(
            "poorly_indexed",
            f"{share:.0%} of the map is poorly indexed, so many islands may be strained matrix "
            "and no carbides. Check them in the overlay.",
        )
        return regions.noting(warnings=[doubt])
    return regions


def islands(marked: Mask, lattice: Lattice, *, keep_touching: bool = False) -> tuple[Ints, int]:
    """Label the blobs of a mask that are thicker than the lines that lead away from them."""
    marked = _without_pinholes(marked, lattice)
    solid = without_threads(marked, lattice)
    networks, network_count = label_regions(marked, lattice)
    networks *= any_of(networks, solid, network_count)[networks]
    thickness = thickness_px(marked, lattice)
    pieces = split(networks, thickness, lattice)
    peak = thickness.ravel()[pieces.summit]
    line = _line_thickness(pieces, networks, thickness, lattice)
    crowding = smooth(marked.astype(np.float32), lattice, _SURROUNDINGS_PX).ravel()[pieces.summit]

    core_level = np.maximum((peak + line) / 2, 0.7 * peak).astype(np.float32)
    core = thickness >= core_level[pieces.labels]
    core_px = np.bincount(pieces.labels[core], minlength=pieces.count + 1)
    is_island = (
        any_of(pieces.labels, solid, pieces.count)
        & (core_px < _LONGEST_CORE * np.pi * (peak + 0.5) ** 2)
        & (peak > _ABOVE_LINE * line)
        & (peak > _ABOVE_CROWDING * np.sqrt(crowding))
    )
    is_island[0] = False
    if len(free := peak[is_island & (line == 0)]) >= 10:
        # Junctions of lines are thickenings too, but mostly below the size of any free island.
        is_island &= (line == 0) | (peak > np.minimum(0.9 * np.quantile(free, 0.05), 3 * line))

    kept = is_island[pieces.labels] & grow(solid, lattice)
    reach_um = np.where(line > 0, core_level + 0.6, np.inf).astype(np.float32) * lattice.step_x_um
    kept &= distance_um(core & kept, lattice) <= reach_um[pieces.labels]
    if keep_touching:
        return label_regions(kept, lattice)
    return np.where(kept, pieces.labels, 0), pieces.count


def _without_pinholes(marked: Mask, lattice: Lattice) -> Mask:
    """A few points inside a carbide are often given a solution by chance."""
    offsets = edge_offsets(lattice)
    gaps, _ = label_regions(~marked, lattice)
    is_tiny = np.bincount(gaps.ravel()) <= 3
    return np.asarray(
        marked | is_tiny[gaps] | (neighbours_in(marked, lattice, offsets) == 2 * len(offsets))
    )


def _line_thickness(pieces: Pieces, networks: Ints, thickness: Floats, lattice: Lattice) -> Floats:
    """For each piece, the thickness along the middle of the lines that it sits on; 0 if none."""
    is_ridge = np.zeros(thickness.shape, dtype=np.uint8)
    for offset in half_kernel(lattice):
        is_top = networks > 0
        for here, there in pair_windows(lattice, [offset]):
            is_top[here] &= thickness[here] >= thickness[there]
            is_top[there] &= thickness[there] >= thickness[here]
        is_ridge += is_top
    flat = np.flatnonzero(is_ridge >= 2)
    piece = pieces.labels.ravel()[flat]
    summit = pieces.summit[piece]
    down, across = np.subtract(np.divmod(flat, lattice.cols), np.divmod(summit, lattice.cols))
    far = np.hypot(down, across) > 2.5 * thickness.ravel()[summit] + 1.5
    flat, piece = flat[far], piece[far]
    along = thickness.ravel()[flat]
    own = _upper_values(along, piece, pieces.count, 5)
    of_network = _upper_values(along, networks.ravel()[flat], int(networks.max()), 3)
    line = np.where(own > 0, own, of_network[networks.ravel()[pieces.summit]])
    # A slanting scratch falls into beads, too short to measure: each has two necks of its width.
    necks_seen = np.zeros(pieces.count + 1, dtype=np.intp)
    for *pair, neck in passes(pieces.labels, networks, thickness, lattice):
        for bead in pair:
            necks_seen[bead] += 1
            if necks_seen[bead] == 2 and line[bead] > 0:
                line[bead] = max(line[bead], neck)
    return line


def _upper_values(values: Floats, group: Ints, count: int, fewest: int) -> Floats:
    """The 70th percentile of each group from 0 to ``count``; 0 for a group with too few values."""
    sizes = np.bincount(group, minlength=count + 1)
    ordered = np.append(values[np.lexsort((values, group))], 0)
    return np.where(
        sizes >= fewest, ordered[np.cumsum(sizes) - sizes + (sizes * 0.7).astype(int)], 0
    )
