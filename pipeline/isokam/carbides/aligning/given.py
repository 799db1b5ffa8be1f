"""Lay a picture over a map: by their extents, or by control points."""

import re
from pathlib import Path

import numpy as np

from isokam.arrays import Floats
from isokam.carbides.aligning.placement import ImagePlacement, Transform, length_px, record
from isokam.ebsd import Lattice
from isokam.errors import InputError
from isokam.readers.images.files import Box, Picture
from isokam.readers.images.sniff import decode, numbers_in, separator_of

_HEADER = ("image_x", "image_y", "map_x", "map_y")
_LAYOUT = "Give three or more lines of image_x, image_y, map_x, map_y."


def has_shape_of(box: Box, lattice: Lattice, pixel_um: tuple[float, float] | None) -> bool:
    """Whether the aspect ratios agree, to 1% or to one pixel of the coarser raster."""
    across, down = pixel_um or (1.0, 1.0)
    ratio = (box.width * across / (box.height * down)) / (lattice.width_um / lattice.height_um)
    slack = max(0.01, 1 / min(box.width, box.height, lattice.rows, lattice.cols))
    # A hex map may be drawn with every point as a square, and then enlarged.
    enlarged = box.width * lattice.rows == box.height * lattice.cols
    return abs(ratio - 1) <= slack or (enlarged and box.width % lattice.cols == 0)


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
    warnings = []
    if picture.pixel_um and lattice.calibrated:
        width_um = picture.pixel_um[0] * box.width
        if abs(width_um / lattice.width_um - 1) > 0.05:
            warnings.append(
                f"By its metadata {name} is {width_um:.4g} µm wide, but the map is "
                f"{lattice.width_um:.4g} µm wide. If they show different fields, the carbides are "
                "misplaced: give --align auto, or --control-points."
            )
    affine = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
    return ImagePlacement(Transform(lattice, affine), None, (said,), tuple(warnings))


def fit_to_points(path: Path, box: Box, lattice: Lattice) -> ImagePlacement:
    """The least-squares affine map through the control points in a file."""
    in_image, in_map = _read_points(path, lattice)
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
        doubt = "Three control points always fit exactly. Add a fourth to get a residual."
        return ImagePlacement(transform, record(transform, box, None, 3), (said,), (doubt,))
    missed_px = length_px(design @ affine.T - in_map, lattice)
    alignment = record(transform, box, missed_px, len(design))
    residual_px = alignment.residual_px or 0
    said += f" The residual is {residual_px:.2f} map steps (root mean square)."
    doubt = (
        f"The control points miss by {residual_px:.1f} map steps, and point "
        f"{missed_px.argmax() + 1} by {missed_px.max():.1f}. Carbides may be misplaced that far."
    )
    return ImagePlacement(transform, alignment, (said,), (doubt,) if residual_px > 2 else ())


def _read_points(path: Path, lattice: Lattice) -> tuple[Floats, Floats]:
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot be opened ({error.strerror})", remedy="Check `control_points`.", file=path
        ) from None
    lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith("#")]
    names = list(_HEADER)
    if lines and re.search("[a-df-z]", lines[0][1].lower()):
        names = [name.removesuffix("_px") for name in re.findall(r"\w+", lines.pop(0)[1].lower())]
    in_um = "map_x_um" in names
    wanted = [name + "_um" * (in_um and name.startswith("map")) for name in _HEADER]
    if sorted(names) != sorted(wanted):
        raise InputError(f"the columns are {', '.join(names)[:80]}", remedy=_LAYOUT, file=path)
    if in_um and not lattice.calibrated:
        raise InputError(
            "the points are in µm, but the map has no scale", remedy="Give `step_um`.", file=path
        )
    rows = []
    for number, line in lines:
        try:
            row = numbers_in(line, separator_of(line))
        except ValueError:
            row = []
        if len(row) != 4 or not (np.abs(row) < 1e9).all():
            raise InputError("not four numbers", remedy=_LAYOUT, file=path, place=f"line {number}")
        rows.append([row[names.index(name)] for name in wanted])
    if len(rows) < 3:
        raise InputError(f"{len(rows)} control points are too few", remedy=_LAYOUT, file=path)
    points = np.array(rows)
    return points[:, :2], points[:, 2:] / ((lattice.step_x_um, lattice.step_y_um) if in_um else 1)
