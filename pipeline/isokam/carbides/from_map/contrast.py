"""Carbides in band contrast or image quality."""

from dataclasses import replace

import numpy as np

from isokam.carbides.from_image.shades import search_shades
from isokam.carbides.particles import Selector, apply_limits
from isokam.maps.filters import filled
from isokam.maps.morphology import without_threads
from isokam.options.carbides import SearchOptions
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError
from isokam.support.progress import Progress


def offered(ebsd_map: EbsdMap) -> dict[str, str]:
    return {} if ebsd_map.contrast is None else {"contrast": "spots in the pattern quality"}


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    if ebsd_map.contrast is None:
        raise InputError(
            "`carbides=contrast` needs band contrast or image quality, and this map has neither",
            remedy="Export the map with that column, or find the carbides in another way.",
        )
    grey = ebsd_map.contrast.astype(np.float32, order="C")
    known = ebsd_map.present & np.isfinite(grey)
    # Some programs write 0 wherever indexing failed. Such a stray point would blur into a spot.
    usable = known & (ebsd_map.indexed | (grey != 0) | without_threads(grey == 0, ebsd_map.lattice))
    grey = filled(grey, usable) if usable.any() else grey
    shade = options.particles or "dark"
    select = search_shades(grey, known, ebsd_map.lattice, "contrast", shade, progress)
    said = "Spots in band contrast were taken for carbides; pores and dirt look the same."
    # A grain boundary is as dark as a film, and must stay in the matrix.
    return lambda limits: apply_limits(replace(select(limits), films=None).noting(said), limits)
