"""orix's HDF5, by itself or within a scan that kikuchipy saved."""

from pathlib import Path
from typing import Any, Final

import numpy as np

from isokam.options.reading import ReadOptions
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.names import UM_PER_UNIT, length_unit_of, role_of
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.assembly.symmetry import Symmetry, from_symbol
from isokam.readers.formats.orix_rules import apply_orix_rules, mend_positions
from isokam.readers.parsing import hdf5_access as h5
from isokam.readers.parsing.columns import EULER, QUALITIES
from isokam.readers.parsing.text import to_number

GROUPS: Final = ("crystal_map", "EBSD/CrystalMap/crystal_map")
# Where orix puts the two-fold axis of the groups whose names leave it open.
_AXES: Final = {
    **dict.fromkeys(("2/m", "2", "m"), Symmetry("2/m", "z")),
    **dict.fromkeys(("-3m", "3m", "32", "321"), Symmetry("-3m", "x")),
    "312": Symmetry("-3m", "y"),
}


def read_scan(path: Path, scan: Any, options: ReadOptions) -> Draft:
    group = next(found for name in GROUPS if (found := h5.child(scan, name)) is not None)
    data, header = h5.child(group, "data"), h5.child(group, "header")
    count = len(h5.required_column(path, data, "phase_id"))
    channels = h5.channel_readers(path, data, count)
    channels.pop("id", None)
    qualities = {role: name for name in channels if (role := role_of(name)) in QUALITIES}
    columns = h5.read_columns(path, data, count, {"phase": "phase_id"}, qualities)
    columns["euler"] = np.column_stack([_best_match(path, data, name, count) for name in EULER])
    for axis in "xy":  # a line of points has one number for its other axis
        values = h5.column(path, data, axis, count)
        columns[axis] = np.zeros(count) if values is None else values.astype(float)
    listed = h5.numbered_groups(h5.child(header, "phases"))
    phases = [_phase(number, phase) for number, phase in listed if number >= 0]
    writer = "kikuchipy" if h5.child(scan, "EBSD") is not None else "orix"
    draft = Draft(path, f"{writer} .h5", columns, phases, angle_unit="radians", is_whole=True)
    draft.channels = channels
    if not columns["euler"].any():
        draft.refuse("this crystal map is empty", "Index the patterns, and save the map again.")
    # "px" is the default, and stays where nobody set the unit of real positions.
    scale = UM_PER_UNIT[length_unit_of(h5.text(header, "scan_unit")) or "px"]
    draft.um_per_unit, draft.length_unit_stated = scale or 1.0, scale is not None
    mend_positions(draft)
    if (in_data := h5.column(path, data, "is_in_data", count)) is not None:
        draft.keep(in_data.astype(bool))
    apply_orix_rules(draft)
    return draft


def _best_match(path: Path, data: Any, name: str, count: int) -> Any:
    """Dictionary indexing keeps several orientations a point, the best one first."""
    matches = max(1, getattr(h5.child(data, name), "size", 0) // count)
    return h5.required_column(path, data, name, count * matches)[::matches].astype(float)


def _phase(number: int, group: Any) -> DeclaredPhase:
    point_group = h5.text(group, "point_group")
    return DeclaredPhase(
        id=number,
        name=h5.text(group, "name"),
        symmetry=_AXES.get(point_group) or from_symbol(point_group),
        cell=[to_number(value) for value in h5.texts(group, "structure/lattice/abcABG")],
        space_group=h5.integer(group, "space_group"),
    )
