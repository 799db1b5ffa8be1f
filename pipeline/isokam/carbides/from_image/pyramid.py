"""Spots of any size: those too large for the network are found in a reduced picture."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from skimage.transform import downscale_local_mean

from isokam.carbides.from_image import network
from isokam.carbides.from_image.spots import Spots, find_spots
from isokam.carbides.moments import keep_only
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats

_REDUCTION = 4
_SMALLEST_SIDE_PX = 128
_LARGE_PX = 3000
_VERY_SURE = 3.0
# A crowd of small particles can look like one large one when reduced.
_CROWD_COUNT = 10
_CROWD_SHARE = 0.08


def bright_spots(grey: Floats, lattice: Lattice, on_tile: Callable[[int, int], None]) -> Spots:
    values = network.standardised(grey)
    fine = find_spots(network.score(values, on_tile), grey, lattice)
    if min(grey.shape) < _SMALLEST_SIDE_PX:
        return fine
    padded = np.pad(grey, [(0, -size % _REDUCTION) for size in grey.shape], "edge")
    reduced = downscale_local_mean(padded, _REDUCTION)
    small = replace(lattice, kind="square", rows=len(reduced), cols=reduced.shape[1])
    return _merged(fine, bright_spots(reduced, small, lambda done, total: None))


def _merged(fine: Spots, coarse: Spots) -> Spots:
    """The large, sure spots of ``coarse`` replace whatever ``fine`` has made of them."""
    is_large = (coarse.area_px * _REDUCTION**2 >= _LARGE_PX) & (coarse.sureness > _VERY_SURE)
    if not is_large.any():
        return fine
    rows, cols = fine.labels.shape
    large = keep_only(coarse.labels, is_large).repeat(_REDUCTION, 0).repeat(_REDUCTION, 1)
    large, count = large[:rows, :cols], int(is_large.sum())
    both = (large > 0) & (fine.labels > 0)
    keys, shared_px = np.unique(
        large[both].astype(np.int64) << 32 | fine.labels[both], return_counts=True
    )
    whole, part = (each - 1 for each in np.divmod(keys, 1 << 32))
    area_px = np.bincount(large[large > 0], minlength=count + 1)[1:]
    is_within = shared_px > fine.area_px[part] / 2
    is_sure = is_within & (fine.needs[part] <= 1)
    is_small = is_sure & (shared_px < area_px[whole] / 30)
    is_crowd = (np.bincount(whole[is_small], minlength=count) >= _CROWD_COUNT) & (
        np.bincount(whole[is_small], shared_px[is_small], count) > _CROWD_SHARE * area_px
    )
    is_found = np.bincount(whole[is_sure], shared_px[is_sure], count) > 0.85 * area_px
    taken = ~is_crowd & ~is_found
    kept = np.ones(len(fine.needs), dtype=bool)
    kept[part[is_within & taken[whole]]] = False
    labels, large = keep_only(fine.labels, kept), keep_only(large, taken)
    np.copyto(labels, large + np.int32(kept.sum()), where=(large > 0) & (labels == 0))
    sureness = np.concatenate([fine.sureness[kept], coarse.sureness[is_large][taken]])
    share = np.concatenate([fine.share[kept], np.ones(taken.sum())])
    area_px = np.bincount(labels[labels > 0], minlength=len(share) + 1)[1:]
    return Spots(labels, area_px, sureness, share)
