"""Find the map and the colour bar in a figure."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.box import Box

# Differences of colour, out of 255, that are no more than compression or rounding.
_JPEG_TOLERANCES = (28, 10)
_EXACT_TOLERANCES = (2,)


@dataclass(frozen=True)
class FigureLayout:
    """``panels`` are the large rectangles without their frames, largest first."""

    panels: tuple[Box, ...] = ()
    bars: tuple[Box, ...] = ()


def find_layout(rgb: Ints, lossy: bool) -> FigureLayout:
    """What stands on a plain background. A picture that is all map has no panel."""
    background = _background(rgb)
    if background is None:
        return FigureLayout()
    whole = Box(0, 0, rgb.shape[1], rgb.shape[0])
    difference = np.abs(rgb.astype(np.int16) - background).max(axis=2)
    for tolerance in _JPEG_TOLERANCES if lossy else _EXACT_TOLERANCES:
        boxes = sorted(_rectangles(difference > tolerance), key=_area, reverse=True)
        bars = [box for box in boxes if _is_bar(rgb[box.window])]
        panels = [box for box in boxes if box not in bars and _area(box) > 0.1 * _area(whole)]
        if panels:
            inside = (_within_frame(rgb, box, has_margin=box != whole) for box in panels)
            return FigureLayout(
                tuple(inside), tuple(_with_pale_ends(bar, difference) for bar in bars)
            )
    return FigureLayout((), tuple(bars))


def _with_pale_ends(bar: Box, difference: Ints) -> Box:
    """Follow a bar without a frame for as long as it goes on fading into the background."""
    is_upright = bar.height >= bar.width
    rows, cols = bar.window
    profile = np.median(difference[:, cols] if is_upright else difference[rows].T, axis=1)
    first, last = (bar.top, bar.bottom - 1) if is_upright else (bar.left, bar.right - 1)
    ends = []
    for end, step in ((first, -1), (last, 1)):
        while 0 <= end + step < len(profile) and 0 < profile[end + step] < 45:
            if not -2 <= profile[end] - profile[end + step] < 8:
                break
            end += step
        ends.append(end)
    if is_upright:
        return bar._replace(top=ends[0], bottom=ends[1] + 1)
    return bar._replace(left=ends[0], right=ends[1] + 1)


def _area(box: Box) -> int:
    return box.width * box.height


def _background(rgb: Ints) -> Ints | None:
    """White, or another neutral colour that much of the picture's border has."""
    border = np.concatenate([rgb[0], rgb[-1], rgb[:, 0], rgb[:, -1]]).astype(np.int16)
    if np.mean(border.min(axis=1) >= 253) > 0.1:
        return np.full(3, 255, dtype=np.int16)
    usual = np.median(border, axis=0).astype(np.int16)
    is_plain = np.mean(np.abs(border - usual).max(axis=1) <= 1) > 0.6
    return usual if is_plain and np.ptp(usual) < 16 else None


def _rectangles(ink: Mask) -> list[Box]:
    """Patches of ink with four straight sides, less the ticks that stand out from them."""
    labels, _ = ndimage.label(ink, np.ones((3, 3)))
    boxes: list[Box] = []
    for label, (rows, cols) in enumerate(ndimage.find_objects(labels), 1):
        sides = rows.stop - rows.start, cols.stop - cols.start
        if max(sides) < 24 or min(sides) < 3:
            continue
        own = labels[rows, cols] == label
        upright = own if sides[0] >= sides[1] else own.T
        across = np.flatnonzero(upright.mean(axis=0) > 0.7)
        if len(across) < 2:
            continue
        along = np.flatnonzero(upright[:, across[0] : across[-1] + 1].mean(axis=1) > 0.7)
        if len(along) < 2 or along[-1] - along[0] < 0.8 * len(upright):
            continue
        down, right = (along, across) if upright is own else (across, along)
        left, top = cols.start + int(right[0]), rows.start + int(down[0])
        box = Box(left, top, cols.start + int(right[-1]) + 1, rows.start + int(down[-1]) + 1)
        if _area(box) > 0.3 * own.size and not any(_holds(outer, box) for outer in boxes):
            boxes.append(box)
    return boxes


