"""Carbides from a mask or a micrograph, carried over to the map's lattice."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from isokam.carbides.aligning.given import fit_to_extent, fit_to_points
from isokam.carbides.aligning.placement import ImagePlacement, Transform
from isokam.carbides.moments import bands, keep_only
from isokam.carbides.particles import (
    Particles,
    Regions,
    apply_limits,
    table,
    touching_edge,
    with_moments,
)
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import Box, Picture
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError
from isokam.support.notes import warning


def _is_point_for_point(box: Box, ebsd_map: EbsdMap, options: SearchOptions) -> bool:
    is_moved = options.control_points or options.align
    return (box.height, box.width) == ebsd_map.lattice.shape and not is_moved


def lattice_of(picture: Picture, box: Box, ebsd_map: EbsdMap, options: SearchOptions) -> Lattice:
    if _is_point_for_point(box, ebsd_map, options):
        return ebsd_map.lattice
    return picture.lattice(box, None)[0]


def given_placement(
    picture: Picture, box: Box, ebsd_map: EbsdMap, options: SearchOptions
) -> ImagePlacement | None:
    """None if it is to be found."""
    if options.align:
        return None
    if _is_point_for_point(box, ebsd_map, options):
        return ImagePlacement(Transform(ebsd_map.lattice, np.eye(2, 3)))
    if options.control_points:
        return fit_to_points(Path(options.control_points), box, ebsd_map.lattice)
    return fit_to_extent(picture, box, ebsd_map.lattice)


def on_map(
    regions: Regions, placement: ImagePlacement, ebsd_map: EbsdMap, limits: SelectionOptions
) -> Particles:
    """Particles are measured in their own picture, so that none is lost between map points."""
    lattice, present = ebsd_map.lattice, ebsd_map.present
    regions = regions.noting(warnings=placement.warnings)
    if regions.lattice is lattice:
        regions.labels[~present] = 0
        return apply_limits(replace(regions, area_px=int(np.count_nonzero(present))), limits)
    found, own_moments = with_moments(regions, limits)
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
            file=placement.file,
        )
    warnings = found.warnings
    if (unseen := 1 - seen / np.count_nonzero(present)) > 0.005:
        warnings += (
            warning(
                "map_outside_image",
                f"{unseen:.0%} of the map lies outside the image. Its KAM is left out, and squares "
                "that reach into it may have more carbides than were counted.",
            ),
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
