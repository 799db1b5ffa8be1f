"""Recognise one scan, or a part of it, in two files of any format.

Formats differ in their frames, their rounding and the way up. KAM is blind to the first two, and
holds each point's own indexing noise, which a second scan of the same area does not share. Its
peaks stay where they are when a map is cropped or turned, so the values round them are compared.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy.spatial import KDTree

from isokam.maps.kam import kernel_average_misorientation
from isokam.maps.kernel import grow
from isokam.readers.ebsd import EbsdMap
from isokam.support.arrays import Floats, Mask

_SIDE = 5
_NO_KAM = -1.0
_MOST_SOUGHT, _FEWEST_FOUND, _FEWEST_VALUES = 40, 3, 5
_ROUNDING_DEG = 0.01
_SAME_SHARE, _OVERLAP_SHARE = 0.9, 0.1


@dataclass(frozen=True, eq=False)
class Peaks:
    """KAM at 3 × 3 points round every peak, and round the few that are looked for in other maps."""

    every_deg: Floats
    sought_deg: Floats

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.every_deg.reshape(-1, 9))


def peaks_of(ebsd_map: EbsdMap, used: Mask) -> Peaks:
    """Without the points beside an edge, whose neighbours differ in another export.

    So may those beside a hole, but a poorly indexed map has few others.
    """
    kam_deg = kernel_average_misorientation(ebsd_map)
    kam_deg = np.where(used & np.isfinite(kam_deg), kam_deg, _NO_KAM)[1:-1, 1:-1]
    beside_hole = grow(~ebsd_map.indexed, ebsd_map.lattice)[1:-1, 1:-1]
    peaks = _peaks(np.where(beside_hole, _NO_KAM, kam_deg))
    return peaks if len(peaks.sought_deg) >= 2 * _FEWEST_FOUND else _peaks(kam_deg)


def _peaks(kam_deg: Floats) -> Peaks:
    padded = np.pad(kam_deg, _SIDE, constant_values=_NO_KAM)
    is_peak = (padded == ndimage.maximum_filter(padded, _SIDE)) & (padded > _ROUNDING_DEG)
    rows, cols = np.nonzero(is_peak)
    windows = sliding_window_view(padded, (_SIDE, _SIDE))[rows - _SIDE // 2, cols - _SIDE // 2]
    # Nearest neighbours share a misorientation, so they tell less than those beyond.
    around_deg = windows[:, ::2, ::2]
    steps_deg = np.diff(np.sort(around_deg.reshape(-1, 9)))
    tells = np.count_nonzero(steps_deg > _ROUNDING_DEG / 10, axis=1) >= _FEWEST_VALUES - 1
    is_whole = tells & (windows > _NO_KAM).all(axis=(1, 2))
    sought_deg = around_deg[is_whole if is_whole.sum() >= 2 * _FEWEST_FOUND else tells]
    spread = np.linspace(0, len(sought_deg) - 1, min(len(sought_deg), _MOST_SOUGHT))
    return Peaks(around_deg[tells], sought_deg[spread.astype(int)])


def likeness(one: Peaks, other: Peaks) -> Literal["same", "overlap"] | None:
    """They are the "same" if one lies wholly within the other, and "overlap" if a part of it does.

    So does a scan whose values were changed a little, by coarse rounding or clean-up.
    """
    same, alike = np.max([_shares_found(one, other), _shares_found(other, one)], axis=0)
    return "same" if same >= _SAME_SHARE else "overlap" if alike >= _OVERLAP_SHARE else None


def _shares_found(one: Peaks, other: Peaks) -> tuple[float, float]:
    """Of the peaks that agree to the rounding; and far better than neighbouring points do."""
    if min(len(one.sought_deg), len(other.every_deg)) < _FEWEST_FOUND:
        return 0.0, 0.0
    values_deg = np.where(one.sought_deg > _NO_KAM, one.sought_deg, np.nan).reshape(-1, 9)
    middle_deg = np.nanmedian(values_deg, axis=1, keepdims=True)
    close_deg = np.nanmedian(np.abs(values_deg - middle_deg), axis=1) / 3
    ways = [
        np.flip(way, axes).reshape(-1, 9)
        for way in (one.sought_deg, one.sought_deg.swapaxes(1, 2))
        for axes in ((), (1,), (2,), (1, 2))
    ]
    reach_deg = close_deg.max() + 1e-6
    apart_deg = other.tree.query(np.stack(ways), p=np.inf, distance_upper_bound=reach_deg)[0]
    same, alike = (
        np.count_nonzero(apart_deg <= limit_deg, axis=1).max()
        for limit_deg in (np.minimum(close_deg, _ROUNDING_DEG), close_deg)
    )
    return (same / len(close_deg), alike / len(close_deg)) if alike >= _FEWEST_FOUND else (0.0, 0.0)
