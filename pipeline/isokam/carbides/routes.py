"""Choose the route that ``--carbides`` names, and say what the others would find."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from isokam.carbides.particles import Particles, Regions, sift
from isokam.carbides.phases import carbide_phases, list_phases, named_phases, phase_regions
from isokam.ebsd import EbsdMap
from isokam.errors import InputError
from isokam.maps.neighbours import label_regions
from isokam.options.carbides import CarbideOptions

_FILE_ROUTES = (
    "A mask or a micrograph of the same field is given as --carbides mask:FILE or image:FILE."
)


def find_carbides(ebsd_map: EbsdMap, options: CarbideOptions) -> Particles:
    """Label and measure the carbides of a map, by the route in ``options.carbides``.

    Raises
    ------
    InputError
        If there is none. The message says what other routes would find.
    """
    particles = _follow(ebsd_map, options)
    if particles is not None and particles.count:
        return particles
    cause = f"no carbides found: {_why_none(particles)}"
    if ebsd_map.euler_rad is not None or len(ebsd_map.phases) > 1:
        cause += f". The phases are: {list_phases(ebsd_map)}"
    raise InputError(cause, remedy=" ".join(_alternatives(ebsd_map, options, particles)))


def describe_candidates(ebsd_map: EbsdMap, options: CarbideOptions) -> tuple[str, ...]:
    """Sentences on what would be taken for carbides, and on what other routes would find."""
    particles = _follow(ebsd_map, options)
    if particles is not None and particles.count:
        first = f"{_counted(particles)} would be taken for carbides ({particles.source})."
        if dropped := _dropped(particles):
            first += f" Dropped: {dropped}."
    else:
        first = f"Nothing would be taken for carbides: {_why_none(particles)}."
    return first, *_alternatives(ebsd_map, options, particles)


def _follow(ebsd_map: EbsdMap, options: CarbideOptions) -> Particles | None:
    """The particles, perhaps none; None if ``auto`` has nothing to go by."""
    route, argument = _parse(options)
    if route in ("mask", "image"):
        from isokam.carbides.transfer import from_image, from_mask

        return (from_mask if route == "mask" else from_image)(argument, ebsd_map, options)
    if route == "phase":
        regions = phase_regions(ebsd_map, named_phases(ebsd_map, argument), with_unindexed=False)
    elif route == "unindexed":
        from isokam.carbides.holes import hole_regions

        regions = hole_regions(ebsd_map, options)
    elif route == "contrast":
        from isokam.carbides.contrast import contrast_regions

        regions = contrast_regions(ebsd_map, options)
    elif chosen := carbide_phases(ebsd_map):
        regions = phase_regions(ebsd_map, chosen, with_unindexed=True)
    elif ebsd_map.drawn_carbides is not None and ebsd_map.drawn_carbides.any():
        labels, count = label_regions(ebsd_map.drawn_carbides, ebsd_map.lattice)
        said = "The black spots of the picture were taken for carbides."
        regions = Regions(labels, count, ebsd_map.lattice, "picture:black", assumptions=(said,))
    else:
        return None
    return sift(regions, options)[0]


def _parse(options: CarbideOptions) -> tuple[str, str]:
    route, _, argument = options.carbides.partition(":")
    route, argument = route.strip().lower(), argument.strip()
    if route not in (("phase", "mask", "image") if argument else ("auto", "unindexed", "contrast")):
        raise InputError(
            "--carbides must be auto, phase:NAME_OR_ID[,...], unindexed, contrast, mask:FILE or "
            f"image:FILE, not {options.carbides!r}"
        )
    if options.control_points and route not in ("mask", "image"):
        raise InputError(
            "--control-points has nothing to align",
            remedy="Give --carbides mask:FILE or image:FILE with it.",
        )
    return route, argument


def _counted(particles: Particles) -> str:
    return f"{particles.count:,} particle{'s' * (particles.count != 1)}"


def _dropped(particles: Particles) -> str:
    reasons = (
        (particles.dropped_small, f"below --min-area-px {particles.min_area_px}"),
        (particles.dropped_large, f"above --max-area-px {particles.max_area_px}"),
        (particles.dropped_elongated, f"above --max-aspect-ratio {particles.max_aspect_ratio}"),
    )
    return ", ".join(f"{count:,} {reason}" for count, reason in reasons if count)


def _why_none(particles: Particles | None) -> str:
    if particles is None:
        return "the map shows no phase that is known as a carbide"
    if dropped := _dropped(particles):
        return f"every region of {particles.source} was dropped ({dropped})"
    return f"{particles.source} has no particle"


def _alternatives(
    ebsd_map: EbsdMap, options: CarbideOptions, taken: Particles | None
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
            found = _follow(ebsd_map, replace(options, carbides=route, control_points=None))
        except InputError:
            continue
        if found is None or not found.count or (taken and found.source == taken.source):
            continue
        kind, _, name = found.source.partition(":")
        note = f" of {name}" if kind == "phase" else ", which may also be pores or dirt"
        yield f"--carbides {route} would find {_counted(found)}{note}."
    if len(points) > 1 and not (taken and taken.count):
        yield "Any phase can be chosen with --carbides phase:NAME_OR_ID."
    if not (taken and taken.count):
        yield _FILE_ROUTES
