"""Bruker's .h5, whose points are placed by their indices or by the beam's position."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Final

import numpy as np

from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.formats.oxford import apply_oxford_rules
from isokam.readers.parsing import hdf5_access as h5
from isokam.readers.parsing.text import to_number
from isokam.support.arrays import Floats

_REQUIRED: Final = {"phi1": "phi1", "Phi": "PHI", "phi2": "phi2", "phase": "Phase"}
_QUALITY: Final = {"mad": "MAD", "contrast": "RadonQuality", "bands": "NIndexedBands"}
_INDEX_PATHS: Final = ("EBSD/SEM/I{}", "EBSD/SEM/SEM I{}", "SEM/I{}", "SEM/SEM I{}")
_BEAM, _SAMPLE = "EBSD/Data/{} BEAM", "EBSD/Data/{} SAMPLE"


def read_scan(path: Path, scan: Any, options: ReadOptions) -> Draft:
    data, header = h5.child(scan, "EBSD/Data"), h5.child(scan, "EBSD/Header")
    count = len(h5.required_column(path, data, "phi1"))
    columns = h5.read_columns(path, data, count, _REQUIRED, _QUALITY)
    grid = HeaderGrid(
        rows=h5.integer(header, "NROWS"),
        cols=h5.integer(header, "NCOLS"),
        step_x=h5.number(header, "XSTEP"),
        step_y=h5.number(header, "YSTEP"),
    )
    phases = [_phase(n, group) for n, group in h5.numbered_groups(h5.child(header, "Phases"))]
    draft = Draft(path, "Bruker .h5", columns, phases, grid, angle_unit="degrees")
    if indices := _indices(path, scan, count):
        draft.place_at(*indices)
        # The header's size may be that of the whole image, of which this is a region.
        draft.header = replace(grid, rows=None, cols=None)
        draft.is_whole = True
    elif count != grid.points:
        draft.refuse(
            f"there are {count:,} points without indices, which do not fill the header's grid",
            "Export the map as .ctf.",
        )
    else:
        draft.notes.assume("The file has no row and column indices; its points were read by rows.")
    apply_oxford_rules(draft)
    return draft


def _indices(path: Path, scan: Any, count: int) -> tuple[Floats, Floats] | None:
    """Each point's column and row: as given, or else from the beam's or the stage's position."""
    for pattern in (*_INDEX_PATHS, _BEAM, _SAMPLE):
        across, down = (h5.column(path, scan, pattern.format(axis), count) for axis in "XY")
        if across is None or down is None or not np.isfinite([across, down]).all():
            continue
        if pattern in _INDEX_PATHS:
            return across, down
        # Programs disagree on the sense of the stage's axes, so the first point stays on top.
        across, down = (
            _in_steps(-values if pattern == _SAMPLE and values[0] > values.mean() else values)
            for values in (across.astype(float), down.astype(float))
        )
        sites = (across.max() + 1) * (down.max() + 1)
        if count <= sites <= 50 * count:  # not values that only fill the place
            return across, down
    return None


def _in_steps(positions: Floats) -> Floats:
    """The beam counts pixels of the SEM image, of which a step may be several, or 2.5."""
    levels, which = np.unique(positions, return_inverse=True)
    gaps = np.diff(levels)
    step = gaps[gaps <= 1.5 * gaps.min()].mean() if len(gaps) else 1
    return np.asarray(np.r_[0, np.cumsum(np.rint(gaps / step))][which])


def _phase(number: int, group: Any) -> DeclaredPhase:
    space_group = h5.integer(group, "IT")
    return DeclaredPhase(
        id=number,
        name=h5.text(group, "Name"),
        symmetry=symmetry.from_space_group(space_group)
        or symmetry.from_space_group_symbol(h5.text(group, "SpaceGroup")),
        cell=[to_number(value) for value in h5.texts(group, "LatticeConstants")],
        space_group=space_group,
        formula=h5.text(group, "Formula"),
    )
