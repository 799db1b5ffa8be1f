"""Carbides that the caller already has: `Particles`, or a boolean or label array."""

from dataclasses import fields
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from isokam.carbides.particles import Particles, Regions, apply_limits
from isokam.maps.morphology import label_by_value
from isokam.maps.regions import within_crop
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError

GivenCarbides: TypeAlias = Particles | ArrayLike
_LIMITS = ("min_area_px", "max_area_px", "min_diameter_um", "max_diameter_um", "max_aspect_ratio")


def given_particles(given: GivenCarbides, ebsd_map: EbsdMap, options: CarbideOptions) -> Particles:
    """`Particles` are taken as they are. An array meets the limits of size and shape."""
    for item in fields(CarbideOptions):
        value = getattr(options, item.name)
        is_met = item.name in _LIMITS and value == getattr(given, item.name, value)
        if item.name != "carbides" and value != item.default and not is_met:
            is_found = isinstance(given, Particles)
            remedy = "Give it to isokam.find_carbides instead." if is_found else "Leave it out."
            raise InputError(f"`{item.name}` cannot change carbides that are given", remedy=remedy)
    try:
        values = given.labels if isinstance(given, Particles) else np.ma.filled(given, 0)
    except ValueError:
        raise InputError("the rows of `carbides` differ in length") from None
    if isinstance(given, Particles) and not _fits_region(given, ebsd_map):
        raise InputError(
            "these carbides were found without the same `crop` and `exclude`",
            remedy="Give them to isokam.find_carbides too.",
        )
    values = within_crop(values, ebsd_map.crop)
    if values.shape != ebsd_map.lattice.shape:
        raise InputError(
            f"`carbides` has the shape {values.shape}, but the map has {ebsd_map.lattice.shape}",
            remedy="Give a value for each point, or a picture of any size as `carbides=mask:FILE`.",
        )
    if isinstance(given, Particles):
        return given
    if values.dtype.kind not in "biu" or values.min() < 0:
        raise InputError(
            "`carbides` must hold True and False, or labels that are whole numbers from 0 up",
            remedy="Make a mask by a comparison, such as image > 0.5.",
        )
    ranks = np.searchsorted(np.unique(values[values > 0]), values, side="right")
    labels, count = label_by_value(ranks * ebsd_map.present, ebsd_map.lattice)
    said = "In the given array, each connected patch of one value other than 0 is a particle."
    area_px = int(np.count_nonzero(ebsd_map.present))
    regions = Regions(labels, count, ebsd_map.lattice, "array", None, area_px, (said,))
    return apply_limits(regions, options)


def _fits_region(particles: Particles, ebsd_map: EbsdMap) -> bool:
    if particles.labels.shape != ebsd_map.lattice.shape:
        return not ebsd_map.crop
    return ebsd_map.excluded is None or not particles.labels[ebsd_map.excluded].any()
