"""Decide which colour scale a picture was drawn with."""

import numpy as np

from isokam.arrays import Ints
from isokam.errors import InputError
from isokam.options.carbides import PictureOptions
from isokam.readers.images.files import Box, Picture
from isokam.readers.kam_pictures.layout import bar_colours
from isokam.readers.kam_pictures.scales import USUAL_SCALES, ColourScale, even_scale, named_scale

_REMEDY = "Name the scale with `colour_scale`, or show where its bar is with `colour_bar`."


def choose_scale(
    picture: Picture, rgb: Ints, field: Box, bar: Box | None, options: PictureOptions
) -> tuple[ColourScale, str, tuple[str, ...]]:
    """The scale, a sentence on how it was chosen, and warnings."""
    name = (options.colour_scale or "").strip()
    drawn = even_scale("the colour bar", bar_colours(rgb[bar.window])) if bar else None
    warnings: tuple[str, ...] = ()
    if name and name.lower() not in ("bar", "bar_r"):
        scale = named_scale(name)
        said = f"Colours were read on the scale {scale.name} (--colour-scale)."
        if drawn and np.abs(scale.locate(drawn.colours)[0] - drawn.places).mean() > 0.04:
            warnings = (
                f"The picture's colour bar is not the scale {scale.name}, so KAM may be misread. "
                "--colour-scale bar reads the bar itself.",
            )
    elif drawn:
        is_reversed = name.lower() == "bar_r"
        scale = drawn.reversed() if is_reversed else drawn
        low_end = "top or right" if is_reversed else "bottom or left"
        said = (
            f"Colours were read from the bar at {bar}, taken as linear with its low end at the "
            f"{low_end}."
        )
    elif name:
        raise InputError("no colour bar was found", remedy=_REMEDY, file=picture.path)
    else:
        scale = _recognise(picture, rgb[field.window].reshape(-1, 3))
        said = f"Colours were read on the scale {scale.name}, which they fit best."
        warnings = (
            f"The picture has no colour bar, and its scale was guessed to be {scale.name} in its "
            "usual direction. Confirm or correct that with --colour-scale.",
        )
    if scale.repeats:
        raise InputError(
            f"on {scale.name} one colour stands for several values, so KAM cannot be read back",
            remedy="Check `colour_scale` and `colour_bar`, or export the map with another scale.",
            file=picture.path,
        )
    return scale, said, warnings


def _recognise(picture: Picture, pixels: Ints) -> ColourScale:
    sample = pixels[np.linspace(0, len(pixels) - 1, 4001).astype(int)].astype(np.int16)
    is_neutral = np.ptp(sample, axis=1) <= (12 if picture.lossy else 2)
    if np.mean(is_neutral & (sample.min(axis=1) < 240)) > 0.4 or is_neutral.mean() > 0.97:
        return named_scale("grey")
    # White and black say nothing of the scale: they may be paper and ink.
    sample = sample[~is_neutral]
    scales = [named_scale(name) for name in USUAL_SCALES]
    places, distances = zip(
        *(scale.locate(sample, lossy=picture.lossy) for scale in scales), strict=True
    )
    misfits = np.minimum(distances, 20).mean(axis=1)
    best = int(np.argmin(misfits))
    if np.median(distances[best]) > (10 if picture.lossy else 3):
        raise InputError(
            "the picture has no colour bar, and its colours fit no usual scale",
            remedy=_REMEDY,
            file=picture.path,
        )
    rivals = [
        scale.name
        for scale, place, misfit in zip(scales, places, misfits, strict=True)
        if misfit < misfits[best] + 0.7 and np.mean(np.abs(place - places[best])) > 0.02
    ]
    if rivals:
        raise InputError(
            f"the colours fit several scales ({'; '.join([scales[best].name, *rivals])})",
            remedy=_REMEDY,
            file=picture.path,
        )
    return scales[best]
