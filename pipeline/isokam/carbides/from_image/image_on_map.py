"""Carbides from a micrograph of the map's field."""

from dataclasses import replace

from isokam.carbides.aligning.matching import align_picture
from isokam.carbides.aligning.placement import ImagePlacement
from isokam.carbides.from_image.field import field_of_view
from isokam.carbides.from_image.mask_on_map import search_mask
from isokam.carbides.from_image.masks import is_mask
from isokam.carbides.from_image.micrograph import search_field
from isokam.carbides.from_image.transfer import lay_on_map, on_map
from isokam.carbides.particles import Particles, Selector
from isokam.maps.regions import field_shown
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import Picture, load_picture
from isokam.support.box import Box
from isokam.support.progress import Progress

_THINNEST_BAR_PX = 4


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    picture = load_picture(options.route[1], options.image_page)
    if is_mask(picture):
        return search_mask(picture, ebsd_map, options, progress)
    box, said = field_of_view(picture, options)
    whole = picture.whole
    rows, cols = field_shown(whole, picture.pixel_um, ebsd_map.lattice, ebsd_map.crop).whole.shape
    fits_exactly = whole.width % cols == 0 and whole.width * rows == whole.height * cols
    if said and fits_exactly and whole.height - box.height < _THINNEST_BAR_PX:
        # In a picture that was cut to the map, a plain edge is part of the field.
        box, said = whole, ()
    box, lattice, given = lay_on_map(picture, box, ebsd_map, options)
    picture = replace(picture, assumptions=(*picture.assumptions, *said))
    return search_picture(picture, box, lattice, given, ebsd_map, options, progress)


def search_picture(
    picture: Picture,
    box: Box,
    lattice: Lattice,
    given: ImagePlacement | None,
    ebsd_map: EbsdMap,
    options: SearchOptions,
    progress: Progress,
) -> Selector:
    """``lattice`` is that of the box's pixels. Without a ``given`` place, that is found."""
    progress("Aligning the image with the map", 0, 0)
    aligned = align_picture(picture, box, picture.grey()[box.window], ebsd_map, given, progress)
    in_picture = search_field(picture, box, lattice, options, progress)

    def select(limits: SelectionOptions) -> Particles:
        regions = in_picture(limits).noting(*picture.assumptions)
        found = on_map(regions, aligned.placement, ebsd_map, limits)
        background = regions.background if lattice is ebsd_map.lattice else aligned.grey
        return replace(found, background=background, checkerboard=aligned.checkerboard)

    return select
