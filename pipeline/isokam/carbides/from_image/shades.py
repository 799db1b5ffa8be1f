"""Dark or bright particles in grey levels: in a micrograph, in band contrast or in a channel."""

from dataclasses import replace
from functools import partial

import numpy as np

from isokam.carbides.from_image.pyramid import bright_spots
from isokam.carbides.from_image.spots import Spots
from isokam.carbides.moments import keep_only
from isokam.carbides.particles import Regions
from isokam.carbides.splitting import split, thickness_px
from isokam.maps.filters import filled
from isokam.maps.neighbours import label_regions
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.memo import recalled
from isokam.support.progress import Progress

_SIGNS = {"dark": -1, "bright": 1}
_OTHER_SENSITIVITY = 1.5
_UNSURE_SHARE = 0.25
_UNSURE_COUNT = 3
_RESOLVED_PX = 4


def shade_regions(
    grey: Floats,
    known: Mask,
    lattice: Lattice,
    source: str,
    options: CarbideOptions,
    progress: Progress,
) -> Regions:
    """The particles among the known points of ``grey``."""
    nothing = Regions(np.zeros(grey.shape, dtype=np.int32), 0, lattice, source)
    if not known.any() or np.ptp(grey[known]) == 0:
        return nothing
    nothing = replace(nothing, area_px=int(np.count_nonzero(known)))
    values = filled(grey, known)
    if _is_drawing(values):
        found = _drawn(values, nothing, options)
    else:
        found = _detected(values, nothing, options, progress)
    found.labels[~known] = 0
    return replace(found, background=np.where(known, grey, np.float32(np.nan)))


def _is_drawing(values: Floats) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def _drawn(values: Floats, regions: Regions, options: CarbideOptions) -> Regions:
    """With two values there is nothing to detect."""
    bright, lattice = values == values.max(), regions.lattice
    shade = options.particles or ("bright" if bright.mean() <= 0.5 else "dark")
    labels, count = label_regions(bright == (shade == "bright"), lattice)
    if not options.keep_touching:
        pieces = split(labels, thickness_px(labels > 0, lattice), lattice)
        labels, count = pieces.labels, pieces.count
    said = f"There are two values alone, and the {shade} one was taken for particles (--particles)."
    return replace(regions, labels=labels, count=count, assumptions=(said,))


def _detected(
    values: Floats, regions: Regions, options: CarbideOptions, progress: Progress
) -> Regions:
    lattice = regions.lattice
    found = {
        shade: recalled(
            f"{shade} spots of {regions.source}",
            bright_spots,
            sign * values,
            lattice,
            on_tile=partial(progress, f"Finding {shade} particles"),
        )
        for shade, sign in _SIGNS.items()
        if options.particles in (None, shade)
    }
    shade = max(found, key=lambda shade: found[shade].evidence)
    spots = found[shade]
    said = [f"Particles are the {shade} spots that a network, trained on synthetic images, found."]
    doubts = []
    if len(found) > 1:
        said.append(f"The {shade} spots stand out more than the others; --particles decides.")
        if min(each.evidence for each in found.values()) > spots.evidence / 3:
            doubts.append(
                f"There are both dark and bright spots, and the {shade} ones were counted. "
                "Say which are the carbides with --particles."
            )
    doubts += _uncertainty(spots, options) + _too_fine(spots, options)
    labels, count = _accepted(spots, lattice, options)
    return replace(
        regions, labels=labels, count=count, assumptions=tuple(said), warnings=tuple(doubts)
    )


def _accepted(spots: Spots, lattice: Lattice, options: CarbideOptions) -> tuple[Ints, int]:
    accepted = spots.needs <= options.sensitivity
    labels = keep_only(spots.labels.copy(), accepted)
    if options.keep_touching:
        return label_regions(labels > 0, lattice)
    return labels, int(accepted.sum())


def _uncertainty(spots: Spots, options: CarbideOptions) -> list[str]:
    """A warning, if the count depends much on the sensitivity."""
    largest_px = options.max_area_px or np.inf
    needs = spots.needs[(spots.area_px >= options.min_area_px) & (spots.area_px <= largest_px)]
    low, usual, high = options.sensitivity * _OTHER_SENSITIVITY ** np.arange(-1, 2)
    fewest, count, most = (int((needs <= each).sum()) for each in (low, usual, high))
    if most - fewest <= max(_UNSURE_SHARE * count, min(_UNSURE_COUNT, count - 1)):
        return []
    before = ", before touching particles are joined" if options.keep_touching else ""
    return [
        f"The count is uncertain: --sensitivity from {low:.2g} to {high:.2g} gives {fewest:,} to "
        f"{most:,} particles in all{before}. Check the overlay, and try the analysis at both."
    ]


def _too_fine(spots: Spots, options: CarbideOptions) -> list[str]:
    """A warning, if many particles are hardly resolved: the finest tend to be the most crowded."""
    area_px = spots.area_px[spots.needs <= options.sensitivity]
    fine = int((area_px < _RESOLVED_PX).sum())
    if fine <= max(_UNSURE_SHARE * (len(area_px) - fine), _UNSURE_COUNT):
        return []
    return [
        f"{fine:,} of the {len(area_px):,} spots have under {_RESOLVED_PX} pixels, so where "
        "particles are finest the count is too low, even with --min-area-px 1. If they matter, "
        "use a higher magnification."
    ]