def _holds(outer: Box, box: Box) -> bool:
    return (
        outer.left <= box.left < box.right <= outer.right
        and outer.top <= box.top < box.bottom <= outer.bottom
    )


def _upright(strip: Ints) -> Floats:
    """A bar's pixels with its low end, the bottom or the left, in the first row."""
    return (strip[::-1] if len(strip) >= strip.shape[1] else strip.swapaxes(0, 1)).astype(float)


def _is_bar(strip: Ints) -> bool:
    """Long, of one colour across, and of changing colour along."""
    if max(strip.shape[:2]) < 3 * min(strip.shape[:2]) or min(strip.shape[:2]) < 3:
        return False
    bar = _upright(strip)
    middle = bar[len(bar) // 10 : -len(bar) // 10, bar.shape[1] // 3 : -(bar.shape[1] // 3)]
    profile = np.median(middle, axis=1)
    across = np.abs(middle - profile[:, None]).max(axis=2).mean()
    shades = len(np.unique(profile // 24, axis=0))
    return bool(np.ptp(profile, axis=0).max() > 60 and across < 6 and shades > 3)


def bar_colours(strip: Ints) -> Floats:
    """The colours along a bar, from its low end to its high end, one for each pixel."""
    bar = _upright(strip)
    profile = np.median(bar[:, bar.shape[1] // 4 : bar.shape[1] - bar.shape[1] // 4], axis=1)
    strays = np.abs(bar - profile[:, None]).max(axis=2)
    frame_px = min(int(np.argmax(np.median(strays, axis=0) < 30)), len(profile) // 10)
    # The ends are framed like the sides, and blend with the frame: continue the colours there.
    cut, reach = frame_px + 1, max(2, len(profile) // 50)
    inner = profile[cut:-cut]
    band_px = len(inner) / len(np.unique(inner, axis=0))
    for _ in range(2):
        flat_px = int(np.argmax(np.abs(inner - inner[0]).max(axis=1) > 0))
        if band_px < len(inner) / 32 and flat_px > 2 * band_px + 1:
            # The foot of an arrow for values beyond the scale.
            inner = inner[flat_px - round(band_px) :][::-1]
            continue
        step = (inner[0] - inner[min(reach, len(inner) - 1)]) / reach
        added = np.arange(1 + frame_px // 2, 0, -1)[:, None]
        inner = np.vstack([inner[0] + step * added, inner])[::-1]
    return inner.clip(0, 255)


def _within_frame(rgb: Ints, box: Box, *, has_margin: bool) -> Box:
    """The box without the dark or grey line round it."""
    panel = rgb[box.window]
    left, top, right, bottom = (
        _frame_px(side)
        for side in (panel.swapaxes(0, 1), panel, panel.swapaxes(0, 1)[::-1], panel[::-1])
    )
    if not has_margin and not (left and top and right and bottom):
        return box
    return Box(box.left + left, box.top + top, box.right - right, box.bottom - bottom)


def _frame_px(rows: Ints) -> int:
    """How many of the first rows are a frame, with the row in which it fades into the map."""
    most = min(max(4, len(rows) // 50), len(rows) // 4)
    lines = rows[: most + 2].astype(float)
    grey = lines @ (0.299, 0.587, 0.114)
    tint = np.median(np.ptp(lines, axis=2), axis=1)
    low, middle, high = np.quantile(grey, (0.15, 0.5, 0.85), axis=1)
    # A frame is an even line, dark or grey, that differs from the map inside it.
    is_frame = (tint < 70) & (high - low < 24) & (np.abs(middle - middle[-1]) > 12)
    is_frame &= (middle < 110) | (tint < 12)
    if not is_frame[:3].any():
        return 0
    count = int(np.argmax(is_frame))
    while count < most and is_frame[count]:
        count += 1
    return count + int(middle[count] < 0.8 * middle[count + 1])
