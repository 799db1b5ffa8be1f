"""Carbides that were indexed as a phase of their own."""

import numpy as np

from isokam.carbides.from_map.joining import SPECK_PX, owners
from isokam.carbides.from_map.misindexing import misindexing_warnings
from isokam.carbides.from_map.names import is_carbide
from isokam.carbides.moments import measure, renumber
from isokam.carbides.particles import Regions
from isokam.maps.morphology import spread, touching_pairs, without_threads
from isokam.maps.neighbours import grow, label_regions
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import UNINDEXED, EbsdMap, Phase
from isokam.support.arrays import Ints, Mask
from isokam.support.errors import InputError
from isokam.support.spelling import name_key, name_words

_RIM_RINGS = 2
_DEEPEST_HOLE_RINGS = 50


def main_phase(points: list[int]) -> int | None:
    """The position of the phase that is most of the map, given each one's points."""
    return next((i for i, own in enumerate(points) if 2 * own > sum(points)), None)


def carbide_phases(ebsd_map: EbsdMap) -> list[int]:
    """Positions of the phases that have points, and a carbide's name or formula.

    A phase that is most of the map is the matrix, whatever its name.
    """
    points = ebsd_map.points_per_phase()
    return [
        i
        for i, phase in enumerate(ebsd_map.phases)
        if _is_carbide(phase) and points[i] and i != main_phase(points)
    ]


def _is_carbide(phase: Phase) -> bool:
    return is_carbide(phase.name) or is_carbide(phase.formula)


def _particle_name(phases: list[Phase]) -> str | None:
    if all(map(_is_carbide, phases)):
        return None
    return f"{phases[0].name if len(phases) == 1 else 'second-phase'} particle"


def list_phases(ebsd_map: EbsdMap) -> str:
    counts = zip(ebsd_map.phases, ebsd_map.points_per_phase(), strict=True)
    return "; ".join(
        f"{phase.id} {phase.name} ({points:,} point{'' if points == 1 else 's'})"
        for phase, points in counts
    )


def named_phases(ebsd_map: EbsdMap, wanted: str) -> list[int]:
    """Positions of the phases in a list of names and numbers. A name may hold commas itself."""
    parts, chosen = wanted.split(","), set()
    while parts:
        for taken in range(len(parts), 0, -1):
            if found := _called(ebsd_map, ",".join(parts[:taken])):
                break
        else:
            taken, found = 1, _partly_called(ebsd_map, parts[0])
        chosen.update(found)
        parts = parts[taken:]
    return sorted(chosen)


def _called(ebsd_map: EbsdMap, name: str) -> list[int]:
    for attribute in ("id", "name", "formula"):
        known = (name_key(str(getattr(phase, attribute))) for phase in ebsd_map.phases)
        if found := [i for i, text in enumerate(known) if text and text == name_key(name)]:
            return found
    return []


def _partly_called(ebsd_map: EbsdMap, name: str) -> list[int]:
    """The one phase that has this as whole words of its name."""
    typed = f" {' '.join(name_words(name))} "
    names = (f" {' '.join(name_words(phase.name))} " for phase in ebsd_map.phases)
    found = [i for i, words in enumerate(names) if typed in words]
    if len(found) == 1 and name.strip() and not name.strip().isdigit():
        return found
    problem = (
        "fits several phases" if len(found) > 1 and name.strip() else "is no phase of this map"
    )
    raise InputError(
        f"{name.strip()!r} in `carbides` {problem}",
        remedy=f"Give a name or number from: {list_phases(ebsd_map)}.",
    )


def phase_regions(ebsd_map: EbsdMap, chosen: list[int], options: CarbideOptions) -> Regions:
    """Connected points of the chosen phases; for ``auto``, with the unindexed points about them."""
    lattice = ebsd_map.lattice
    indexed = np.logical_or.reduce([ebsd_map.phase_index == i for i in chosen])
    labels, count = label_regions(indexed, lattice)
    names = [ebsd_map.phases[i].name for i in chosen]
    evidence_px = None
    assumptions: tuple[str, ...] = ()
    if options.route[0] == "auto":
        said = f"Taken for carbide because of its name or formula: {', '.join(names)}."
        if (ebsd_map.phase_index == UNINDEXED).any():
            speck_px = min(SPECK_PX, options.min_area_px)
            evidence_px = _add_unindexed(labels, count, indexed, ebsd_map, speck_px)
            if added := np.count_nonzero(labels) - np.count_nonzero(indexed):
                said += f" Unindexed points inside and round the particles were added: {added:,}."
        assumptions = (said,)
    return Regions(
        labels,
        count,
        lattice,
        f"phase:{','.join(names)}",
        evidence_px=evidence_px,
        area_px=int(np.count_nonzero(ebsd_map.present)),
        assumptions=assumptions,
        warnings=tuple(misindexing_warnings(ebsd_map, chosen)),
        name=_particle_name([ebsd_map.phases[i] for i in chosen]),
    )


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
