"""Carbides from a mask of the map's field."""

from dataclasses import replace

import numpy as np

from isokam.carbides.from_image.masks import mask_regions
from isokam.carbides.from_image.transfer import lay_on_map, on_map
from isokam.carbides.particles import Selector
from isokam.maps.regions import field_shown, has_shape_of
from isokam.options.carbides import SearchOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import Picture, load_picture
from isokam.support.notes import Notes
from isokam.support.progress import Progress


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    return search_mask(
        load_picture(options.route[1], options.image_page), ebsd_map, options, progress
    )


def search_mask(
    picture: Picture, ebsd_map: EbsdMap, options: SearchOptions, progress: Progress
) -> Selector:
    box = picture.box(options.image_crop, "image_crop") if options.image_crop else picture.whole
    shown, notes = field_shown(box, picture.pixel_um, ebsd_map.lattice, ebsd_map.crop), Notes()
    if rows := _rows_above_data_bar(picture, shown.whole, options):
        notes.warn(
            "mask_data_bar",
            f"The last {box.height - rows} rows of {picture.path.name} are empty and do not fit "
            "the map. They were taken for the place of a data bar and left out (--image-crop).",
            "image_crop",
        )
        box = box._replace(bottom=rows)
    box, lattice, placement = lay_on_map(picture, box, ebsd_map, options)
    regions = mask_regions(picture, box, lattice, options).noting(warnings=notes.warnings)
    if placement:
        return lambda limits: on_map(regions.copy(), placement, ebsd_map, limits)
    from isokam.carbides.aligning.matching import align_picture

    aligned = align_picture(
        picture, box, (regions.labels > 0).astype(np.float32), ebsd_map, None, progress
    )
    return lambda limits: replace(
        on_map(regions.copy(), aligned.placement, ebsd_map, limits),
        checkerboard=aligned.checkerboard,
    )


def _rows_above_data_bar(picture: Picture, lattice: Lattice, options: SearchOptions) -> int | None:
    """The label image of a micrograph is blank where the data bar was: find the rows above."""
    whole = picture.whole
    is_placed = options.image_crop or options.control_points or options.align
    if is_placed or (whole.height, whole.width) == lattice.shape:
        return None
    rows = round(whole.width * lattice.height_um / lattice.width_um)
    share = 1 - rows / whole.height
    if has_shape_of(whole, lattice, picture.pixel_um) or not 0 < share <= 0.25:
        return None
    regions = mask_regions(picture, whole, picture.lattice(whole, None)[0], options)
    blank_by_chance = (1 - share) ** regions.count
    slack = int(whole.width / lattice.cols / 2)
    return rows if blank_by_chance < 0.01 and not regions.labels[rows + slack :].any() else None
