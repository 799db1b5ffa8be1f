"""Oxford's .h5oina: raw orientations under EBSD, cleaned ones in a group of their own."""

import math
from pathlib import Path
from typing import Any, Final

import numpy as np

from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.notes import CLEAN_UP_ADVICE, ReaderNotes
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.formats.h5oina_signals import add_eds, electron_images
from isokam.readers.formats.oxford import apply_oxford_rules
from isokam.readers.parsing import hdf5_access as h5
from isokam.readers.parsing.text import to_number
from isokam.support.arrays import Ints, Mask
from isokam.support.errors import InputError

_RAW: Final = "EBSD"
CLEANED: Final = ("Data Processing", "AZtecICE")  # the second in early versions
_NOT_ANALYSED, _SUCCESS, _REPLACED = 0, 1, 7
_PATTERN_CHANNELS: Final = ("Band Contrast", "Band Slope", "Pattern Quality")


def read_scan(path: Path, scan: Any, options: ReadOptions) -> Draft:
    held = [g for g in (_RAW, *CLEANED) if h5.child(scan, f"{g}/Data/Euler") is not None]
    cleaned = [group for group in held if group != _RAW]
    if options.cleaned and not cleaned:
        raise InputError(
            "there are no cleaned orientations", remedy="Leave out `cleaned`.", file=path
        )
    source = cleaned[0] if options.cleaned else held[0]
    data = h5.child(scan, f"{source}/Data")
    count = len(h5.required_column(path, data, "Phase"))
    # Positions and band contrast are stored with the raw data alone.
    shared = {"x": "X", "y": "Y", "contrast": "Band Contrast"}
    columns = h5.read_columns(path, h5.child(scan, f"{_RAW}/Data"), count, {}, shared)
    columns |= h5.read_columns(
        path, data, count, {"phase": "Phase"}, {"mad": "Mean Angular Deviation"}
    )
    columns["euler"] = (
        h5.required_column(path, data, "Euler", 3 * count).astype(float).reshape(-1, 3)
    )
    if "mad" in columns:
        columns["mad"] *= 180 / math.pi
    listed = h5.child(scan, f"{source}/Header/Phases") or h5.child(scan, f"{_RAW}/Header/Phases")
    draft = Draft(path, "Oxford .h5oina", columns, [], _grid(scan), angle_unit="radians")
    draft.phases = [_phase(n, group, draft.notes) for n, group in h5.numbered_groups(listed)]
    if (error := h5.column(path, data, "Error", count)) is not None:
        draft.filled = error == _REPLACED
        columns["error"] = (error != _SUCCESS) & ~draft.filled
    if source != _RAW:
        draft.notes.warn(
            "cleaned_orientations",
            f"The orientations are those of the {source} group, which may have been "
            f"cleaned. {CLEAN_UP_ADVICE}",
        )
    elif cleaned:
        draft.notes.assume(
            "The raw orientations were read; --cleaned reads the processed ones.", "cleaned"
        )
    add_eds(draft, path, scan)
    readers = h5.channel_readers(path, h5.child(scan, f"{_RAW}/Data"), len(draft))
    draft.channels |= {name: readers[name] for name in _PATTERN_CHANNELS if name in readers}
    inside = ~_outside(draft, error)
    draft.electron_images = electron_images(path, scan, draft.header, inside)
    draft.keep(inside)
    apply_oxford_rules(draft)
    return draft


def _outside(draft: Draft, error: Ints | None) -> Mask:
    """Outside an irregular scan area, positions and angles are NaN."""
    columns = draft.columns
    is_blank = (columns["phase"] == 0) & np.isnan(columns["euler"][:, 0])
    if error is not None:
        is_blank &= error == _NOT_ANALYSED
    if "x" not in columns:
        return np.asarray(is_blank & (len(draft) == draft.header.points))
    is_placed = np.isfinite(columns["x"]) & np.isfinite(columns["y"])
    return np.asarray(~is_placed | (is_blank & (error is not None)))


def _grid(scan: Any) -> HeaderGrid:
    analyses = h5.child(scan, f"{CLEANED[0]}/Analyses")
    headers = [
        *(h5.child(scan, f"{group}/Header") for group in (_RAW, *CLEANED)),
        *(h5.child(analyses[name], "Header") for name in h5.subgroups(analyses)),
    ]
    header = next((group for group in headers if h5.integer(group, "X Cells")), None)
    return HeaderGrid(
        rows=h5.integer(header, "Y Cells"),
        cols=h5.integer(header, "X Cells"),
        step_x=h5.number(header, "X Step"),
        step_y=h5.number(header, "Y Step"),
    )


def _phase(number: int, group: Any, notes: ReaderNotes) -> DeclaredPhase:
    laue = symmetry.from_symbol("".join(h5.attribute(h5.child(group, "Laue Group"), "Symbol")))
    space_group, code = h5.integer(group, "Space Group"), h5.text(group, "Laue Group")
    # The specification does not list the codes, so they come last.
    if not (laue or symmetry.from_space_group(space_group)) and (
        laue := symmetry.from_oxford(code)
    ):
        notes.assume(
            f"Phase {number} has only the Laue code {code}, read as {laue.laue}, as in .ctf."
        )
    lengths = [to_number(value) for value in h5.texts(group, "Lattice Dimensions")]
    angles = [math.degrees(to_number(value) or 0) for value in h5.texts(group, "Lattice Angles")]
    return DeclaredPhase(
        id=number,
        name=h5.text(group, "Phase Name"),
        symmetry=laue,
        cell=[*lengths, *angles] if len(lengths) == 3 else (),
        space_group=space_group,
    )
