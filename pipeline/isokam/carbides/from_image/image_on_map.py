"""Carbides from a micrograph of the map's field."""

from dataclasses import replace

from isokam.carbides.aligning.matching import align_picture
from isokam.carbides.from_image.mask_on_map import search_mask
from isokam.carbides.from_image.masks import is_mask
from isokam.carbides.from_image.micrograph import field_of_view, search_field
from isokam.carbides.from_image.transfer import given_placement, lattice_of, on_map
from isokam.carbides.particles import Particles, Selector
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.readers.ebsd import EbsdMap
from isokam.readers.images.files import load_picture
from isokam.support.progress import Progress


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    picture = load_picture(options.route[1], options.image_page)
    if is_mask(picture):
        return search_mask(picture, ebsd_map, options)
    box, said = field_of_view(picture, options)
    progress("Aligning the image with the map", 0, 0)
    given = given_placement(picture, box, ebsd_map, options)
    aligned = align_picture(picture, box, picture.grey()[box.window], ebsd_map, given)
    lattice = lattice_of(picture, box, ebsd_map, options)
    in_picture = search_field(picture, box, lattice, options, progress)
    assumed = *picture.assumptions, *said

    def select(limits: SelectionOptions) -> Particles:
        regions = in_picture(limits).noting(*assumed)
        found = on_map(regions, aligned.placement, ebsd_map, limits)
        background = regions.background if lattice is ebsd_map.lattice else aligned.grey
        return replace(found, background=background, checkerboard=aligned.checkerboard)

    return select
