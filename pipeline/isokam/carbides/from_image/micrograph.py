"""Carbides in an SEM or light micrograph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from isokam.carbides.from_image.masks import is_mask, mask_regions
from isokam.carbides.particles import Particles, Regions, Selector, apply_limits
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.options.routes import split_route
from isokam.readers.ebsd import Lattice
from isokam.readers.images.files import Box, Picture, load_picture
from isokam.support.arrays import Floats, Mask
from isokam.support.errors import InputError
from isokam.support.notes import assumption
from isokam.support.progress import Progress

_TALLEST_BAR = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class Micrograph:
    """An image as the input, at its full size, data bar included."""

    picture: Picture
    lattice: Lattice
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def present(self) -> Mask:
        return np.ones(self.lattice.shape, dtype=bool)


def read_micrograph(path: Path, page: int | None, step_um: float | None) -> Micrograph:
    """``step_um`` is the size of a pixel, and overrides the file's metadata."""
    picture = load_picture(path, page)
    lattice, scale = picture.lattice(picture.whole, step_um)
    said = (scale, *picture.assumptions), picture.scale_warnings(step_um)
    return Micrograph(picture, lattice, *said)


def search_micrograph(image: Micrograph, options: SearchOptions, progress: Progress) -> Selector:
    """Its dark or bright particles; with the route mask, those of that file."""
    picture, (route, argument) = image.picture, split_route(options.carbides)
    if options.align:
        raise InputError(
            "`align` needs a map, and this is a micrograph",
            remedy="Give the map as the input, and this as `carbides=image:FILE`.",
        )
    if options.route[0] not in ("auto", "contrast", "mask"):
        raise InputError(
            f"`carbides={options.carbides}` needs a map, and this is a micrograph",
            remedy="Leave the option out.",
        )
    is_drawn = is_mask(picture)
    box, said = field_of_view(picture, options, may_have_bar=not is_drawn)
    part = replace(image.lattice, rows=box.height, cols=box.width)
    if route == "mask" or is_drawn:
        mask = _mask_of(picture, argument) if route == "mask" else picture
        drawn = mask_regions(mask, box, part, options)
        return lambda limits: _at_full_size(apply_limits(drawn.copy(), limits), box, image)
    select = search_field(picture, box, part, options, progress)
    return lambda limits: _at_full_size(
        apply_limits(select(limits).noting(*said), limits), box, image
    )


def _mask_of(picture: Picture, path: str) -> Picture:
    mask = load_picture(path)
    if mask.whole != picture.whole:
        raise InputError(
            f"its {mask.whole.width} × {mask.whole.height} pixels are not the "
            f"{picture.whole.width} × {picture.whole.height} of {picture.path.name}",
            remedy="Give a mask of the micrograph's full size.",
            file=path,
        )
    return mask


def _at_full_size(found: Particles, box: Box, image: Micrograph) -> Particles:
    lattice = image.lattice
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


def search_field(
    picture: Picture, box: Box, lattice: Lattice, options: SearchOptions, progress: Progress
) -> Callable[[SelectionOptions], Regions]:
    from isokam.carbides.from_image.shades import search_shades

    grey = picture.grey()[box.window]
    known = np.isfinite(grey)
    if picture.transparent is not None:
        known &= ~picture.transparent[box.window]
    source = f"image:{picture.path.name}"
    return search_shades(grey, known, lattice, source, options.particles, progress)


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
        grey = np.nan_to_num(picture.grey(), posinf=0, neginf=0)
        tolerance = float(np.ptp(grey)) * (0.03 if picture.lossy else 0.01)
        top, below = (_bar_rows(rows, tolerance, picture.lossy) for rows in (grey[::-1], grey))
        box = whole._replace(top=top, bottom=whole.height - below)
    if box == whole:
        return box, ()
    return box, (
        assumption(
            f"{whole.height - box.height} rows of {picture.path.name} were left out as a data bar, "
            f"as with --image-crop {box}.",
            "image_crop",
        ),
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
