"""Carbides in an SEM or light micrograph."""

from dataclasses import dataclass, replace
from os import PathLike

import numpy as np

from isokam.carbides.corrections import with_corrections
from isokam.carbides.from_image.masks import is_mask, mask_regions
from isokam.carbides.particles import Particles, Regions, apply_limits, why_none
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import Lattice
from isokam.readers.images.files import Box, Picture, load_picture
from isokam.support.arrays import Floats
from isokam.support.errors import InputError
from isokam.support.progress import Progress, silent

_TALLEST_BAR = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class Micrograph:
    """A segmented image. All three parts have its full size, data bar included."""

    particles: Particles
    grey: Floats
    lattice: Lattice


def segment_micrograph(
    path: str | PathLike[str],
    options: CarbideOptions,
    *,
    step_um: float | None = None,
    progress: Progress = silent,
) -> Micrograph:
    """Find the dark or bright particles of an image, and measure them.

    With ``options.carbides`` set to ``mask:FILE``, the particles are those of that mask, such as
    corrected labels. ``step_um`` is the size of a pixel, and overrides the file's metadata.
    """
    picture = load_picture(path, options.image_page)
    if options.align:
        raise InputError(
            "`align` needs a map, and this is a micrograph",
            remedy="Give the map as the input, and this as `carbides=image:FILE`.",
            file=path,
        )
    is_drawn = is_mask(picture)
    box, said = field_of_view(picture, options, may_have_bar=not is_drawn)
    lattice, scale = picture.lattice(picture.whole, step_um)
    route, argument = options.route
    part = replace(lattice, rows=box.height, cols=box.width)
    if route == "mask":
        regions = _from_mask(argument, picture, box, part, options)
    elif route in ("auto", "contrast") and is_drawn:
        regions = mask_regions(picture, box, part, options)
    elif route in ("auto", "contrast"):
        regions = micrograph_regions(picture, box, part, options, said, progress)
    else:
        raise InputError(
            f"`carbides={options.carbides}` needs a map, and this is a micrograph",
            remedy="Leave the option out.",
            file=path,
        )
    found, _ = apply_limits(regions, options)
    if not found.count:
        raise InputError(
            f"no particles found: {why_none(found)}",
            remedy="Check `particles` and the size limits, or try `sensitivity=1.5`.",
            file=path,
        )
    warnings = (*picture.scale_warnings(step_um), *found.warnings)
    found = replace(found, assumptions=(scale, *found.assumptions), warnings=warnings)
    found = _at_full_size(found, box, lattice)
    found = with_corrections(found, lattice, np.ones(lattice.shape, dtype=bool), options)
    return Micrograph(found, picture.grey(), lattice)


def _from_mask(
    path: str, picture: Picture, box: Box, lattice: Lattice, options: CarbideOptions
) -> Regions:
    mask = load_picture(path)
    if mask.whole != picture.whole:
        raise InputError(
            f"its {mask.whole.width} × {mask.whole.height} pixels are not the "
            f"{picture.whole.width} × {picture.whole.height} of {picture.path.name}",
            remedy="Give a mask of the micrograph's full size.",
            file=path,
        )
    return mask_regions(mask, box, lattice, options)


def _at_full_size(found: Particles, box: Box, lattice: Lattice) -> Particles:
    margins = (box.top, lattice.rows - box.bottom), (box.left, lattice.cols - box.right)
    columns = dict(found.columns)
    for axis, start, step_um in (
        ("x", box.left, lattice.step_x_um),
        ("y", box.top, lattice.step_y_um),
    ):
        columns[f"{axis}_px"] = columns[f"{axis}_px"] + start
        columns[f"{axis}_um"] = columns[f"{axis}_um"] + start * step_um
    return replace(
        found,
        labels=np.pad(found.labels, margins),
        not_matrix=np.pad(found.not_matrix, margins, constant_values=True),
        columns=columns,
        background=None,
    )


def micrograph_regions(
    picture: Picture,
    box: Box,
    lattice: Lattice,
    options: CarbideOptions,
    said: tuple[str, ...],
    progress: Progress,
) -> Regions:
    from isokam.carbides.from_image.shades import shade_regions

    grey = picture.grey()[box.window]
    known = np.isfinite(grey)
    if picture.transparent is not None:
        known &= ~picture.transparent[box.window]
    regions = shade_regions(grey, known, lattice, f"image:{picture.path.name}", options, progress)
    return replace(regions, assumptions=(*picture.assumptions, *said, *regions.assumptions))


def field_of_view(
    picture: Picture, options: CarbideOptions, *, may_have_bar: bool = True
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
        grey = np.nan_to_num(picture.grey(), posinf=0, neginf=0)
        tolerance = float(np.ptp(grey)) * (0.03 if picture.lossy else 0.01)
        top, below = (_bar_rows(rows, tolerance, picture.lossy) for rows in (grey[::-1], grey))
        box = whole._replace(top=top, bottom=whole.height - below)
    if box == whole:
        return box, ()
    return box, (
        f"{whole.height - box.height} rows of {picture.path.name} were left out as a data bar, "
        f"as with --image-crop {box}.",
    )


def _bar_rows(grey: Floats, tolerance: float, lossy: bool) -> int:
    """The height of a plain strip along the bottom that begins abruptly; 0 if there is none."""
    height = len(grey)
    for row in range(max(3, int(height * (1 - _TALLEST_BAR))), height - 3):
        plain = np.abs(grey[row - 2 : row + 1] - np.median(grey[row])) <= tolerance
        if plain[2].mean() < 0.8 or plain[0].mean() > 0.4:
            continue
        step = np.abs(grey[row] - grey[row - 2]) > 3 * tolerance
        counts, _ = np.histogram(grey[row:], max(1, int(np.ptp(grey[row:]) / (2 * tolerance))))
        if np.sort(counts)[-2:].sum() > 0.6 * counts.sum() and step.mean() > 0.5:
            return height - _first_row_of_bar(grey, row, lossy)
    return 0


def _first_row_of_bar(grey: Floats, row: int, lossy: bool) -> int:
    """JPEG ripples can hide a bar's first rows: go back to where the grey level jumps."""
    first = max(1, row - (8 if lossy else 1))
    jumps = np.median(np.abs(np.diff(grey[first - 1 : row + 1], axis=0)), axis=1)
    return first + int(np.argmax(jumps >= 0.4 * jumps.max()))
