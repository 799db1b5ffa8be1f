"""Spots of any size: those too large for the network are found in a reduced picture."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage
from skimage.transform import downscale_local_mean

from isokam.carbides.from_image import network
from isokam.carbides.from_image.spots import Spots, find_spots
from isokam.carbides.moments import areas_px, keep_only, means
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints

_SMALLEST_SIDE_PX = 96
# In the pixels of the finer picture.
_LARGE_PX = 1000
_VERY_SURE = 3.0
_FOUND_SHARE = 0.7
# A smooth picture of large particles is better searched at half size alone.
_SMOOTH, _RESOLVED_PX, _MOST_LOST = 0.45, 150, 0.1
# A crowd of small particles can look like one large one when reduced.
_CROWD_COUNT = 10
_CROWD_SHARE = 0.08


def bright_spots(grey: Floats, lattice: Lattice, on_tile: Callable[[int, int], None]) -> Spots:
    """Each halving adds the large spots that the finer picture has missed, or broken up."""
    rows, cols = _blocks(grey), _blocks(grey.T)
    if rows is not None and cols is not None:
        firsts = (np.unique(each, return_index=True)[1] for each in (rows, cols))
        return _enlarged(_of_reduced(grey[np.ix_(*firsts)], lattice), rows, cols)
    fine = find_spots(network.score(network.standardised(grey), on_tile), grey, lattice)
    if min(grey.shape) < _SMALLEST_SIDE_PX:
        return fine
    halved = downscale_local_mean(np.pad(grey, [(0, size % 2) for size in grey.shape], "edge"), 2)
    coarse = _enlarged(_of_reduced(halved, lattice), *(np.arange(n) // 2 for n in grey.shape))
    return coarse if _has_all(coarse, fine) and _is_smooth(grey) else _merged(fine, coarse)


def _has_all(coarse: Spots, fine: Spots) -> bool:
    """Whether the particles are large, and the reduced picture has nearly every clear one."""
    accepted = coarse.needs <= 1
    if not accepted.any() or np.median(coarse.area_px[accepted]) < _RESOLVED_PX:
        return False
    covered = np.r_[False, accepted][coarse.labels] | coarse.films
    is_clear = (fine.sureness > _VERY_SURE) & (fine.needs <= 1)
    is_lost = is_clear & (means(covered, fine.labels, len(is_clear)) < 0.3)
    return bool(is_lost.sum() <= _MOST_LOST * accepted.sum())


def _is_smooth(grey: Floats) -> bool:
    """Whether single pixels hold no detail, as in a blurred or enlarged picture.

    Curvature over one pixel is that over two for noise, half of it at edges, and else a quarter.
    """
    lines = grey[:: 1 + len(grey) // 256], grey.T[:: 1 + grey.shape[1] // 256]
    near, far = (
        sum(np.abs(a[:, 2 * lag :] - 2 * a[:, lag:-lag] + a[:, : -2 * lag]).mean() for a in lines)
        for lag in (1, 2)
    )
    return bool(near < _SMOOTH * far)


def _blocks(grey: Floats) -> Ints | None:
    """Each row's block, if rows come in equal blocks: binned, or enlarged without smoothing."""
    starts = np.r_[True, (grey[1:] != grey[:-1]).any(axis=1)]
    heights = np.diff(np.flatnonzero(starts))[1:-1]
    is_regular = len(heights) >= 8 and np.ptp(heights) <= 1 and heights.mean() >= 1.5
    return np.cumsum(starts) - 1 if is_regular else None


def _of_reduced(grey: Floats, lattice: Lattice) -> Spots:
    small = replace(lattice, kind="square", rows=len(grey), cols=grey.shape[1])
    return bright_spots(grey, small, lambda done, total: None)


def _enlarged(spots: Spots, rows: Ints, cols: Ints) -> Spots:
    at = np.ix_(rows, cols)
    enlarged = replace(spots, films=spots.films[at], printed=spots.printed[at])
    return _with_labels(enlarged, spots.labels[at])


def _with_labels(spots: Spots, labels: Ints) -> Spots:
    area_px = areas_px(labels, len(spots.share))
    return replace(spots, labels=labels, area_px=area_px)


def _merged(fine: Spots, coarse: Spots) -> Spots:
    """The large, sure spots and films of ``coarse`` replace whatever ``fine`` has made of them."""
    is_large = (coarse.area_px >= _LARGE_PX) & (coarse.sureness > _VERY_SURE)
    fine = replace(fine, printed=fine.printed | coarse.printed)
    large, spots = keep_only(coarse.labels, is_large), int(is_large.sum())
    films, count = ndimage.label(coarse.films, np.ones((3, 3)))
    if not (count := count + spots):
        return fine
    np.copyto(large, films + spots, where=films > 0)
    area_px = areas_px(large, count)
    both = (large > 0) & (fine.labels > 0)
    keys, shared_px = np.unique(
        large[both].astype(np.int64) << 32 | fine.labels[both], return_counts=True
    )
    whole, part = (each - 1 for each in np.divmod(keys, 1 << 32))
    is_within = shared_px > fine.area_px[part] / 2
    is_sure = fine.needs[part] <= 1
    is_small = is_sure & is_within & (shared_px < area_px[whole] / 30)
    is_crowd = (np.bincount(whole[is_small], minlength=count) >= _CROWD_COUNT) & (
        np.bincount(whole[is_small], shared_px[is_small], count) > _CROWD_SHARE * area_px
    )
    found_px = np.bincount(whole[is_sure], shared_px[is_sure], count)
    # Close up, the pieces of a thick network look like particles.
    found_px[spots:] = 0
    is_found = found_px / np.maximum(area_px, 1) + means(fine.films, large, count) > _FOUND_SHARE
    taken = ~is_crowd & ~is_found & (area_px >= _LARGE_PX)
    kept = np.ones(len(fine.needs), dtype=bool)
    kept[part[is_within & taken[whole]]] = False
    labels = keep_only(fine.labels, kept)
    new_films = np.r_[False, taken][large] & (large > spots) & (labels == 0)
    taken[spots:] = False
    large = keep_only(large, taken)
    np.copyto(labels, large + np.int32(kept.sum()), where=(large > 0) & (labels == 0))
    merged = replace(
        fine,
        sureness=np.concatenate([fine.sureness[kept], coarse.sureness[is_large][taken[:spots]]]),
        share=np.concatenate([fine.share[kept], np.ones(taken.sum())]),
        films=(fine.films | new_films) & (labels == 0),
    )
    return _with_labels(merged, labels)
