"""Lay a picture over a map: by their extents, or by control points."""

from pathlib import Path

import numpy as np

from isokam.carbides.aligning.placement import ImagePlacement, Transform, length_px, record
from isokam.maps.regions import has_shape_of
from isokam.readers.ebsd import Crop, Lattice
from isokam.readers.images.files import Picture
from isokam.readers.tables.expected import Expected
from isokam.readers.tables.table import read_table
from isokam.support.arrays import Floats
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.notes import Notes, warning
from isokam.support.spelling import option_key

_HEADER = ("image_x", "image_y", "map_x", "map_y")
_UNITS = ("", "_px", " (px)", "_um", " (µm)")
_LAYOUT = "Give three or more lines of image_x, image_y and map_x, map_y or map_x_um, map_y_um."


def fit_to_extent(picture: Picture, box: Box, lattice: Lattice) -> ImagePlacement:
    name = picture.path.name
    if not has_shape_of(box, lattice, picture.pixel_um):
        raise InputError(
            f"the aspect ratio of its {box.width} × {box.height} pixels is "
            f"{box.width / box.height:.3f}, and the map's is "
            f"{lattice.width_um / lattice.height_um:.3f}, so they do not show the same field",
            remedy="Cut it to the map's field with `image_crop`, or give `align=auto` or "
            "`control_points`.",
            file=picture.path,
        )
    across, down = lattice.width_um / lattice.step_x_um / box.width, lattice.rows / box.height
    said = (
        f"{name} ({box.width} × {box.height} pixels) was taken to show exactly the map's field. "
        "The size limits count its pixels."
    )
    notes = Notes()
    if picture.pixel_um and lattice.calibrated:
        width_um = picture.pixel_um[0] * box.width
        if abs(width_um / lattice.width_um - 1) > 0.05:
            notes.warn(
                "image_width",
                f"By its metadata {name} is {width_um:.4g} µm wide, but the map is "
                f"{lattice.width_um:.4g} µm wide. If they show different fields, the carbides are "
                "misplaced: give --align auto, or --control-points.",
                "align",
                "control_points",
            )
    affine = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
    return ImagePlacement(Transform(lattice, affine), None, (said,), tuple(notes.warnings))


def fit_to_points(
    path: Path, box: Box, lattice: Lattice, crop: Crop | None = None
) -> ImagePlacement:
    """The least-squares affine map through control points, which count in the uncropped map."""
    in_image, in_map, assumed = _read_points(path, lattice)
    in_map = in_map - crop.box[:2] if crop else in_map
    for points, where in ((in_image, "image"), (in_map, "map")):
        longest, shortest = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if shortest <= 0.01 * longest:
            raise InputError(
                f"the control points lie on one line in the {where}",
                remedy="Choose points near the corners of the field.",
                file=path,
            )
    design = np.column_stack([in_image - (box.left, box.top), np.ones(len(in_image))])
    affine = np.linalg.lstsq(design, in_map)[0].T
    if np.linalg.cond(affine[:, :2]) > 20:
        raise InputError(
            "the control points squash the image to a line",
            remedy="Check that each line holds one feature's place in both image and map.",
            file=path,
        )
    said = (
        f"The image was aligned by {len(design)} control points; the size limits count its pixels."
    )
    transform = Transform(lattice, affine)
    if len(design) == 3:
        doubt = warning(
            "three_control_points",
            "Three control points always fit exactly. Add a fourth to get a residual.",
        )
        return ImagePlacement(
            transform, record(transform, box, None, 3), (*assumed, said), (doubt,), path
        )
    missed_px = length_px(design @ affine.T - in_map, lattice)
    alignment = record(transform, box, missed_px, len(design))
    residual_px = alignment.residual_px or 0
    said += f" The residual is {residual_px:.2f} map steps (root mean square)."
    doubt = warning(
        "control_points_miss",
        f"The control points miss by {residual_px:.1f} map steps, and point "
        f"{missed_px.argmax() + 1} by {missed_px.max():.1f}. Carbides may be misplaced that far.",
    )
    return ImagePlacement(
        transform, alignment, (*assumed, said), (doubt,) if residual_px > 2 else (), path
    )


def _read_points(path: Path, lattice: Lattice) -> tuple[Floats, Floats, tuple[str, ...]]:
    """The points in the image's pixels and in the map's steps, and what was assumed."""
    spellings = tuple(name + unit for name in _HEADER for unit in _UNITS)
    table = read_table(path, None, Expected(spellings, unnamed=_HEADER))
    found = {option_key(column): column for column in table.columns}
    columns = []
    for name, step_um in zip(_HEADER, (0, 0, lattice.step_x_um, lattice.step_y_um), strict=True):
        named = [found[key] for key in {option_key(name + unit) for unit in _UNITS} & found.keys()]
        in_um = bool(named) and "um" in (option_key(named[0])[-2:], table.unit(named[0]))
        if len(named) != 1 or (in_um and not step_um):
            listed = ", ".join(table.columns)[:80]
            raise InputError(f"the columns are {listed}", remedy=_LAYOUT, file=path)
        if table.unit(named[0]) not in ("", "um", "px", "pixel", "pixels"):
            raise InputError(f"the unit of {name} is not known", remedy=_LAYOUT, file=path)
        if in_um and not lattice.calibrated:
            raise InputError(
                "the points are in µm, but the map has no scale",
                remedy="Give `step_um`.",
                file=path,
            )
        columns.append(table.numbers(named[0]) / (step_um if in_um else 1))
    points = np.column_stack(columns)
    if len(wrong := np.flatnonzero(~(np.abs(points) < 1e9).all(axis=1))):
        raise InputError("not four numbers", remedy=_LAYOUT, file=path, place=table.place(wrong[0]))
    if len(points) < 3:
        raise InputError(f"{len(points)} control points are too few", remedy=_LAYOUT, file=path)
    return points[:, :2], points[:, 2:], tuple(f"{path.name}: {s}" for s in table.assumptions)
