"""Carbides in band contrast or image quality."""

from dataclasses import replace

import numpy as np

from isokam.carbides.from_image.shades import shade_regions
from isokam.carbides.particles import Regions
from isokam.ebsd import EbsdMap
from isokam.errors import InputError
from isokam.maps.filters import filled
from isokam.maps.morphology import without_threads
from isokam.options.carbides import CarbideOptions


def contrast_regions(ebsd_map: EbsdMap, options: CarbideOptions) -> Regions:
    if ebsd_map.contrast is None:
        raise InputError(
            "`carbides=contrast` needs band contrast or image quality, and this map has neither",
            remedy="Export the map with that column, or choose another route.",
        )
    grey = ebsd_map.contrast.astype(np.float32)
    known = ebsd_map.present & np.isfinite(grey)
    # Some programs write 0 wherever indexing failed. Such a stray point would blur into a spot.
    usable = known & (ebsd_map.indexed | (grey != 0) | without_threads(grey == 0, ebsd_map.lattice))
    grey = filled(grey, usable) if usable.any() else grey
    options = replace(options, particles=options.particles or "dark")
    regions = shade_regions(grey, known, ebsd_map.lattice, "contrast", options)
    said = "Spots in band contrast were taken for carbides; pores and dirt look the same."
    return replace(regions, assumptions=(said, *regions.assumptions))
