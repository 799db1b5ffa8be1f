"""Carbides from a mask of the map's field."""

from dataclasses import replace

import numpy as np

from isokam.carbides.aligning.given import has_shape_of
from isokam.carbides.from_image.masks import mask_regions
from isokam.carbides.from_image.transfer import given_placement, lattice_of, on_map
from isokam.carbides.particles import Regions, Selector
from isokam.options.carbides import SearchOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import Picture, load_picture
from isokam.support.notes import warning
from isokam.support.progress import Progress


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    return search_mask(load_picture(options.route[1], options.image_page), ebsd_map, options)


def search_mask(picture: Picture, ebsd_map: EbsdMap, options: SearchOptions) -> Selector:
    box = picture.box(options.image_crop, "image_crop") if options.image_crop else picture.whole
    regions = mask_regions(picture, box, lattice_of(picture, box, ebsd_map, options), options)
    if rows := _rows_above_data_bar(regions, picture, ebsd_map.lattice, options):
        doubt = (
            f"The last {box.height - rows} rows of {picture.path.name} are empty and do not fit "
            "the map. They were taken for the place of a data bar and left out (--image-crop)."
        )
        box = box._replace(bottom=rows)
        regions = mask_regions(picture, box, lattice_of(picture, box, ebsd_map, options), options)
        regions = regions.noting(warnings=[warning("mask_data_bar", doubt, "image_crop")])
    if placement := given_placement(picture, box, ebsd_map, options):
        return lambda limits: on_map(regions.copy(), placement, ebsd_map, limits)
    from isokam.carbides.aligning.matching import align_picture

    aligned = align_picture(picture, box, (regions.labels > 0).astype(np.float32), ebsd_map, None)
    return lambda limits: replace(
        on_map(regions.copy(), aligned.placement, ebsd_map, limits),
        checkerboard=aligned.checkerboard,
    )


def _rows_above_data_bar(
    regions: Regions, picture: Picture, lattice: Lattice, options: SearchOptions
) -> int | None:
    """The label image of a micrograph is blank where the data bar was: find the rows above."""
    whole = picture.whole
    if options.image_crop or options.control_points or options.align or regions.lattice is lattice:
        return None
    rows = round(whole.width * lattice.height_um / lattice.width_um)
    share = 1 - rows / whole.height
    if has_shape_of(whole, lattice, picture.pixel_um) or not 0 < share <= 0.25:
        return None
    blank_by_chance = (1 - share) ** regions.count
    slack = int(whole.width / lattice.cols / 2)
    return rows if blank_by_chance < 0.01 and not regions.labels[rows + slack :].any() else None
