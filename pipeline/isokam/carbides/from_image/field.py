"""What in a micrograph is not the specimen: a data bar, a frame, and hot pixels."""

import numpy as np

from isokam.options.carbides import SearchOptions
from isokam.readers.images.files import Picture
from isokam.support.arrays import Floats, Mask
from isokam.support.box import Box
from isokam.support.notes import assumption

_WIDEST_MARGIN = 0.4
_AROUND = np.array(
    [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]
)


def field_of_view(
    picture: Picture, options: SearchOptions, *, may_have_bar: bool = True
) -> tuple[Box, tuple[str, ...]]:
    """The part of the picture that shows the specimen, and what was assumed to find it."""
    if options.image_crop:
        return picture.box(options.image_crop, "image_crop"), ()
    whole = picture.whole
    if not may_have_bar:
        return whole, ()
    if picture.scan_rows and 1 < picture.scan_rows <= whole.height:
        box = whole._replace(bottom=picture.scan_rows)
    else:
        box = _within_margins(np.nan_to_num(picture.grey(), posinf=0, neginf=0), picture.lossy)
    if box == whole:
        return box, ()
    what = f"{whole.height - box.height} rows of {picture.path.name} were left out as a data bar"
    if box.width < whole.width:
        what = f"The plain margins of {picture.path.name} were left out"
    return box, (assumption(f"{what}, as with --image-crop {box}.", "image_crop"),)


def _within_margins(grey: Floats, lossy: bool) -> Box:
    height, width = grey.shape
    # A bar can be far brighter than the picture, and JPEG ripples go with its contrast.
    middle = grey[_middle(height), _middle(width)]
    low, high = np.quantile(middle, [0.001, 0.999])
    tolerance = float(0.03 * np.ptp(grey) if lossy else 0.01 * (high - low))
    box = Box(0, 0, width, height)
    # Twice, since a bar of one shade may lie beside a frame of another.
    for _ in range(2):
        rows = grey[:, box.left : box.right]
        top, below = (_margin(each, tolerance, lossy) for each in (rows[::-1], rows))
        cols = grey[top : height - below].T
        left, beside = (_margin(each, tolerance, lossy) for each in (cols[::-1], cols))
        box = Box(left, top, width - beside, height - below)
        if box.width == width:
            break
    return box


def _middle(size: int) -> slice:
    return slice(int(size * _WIDEST_MARGIN), size - int(size * _WIDEST_MARGIN))


def _margin(grey: Floats, tolerance: float, lossy: bool) -> int:
    """The height of a plain strip along the bottom that begins abruptly; 0 if there is none."""
    height, width = grey.shape
    inner = grey[:, width // 4 : width - width // 4]
    for row in range(max(3, int(height * (1 - _WIDEST_MARGIN))), height if width > 16 else 0):
        shade = np.median(inner[row])
        plain = np.abs(inner[row - 2 : row + 1] - shade) <= tolerance
        if plain[2].mean() < 0.8 or plain[0].mean() > 0.4:
            continue
        step = np.abs(inner[row] - inner[row - 2]) > 3 * tolerance
        strip = grey[row:]
        papers = shade, np.median(strip), np.median(strip[-1])
        is_paper = np.any([np.abs(strip - paper) <= tolerance for paper in papers], axis=0)
        if is_paper.mean() > 0.6 and step.mean() > 0.5:
            return len(grey) - _first_row_of_bar(inner, row, lossy)
    return 0


def _first_row_of_bar(grey: Floats, row: int, lossy: bool) -> int:
    """JPEG ripples can hide a bar's first rows: go back to where the grey level jumps."""
    first = max(1, row - (8 if lossy else 2))
    jumps = np.median(np.abs(np.diff(grey[first - 1 : row + 1], axis=0)), axis=1)
    return first + int(np.argmax(jumps >= 0.4 * jumps.max()))


def clear_hot_pixels(grey: Floats, known: Mask) -> tuple[str, ...]:
    """Give hot and dead pixels their neighbours' median, in place, and say so.

    They lie far outside the picture's range, singly or in pairs.
    """
    if not known.any():
        return ()
    low, high = np.quantile(grey[known][:: 1 + grey.size // 10**6], [0.02, 0.98])
    places = np.argwhere(known & (np.abs(grey - (low + high) / 2) > high - low))
    neighbours = np.abs(places[:, None] + _AROUND)
    last = np.array(grey.shape) - 1
    around = grey[*np.moveaxis(last - np.abs(last - neighbours), -1, 0)]
    own, usual = grey[*places.T], np.median(around, axis=1)
    with np.errstate(all="ignore"):
        shares = (around - usual[:, None]) / (own - usual)[:, None]
    # Short of saturation, it takes more to tell them from the finest particles.
    is_saturated = np.isin(own, (grey[known].min(), grey[known].max()))
    is_far = np.abs(own - usual) > np.where(is_saturated, 1, 4) * (high - low)
    is_hot = is_far & (np.sort(shares, axis=1)[:, -2] < 0.25)
    if high == low or not is_hot.any():
        return ()
    grey[*places[is_hot].T] = usual[is_hot]
    return (
        f"Single pixels far brighter or darker than the picture were taken for faults of the "
        f"detector, and replaced by the median of their neighbours: {is_hot.sum():,}.",
    )
