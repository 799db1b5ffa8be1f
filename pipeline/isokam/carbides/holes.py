"""Carbides that failed to index: compact islands among the unindexed points."""

from isokam.carbides.morphology import without_threads
from isokam.carbides.particles import Regions
from isokam.ebsd import UNINDEXED, EbsdMap
from isokam.maps.neighbours import label_regions
from isokam.options.carbides import CarbideOptions


def hole_regions(ebsd_map: EbsdMap, options: CarbideOptions) -> Regions:
    lattice = ebsd_map.lattice
    solid = without_threads(ebsd_map.phase_index == UNINDEXED, lattice)
    return Regions(*label_regions(solid, lattice), lattice, "unindexed")
