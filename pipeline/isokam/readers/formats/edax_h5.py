"""EDAX's .h5 and .oh5: one layout under two extensions."""

from pathlib import Path
from typing import Any, Final

from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.phases import CELL_KEYS, DeclaredPhase
from isokam.readers.formats.edax import apply_edax_rules, apply_emsphinx_rules, grid_kind
from isokam.readers.parsing import hdf5_access as h5
from isokam.support.spelling import name_key

_ANGLES: Final = {"phi1": "Phi1", "Phi": "Phi", "phi2": "Phi2"}
_OTHERS: Final = {
    "x": "X Position",
    "y": "Y Position",
    "phase": "Phase",
    "confidence": "CI",
    "mad": "Fit",
    "contrast": "IQ",
}
_NO_SOLUTION: Final = "No Indexing Solution"


def read_scan(path: Path, scan: Any, options: ReadOptions) -> Draft:
    data, header = h5.child(scan, "EBSD/Data"), h5.child(scan, "EBSD/Header")
    count = len(h5.required_column(path, data, "Phi1"))
    columns = h5.read_columns(path, data, count, _ANGLES, _OTHERS)
    grid = HeaderGrid(
        kind=grid_kind(h5.text(header, "Grid Type")),
        rows=h5.integer(header, "nRows"),
        cols=h5.integer(header, "nColumns"),
        step_x=h5.number(header, "Step X"),
        step_y=h5.number(header, "Step Y"),
    )
    if grid.kind == "hex" and grid.cols and count != grid.points:
        grid = HeaderGrid("hex", grid.rows, grid.cols, grid.cols - 1, grid.step_x, grid.step_y)
    phases = [_phase(n, group) for n, group in h5.numbered_groups(h5.child(header, "Phase"))]
    valid = h5.column(path, data, "Valid", count)
    # Valid is a code, not a flag, and is trusted only where its attributes explain it.
    if valid is not None and "phase" in columns:
        meaning = h5.attribute(h5.child(data, "Valid"), "1")
        if meaning == [_NO_SOLUTION]:
            columns["phase"][valid != 0] = -1
    # Only EMSphInx writes a Metric, and not each of its programs names itself.
    is_named = name_key(h5.text(scan.file, "Manufacturer")).startswith("emsphinx")
    is_emsphinx = is_named or (h5.child(data, "Metric") is not None and "confidence" not in columns)
    draft = Draft(path, f"{'EMSphInx' if is_emsphinx else 'EDAX'} .h5", columns, phases, grid)
    draft.channels = h5.channel_readers(path, data, count)
    draft.channels.pop("Valid", None)
    if is_emsphinx:
        apply_emsphinx_rules(draft, is_certain=is_named)
    apply_edax_rules(draft)
    return draft


def _phase(number: int, group: Any) -> DeclaredPhase:
    keys = ("Symmetry", "LGsymID", "Laue Group", "Point Group")
    found = (symmetry.from_edax(h5.text(group, key)) for key in keys)
    return DeclaredPhase(
        id=number,
        name=h5.text(group, "MaterialName"),
        symmetry=next(filter(None, found), None),
        cell=[h5.number(group, f"Lattice Constant {name}") for name in CELL_KEYS],
        formula=h5.text(group, "Formula"),
    )
