"""Carbides that need no option: phases with a carbide's name, or a KAM picture's black spots."""

from dataclasses import replace
from functools import partial

import numpy as np

from isokam.carbides.from_map.joining import SPECK_PX, owners
from isokam.carbides.from_map.phases import carbide_phases, phase_regions
from isokam.carbides.moments import measure, renumber
from isokam.carbides.particles import Particles, Regions, Selector, apply_limits
from isokam.maps.kernel import grow
from isokam.maps.morphology import spread, touching_pairs, without_threads
from isokam.maps.neighbours import label_regions
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.readers.ebsd import UNINDEXED, EbsdMap
from isokam.support.arrays import Ints, Mask
from isokam.support.progress import Progress

_RIM_RINGS = 2
_DEEPEST_HOLE_RINGS = 50


def offered(ebsd_map: EbsdMap) -> dict[str, str]:
    return {"auto": "a phase with a carbide's name"}


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector | None:
    if chosen := carbide_phases(ebsd_map):
        names = ", ".join(ebsd_map.phases[i].name for i in chosen)
        return partial(_with_unindexed, ebsd_map, phase_regions(ebsd_map, chosen), names)
    if ebsd_map.drawn_carbides is None or not ebsd_map.drawn_carbides.any():
        return None
    from isokam.carbides.from_map.drawn import drawn_regions

    regions = drawn_regions(ebsd_map.drawn_carbides, ebsd_map.drawn_boundaries, ebsd_map.lattice)
    return lambda limits: apply_limits(regions.copy(), limits)


def _with_unindexed(
    ebsd_map: EbsdMap, found: Regions, names: str, limits: SelectionOptions
) -> Particles:
    regions, indexed = found.copy(), found.labels > 0
    said = f"Taken for carbide because of its name or formula: {names}."
    if (ebsd_map.phase_index == UNINDEXED).any():
        speck_px = min(SPECK_PX, limits.min_area_px)
        evidence_px = _add_unindexed(regions.labels, regions.count, indexed, ebsd_map, speck_px)
        regions = replace(regions, evidence_px=evidence_px)
        if added := np.count_nonzero(regions.labels) - np.count_nonzero(indexed):
            said += f" Unindexed points inside and around the particles were added: {added:,}."
    return apply_limits(regions.noting(said), limits)


def _add_unindexed(
    labels: Ints, count: int, indexed: Mask, ebsd_map: EbsdMap, speck_px: int
) -> Ints:
    """Add rims and holes to the labels, in place; return each particle's indexed points.

    Misindexing scatters specks among unindexed points. So a piece of under ``speck_px`` points
    may join a particle, but is no evidence of one, and joins no other speck.
    """
    lattice = ebsd_map.lattice
    pieces = measure(labels, count, lattice)
    unindexed = ebsd_map.phase_index == UNINDEXED
    # A grain boundary that runs up to a carbide is a thread, and stays out.
    spread(labels, unindexed & without_threads(indexed | unindexed, lattice), lattice, _RIM_RINGS)
    spread(
        labels,
        _enclosed(unindexed & (labels == 0), labels > 0, ebsd_map),
        lattice,
        _DEEPEST_HOLE_RINGS,
    )
    is_solid, pairs = pieces.area >= speck_px, touching_pairs(labels, lattice)
    owner = owners(pairs[is_solid[pairs - 1].any(axis=1)], pieces, lattice)
    renumber(labels, owner)
    return np.bincount(owner[1:], pieces.area * is_solid, minlength=count + 1)[1:].astype(np.int64)


def _enclosed(unindexed: Mask, carbide: Mask, ebsd_map: EbsdMap) -> Mask:
    """The unindexed regions that touch no matrix."""
    holes, count = label_regions(unindexed, ebsd_map.lattice)
    closed = np.ones(count + 1, dtype=np.int32)
    closed[holes[unindexed & grow(ebsd_map.indexed & ~carbide, ebsd_map.lattice)]] = 0
    closed[0] = 0
    return renumber(holes, closed) > 0 if closed.any() else np.zeros_like(unindexed)
