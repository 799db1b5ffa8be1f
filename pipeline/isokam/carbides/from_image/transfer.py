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
from isokam.maps.regions import field_shown
from isokam.options.carbides import SearchOptions, SelectionOptions
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import Picture
from isokam.support.arrays import Floats, Ints
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.notes import warning


def lay_on_map(
    picture: Picture, box: Box, ebsd_map: EbsdMap, options: SearchOptions
) -> tuple[Box, Lattice, ImagePlacement | None]:
    """The part of the box to search, the lattice of its pixels, and its place if known.

    A picture of the map's field is cropped as the map was.
    """
    lattice, crop = ebsd_map.lattice, ebsd_map.crop
    if options.align or options.control_points:
        points = options.control_points
        given = fit_to_points(Path(points), box, lattice, crop) if points else None
        return box, picture.lattice(box, None)[0], given
    shown = field_shown(box, picture.pixel_um, lattice, crop)
    is_point_for_point = (box.height, box.width) == shown.whole.shape
    given = ImagePlacement(Transform(shown.whole, np.eye(2, 3)))
    if not is_point_for_point:
        given = fit_to_extent(picture, box, shown.whole)
    if crop and shown is crop:
        first, scale = np.array(crop.box[:2]), given.transform.affine.diagonal()
        size = lattice.shape[::-1] if is_point_for_point else (lattice.width_px, lattice.rows)
        start = np.floor(first / scale + 1e-6).astype(int)
        end = np.minimum(np.ceil((first + size) / scale - 1e-6), (box.width, box.height))
        affine = given.transform.affine.copy()
        affine[:, 2] += scale * start - first
        given = replace(given, transform=Transform(lattice, affine))
        box = Box(*(np.r_[start, end] + box[:2] * 2).astype(int).tolist())
    if crop:
        which = "the whole map, and cropped like it" if shown is crop else "only the crop"
        said = f"{picture.path.name} was taken to show {which}."
        given = replace(given, assumptions=(*given.assumptions, said))
    return box, lattice if is_point_for_point else picture.lattice(box, None)[0], given


def on_map(
    regions: Regions, placement: ImagePlacement, ebsd_map: EbsdMap, limits: SelectionOptions
) -> Particles:
    """Particles are measured in their own picture, so that none is lost between map points."""
    lattice, present = ebsd_map.lattice, ebsd_map.present
    regions = regions.noting(warnings=placement.warnings)
    if regions.lattice is lattice:
        return apply_limits(regions.within(present).noting(*placement.assumptions), limits)
    points_a_pixel = abs(float(np.linalg.det(placement.transform.affine[:, :2])))
    found, own_moments = with_moments(regions, limits, lattice, points_a_pixel)
    moments = own_moments.mapped(placement.transform.affine)
    moments = replace(moments, centre=placement.transform.without_drift(moments.centre))
    x, y = moments.centre.T
    inside = (x >= -0.5) & (x < lattice.width_px - 0.5) & (y >= -0.5) & (y < lattice.rows - 0.5)
    if ebsd_map.excluded is not None:
        inside &= ~ebsd_map.excluded[_nearest_points(moments.centre, lattice)]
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
                f"{unseen:.0%} of the map lies outside the image of the particles{hidden}. Its KAM "
                "is left out, and squares that reach into it may have particles that were missed.",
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
    rows, cols = _nearest_points(centre[missed - 1], lattice)
    free = labels[rows, cols] == 0
    labels[rows[free], cols[free]] = missed[free]


def _nearest_points(centre: Floats, lattice: Lattice) -> tuple[Ints, Ints]:
    x, y = centre.T
    rows = np.clip(np.rint(y).astype(np.intp), 0, lattice.rows - 1)
    shift_px = lattice.row_shift_px[rows]
    last = lattice.cols - 1 - (lattice.short_shifted_rows & (shift_px > 0))
    return rows, np.clip(np.rint(x - shift_px).astype(np.intp), 0, last)
