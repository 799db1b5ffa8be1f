"""Carbides in band contrast or image quality, or in another channel."""

from dataclasses import replace

import numpy as np

from isokam.carbides.from_image.shades import shade_regions
from isokam.carbides.from_map.channels import named_channel
from isokam.carbides.particles import Regions
from isokam.maps.filters import filled
from isokam.maps.morphology import without_threads
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError
from isokam.support.progress import Progress


def contrast_regions(ebsd_map: EbsdMap, options: CarbideOptions, progress: Progress) -> Regions:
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
    regions = shade_regions(grey, known, ebsd_map.lattice, "contrast", options, progress)
    said = "Spots in band contrast were taken for carbides; pores and dirt look the same."
    return replace(regions, assumptions=(said, *regions.assumptions))


def channel_regions(
    ebsd_map: EbsdMap, wanted: str, options: CarbideOptions, progress: Progress
) -> Regions:
    name, assumed = named_channel(ebsd_map, wanted)
    values = np.asarray(ebsd_map.channels[name], dtype=np.float32)
    if values.shape != ebsd_map.lattice.shape:
        raise InputError(
            f"the channel {name} has the shape {values.shape}, but the map has "
            f"{ebsd_map.lattice.shape}"
        )
    known = ebsd_map.present & np.isfinite(values)
    if not known.any() or values[known].min() == values[known].max():
        raise InputError(
            f"the channel {name} is the same at every point",
            remedy="It was not recorded: choose another.",
        )
    options = replace(options, particles=options.particles or "bright")
    regions = shade_regions(values, known, ebsd_map.lattice, f"channel:{name}", options, progress)
    said = f"Spots in the channel {name} were taken for carbides; another phase may look the same."
    if (empty := np.mean(values[known] == 0)) > 0.5:
        doubt = (
            f"{empty:.0%} of the points have no count in {name}. With so few counts a carbide can "
            "fall into pieces or be missed: check the overlay, or record for longer."
        )
        regions = replace(regions, warnings=(*regions.warnings, doubt))
    return replace(regions, assumptions=(*assumed, said, *regions.assumptions))
