"""From clicks on a map to the marks of `corrections`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from isokam.carbides.corrections import REMOVE
from isokam.maps.morphology import label_by_value
from isokam.maps.neighbours import label_regions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Edit:
    """One change by hand: the flat indices of a particle to add, or of one to remove."""

    adds: bool
    points: Ints


@dataclass(frozen=True)
class Click:
    """As shares of the map's width and height. A miss within ``reach``, of the width, counts."""

    x: float
    y: float
    reach: float = 0.0


def marks_of(edits: Sequence[Edit], lattice: Lattice) -> Ints:
    """Additions lie on top, so that a removed particle can be drawn anew."""
    marks = np.zeros(lattice.shape, dtype=np.int32)
    for edit in edits:
        if not edit.adds:
            marks.flat[edit.points] = REMOVE
    for number, edit in enumerate((edit for edit in edits if edit.adds), REMOVE + 1):
        marks.flat[edit.points] = number
    return marks


def edits_of(marks: Ints, lattice: Lattice) -> tuple[Edit, ...]:
    """Changes that give these marks again, in the order of their values."""
    patches, _ = label_by_value(marks, lattice)
    found = ndimage.value_indices(patches, ignore_value=0).values()
    flat = sorted(
        (np.ravel_multi_index(at, lattice.shape) for at in found),
        key=lambda points: marks.flat[points[0]],
    )
    return tuple(Edit(bool(marks.flat[points[0]] > REMOVE), points) for points in flat)


def toggled(
    edits: Sequence[Edit], labels: Ints, lattice: Lattice, click: Click
) -> tuple[Edit, ...]:
    """Remove the nearest of the found ``labels``, or take back the change that was made there."""
    marks = marks_of(edits, lattice)
    away_um = _distance_um(lattice, click)
    away_um[(labels == 0) & (marks <= REMOVE)] = np.inf
    point = int(away_um.argmin())
    if away_um.flat[point] > max(click.reach * lattice.width_um, lattice.step_x_um):
        return tuple(edits)
    if (mark := marks.flat[point]) > REMOVE:
        return tuple(edit for edit in edits if not (edit.adds and point in edit.points))
    own = np.flatnonzero(labels == labels.flat[point])
    if mark != REMOVE:
        return (*edits, Edit(False, own))
    left = (edit if edit.adds else Edit(False, np.setdiff1d(edit.points, own)) for edit in edits)
    return tuple(edit for edit in left if len(edit.points))


def with_disc(
    edits: Sequence[Edit],
    labels: Ints,
    lattice: Lattice,
    present: Mask,
    click: Click,
    diameter_px: float,
) -> tuple[Edit, ...]:
    """Add a round particle, as far as the others leave room. A click on one of them adds none."""
    marks = marks_of(edits, lattice)
    free = present & (((labels == 0) & (marks == 0)) | (marks == REMOVE))
    away_um = _distance_um(lattice, click)
    point = int(away_um.argmin())
    if not free.flat[point]:
        return tuple(edits)
    radius_um = max(diameter_px * lattice.step_x_um / 2, float(away_um.flat[point]))
    pieces, _ = label_regions(free & (away_um <= radius_um), lattice)
    return (*edits, Edit(True, np.flatnonzero(pieces == pieces.flat[point])))


def _distance_um(lattice: Lattice, click: Click) -> Floats:
    across = np.arange(lattice.cols) + 0.5 + lattice.row_shift_px[:, None]
    down = np.arange(lattice.rows)[:, None] + 0.5
    return np.hypot(
        across * lattice.step_x_um - click.x * lattice.width_um,
        down * lattice.step_y_um - click.y * lattice.height_um,
    )
