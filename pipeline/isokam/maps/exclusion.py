"""From a mask of what to leave out, to the points of a map."""

import numpy as np
from numpy.typing import ArrayLike

from isokam.maps.regions import field_shown, has_shape_of, within_crop
from isokam.options.carbides import GIVEN_IN_PYTHON
from isokam.readers.ebsd import Crop, Lattice
from isokam.support.arrays import Mask
from isokam.support.errors import InputError
from isokam.support.notes import Notes


def excluded_points(
    file: str, given: ArrayLike | None, present: Mask, lattice: Lattice, crop: Crop | None
) -> tuple[Mask, Notes]:
    """Those of the ``present`` points that the ``given`` array marks, or else the ``file``."""
    notes, place = Notes(), file if given is None else None
    marked = _read(file, lattice, crop, notes) if given is None else _given(given, lattice, crop)
    excluded = marked & present
    share = np.count_nonzero(excluded) / max(int(present.sum()), 1)
    invert = "What is not 0 (not black) is left out, so the mask may need to be inverted."
    if share == 1:
        raise InputError("`exclude` leaves out the whole map", remedy=invert, file=place)
    if share == 0:
        said = "--exclude marks no point of the map, so nothing was left out."
        notes.warn("nothing_excluded", f"{said} Paint the area white on black.", "exclude")
    elif share > 0.6:
        notes.warn(
            "most_excluded", f"--exclude leaves out {share:.0%} of the map. {invert}", "exclude"
        )
    return excluded, notes


def _given(given: ArrayLike, lattice: Lattice, crop: Crop | None) -> Mask:
    try:
        values = within_crop(np.ma.filled(given, 0), crop)
    except ValueError:
        raise InputError("the rows of `exclude` differ in length") from None
    if values.shape != lattice.shape or values.dtype.kind not in "biuf":
        raise InputError(
            f"`exclude` must hold True or False for each of the map's {lattice.shape} points",
            remedy="Give such an array, or the name of an image.",
        )
    return np.asarray(values != 0)


def _read(file: str, lattice: Lattice, crop: Crop | None, notes: Notes) -> Mask:
    from isokam.readers.images.files import load_picture

    if file == GIVEN_IN_PYTHON:
        raise InputError(
            "the area to leave out was given in Python, so the run cannot be repeated from here",
            remedy="Run the script again, or give it as `exclude=FILE`.",
        )
    picture = load_picture(file)
    box, name = picture.whole, picture.path.name
    # JPEG leaves ripples round each edge.
    marked = picture.grey() > picture.grey().max() / 2 if picture.lossy else picture.pixels != 0
    marked = marked.any(axis=2) if marked.ndim == 3 else marked
    if picture.transparent is not None:
        marked &= ~picture.transparent
    shown = field_shown(box, picture.pixel_um, lattice, crop)
    whole, which = shown.whole, "the crop" if crop and shown is not crop else "the whole map"
    notes.assumptions += picture.assumptions
    if marked.shape != whole.shape or which == "the crop":
        notes.assume(f"{name} ({box.width} × {box.height} pixels) was taken to show {which}.")
    if marked.shape == whole.shape:
        return np.asarray(marked[shown.box.window])
    if not has_shape_of(box, whole, picture.pixel_um):
        raise InputError(
            f"its {box.width} × {box.height} pixels do not have the shape of the map's "
            f"{whole.cols} × {whole.rows} points",
            remedy="Draw the area for `exclude` on a picture of the map alone, such as kam.tif.",
            file=file,
        )
    x_um = (np.arange(whole.cols) + whole.row_shift_px[:, None] + 0.5) * whole.step_x_um
    cols = np.minimum(x_um / whole.width_um * box.width, box.width - 1).astype(np.int32)
    rows = ((np.arange(whole.rows) + 0.5) / whole.rows * box.height).astype(np.int32)
    return np.asarray(marked[rows[:, None], cols][shown.box.window])
