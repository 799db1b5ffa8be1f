"""Turn a picture or a matrix into a map of KAM."""

from dataclasses import dataclass
from os import PathLike

import numpy as np

from isokam.options.carbides import PictureOptions
from isokam.readers.ebsd import UNINDEXED, EbsdMap, Phase
from isokam.readers.images.files import Picture, load_picture
from isokam.support.arrays import Floats, Mask
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.notes import Notes, assumption


@dataclass(frozen=True, eq=False)
class _Field:
    """KAM within one rectangle of the file."""

    box: Box
    kam_deg: Floats
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    boundaries: Mask | None = None
    carbides: Mask | None = None


def read_kam_picture(
    path: str | PathLike[str], options: PictureOptions, *, step_um: float | None = None
) -> EbsdMap:
    """Read KAM from a float image, a matrix, or a grey or coloured picture.

    Pixels that show no KAM are NaN in ``kam_deg`` and unindexed. ``step_um`` is the size of one
    pixel, and overrides the file's metadata.
    """
    picture = load_picture(path, options.kam_page, "kam_page")
    crop = picture.box(options.kam_crop, "kam_crop") if options.kam_crop else None
    if _holds_numbers(picture, options):
        field = _from_numbers(picture, crop or picture.whole, options)
    else:
        field = _from_colours(picture, crop, options)
    known = np.isfinite(field.kam_deg)
    if not known.any():
        raise InputError("no pixel holds a KAM value", remedy="Check the export.", file=path)
    lattice, scale = picture.lattice(field.box, step_um)
    return EbsdMap(
        lattice,
        (Phase(1, "matrix", None),),
        np.where(known, np.int16(0), np.int16(UNINDEXED)),
        f"KAM {'matrix' if picture.format in ('npy', 'matrix') else 'picture'} ({picture.format})",
        kam_deg=field.kam_deg,
        drawn_boundaries=field.boundaries,
        drawn_carbides=field.carbides,
        assumptions=(*picture.assumptions, *field.assumptions, scale),
        warnings=(*picture.scale_warnings(step_um), *field.warnings),
    )


def _holds_numbers(picture: Picture, options: PictureOptions) -> bool:
    if picture.pixels.ndim == 3:
        return False
    is_array = picture.format in ("npy", "matrix")
    return picture.pixels.dtype.kind == "f" or (is_array and options.kam_range is None)


def _from_numbers(picture: Picture, box: Box, options: PictureOptions) -> _Field:
    values = picture.pixels[box.window]
    if picture.format == "matrix":
        _refuse_numbering(values, picture)
    kam_deg: Floats = values.astype(np.float32 if values.dtype == np.float32 else np.float64)
    missing = ~np.isfinite(kam_deg) | (kam_deg < 0)
    kam_deg[missing] = np.nan
    largest = float(kam_deg[~missing].max(initial=0))
    if largest > 180:
        raise InputError(
            f"values up to {largest:g} cannot be KAM in degrees",
            remedy="Export KAM itself with NaN for missing points, or give an 8- or 16-bit "
            "picture with `kam_range`.",
            file=picture.path,
        )
    said = (
        f"The values were taken as KAM in degrees; {missing.mean():.1%} are missing or negative, "
        "and masked."
    )
    notes = Notes()
    if picture.format == "matrix" and (empty := np.count_nonzero(missing.all(axis=1))):
        notes.warn(
            "empty_rows",
            f"{empty:,} row{'s' if empty > 1 else ''} of the matrix had no value, and stayed in "
            "the map. Delete rows that are only spacing: they move the KAM against the carbides.",
        )
    if 0 < largest < 0.1:
        notes.warn(
            "kam_very_low",
            f"The largest value is {largest:.3g}. If these are radians, convert them to degrees.",
        )
    if np.count_nonzero(kam_deg > 15) > np.count_nonzero(~missing) / 2:
        notes.warn(
            "kam_very_high",
            "Most values are above 15°, which is very high for KAM. Check that the file holds KAM.",
        )
    if (zeros := np.mean(kam_deg == 0)) > 0.01:
        notes.warn(
            "kam_of_zero",
            f"{zeros:.0%} of the values are exactly 0 and count as KAM. If they mark unindexed "
            "points or carbides, they lower the means: replace them by NaN.",
        )
    if options.kam_range or options.colour_scale or options.colour_bar:
        notes.warn(
            "colour_options_unused",
            "The file holds KAM itself, so --kam-range and the colour options were not used.",
            "kam_range",
        )
    return _Field(box, kam_deg, (said,), tuple(notes.warnings))


def _refuse_numbering(values: Floats, picture: Picture) -> None:
    """Spreadsheets and data frames put numbers or coordinates before the rows and columns."""
    for lines, name in ((values, "row"), (values.T, "column")):
        steps = np.diff(np.nan_to_num(lines[:2, 1:], posinf=0, neginf=0))
        if steps.shape[0] == 2 and steps.shape[1] > 3:
            is_even = np.ptp(steps, axis=1) < 0.02 * steps.min(axis=1)
            if is_even[0] and not is_even[1]:
                raise InputError(
                    f"the first {name} counts up evenly, like a heading, and is no KAM",
                    remedy="Delete it, or leave it out with `kam_crop`.",
                    file=picture.path,
                )


def _from_colours(picture: Picture, crop: Box | None, options: PictureOptions) -> _Field:
    if options.kam_limits_deg is None:
        raise InputError(
            "this picture holds colours or grey levels, not degrees",
            remedy="Give the KAM at the two ends of its scale, such as `kam_range=0,5`.",
            file=picture.path,
        )
    low_deg, high_deg = options.kam_limits_deg
    from isokam.readers.kam_pictures.figure import read_figure

    figure = read_figure(picture, crop, options, starts_at_zero=low_deg == 0)
    place = figure.reading.place
    shown = place[np.isfinite(place)]
    said = assumption(
        f"The scale runs from {low_deg:g}° to {high_deg:g}° (--kam-range). "
        f"{1 - shown.size / place.size:.1%} of the pixels show no KAM (lines, carbides, lettering "
        "and their edges) and are masked.",
        "kam_range",
    )
    notes = Notes(warnings=list(figure.warnings))
    if shown.size and (clipped := np.mean(shown > 0.99)) > 0.02:
        notes.warn(
            "kam_clipped",
            f"{clipped:.0%} of the pixels are at the top of the scale and were read as "
            f"{high_deg:g}°. Their KAM may be higher, or they may be lines drawn in that colour.",
        )
    if shown.size and np.median(shown) > 0.65:
        notes.warn(
            "scale_reversed",
            "Most pixels lie in the upper part of the scale, which is unusual for KAM. If the "
            "scale runs the other way, add _r to --colour-scale (grey_r, bar_r).",
            "colour_scale",
        )
    return _Field(
        figure.box,
        low_deg + place * (high_deg - low_deg),
        (*figure.assumptions, said),
        tuple(notes.warnings),
        figure.reading.boundaries,
        figure.reading.carbides,
    )
