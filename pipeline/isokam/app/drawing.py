"""From a stroke on the map that is shown, to the options that it changes.

The files cover the uncropped map, so that they hold under any crop.
"""

from typing import Literal, TypeAlias

import numpy as np

from isokam.app.state import Shown
from isokam.app.store import Store
from isokam.app.work import MapWork
from isokam.carbides import by_hand
from isokam.carbides.corrections import read_marks
from isokam.maps.exclusion import excluded_points
from isokam.maps.strokes import Stroke, box_round, points_under
from isokam.readers.ebsd import Crop
from isokam.report.tables.formats import csv_bytes
from isokam.runs.encoding import encode_tiff
from isokam.support.arrays import Ints, Mask
from isokam.support.box import Box
from isokam.support.errors import InputError, caught

Action: TypeAlias = by_hand.Action | Literal["crop", "leave out", "take back"]
FILE_NAMES = {
    "corrections": "corrections.tif",
    "exclude": "exclude.tif",
    "control_points": "control_points.csv",
}


def drawn(
    action: Action, stroke: Stroke, one: MapWork, shown: Shown, store: Store
) -> dict[str, str | None]:
    """Nothing, if the stroke has nothing to act on."""
    if not (subject := shown.source):
        return {}
    lattice, crop = subject.lattice, _crop(shown)
    if action == "crop":
        box = box_round(stroke, lattice)
        moved = Box(*np.add(box, crop.box[:2] * 2).tolist())
        return {"crop": str(moved)} if min(box.width, box.height) >= 2 else {}
    if action in ("leave out", "take back"):
        name, whole = "exclude", _excluded(one, shown)
        part = whole[crop.box.window].copy()
        part[points_under(stroke, lattice)] = action == "leave out"
    elif shown.found:
        name, whole = "corrections", _marks(one, shown)
        marks = whole[crop.box.window]
        part = by_hand.marks_after(action, stroke, shown.found, marks, lattice, subject.present)
    else:
        return {}
    if np.array_equal(part, whole[crop.box.window]):
        return {}
    whole[crop.box.window] = part
    if not whole.any():
        return {name: None}
    return {name: store.put(FILE_NAMES[name], encode_tiff(whole, crop.whole, is_sparse=True))}


def on_whole_map(x: float, y: float, shown: Shown) -> tuple[float, float]:
    """From shares of the map that is shown, to columns and rows as control points count them."""
    assert shown.source
    lattice, box = shown.source.lattice, _crop(shown).box
    return x * lattice.width_px - 0.5 + box.left, y * lattice.rows - 0.5 + box.top


def on_shown_map(col: float, row: float, shown: Shown) -> tuple[float, float]:
    (left, top), (right, bottom) = on_whole_map(0, 0, shown), on_whole_map(1, 1, shown)
    return (col - left) / (right - left), (row - top) / (bottom - top)


def landmarks_file(one: MapWork, store: Store) -> str:
    rows = ([f"{value:.1f}" for value in mark] for mark in one.landmarks if len(mark) == 4)
    table = csv_bytes([("image_x", "image_y", "map_x", "map_y"), *rows])
    return store.put(FILE_NAMES["control_points"], table)


def _crop(shown: Shown) -> Crop:
    assert shown.source
    return shown.source.crop or Crop.all_of(shown.source.lattice)


def _marks(one: MapWork, shown: Shown) -> Ints:
    """From the file, since what is shown may be a stroke behind."""
    name, lattice = one.own.get("corrections"), _crop(shown).whole
    marks = caught(read_marks, str(name), lattice) if name else np.zeros(lattice.shape, np.int32)
    return _uncropped(shown.marks, shown) if isinstance(marks, InputError) else marks


def _excluded(one: MapWork, shown: Shown) -> Ints:
    name, lattice = one.own.get("exclude"), _crop(shown).whole
    if not name:
        return np.zeros(lattice.shape, dtype=np.int32)
    assert shown.source
    everywhere = np.ones(lattice.shape, dtype=bool)
    read = caught(excluded_points, str(name), None, everywhere, lattice, None)
    if isinstance(read, InputError):
        return _uncropped(shown.source.excluded, shown)
    return read[0].astype(np.int32)


def _uncropped(values: Ints | Mask | None, shown: Shown) -> Ints:
    """For a file that was made for the crop alone."""
    whole = np.zeros(_crop(shown).whole.shape, dtype=np.int32)
    whole[_crop(shown).box.window] = 0 if values is None else values
    return whole
