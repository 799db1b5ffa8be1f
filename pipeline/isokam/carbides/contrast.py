"""Carbides in band contrast or image quality."""

from isokam.carbides.particles import Regions
from isokam.ebsd import EbsdMap
from isokam.errors import InputError
from isokam.options.carbides import CarbideOptions


def contrast_regions(ebsd_map: EbsdMap, options: CarbideOptions) -> Regions:
    raise InputError("--carbides contrast is not available yet")
