"""Carbides from an SEM image that the map's own file holds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from isokam.carbides.aligning.given import fit_to_points
from isokam.carbides.aligning.placement import ImagePlacement, Transform, record
from isokam.carbides.particles import Selector
from isokam.options.carbides import SearchOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import Picture
from isokam.readers.images.metadata import PixelSize
from isokam.support.arrays import Floats
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.progress import Progress
from isokam.support.spelling import name_words

# Round the map, so that a particle on its edge is seen whole.
_MARGIN_PX = 64


def offered(ebsd_map: EbsdMap) -> dict[str, str]:
    names = ebsd_map.electron_images.pixels if ebsd_map.electron_images else ()
    return {f"sem:{name}": "particles in the file's own image" for name in names}


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    from isokam.carbides.from_image.image_on_map import search_picture

    if (images := ebsd_map.electron_images) is None:
        raise InputError(
            "`carbides=sem` needs an SEM image in the map's own file, and this has none",
            remedy="Export an .h5oina with its electron image, or give `carbides=image:FILE`.",
        )
    name = _named(list(images.pixels), options.route[1])
    size = PixelSize(*images.pixel_um) if images.pixel_um else None
    title = Path(f"the {name.replace('/', ' ')} image")
    picture = Picture(title, "h5oina", images.pixels[name], recorded=size)
    box = picture.box(options.image_crop, "image_crop") if options.image_crop else picture.whole
    lattice, given = ebsd_map.lattice, None
    if options.control_points:
        given = fit_to_points(Path(options.control_points), box, lattice, ebsd_map.crop)
    elif images.affine is None:
        said = f"The file does not say where the map lies in {title}, so that was searched for."
        picture = replace(picture, assumptions=(said,))
    elif not options.align:
        box = _round_map(box, images.affine, lattice)
        affine = images.affine.copy()
        affine[:, 2] += affine[:, :2] @ (box.left, box.top)
        said = (
            f"The map was placed in {title} by the offset and size that its file gives, with "
            f"{1 / affine[0, 0]:.3g} pixels to a step. The size limits count those pixels."
        )
        transform = Transform(lattice, affine)
        given = ImagePlacement(transform, record(transform, box, None), (said,))
    pixels = picture.lattice(box, None)[0]
    select = search_picture(picture, box, pixels, given, ebsd_map, options, progress)
    return lambda limits: replace(select(limits), source=f"sem:{name}")


def _named(names: list[str], wanted: str) -> str:
    typed = name_words(wanted)
    fitting = [name for name in names if name_words(name) == typed] or [
        name for name in names if set(typed) <= set(name_words(name))
    ]
    if len(fitting) == 1:
        return fitting[0]
    raise InputError(
        "the file has several such images" if fitting else f"the file has no image {wanted!r}",
        remedy=f"Give one of: {'; '.join(f'`carbides=sem:{n}`' for n in fitting or names)}.",
    )


def _round_map(box: Box, affine: Floats, lattice: Lattice) -> Box:
    corners = np.array([[0, 0], [lattice.cols, lattice.rows]])
    first, last = (Transform(lattice, affine).to_picture(corners - 0.5) + 0.5).clip(-1e9, 1e9)
    first, last = np.maximum(first - _MARGIN_PX, box[:2]), np.minimum(last + _MARGIN_PX, box[2:])
    if (last - first).min() < 2:
        return box
    return Box(*(int(side) for side in (*first, *last)))
