"""Sort a picture's pixels into KAM, boundaries, carbides and other ink."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from isokam.readers.kam_pictures.scales import ColourScale
from isokam.support.arrays import Floats, Ints, Mask

_BOX = np.ones((3, 3), dtype=bool)
# Distances from the scale, in RGB units, that rounding or compression explain.
_EXACT_TOLERANCE = 6.0
_JPEG_TOLERANCE = 16.0
_WIDEST_TOLERANCE = 40.0
_PLAINLY_INK = 60.0
# Pure blue, the darkest ink that is not black, has a glow of 80.
_BLACK_GLOW = 36.0


@dataclass(frozen=True, eq=False)
class Reading:
    """``place`` runs from 0 to 1 along the scale, and is NaN where a pixel is masked.

    ``fitting_share`` is the share of pixels that have a colour of the scale, and ``blank_share``
    the share that has the colour of zero but was taken for empty.
    """

    place: Floats
    boundaries: Mask | None
    carbides: Mask | None
    fitting_share: float
    blank_share: float


def read_colours(rgb: Ints, scale: ColourScale, *, lossy: bool, starts_at_zero: bool) -> Reading:
    packed = rgb[..., 0].astype(np.int32) << 16 | rgb[..., 1].astype(np.int32) << 8 | rgb[..., 2]
    codes, which = np.unique(packed, return_inverse=True)
    palette = np.column_stack([codes >> 16, codes >> 8 & 255, codes & 255])
    places, distances = scale.locate(palette, lossy=lossy)
    place, distance = places[which], distances[which]
    least = _JPEG_TOLERANCE if lossy else _EXACT_TOLERANCE
    fitting_share = float(np.mean(distance <= _WIDEST_TOLERANCE / 2))
    is_soft = lossy or np.count_nonzero(distances > least) > 32
    if is_soft and not lossy:
        # Masking these would drop the pixels where KAM is high and uneven, and lower the means.
        strays = distances > least
        places[strays], distances[strays] = scale.with_blends().locate(palette[strays])
        is_blend = (strays & (distances <= least))[which]
        is_blend &= ~ndimage.binary_dilation((distances > _PLAINLY_INK)[which], _BOX)
        place = np.where(is_blend, places[which], place)
        distance = np.where(is_blend, distances[which], distance)
    dulled = _glow(rgb) < 3 * _BLACK_GLOW if lossy else False
    off = _off_when_soft(distance, least, dulled) if is_soft else distance > least
    blank = _blank(place, off, scale, lossy) & starts_at_zero
    off |= blank

    blue, black = _inks(rgb, off, scale, lossy)
    off |= black
    if is_soft:
        inks = (black, blue, blank, (distance > _PLAINLY_INK) & ~black & ~blue)
        for ink in inks:
            if ink.any() and (lossy or _blends_in(rgb[ink], rgb[~off], scale)):
                off |= ndimage.binary_dilation(ink)
    place[off] = np.nan
    # White lines on a blue map have bluish edges too, but these are paler than the map.
    is_blue = bool(blue.any() and np.median(rgb[..., 1][blue]) < np.median(rgb[..., 1]))
    boundaries, carbides = _drawn(blue, black, is_blue=is_blue)
    return Reading(place, boundaries, carbides, fitting_share, float(blank.mean()))


def _off_when_soft(distance: Floats, least: float, dulled: Mask | bool) -> Mask:
    """Resampling blends neighbouring colours, which takes them off a curved scale.

    That happens most where KAM is high and uneven, so away from ink the tolerance is wide. But
    JPEG drains the colour from a thin dark line, so ``dulled`` pixels get no such allowance.
    """
    near_ink = ndimage.binary_dilation(distance > _WIDEST_TOLERANCE, _BOX, iterations=2)
    clean = distance[~near_ink]
    blending = 2 * float(np.quantile(clean, 0.9)) if clean.size else 0.0
    return np.asarray(
        (near_ink | dulled) & (distance > np.clip(blending, least, _WIDEST_TOLERANCE))
    )


def _blends_in(ink: Ints, shown: Ints, scale: ColourScale) -> bool:
    """Whether a tenth of this ink, mixed into the map at a soft edge, may pass for other KAM."""
    sample = shown[:: 1 + len(shown) // 500]
    blends = 0.9 * sample + 0.1 * np.median(ink, axis=0)
    return bool(np.sum(scale.locate(blends)[1] <= _EXACT_TOLERANCE) > 0.1 * len(sample))


def _blank(place: Floats, off: Mask, scale: ColourScale, lossy: bool) -> Mask:
    """White or black at the low end, if no measured KAM comes near it: noise keeps KAM above 0."""
    low_end = scale.colours[0]
    margin = 0.03 if lossy else 0.006
    at_end = (place <= scale.places[0] + margin) & ~off
    if not (low_end.min() > 248 or low_end.max() < 7) or not 0 < at_end.mean() < 0.3:
        return np.zeros_like(off)
    counts, _ = np.histogram(place[~off & ~at_end], 40, (margin, 1))
    stands_apart = counts[0] < 0.08 * counts.max() and np.count_nonzero(at_end) > 1.5 * counts[0]
    return at_end if stands_apart else np.zeros_like(off)


def _inks(rgb: Ints, off: Mask, scale: ColourScale, lossy: bool) -> tuple[Mask, Mask]:
    """The pixels off the scale that are mostly blue, and those that are mostly black."""
    glow = _glow(rgb)
    usual = float(np.median(glow[:: 1 + len(glow) // 200]))
    limit = min(_BLACK_GLOW, usual / 2)
    possible = off if _glow(scale.colours).min() < limit else np.ones_like(off)
    # JPEG leaves single dark pixels in a blue line, so there a spot needs a black 2 × 2 block.
    middle = (ndimage.uniform_filter(glow, 2) if lossy else glow) < limit
    is_bluish = rgb[..., 2].astype(np.int16) - rgb[..., 1] > 40
    rim = (off & ~is_bluish & (glow < usual / 2)) | (glow < limit)
    black = ndimage.binary_dilation(middle & possible, _BOX) & rim & possible
    return off & ~black & is_bluish, black


def _glow(rgb: Ints | Floats) -> Floats:
    """Distance from black: brightness, which JPEG keeps, and a little hue, which it smears."""
    red, green, blue = np.moveaxis(rgb.astype(np.float32), -1, 0)
    tint = np.maximum(np.maximum(red, blue) - green, 0)
    return np.asarray(0.299 * red + 0.587 * green + 0.114 * blue + 0.2 * tint)


def _drawn(blue: Mask, black: Mask, *, is_blue: bool) -> tuple[Mask | None, Mask | None]:
    """Boundaries are the blue lines or, failing those, the black; other black is carbides."""
    if is_blue and _is_network(blue):
        return blue, black if black.any() else None
    if _is_network(black):
        return black, None
    return None, black if black.any() else None


def _is_network(ink: Mask) -> bool:
    """Whether much of the ink lies in long, thin patches."""
    patches, _ = ndimage.label(ink, _BOX)
    area = np.bincount(patches[ink])[1:]
    windows = ndimage.find_objects(patches)
    extent = np.array([np.hypot(*(side.stop - side.start for side in each)) for each in windows])
    is_line = (extent > max(12, min(ink.shape) / 20)) & (area < 0.2 * extent**2)
    return bool(
        area[is_line].sum() > 0.3 * area.sum() and extent[is_line].sum() > min(ink.shape) / 2
    )
