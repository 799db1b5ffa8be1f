"""Dark or bright particles in grey levels: in a micrograph, in band contrast or in a channel."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from isokam.carbides.from_image.lettering import painted_over
from isokam.carbides.from_image.pyramid import bright_spots
from isokam.carbides.from_image.spots import Spots
from isokam.carbides.moments import keep_only
from isokam.carbides.particles import Regions
from isokam.carbides.splitting import split, thickness_px
from isokam.maps.filters import filled
from isokam.maps.neighbours import label_regions
from isokam.options.carbides import SelectionOptions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Mask
from isokam.support.notes import Notes, assumption, warning
from isokam.support.progress import Progress

_SIGNS = {"dark": -1, "bright": 1}
_OTHER_SENSITIVITY = 1.5
_UNSURE_SHARE, _FINE_SHARE = 0.5, 0.1
_UNSURE_COUNT = 3
_RESOLVED_PX = 4
_MOST_PRINTED = 0.6


def search_shades(
    grey: Floats,
    known: Mask,
    lattice: Lattice,
    source: str,
    shade: str | None,
    progress: Progress,
    *,
    may_have_print: bool = False,
) -> Callable[[SelectionOptions], Regions]:
    """Run the detector on the known points of ``grey``, once for any choice of limits."""
    nothing = Regions(np.zeros(grey.shape, dtype=np.int32), 0, lattice, source)
    if not known.any() or np.ptp(grey[known]) == 0:
        return lambda _: nothing
    background = np.where(known, grey, np.float32(np.nan))
    nothing = replace(nothing, area_px=int(np.count_nonzero(known)), background=background)
    values = filled(grey, known)
    if _is_drawing(values):
        select = partial(_drawn, values, nothing, shade)
    else:
        select = partial(
            _accepted, *_detected(values, known, nothing, shade, progress, may_have_print)
        )

    def among_known(options: SelectionOptions) -> Regions:
        found = select(options)
        found.labels[~known] = 0
        return found if found.films is None else replace(found, films=found.films & known)

    return among_known


def _is_drawing(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def _drawn(
    values: Floats, regions: Regions, shade: str | None, options: SelectionOptions
) -> Regions:
    """With two values there is nothing to detect."""
    bright, lattice = values == values.max(), regions.lattice
    shade = shade or ("bright" if bright.mean() <= 0.5 else "dark")
    labels, count = label_regions(bright == (shade == "bright"), lattice)
    if not options.keep_touching:
        pieces = split(labels, thickness_px(labels > 0, lattice), lattice)
        labels, count = pieces.labels, pieces.count
    said = assumption(
        f"There are two values alone, and the {shade} one was taken for particles (--particles).",
        "particles",
    )
    return replace(regions, labels=labels, count=count, assumptions=(said,))


def _detected(
    values: Floats,
    known: Mask,
    regions: Regions,
    wanted: str | None,
    progress: Progress,
    may_have_print: bool,
) -> tuple[Spots, Regions]:
    """The spots of the shade that stands out, and ``regions`` with the notes on that choice."""

    def search(shade: str) -> Spots:
        on_tile = partial(progress, f"Finding {shade} particles")
        return bright_spots(_SIGNS[shade] * values, regions.lattice, on_tile)

    shades, notes = [shade for shade in _SIGNS if wanted in (None, shade)], Notes()
    found = {shade: search(shade) for shade in shades}
    printed = max(found.values(), key=lambda spots: spots.evidence).printed
    if may_have_print and 0 < printed.mean() < _MOST_PRINTED:
        # Print is often far brighter than the picture, and makes all else look faint.
        values = painted_over(values, printed)
        found = {shade: search(shade).without(printed) for shade in shades}
        seen_px = np.count_nonzero(known & ~printed)
        regions = replace(regions, unseen=printed, area_px=int(seen_px))
        notes.assume(
            f"Lettering or a scale bar covers {printed.mean():.1%} of the picture. That part was "
            "left out."
        )
    shade = max(found, key=lambda shade: found[shade].evidence)
    notes.assume(
        f"A neural network, trained on synthetic images, found the particles as {shade} spots."
    )
    if len(found) > 1:
        notes.assume(
            f"The {shade} spots were taken since they stand out most; --particles changes that.",
            "particles",
        )
        if min(each.evidence for each in found.values()) > found[shade].evidence / 3:
            notes.warn(
                "dark_and_bright",
                f"There are both dark and bright spots, and the {shade} ones were counted. "
                "Say which are the carbides with --particles.",
                "particles",
            )
    films = found[shade].films
    return found[shade], replace(
        regions,
        assumptions=tuple(notes.assumptions),
        warnings=tuple(notes.warnings),
        films=films if films.any() else None,
    )


def _accepted(spots: Spots, regions: Regions, options: SelectionOptions) -> Regions:
    accepted = spots.needs <= options.sensitivity
    labels, count = keep_only(spots.labels.copy(), accepted), int(accepted.sum())
    if options.keep_touching:
        labels, count = label_regions(labels > 0, regions.lattice)
    warnings = (*regions.warnings, *_uncertainty(spots, options), *_too_fine(spots, options))
    return replace(regions, labels=labels, count=count, warnings=warnings)


def _uncertainty(spots: Spots, options: SelectionOptions) -> list[str]:
    """A warning, if the count depends much on the sensitivity."""
    largest_px = options.max_area_px or np.inf
    needs = spots.needs[(spots.area_px >= options.min_area_px) & (spots.area_px <= largest_px)]
    low, usual, high = options.sensitivity * _OTHER_SENSITIVITY ** np.arange(-1, 2)
    fewest, count, most = (int((needs <= each).sum()) for each in (low, usual, high))
    if most - fewest <= max(_UNSURE_SHARE * count, min(_UNSURE_COUNT, count - 1)):
        return []
    before = ", before touching particles are joined" if options.keep_touching else ""
    return [
        warning(
            "count_uncertain",
            f"The count is uncertain: --sensitivity from {low:.2g} to {high:.2g} gives {fewest:,} "
            f"to {most:,} particles in all{before}. Check the overlay, and try the analysis at "
            "both.",
            "sensitivity",
        )
    ]


def _too_fine(spots: Spots, options: SelectionOptions) -> list[str]:
    """A warning, if many particles are hardly resolved: the finest tend to be the most crowded."""
    area_px = spots.area_px[spots.needs <= options.sensitivity]
    fine = int((area_px < _RESOLVED_PX).sum())
    if fine <= max(_FINE_SHARE * len(area_px), _UNSURE_COUNT):
        return []
    return [
        warning(
            "particles_too_fine",
            f"{fine:,} of the {len(area_px):,} spots have under {_RESOLVED_PX} pixels, so where "
            "particles are finest the count is too low, even with --min-area-px 1. If they matter, "
            "use a higher magnification.",
            "min_area_px",
        )
    ]
