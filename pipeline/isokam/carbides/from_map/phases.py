"""Carbides that were indexed as a phase of their own."""

import numpy as np

from isokam.carbides.from_map.misindexing import misindexing_warnings
from isokam.carbides.from_map.names import is_carbide
from isokam.carbides.particles import Regions, Selector, apply_limits
from isokam.maps.neighbours import label_regions
from isokam.options.carbides import SearchOptions
from isokam.readers.ebsd import EbsdMap, Phase
from isokam.support.errors import InputError
from isokam.support.progress import Progress
from isokam.support.spelling import name_key, name_words


def offered(ebsd_map: EbsdMap) -> dict[str, str]:
    phases = zip(ebsd_map.phases, ebsd_map.points_per_phase(), strict=True)
    found = {f"phase:{phase.id}": phase.name for phase, points in phases if points}
    return found if len(ebsd_map.phases) > 1 else {}


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    regions = phase_regions(ebsd_map, named_phases(ebsd_map, options.route[1]))
    return lambda limits: apply_limits(regions.copy(), limits)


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


def named_phases(ebsd_map: EbsdMap, wanted: str, option: str = "carbides") -> list[int]:
    """Positions of the phases in a list of names and numbers. A name may hold commas itself."""
    parts, chosen = wanted.split(","), set()
    while parts:
        for taken in range(len(parts), 0, -1):
            if found := _called(ebsd_map, ",".join(parts[:taken])):
                break
        else:
            taken, found = 1, _partly_called(ebsd_map, parts[0], option)
        chosen.update(found)
        parts = parts[taken:]
    return sorted(chosen)


def _called(ebsd_map: EbsdMap, name: str) -> list[int]:
    for attribute in ("id", "name", "formula"):
        known = (name_key(str(getattr(phase, attribute))) for phase in ebsd_map.phases)
        if found := [i for i, text in enumerate(known) if text and text == name_key(name)]:
            return found
    return []


def _partly_called(ebsd_map: EbsdMap, name: str, option: str) -> list[int]:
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
        f"{name.strip()!r} in `{option}` {problem}",
        remedy=f"Give a name or number from: {list_phases(ebsd_map)}.",
    )


def phase_regions(ebsd_map: EbsdMap, chosen: list[int]) -> Regions:
    """Connected points of the chosen phases."""
    indexed = np.logical_or.reduce([ebsd_map.phase_index == i for i in chosen])
    phases = [ebsd_map.phases[i] for i in chosen]
    return Regions(
        *label_regions(indexed, ebsd_map.lattice),
        ebsd_map.lattice,
        f"phase:{','.join(phase.name for phase in phases)}",
        area_px=int(np.count_nonzero(ebsd_map.present)),
        warnings=tuple(misindexing_warnings(ebsd_map, chosen)),
        name=_particle_name(phases),
    )
