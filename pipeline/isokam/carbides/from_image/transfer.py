"""Carbides from a mask or a micrograph, carried over to the map's lattice."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from isokam.carbides.aligning.given import fit_to_extent, fit_to_points, has_shape_of
from isokam.carbides.aligning.placement import ImagePlacement, Transform
from isokam.carbides.from_image.masks import is_mask, mask_regions
from isokam.carbides.moments import bands, keep_only
from isokam.carbides.particles import Particles, Regions, apply_limits, table, touching_edge
from isokam.options.carbides import CarbideOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import Box, Picture, load_picture
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError
from isokam.support.memo import recalled
from isokam.support.progress import Progress


def from_mask(path: str, ebsd_map: EbsdMap, options: CarbideOptions) -> Particles:
    return _masked(load_picture(path, options.image_page), ebsd_map, options)


def _masked(picture: Picture, ebsd_map: EbsdMap, options: CarbideOptions) -> Particles:
    box = picture.box(options.image_crop, "image_crop") if options.image_crop else picture.whole
    regions = mask_regions(picture, box, _lattice_of(picture, box, ebsd_map, options), options)
    if rows := _rows_above_data_bar(regions, picture, ebsd_map.lattice, options):
        doubt = (
            f"The last {box.height - rows} rows of {picture.path.name} are empty and do not fit "
            "the map. They were taken for the place of a data bar and left out (--image-crop)."
        )
        box = box._replace(bottom=rows)
        regions = mask_regions(picture, box, _lattice_of(picture, box, ebsd_map, options), options)
        regions = replace(regions, warnings=(*regions.warnings, doubt))
    if placement := _given_placement(picture, box, ebsd_map, options):
        return _on_map(regions, placement, ebsd_map, options)
    from isokam.carbides.aligning.matching import align_picture

    grey = (regions.labels > 0).astype(np.float32)
    aligned = recalled("alignment", align_picture, picture, box, grey, ebsd_map, None)
    found = _on_map(regions, aligned.placement, ebsd_map, options)
    return replace(found, checkerboard=aligned.checkerboard)


def from_image(
    path: str, ebsd_map: EbsdMap, options: CarbideOptions, progress: Progress
) -> Particles:
    from isokam.carbides.aligning.matching import align_picture
    from isokam.carbides.from_image.micrograph import field_of_view, micrograph_regions

    picture = load_picture(path, options.image_page)
    if is_mask(picture):
        return _masked(picture, ebsd_map, options)
    box, said = field_of_view(picture, options)
    progress("Laying the image over the map", 0, 0)
    given = _given_placement(picture, box, ebsd_map, options)
    aligned = recalled(
        "alignment", align_picture, picture, box, picture.grey()[box.window], ebsd_map, given
    )
    lattice = _lattice_of(picture, box, ebsd_map, options)
    regions = micrograph_regions(picture, box, lattice, options, said, progress)
    found = _on_map(regions, aligned.placement, ebsd_map, options)
    background = regions.background if lattice is ebsd_map.lattice else aligned.grey
    return replace(found, background=background, checkerboard=aligned.checkerboard)


def _is_point_for_point(box: Box, ebsd_map: EbsdMap, options: CarbideOptions) -> bool:
    is_moved = options.control_points or options.align
    return (box.height, box.width) == ebsd_map.lattice.shape and not is_moved


def _lattice_of(picture: Picture, box: Box, ebsd_map: EbsdMap, options: CarbideOptions) -> Lattice:
    if _is_point_for_point(box, ebsd_map, options):
        return ebsd_map.lattice
    return picture.lattice(box, None)[0]


def _given_placement(
    picture: Picture, box: Box, ebsd_map: EbsdMap, options: CarbideOptions
) -> ImagePlacement | None:
    """None if it is to be found."""
    if options.align:
        return None
    if _is_point_for_point(box, ebsd_map, options):
        return ImagePlacement(Transform(ebsd_map.lattice, np.eye(2, 3)))
    if options.control_points:
        return fit_to_points(Path(options.control_points), box, ebsd_map.lattice)
    return fit_to_extent(picture, box, ebsd_map.lattice)


def _rows_above_data_bar(
    regions: Regions, picture: Picture, lattice: Lattice, options: CarbideOptions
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


def _on_map(
    regions: Regions, placement: ImagePlacement, ebsd_map: EbsdMap, options: CarbideOptions
) -> Particles:
    """Particles are measured in their own picture, so that none is lost between map points."""
    lattice, present = ebsd_map.lattice, ebsd_map.present
    regions = replace(regions, warnings=regions.warnings + placement.warnings)
    if regions.lattice is lattice:
        regions.labels[~present] = 0
        return apply_limits(replace(regions, area_px=int(np.count_nonzero(present))), options)[0]
    found, own_moments = apply_limits(regions, options)
    moments = own_moments.mapped(placement.transform.affine)
    moments = replace(moments, centre=placement.transform.without_drift(moments.centre))
    right_px = lattice.width_um / lattice.step_x_um - 0.5
    x, y = moments.centre.T
    inside = (x >= -0.5) & (x < right_px) & (y >= -0.5) & (y < lattice.rows - 0.5)
    moments = moments[inside]
    labels, not_matrix, covered = _sample(
        keep_only(found.labels, inside), found.not_matrix, placement.transform
    )
    labels[~present] = 0
    _mark_missed(labels, moments.centre, lattice)
    seen = np.count_nonzero(covered & present)
    if not seen:
        raise InputError(
            "these control points put the image outside the map",
            remedy="map_x and map_y count the map's columns and rows, from 0.",
            file=options.control_points,
        )
    warnings = found.warnings
    if (unseen := 1 - seen / np.count_nonzero(present)) > 0.005:
        warnings += (
            f"{unseen:.0%} of the map lies outside the image. Its KAM is left out, and squares "
            "that reach into it may have more carbides than were counted.",
        )
    at_edge = (
        touching_edge(labels, len(moments.area), lattice) | found.columns["touches_edge"][inside]
    )
    return replace(
        found,
        labels=labels,
        columns={**table(moments, lattice, at_edge), "area_image_px": own_moments.area[inside]},
        not_matrix=not_matrix | (labels > 0) | ~covered,
        area_fraction=min(1.0, float(moments.area.sum() / seen)),
        alignment=placement.alignment,
        assumptions=found.assumptions + placement.assumptions,
        warnings=warnings,
    )


def _sample(labels: Ints, not_matrix: Mask, transform: Transform) -> tuple[Ints, Mask, Mask]:
    """Label and mask of the pixel under each map point, and whether there is such a pixel."""
    lattice = transform.lattice
    sampled = np.zeros(lattice.shape, dtype=np.int32)
    masked, covered = np.zeros((2, *lattice.shape), dtype=bool)
    height, width = labels.shape
    for band in bands(lattice.shape):
        in_picture = transform.points_in_picture(band)
        cols, rows = np.moveaxis(np.floor(in_picture + 0.5).astype(np.intp), -1, 0)
        within = (cols >= 0) & (cols < width) & (rows >= 0) & (rows < height)
        pixels = rows[within], cols[within]
        sampled[band][within], masked[band][within] = labels[pixels], not_matrix[pixels]
        covered[band] = within
    return sampled, masked, covered


def _mark_missed(labels: Ints, centre: Floats, lattice: Lattice) -> None:
    """Give a particle that lies between map points the nearest one, if that is free."""
    missed = np.setdiff1d(np.arange(1, len(centre) + 1), labels[labels > 0])
    x, y = centre[missed - 1].T
    rows = np.clip(np.rint(y).astype(np.intp), 0, lattice.rows - 1)
    shift_px = lattice.row_shift_px[rows]
    last = lattice.cols - 1 - (lattice.short_shifted_rows & (shift_px > 0))
    cols = np.clip(np.rint(x - shift_px).astype(np.intp), 0, last)
    free = labels[rows, cols] == 0
    labels[rows[free], cols[free]] = missed[free]
