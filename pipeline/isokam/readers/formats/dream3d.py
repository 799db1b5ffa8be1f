"""DREAM.3D's files, of versions 7 and 8: the cell data of an image geometry, a slice at a time."""

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from isokam.options.reading import ReadOptions
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.names import role_of
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.assembly.symmetry import from_symbol
from isokam.readers.formats.slices import choose_scan
from isokam.readers.parsing import hdf5_access as h5
from isokam.readers.parsing.columns import QUALITIES
from isokam.readers.parsing.limits import MAX_PHASES, check_point_count
from isokam.readers.parsing.text import to_integer, to_number
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

_ROOTS: Final = ("DataStructure", "DataContainers")
_CLASSES: Final[dict[int | None, str]] = dict(
    enumerate(("6/mmm", "m-3m", "6/m", "m-3", "-1", "2/m", "mmm", "4/m", "4/mmm", "-3", "-3m"))
)
"""By the code in CrystalStructures."""
_UM_PER_UNIT: Final = {"5": 1e-3, "6": 1.0, "7": 1e3}
_MOST_SLICES: Final = 100_000
_LABELS: Final = ("featureids", "parentids", "grainids", "mask", "goodvoxels")


@dataclass(frozen=True, eq=False)
class _Volume:
    """``cells`` holds the arrays of each point, and ``size`` counts them along x, y and z."""

    geometry: Any
    cells: Any
    size: tuple[int, int, int]


def is_dream3d(root: Any) -> bool:
    return any(h5.child(root, name) is not None for name in _ROOTS)


def read_file(path: Path, root: Any, options: ReadOptions) -> Draft:
    volumes = {name.partition("/")[2]: v for name, v in h5.found_within(root, _volume).items()}
    if not volumes:
        raise InputError(
            "this DREAM.3D file has no image geometry with Euler angles for each cell",
            remedy="Save it with the cell array EulerAngles, or give the export that it read.",
            file=path,
        )
    for volume in volumes.values():
        check_point_count(volume.size[0] * volume.size[1], path)
    scans = {
        f"{name}/{level + 1}" if volume.size[2] > 1 else name: (volume, level)
        for name, volume in volumes.items()
        for level in range(min(volume.size[2], _MOST_SLICES))
    }
    volume, level = scans[choose_scan(list(scans), options.scan, path)]
    draft = _draft(path, volume, level)
    if volume.size[2] > 1:
        draft.notes.assume(f"Slice {level + 1} of a 3D stack was read; KAM ignores the others.")
    return draft


def _named(group: Any, *keys: str) -> Any:
    """Users choose the names of arrays, and versions differ in their blanks."""
    names = {name_key(str(name)): name for name in group}
    return next((group.get(names[key]) for key in keys if key in names), None)


def _of_geometry(geometry: Any, name: str) -> list[str]:
    return h5.attribute(geometry, f"_{name}") or h5.texts(geometry, f"_SIMPL_GEOMETRY/{name}")


def _volume(geometry: Any) -> _Volume | None:
    size = [to_integer(text) or 0 for text in _of_geometry(geometry, "DIMENSIONS")]
    if len(size) != 3 or min(size) < 1:
        return None
    for cells in (geometry[name] for name in h5.subgroups(geometry)):
        if getattr(_named(cells, "eulerangles", "eulers"), "size", 0) == 3 * math.prod(size):
            return _Volume(geometry, cells, (size[0], size[1], size[2]))
    return None


def _slice(dataset: Any, volume: _Volume, level: int) -> NDArray[Any]:
    """z is the slowest axis, whether the array is flat or not."""
    length = len(dataset) // volume.size[2]
    return np.asarray(dataset[level * length : (level + 1) * length]).ravel()


@np.errstate(over="ignore")
def _draft(path: Path, volume: _Volume, level: int) -> Draft:
    cols, rows, _ = volume.size
    euler = _slice(_named(volume.cells, "eulerangles", "eulers"), volume, level)
    columns = {"euler": euler.astype(float).reshape(rows * cols, 3)}
    arrays = h5.channel_readers(path, volume.cells, math.prod(volume.size))
    # X Position and Y Position are left aside: clean-up copies them with the angles.
    for name in arrays:
        if (role := role_of(name)) in ("phase", *QUALITIES):
            columns[role] = _slice(h5.child(volume.cells, name), volume, level).astype(np.float32)
    steps = [to_number(text) for text in _of_geometry(volume.geometry, "SPACING")] + [None, None]
    grid = HeaderGrid("square", rows, cols, None, steps[0], steps[1])
    draft = Draft(path, "DREAM.3D", columns, _phases(volume), grid, angle_unit="radians")
    draft.channels = {
        name: partial(lambda read: read().reshape(-1, rows * cols)[level], read)
        for name, read in arrays.items()
        if name_key(name) not in _LABELS
    }
    _set_unit(draft, volume.geometry)
    _mark_unindexed(draft, volume, level)
    return draft


def _set_unit(draft: Draft, geometry: Any) -> None:
    """Metres are the default of version 8, whatever the numbers mean."""
    code = "".join(h5.attribute(geometry, "Units"))
    if code in _UM_PER_UNIT:
        draft.um_per_unit = _UM_PER_UNIT[code]
    elif (draft.header.step_x or 1) < 1e-4:
        draft.um_per_unit = 1e6
        draft.notes.assume("The step was read in metres (otherwise use --step-um).", "step_um")
    else:
        draft.length_unit_stated = False


def _mark_unindexed(draft: Draft, volume: _Volume, level: int) -> None:
    columns = draft.columns
    if "phase" not in columns and len(draft.phases) > 1:
        draft.refuse("there are several phases, but no cell array Phases", "Save it with them.")
    phase = columns.setdefault("phase", np.ones(len(draft), np.float32))
    phase[phase == 0] = -1
    if "confidence" in columns:
        phase[columns["confidence"] < 0] = -1
    mask = _named(volume.cells, "mask", "goodvoxels")
    if getattr(mask, "size", 0) == math.prod(volume.size):
        is_bad = (_slice(mask, volume, level) == 0) & (phase > 0)
        phase[is_bad] = -1
        if count := np.count_nonzero(is_bad):
            draft.notes.assume(f"{count:,} points that the file's mask rejects count as unindexed.")


def _phases(volume: _Volume) -> list[DeclaredPhase]:
    """The ensemble arrays, whose first entry stands for unindexed points."""
    for group in (volume.geometry[name] for name in h5.subgroups(volume.geometry)):
        codes = _named(group, "crystalstructures")
        if not 0 < getattr(codes, "size", 0) <= MAX_PHASES + 1:
            continue
        names, cells = _named(group, "materialname", "phasename"), _named(group, "latticeconstants")
        names = h5.as_texts(names[()]) if getattr(names, "size", 0) == codes.size else None
        cells = (
            np.reshape(cells[()], (-1, 6)) if getattr(cells, "size", 0) == 6 * codes.size else None
        )
        return [
            DeclaredPhase(
                id=number,
                name=names[number] if names else "",
                symmetry=from_symbol(_CLASSES.get(code, "")),
                cell=() if cells is None else [to_number(t) for t in h5.as_texts(cells[number])],
            )
            for number, code in enumerate(map(to_integer, h5.as_texts(codes[()])))
            if number
        ]
    return []
