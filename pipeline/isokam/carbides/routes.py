"""Choose the route that ``--carbides`` names, and say what the others would find."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from isokam.carbides.corrections import with_corrections
from isokam.carbides.from_map.names import is_carbide
from isokam.carbides.from_map.phases import (
    carbide_phases,
    list_phases,
    main_phase,
    named_phases,
    phase_regions,
)
from isokam.carbides.given import GivenCarbides, given_particles
from isokam.carbides.particles import Particles, apply_limits, list_dropped, why_none
from isokam.carbides.summary import SUSPECT
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError, as_flags
from isokam.support.progress import Progress, silent

_FILE_ROUTES = (
    "A mask or a micrograph of the same field is given as `carbides=mask:FILE` or image:FILE."
)


def find_carbides(
    ebsd_map: EbsdMap,
    options: CarbideOptions,
    given: GivenCarbides | None = None,
    progress: Progress = silent,
) -> Particles:
    """Label and measure the ``given`` carbides, or else those of ``options.route``.

    Raises
    ------
    InputError
        If there is none. The message says what other routes would find.
    """
    particles = (
        _follow(ebsd_map, options, progress)
        if given is None
        else given_particles(given, ebsd_map, options)
    )
    if particles is not None and particles.count:
        return with_corrections(particles, ebsd_map.lattice, ebsd_map.present, options)
    cause = f"no carbides found: {_why_none(particles)}"
    if ebsd_map.euler_rad is not None or len(ebsd_map.phases) > 1:
        cause += f". The phases are: {list_phases(ebsd_map)}"
    raise InputError(cause, remedy=" ".join(_alternatives(ebsd_map, options, particles, progress)))


def describe_candidates(
    ebsd_map: EbsdMap, options: CarbideOptions, progress: Progress = silent
) -> tuple[str, ...]:
    """Sentences on what would be taken for carbides, and on what other routes would find."""
    particles = _follow(ebsd_map, options, progress)
    if particles is not None and particles.count:
        particles = with_corrections(particles, ebsd_map.lattice, ebsd_map.present, options)
        first = f"{_counted(particles)} would be taken for carbides ({particles.source})."
        if dropped := list_dropped(particles):
            first += f" Dropped: {dropped}."
    else:
        first = f"Nothing would be taken for carbides: {_why_none(particles)}."
    doubts = [f"Warning: {text}" for text in particles.warnings] if particles else []
    return tuple(
        map(as_flags, (first, *doubts, *_alternatives(ebsd_map, options, particles, progress)))
    )


def _follow(
    ebsd_map: EbsdMap, options: CarbideOptions, progress: Progress = silent
) -> Particles | None:
    """The particles, perhaps none; None if ``auto`` has nothing to go by."""
    route, argument = options.route
    if route in ("mask", "image"):
        from isokam.carbides.from_image.transfer import from_image, from_mask

        if route == "mask":
            return from_mask(argument, ebsd_map, options)
        return from_image(argument, ebsd_map, options, progress)
    if route == "phase":
        regions = phase_regions(ebsd_map, named_phases(ebsd_map, argument), options)
    elif route == "unindexed":
        from isokam.carbides.from_map.holes import hole_regions

        regions = hole_regions(ebsd_map, options)
    elif route == "contrast":
        from isokam.carbides.from_map.contrast import contrast_regions

        regions = contrast_regions(ebsd_map, options, progress)
    elif route == "channel":
        from isokam.carbides.from_map.contrast import channel_regions

        regions = channel_regions(ebsd_map, argument, options, progress)
    elif chosen := carbide_phases(ebsd_map):
        regions = phase_regions(ebsd_map, chosen, options)
    elif ebsd_map.drawn_carbides is not None and ebsd_map.drawn_carbides.any():
        from isokam.carbides.from_map.drawn import drawn_regions

        regions = drawn_regions(
            ebsd_map.drawn_carbides, ebsd_map.drawn_boundaries, ebsd_map.lattice
        )
    else:
        return None
    return apply_limits(regions, options)[0]


def _counted(particles: Particles) -> str:
    return f"{particles.count:,} particle{'' if particles.count == 1 else 's'}"


def _why_none(particles: Particles | None) -> str:
    return why_none(particles) if particles else "the map shows no phase that is known as a carbide"


def _alternatives(
    ebsd_map: EbsdMap, options: CarbideOptions, taken: Particles | None, progress: Progress
) -> Iterator[str]:
    """What each other route would find."""
    points = ebsd_map.points_per_phase()
    others = [
        f"phase:{phase.id}"
        for i, phase in enumerate(ebsd_map.phases)
        if points[i] and i != np.argmax(points)
    ]
    if ebsd_map.euler_rad is not None or ebsd_map.drawn_carbides is None:
        others.append("unindexed")
    if ebsd_map.contrast is not None:
        others.append("contrast")
    for route in others:
        try:
            found = _follow(
                ebsd_map,
                replace(options, carbides=route, control_points=None, align=None),
                progress,
            )
        except InputError:
            continue
        if found is None or not found.count or (taken and found.source == taken.source):
            continue
        kind, _, name = found.source.partition(":")
        note = f" of {name}" if kind == "phase" else ", which may also be pores or dirt"
        if kind == "phase" and any(text.startswith(SUSPECT) for text in found.warnings):
            note += ", which looks misindexed"
        yield f"`carbides={route}` would find {_counted(found)}{note}."
    if (main := main_phase(points)) is not None and is_carbide(ebsd_map.phases[main].name):
        yield f"{ebsd_map.phases[main].name} is most of the map, and so was taken for the matrix."
    if len(points) > 1 and not (taken and taken.count):
        yield "Any phase can be chosen with `carbides=phase:NAME_OR_ID`."
    if ebsd_map.channels:
        yield f"Channels, for `carbides=channel:NAME`: {'; '.join(ebsd_map.channels)}."
    if not (taken and taken.count):
        yield _FILE_ROUTES
