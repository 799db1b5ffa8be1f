"""Text, scale bars and boxes that were printed over a micrograph."""

import numpy as np
from scipy import ndimage

from isokam.maps.filters import filled
from isokam.support.arrays import Floats, Mask

_SURE, _FEWEST_SURE_PX = 2.5, 25
_GAP_PX = (3, 15)
_SHORTEST_BAR_PX = 30
_ROUND_PX = 41


def find_lettering(log_odds: Floats, grey: Floats) -> Mask:
    """Each line of text with its box, which also takes in a dot or a letter that was missed."""
    printed = _scale_bars(grey)
    if np.count_nonzero(log_odds > _SURE) < _FEWEST_SURE_PX:
        return printed
    lines, _ = ndimage.label(ndimage.maximum_filter(log_odds > 0, _GAP_PX))
    for label, box in enumerate(ndimage.find_objects(lines), 1):
        own = lines[box] == label
        is_sure = np.count_nonzero(own & (log_odds[box] > _SURE)) >= _FEWEST_SURE_PX
        if is_sure and _has_ink(grey[box][own]):
            printed[box] |= own | (own.mean() > 0.6)
    return printed


def _scale_bars(grey: Floats) -> Mask:
    """Thin, level, sharp rectangles of the brightest shade, which can pass for laths."""
    found, ink = np.zeros(grey.shape, dtype=bool), grey == grey.max()
    if np.count_nonzero(ink) < _SHORTEST_BAR_PX:
        return found
    runs, _ = ndimage.label(ndimage.binary_opening(ink, np.ones((1, _SHORTEST_BAR_PX), bool)))
    for rows, cols in ndimage.find_objects(runs):
        height, width = ink[rows, cols].shape
        step = np.median(grey[rows.start, cols] - grey[max(rows.start - 1, 0), cols])
        if width >= 6 * height and ink[rows, cols].mean() > 0.9 and step > 0.25 * np.ptp(grey):
            found[rows, cols] = True
    return np.asarray(ndimage.maximum_filter(found, 5)) if found.any() else found


def _has_ink(values: Floats) -> bool:
    """Ink has no noise, so many pixels share the brightest or the darkest value."""
    low, high = values.min(), values.max()
    slack = 0.04 * (high - low)
    return bool(max(np.mean(values <= low + slack), np.mean(values >= high - slack)) > 0.015)


def painted_over(grey: Floats, printed: Mask) -> Floats:
    """With the mean shade of the picture round about in place of the print."""
    shown = ndimage.uniform_filter((~printed).astype(np.float32), _ROUND_PX)
    total = ndimage.uniform_filter(np.where(printed, 0, grey), _ROUND_PX)
    is_near = shown > 0.1
    around = filled(total / np.maximum(shown, 0.1), is_near)
    return np.asarray(np.where(printed, around, grey), dtype=np.float32)
