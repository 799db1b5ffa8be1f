"""Carbides from a mask or a micrograph, carried over to the map's lattice."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
from isokam.support.arrays import Floats, Ints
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
        seen = np.count_nonzero(present if regions.unseen is None else present & ~regions.unseen)
        films = None if regions.films is None else regions.films & present
        return apply_limits(replace(regions, area_px=int(seen), films=films), limits)
    found, own_moments = with_moments(regions, limits)
    moments = own_moments.mapped(placement.transform.affine)
    moments = replace(moments, centre=placement.transform.without_drift(moments.centre))
    right_px = lattice.width_um / lattice.step_x_um - 0.5
    x, y = moments.centre.T
    inside = (x >= -0.5) & (x < right_px) & (y >= -0.5) & (y < lattice.rows - 0.5)
    moments = moments[inside]
    whole = np.ones(found.labels.shape, dtype=bool)
    labels, not_matrix, films, covered = _sample(
        placement.transform,
        keep_only(found.labels, inside),
        found.not_matrix,
        ~whole if found.films is None else found.films,
        whole if found.unseen is None else ~found.unseen,
    )
    labels[~present] = 0
    _mark_missed(labels, moments.centre, lattice)
    seen = np.count_nonzero(covered & present)
    if not seen:
        if placement.file is None:
            cause = "the map lies outside the image"
            raise InputError(cause, remedy="Check `image_crop`, or give `align=auto`.")
        raise InputError(
            "these control points put the image outside the map",
            remedy="map_x and map_y count the map's columns and rows, from 0.",
            file=placement.file,
        )
    warnings = found.warnings
    if (unseen := 1 - seen / np.count_nonzero(present)) > 0.005:
        hidden = "" if found.unseen is None else " or under its lettering"
        warnings += (
            warning(
                "map_outside_image",
                f"{unseen:.0%} of the map lies outside the image{hidden}. Its KAM is left out, and "
                "squares that reach into it may have more carbides than were counted.",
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
        films=None if found.films is None else films & present,
        film_fraction=float(np.count_nonzero(films & present) / seen),
        unseen=None if covered.all() else ~covered,
        alignment=placement.alignment,
        assumptions=found.assumptions + placement.assumptions,
        warnings=warnings,
    )


def _sample(transform: Transform, *layers: NDArray[Any]) -> list[NDArray[Any]]:
    """Of each layer of the picture, the pixel under each map point; 0 where there is none."""
    shape, (height, width) = transform.lattice.shape, layers[0].shape
    sampled = [np.zeros(shape, dtype=layer.dtype) for layer in layers]
    for band in bands(shape):
        in_picture = transform.points_in_picture(band)
        cols, rows = np.moveaxis(np.floor(in_picture + 0.5).astype(np.intp), -1, 0)
        within = (cols >= 0) & (cols < width) & (rows >= 0) & (rows < height)
        for layer, on_lattice in zip(layers, sampled, strict=True):
            on_lattice[band][within] = layer[rows[within], cols[within]]
    return sampled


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
