"""Decide which colour scale a picture was drawn with."""

import numpy as np

from isokam.options.carbides import PictureOptions
from isokam.readers.images.files import Picture
from isokam.readers.kam_pictures.layout import bar_colours
from isokam.readers.kam_pictures.scales import USUAL_SCALES, ColourScale, even_scale, named_scale
from isokam.support.arrays import Ints
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.notes import Notes
from isokam.support.spelling import matching, name_key

_REMEDY = "Name the scale with `colour_scale`, or show where its bar is with `colour_bar`."
# MATLAB's default scale belongs to MathWorks, so it too is read from the bar.
_FROM_BAR, _FROM_BAR_REVERSED = ("bar", "parula"), ("bar_r", "parula_r")
_TABLE_SIZES = (256, 128, 64)
_FROM_MATLAB = (
    "Export the figure with its colour bar, or run writematrix(colormap, 'scale.csv') in MATLAB "
    "and give `colour_scale=scale.csv`."
)


def uses_bar(options: PictureOptions) -> bool:
    """Whether the picture's own bar is to be read, if it has one."""
    return bool(matching(options.colour_scale or "bar", (*_FROM_BAR, *_FROM_BAR_REVERSED)))


def choose_scale(
    picture: Picture, rgb: Ints, field: Box, bar: Box | None, options: PictureOptions, notes: Notes
) -> ColourScale:
    """The ``notes`` are told how it was chosen."""
    name = (options.colour_scale or "").strip()
    drawn = even_scale("the colour bar", bar_colours(rgb[bar.window])) if bar else None
    if not uses_bar(options):
        scale = named_scale(name)
        notes.assume(
            f"Colours were read on the scale {scale.name} (--colour-scale).", "colour_scale"
        )
        if drawn and np.abs(scale.locate(drawn.colours)[0] - drawn.places).mean() > 0.04:
            notes.warn(
                "other_colour_bar",
                f"The picture's colour bar is not the scale {scale.name}, so KAM may be misread. "
                "--colour-scale bar reads the bar itself.",
                "colour_scale",
            )
    elif drawn:
        is_reversed = bool(matching(name, _FROM_BAR_REVERSED))
        scale = drawn.reversed() if is_reversed else drawn
        low_end = "top or right" if is_reversed else "bottom or left"
        notes.assume(
            f"Colours were read from the bar at {bar}, taken as linear with its low end at the "
            f"{low_end}."
        )
    elif name_key(name).startswith("parula"):
        cause = "no colour bar was found, and isokam has no copy of MATLAB's scale parula"
        raise InputError(cause, remedy=_FROM_MATLAB, file=picture.path)
    elif name:
        raise InputError("no colour bar was found", remedy=_REMEDY, file=picture.path)
    else:
        scale, rivals = _recognise(picture, rgb[field.window].reshape(-1, 3))
        notes.assume(f"Colours were read on the scale {scale.name}, which they fit best.")
        others = ""
        if rivals:
            others = f" Its colours also lie on {' and '.join(rivals)}, but less exactly."
        notes.warn(
            "colour_scale_guessed",
            f"The picture has no colour bar, and its scale was guessed to be {scale.name} in its "
            f"usual direction.{others} Confirm or correct that with --colour-scale.",
            "colour_scale",
        )
    if scale.repeats:
        raise InputError(
            f"on {scale.name} one colour stands for several values, so KAM cannot be read back",
            remedy="Check `colour_scale` and `colour_bar`, or export the map with another scale.",
            file=picture.path,
        )
    return scale


def _recognise(picture: Picture, pixels: Ints) -> tuple[ColourScale, list[str]]:
    """The usual scale that fits best, and those that have its colours at other places."""
    sample = pixels[np.linspace(0, len(pixels) - 1, 4001).astype(int)].astype(np.int16)
    is_neutral = np.ptp(sample, axis=1) <= (12 if picture.lossy else 2)
    if np.mean(is_neutral & (sample.min(axis=1) < 240)) > 0.4 or is_neutral.mean() > 0.97:
        return named_scale("grey"), []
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
            remedy=f"{_REMEDY} Is it MATLAB's, as in a figure from MTEX? {_FROM_MATLAB}",
            file=picture.path,
        )
    fitting = np.flatnonzero(misfits < misfits[best] + 0.7).tolist()
    if len(fitting) == 1:
        return scales[best], []
    painted = [i for i in fitting if _is_painted_from(scales[i], sample)]
    best = best if best in painted or not painted else painted[0]
    rivals = [i for i in fitting if np.mean(np.abs(places[i] - places[best])) > 0.02]
    if any(i in painted or not painted for i in rivals):
        names = "; ".join(scales[i].name for i in [best, *rivals])
        cause = f"the colours fit several scales ({names})"
        raise InputError(cause, remedy=_REMEDY, file=picture.path)
    return scales[best], [scales[i].name for i in rivals]


def _is_painted_from(scale: ColourScale, sample: Ints) -> bool:
    """Whether the picture's colours are the very entries of a usual table of this scale.

    That tells apart rainbows which run through the same colours at different speeds.
    """
    colours = np.unique(sample, axis=0)
    for entries in _TABLE_SIZES:
        at = np.linspace(0, 1, entries)
        table = np.column_stack([np.interp(at, scale.places, own) for own in scale.colours.T])
        short = table - colours[:, None]  # a program rounds, or rounds down
        if ((short > -0.51) & (short < 1.01)).all(axis=2).any(axis=1).mean() > 0.95:
            return len(colours) >= 20
    return False
