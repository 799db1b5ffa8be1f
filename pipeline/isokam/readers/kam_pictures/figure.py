"""Read a grey or coloured picture: find its map, choose its scale and invert it."""

from dataclasses import dataclass, replace

import numpy as np

from isokam.options.carbides import PictureOptions
from isokam.readers.images.files import Picture
from isokam.readers.kam_pictures.choice import choose_scale, uses_bar
from isokam.readers.kam_pictures.colours import Reading, read_colours
from isokam.readers.kam_pictures.layout import find_layout
from isokam.support.arrays import Floats, Ints
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.notes import Notes, assumption

_DEEP = 65535


@dataclass(frozen=True, eq=False)
class Figure:
    box: Box
    reading: Reading
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def read_figure(
    picture: Picture, crop: Box | None, options: PictureOptions, *, starts_at_zero: bool
) -> Figure:
    rgb = _as_rgb(picture)
    box, bar = _places(picture, rgb, crop, options)
    notes = Notes()
    scale = choose_scale(picture, rgb, box, bar, options, notes)
    reading = read_colours(
        rgb[box.window], scale, lossy=picture.lossy, starts_at_zero=starts_at_zero
    )
    if reading.fitting_share < 0.4:
        raise InputError(
            f"only {reading.fitting_share:.0%} of the pixels have a colour of {scale.name}",
            remedy="Check `colour_scale`, and cut the map out with `kam_crop`.",
            file=picture.path,
        )
    hidden = (
        np.zeros(rgb.shape[:2], dtype=bool)
        if picture.transparent is None
        else picture.transparent.copy()
    )
    if bar:
        hidden[bar.window] = True
    place = reading.place
    if picture.pixels.ndim == 2 and _full_scale(picture) == _DEEP and bar is None:
        # Sixteen bits are finer than the scale's table.
        exact = np.interp(
            picture.pixels[box.window] / _DEEP * 255, *_by_grey(scale.colours, scale.places)
        )
        place = np.where(np.isnan(place), np.nan, exact).astype(np.float32)
        if picture.pixels.max() < _DEEP / 16:
            notes.warn(
                "dark_picture",
                f"The brightest pixel is {picture.pixels.max()}, and the top of --kam-range was "
                f"put at {_DEEP}. If the scale ends lower, widen the range in proportion.",
                "kam_range",
            )
    place[hidden[box.window]] = np.nan
    said = [*notes.assumptions, *_what_was_seen(reading)]
    if box != picture.whole and crop is None:
        said.insert(
            0, assumption(f"Frame and legend were cut away, as with --kam-crop {box}.", "kam_crop")
        )
    if reading.fitting_share < 0.7:
        notes.warn(
            "colours_off_scale",
            f"Only {reading.fitting_share:.0%} of the pixels have a colour of the scale. If the "
            "scale is not the picture's, the KAM values are wrong.",
        )
    if picture.lossy:
        notes.warn(
            "lossy_picture",
            "JPEG compression changes colours. Use a PNG or TIFF export if there is one.",
        )
    return Figure(box, replace(reading, place=place), tuple(said), tuple(notes.warnings))


def _by_grey(colours: Floats, places: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(colours[:, 1])
    return colours[order, 1], places[order]


def _full_scale(picture: Picture) -> int:
    """The stored number that means white."""
    pixels = picture.pixels
    if pixels.dtype.kind == "f":
        return 1 if np.nanmax(pixels, initial=0) <= 1 else 255
    if pixels.min() < 0 or pixels.max() > _DEEP:
        raise InputError(
            f"its numbers run from {pixels.min()} to {pixels.max()}, which are no grey levels",
            remedy="Save it with 8 or 16 bits, or as KAM in degrees with 32-bit floats.",
            file=picture.path,
        )
    return _DEEP if pixels.dtype == np.uint16 or pixels.max() > 255 else 255


def _as_rgb(picture: Picture) -> Ints:
    pixels = picture.pixels
    if pixels.dtype != np.uint8:
        scaled = np.nan_to_num(pixels * np.float32(255 / _full_scale(picture)))
        pixels = np.rint(scaled.clip(0, 255)).astype(np.uint8)
    rgb = np.array(np.broadcast_to(np.atleast_3d(pixels), (*pixels.shape[:2], 3)))
    if picture.transparent is not None:
        rgb[picture.transparent] = 255
    return rgb


def _places(
    picture: Picture, rgb: Ints, crop: Box | None, options: PictureOptions
) -> tuple[Box, Box | None]:
    """Where the map is, and the colour bar if there is one."""
    layout = find_layout(rgb, picture.lossy)
    if crop is None and len(layout.panels) > 1:
        raise InputError(
            f"the picture has several panels ({'; '.join(map(str, layout.panels))})",
            remedy="Choose the KAM map with `kam_crop`.",
            file=picture.path,
        )
    if crop is None and layout.bars and not layout.panels:
        raise InputError(
            "the edges of the map cannot be told from the background",
            remedy="Give them with `kam_crop`.",
            file=picture.path,
        )
    box = crop or (layout.panels[0] if layout.panels else picture.whole)
    if options.colour_bar:
        bar = picture.box(options.colour_bar, "colour_bar")
        if max(bar.width, bar.height) < 8 or np.ptp(rgb[bar.window], axis=(0, 1)).max() < 30:
            raise InputError(
                f"`colour_bar={bar}` holds no colour bar",
                remedy="Give the rectangle of the bar's colours, from end to end.",
                file=picture.path,
            )
        return box, bar
    if len(layout.bars) > 1 and uses_bar(options):
        raise InputError(
            f"the picture has several colour bars ({'; '.join(map(str, layout.bars))})",
            remedy="Choose one with `colour_bar`.",
            file=picture.path,
        )
    return box, layout.bars[0] if len(layout.bars) == 1 else None


def _what_was_seen(reading: Reading) -> list[str]:
    said = []
    if reading.boundaries is not None:
        said.append("The picture's network of lines was taken for the grain boundaries.")
    if reading.blank_share:
        said.append(
            f"{reading.blank_share:.1%} of the pixels have the colour of 0° although the KAM "
            "around them is well above it; they were taken for empty."
        )
    return said
