"""Carbides in an SEM or light micrograph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from isokam.carbides.from_image.field import clear_hot_pixels, field_of_view
from isokam.carbides.from_image.masks import is_mask, mask_regions
from isokam.carbides.particles import Particles, Regions, Selector, apply_limits
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.options.routes import split_route
from isokam.readers.ebsd import Lattice
from isokam.readers.images.files import Picture, load_picture
from isokam.support.arrays import Floats, Mask
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.progress import Progress


@dataclass(frozen=True, eq=False, repr=False)
class Micrograph:
    """An image as the input, at its full size, data bar included."""

    picture: Picture
    lattice: Lattice
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    excluded: Mask | None = None
    crop: None = None  # it keeps its full size

    @property
    def present(self) -> Mask:
        return np.ones(self.lattice.shape, dtype=bool) if self.excluded is None else ~self.excluded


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

    def measured(regions: Regions, limits: SelectionOptions) -> Particles:
        if image.excluded is not None:
            regions = regions.within(image.present[box.window])
        return _at_full_size(apply_limits(regions, limits), box, image)

    if route == "mask" or is_drawn:
        mask = _mask_of(picture, argument) if route == "mask" else picture
        drawn = mask_regions(mask, box, part, options)
        return lambda limits: measured(drawn.copy(), limits)
    select = search_field(picture, box, part, options, progress)
    return lambda limits: measured(select(limits).noting(*said), limits)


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
        films=None if found.films is None else np.pad(found.films, margins),
        unseen=None if found.unseen is None else np.pad(found.unseen, margins),
        columns=columns,
        background=_shown(found, image.picture),
    )


def _shown(found: Particles, picture: Picture) -> Floats | None:
    """The whole picture, within the specimen's shades: beside a data bar they could look black."""
    if found.background is None:
        return None
    own = found.background if found.unseen is None else found.background[~found.unseen]
    return np.asarray(picture.grey().clip(np.nanmin(own), np.nanmax(own)))


def search_field(
    picture: Picture, box: Box, lattice: Lattice, options: SearchOptions, progress: Progress
) -> Callable[[SelectionOptions], Regions]:
    from isokam.carbides.from_image.shades import search_shades

    grey = picture.grey()[box.window]
    known = np.isfinite(grey)
    if picture.transparent is not None:
        known &= ~picture.transparent[box.window]
    source = f"image:{picture.path.name}"
    said = clear_hot_pixels(grey, known)
    select = search_shades(
        grey, known, lattice, source, options.particles, progress, may_have_print=True
    )
    return lambda limits: select(limits).noting(*said)
