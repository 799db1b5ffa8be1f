"""EDAX's binary .osc. It has no public specification, so whatever is found is cross-checked."""

import re
import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Final

import numpy as np

from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HEX_RATIO, HeaderGrid
from isokam.readers.assembly.names import channel_positions
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.detect import OSC_SECTION
from isokam.readers.formats.edax import COLUMNS, NAMES, apply_edax_rules
from isokam.readers.parsing.limits import check_point_count
from isokam.readers.parsing.records import read_records
from isokam.readers.parsing.text import decode, open_binary
from isokam.support.arrays import Floats
from isokam.support.errors import InputError

_PHASES_TAG: Final = OSC_SECTION + b"\x01\0\0\0"
_POINTS_TAG: Final = OSC_SECTION + b"\x02\0\0\0"
_START_BYTES: Final = 16 << 20
_NAME_BYTES: Final = 256
_FORMULA_OFFSET: Final = 1488
# A symmetry code, then three lengths and three angles, told by their high bytes.
_CODE_AND_CELL: Final = re.compile(
    rb"(?=[\x01-\x89]\0\0\0(?:...[\x3e-\x43]){3}(?:...[\x41-\x43]){3})", re.DOTALL
)
_REMEDY: Final = "Export the scan from OIM as .ang."


def read(path: Path, options: ReadOptions) -> Draft:
    with open_binary(path) as stream:
        start = stream.read(_START_BYTES)
        section = start.find(_POINTS_TAG, 28)
        if section < 0:
            raise InputError("this .osc file has no section of points", remedy=_REMEDY, file=path)
        last_col, last_row, announced = struct.unpack_from("<3I", start, 16)
        check_point_count(announced, path, "the header claims")
        offset, width, header = _find_records(path, start, section + len(_POINTS_TAG))
        count = min(announced, (path.stat().st_size - offset) // (4 * width))
        if count == 0:
            raise InputError("the header announces no points", remedy=_REMEDY, file=path)
        fields = {role: (4 * i, "<f4") for i, role in enumerate(COLUMNS[:width]) if role}
        stream.seek(offset)
        columns = read_records(stream, count, 4 * width, fields)
    sized = (
        replace(header, rows=last_row + 1, cols=last_col + 1, even_cols=last_col + extra)
        for extra in (0, 1)
    )
    header = next((grid for grid in sized if grid.points == announced), header)
    draft = Draft(path, "EDAX .osc", columns, _phases(start[:section]), header)
    draft.cut = count < announced
    draft.channels = {
        name: partial(_read_channel, path, offset, count, width, position)
        for name, position in channel_positions(NAMES, width).items()
    }
    if len(draft.phases) > 1:
        draft.notes.assume(
            "The phases were numbered in the order in which the .osc file stores them. Check "
            "their shares against OIM, or use an .ang export."
        )
    apply_edax_rules(draft)
    return draft


def _read_channel(path: Path, offset: int, count: int, width: int, position: int) -> Floats:
    with open_binary(path) as stream:
        stream.seek(offset)
        return read_records(stream, count, 4 * width, {"values": (4 * position, "<f4")})["values"]


def _find_records(path: Path, start: bytes, section: int) -> tuple[int, int, HeaderGrid]:
    """Versions differ in what precedes the two steps, and in the number of values a point."""
    available = min(1 << 16, (len(start) - section) // 4)
    with np.errstate(invalid="ignore"):
        words = np.frombuffer(start, "<f4", available, section).astype(np.float64)
    words[~np.isfinite(words)] = np.nan
    for skipped in range(min(3, available - 2)):
        step_x, step_y = (float(f"{step:.7g}") for step in words[skipped : skipped + 2])
        if not (1e-6 < step_x < 1e6 and 1e-6 < step_y < 1e6):
            continue
        values = words[skipped + 2 :]
        for width in range(5, 200):
            records = values[: min(100, len(values) // width) * width].reshape(-1, width)
            if _are_points(records, step_x):
                is_hex = abs(step_y / step_x - HEX_RATIO) < 0.01
                header = HeaderGrid("hex" if is_hex else None, step_x=step_x, step_y=step_y)
                return section + 4 * (skipped + 2), width, header
    raise InputError(
        "this .osc file is damaged, or of a version whose layout is unknown",
        remedy=_REMEDY,
        file=path,
    )


def _are_points(records: Floats, step_x: float) -> bool:
    if len(records) < 3 or not np.all(np.abs(records[:, :3]) < 13):
        return False
    moves_x, moves_y = np.diff(records[:, 3:5], axis=0).T
    return bool(np.mean((np.abs(moves_x - step_x) < 0.1 * step_x) & (moves_y == 0)) >= 0.5)


def _phases(header: bytes) -> list[DeclaredPhase]:
    """Records vary in length, so each is found by its symmetry code and cell."""
    section = header.find(_PHASES_TAG)
    phases: list[DeclaredPhase] = []
    if section < 0:
        return phases
    announced = 0
    for match in _CODE_AND_CELL.finditer(header, section + len(_PHASES_TAG) + _NAME_BYTES):
        code, *cell = struct.unpack_from("<i6f", header, match.start())
        record = match.start() - _NAME_BYTES
        laue = symmetry.from_edax(str(code))
        if laue is None or not all(20 < angle < 160 for angle in cell[3:]):
            continue
        if not phases:
            (announced,) = struct.unpack_from("<i", header, record - 4)
        phases.append(
            DeclaredPhase(
                id=len(phases) + 1,
                name=_text_at(header, record),
                symmetry=laue,
                cell=[float(f"{value:.6g}") for value in cell],
                formula=_text_at(header, record + _FORMULA_OFFSET),
            )
        )
    # With one record missed, the others would get wrong numbers: better to ask the user.
    return phases if len(phases) == announced else []


def _text_at(data: bytes, offset: int) -> str:
    text = decode(data[offset : offset + _NAME_BYTES].partition(b"\0")[0]).strip()
    return text if text.isprintable() else ""
