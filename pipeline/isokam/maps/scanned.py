"""Tell the points that an export dropped from the space outside the scan."""

import numpy as np

from isokam.maps.kernel import grow
from isokam.maps.morphology import any_of
from isokam.maps.neighbours import label_regions
from isokam.readers.ebsd import EbsdMap
from isokam.support.arrays import Mask

_BROAD_RINGS = 2


def scanned_area(ebsd_map: EbsdMap) -> Mask:
    """Mark the file's points, and the gaps between them where an export dropped the unindexed.

    The rest is excluded, or reaches the map's frame by a broad way and not just along a grain
    boundary.
    """
    absent, lattice = ~ebsd_map.present, ebsd_map.lattice
    frame = np.ones(lattice.shape, dtype=bool)
    frame[1:-1, 1:-1] = False
    if not (absent & ~frame).any():
        return ~absent
    broad, count = label_regions(~grow(~absent, lattice, _BROAD_RINGS) | (frame & absent), lattice)
    outside = any_of(broad, frame & absent, count)[broad]
    scanned = ~(absent & grow(outside, lattice, _BROAD_RINGS))
    return scanned if ebsd_map.excluded is None else scanned & ~ebsd_map.excluded
