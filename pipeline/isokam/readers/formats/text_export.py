"""Text exports: OIM grain files, Channel 5, Bruker, Pathfinder, and any table of named columns."""

import re
from pathlib import Path
from typing import Final, NoReturn

import numpy as np

from isokam.options.reading import ReadOptions
from isokam.readers.assembly.angles import largest_angle
from isokam.readers.assembly.draft import AngleUnit, Draft, grain_table_error
from isokam.readers.assembly.names import (
    UM_PER_UNIT,
    angle_unit_of,
    channel_positions,
    describes_points,
    length_unit_of,
    role_of,
    roles_of,
)
from isokam.readers.detect import FROM_ATEX
from isokam.readers.formats.edax import apply_edax_rules
from isokam.readers.formats.export_headers import ExportHeader, read_header
from isokam.readers.formats.oxford import apply_oxford_rules
from isokam.readers.formats.slices import choose_slice
from isokam.readers.parsing.columns import EULER
from isokam.readers.parsing.rows import (
    RowLayout,
    allowing_for_words,
    find_separator,
    holds_words,
    is_number,
    sample_rows,
    split_line,
)
from isokam.readers.parsing.text import TextFile, quoted
from isokam.readers.tables.cell_numbers import is_no_value
from isokam.support.errors import InputError
from isokam.support.spelling import name_words

_UNINDEXED_NAMES: Final = frozenset(
    {"", "0", "notindexed", "nonindexed", "unindexed", "zerosolution", "zerosolutions"}
    | {"nosolution"}
)
_NAME_THEM: Final = (
    "Name the columns in order, as in `columns=x,y,phi1,Phi,phi2,phase` or `columns=x,y,kam`, "
    "with - for one to skip."
)
_ANGLE_UNITS: Final[dict[str, AngleUnit]] = dict.fromkeys(
    ("Channel 5", "Bruker", "Pathfinder"), "degrees"
)


def read(path: Path, options: ReadOptions) -> Draft:
    text = TextFile(path)
    try:
        return _read(text, options)
    except InputError:
        # ATEX does not publish its layouts, so only what names its columns is read.
        if options.columns or not re.search(r"\bATEX\b", " ".join(text.head[:5])):
            raise
        raise InputError("this is a file of ATEX", remedy=FROM_ATEX, file=path) from None


def _read(text: TextFile, options: ReadOptions) -> Draft:
    path = text.path
    first_line, separator = _find_rows(text)
    sample = sample_rows(text.head[first_line:][:2000], separator)
    header = read_header(text.head[:first_line], separator, len(sample[0]))
    names = options.columns.split(",") if options.columns else header.names
    if header.is_per_grain and not describes_points(roles_of(names)):
        raise grain_table_error(path)
    layout = _layout(path, names, sample, first_line, separator)
    draft = Draft.from_text(text, layout, f"{header.dialect} text export".strip())
    draft.header, draft.may_list_grains = header.grid, header.is_per_grain
    _set_units(draft, header, names, layout)
    choose_slice(draft, options.scan)
    if layout.named_phases:
        _drop_unindexed_names(draft)
    else:
        draft.phases = header.phases
    _apply_phase_rules(draft, header.dialect)
    return draft


def _refuse(path: Path, cause: str, remedy: str) -> NoReturn:
    raise InputError(cause, remedy=remedy, file=path)


def _find_rows(text: TextFile) -> tuple[int, str | None]:
    """The first line that is mostly numbers, three or more of them, or that an empty cell ends."""
    is_named = False
    for position, line in enumerate(text.head[:10_000]):
        separator = find_separator(line)
        values = split_line(line, separator)
        # Below the columns' names, an id such as #1 begins a row and not a comment.
        may_be_row = is_named and re.match(r'[\s"]*#\w', line)
        splits = (re.split(marks, line[:2000]) for marks in (r"[\t;,]", r"\s"))
        is_named = is_named or any(describes_points(roles_of(names)) for names in splits)
        if line.lstrip(' \t"').startswith(("#", "%")) and not may_be_row:
            continue
        numbers = sum(is_number(value) for value in values if value)
        lacks_last = numbers == len(values) == 2 and line.count(separator or "\n") >= 2
        if lacks_last or numbers >= max(3, len(values) / 2):
            return position, separator
    _refuse(
        text.path,
        "this is no EBSD map: it has no rows of three or more numbers",
        "Give an .ang, .ctf, .cpr, .osc, .h5oina or .h5 file, or a table of x, y and Euler angles.",
    )


def _layout(
    path: Path, names: list[str], sample: list[list[str]], first_line: int, separator: str | None
) -> RowLayout:
    if not names:
        _refuse(path, "the columns have no known names", _NAME_THEM)
    roles = _roles(path, names)
    widths = sorted(map(len, sample))
    width = widths[len(widths) // 2] if separator is None else max(widths[-1], len(names))
    named = holds_words(sample, roles.get("phase"))
    if separator is not None and widths[-1] > len(names):
        width = widths[len(widths) // 2]
    if separator is None and holds_words(sample, len(names) - 1):
        width = len(names)  # the last column holds names, which may have blanks
    if width != len(names):
        _refuse(path, f"there are {len(names)} column names but {width} columns", _NAME_THEM)
    layout = RowLayout(first_line, separator, width, roles, named, channel_positions(names, width))
    return allowing_for_words(layout, sample)


def _roles(path: Path, names: list[str]) -> dict[str, int]:
    roles = roles_of(names)
    if not describes_points(roles):
        listed = ", ".join(quoted(name, 20) for name in names[:20])
        _refuse(
            path,
            f"a map needs x, y and either three Euler angles or KAM, but the columns are {listed}",
            _NAME_THEM,
        )
    unused = ("kam",) if set(EULER) <= roles.keys() else EULER
    roles = {role: position for role, position in roles.items() if role not in unused}
    for role in roles.keys() & {*EULER, "kam"}:
        if len(same := [name for name in names if role_of(name) == role]) > 1:
            _refuse(path, f"{' and '.join(map(quoted, same))} both name {role}", _NAME_THEM)
    return roles


def _set_units(draft: Draft, header: ExportHeader, names: list[str], layout: RowLayout) -> None:
    if "kam" in layout.roles:
        draft.angle_unit = angle_unit_of(names[layout.roles["kam"]])
    else:
        stated = angle_unit_of(names[layout.roles["phi1"]])
        draft.angle_unit = stated or _ANGLE_UNITS.get(header.dialect)
    unit = length_unit_of(names[layout.roles["x"]])
    if unit is None and header.dialect == "Pathfinder":
        unit = "px"
    draft.um_per_unit = UM_PER_UNIT[unit or "um"]
    draft.length_unit_stated = unit is not None


def _drop_unindexed_names(draft: Draft) -> None:
    for phase in list(draft.phases):
        if is_no_value(phase.name) or "".join(name_words(phase.name)) in _UNINDEXED_NAMES:
            draft.columns["phase"][draft.columns["phase"] == phase.id] = -1
            draft.phases.remove(phase)


def _apply_phase_rules(draft: Draft, dialect: str) -> None:
    columns = draft.columns
    if dialect == "OIM" and "euler" in columns:
        apply_edax_rules(draft)
    elif dialect and dialect != "OIM" and "phase" in columns:
        apply_oxford_rules(draft)
        if dialect == "Pathfinder":
            draft.frame = None
    else:
        _infer_unindexed(draft)


def _infer_unindexed(draft: Draft) -> None:
    """Without a known dialect, zeros may be a phase and an orientation, or stand for neither."""
    columns, notes = draft.columns, draft.notes
    has_phases = "phase" in columns
    phase = columns.setdefault("phase", np.ones(len(draft), np.float32))
    if "confidence" in columns and (count := np.count_nonzero(columns["confidence"] < 0)):
        phase[columns["confidence"] < 0] = -1
        notes.assume(f"{count:,} points with a negative confidence index count as unindexed.")
    size = largest_angle(columns["euler"]) if "euler" in columns else columns["kam"]
    is_blank = ~(size > 0) | (np.abs(size - 4 * np.pi) < 1e-3)
    is_zero = phase == 0
    if "kam" in columns and not has_phases:
        phase[np.isnan(size)] = -1
    if is_zero.any() and np.any(phase > 0):
        if is_blank[is_zero].mean() > 0.5:
            phase[is_zero] = -1
            notes.assume("Phase 0 was read as unindexed, since its points have no angles.")
        else:
            notes.assume("Phase 0 was read as a phase, since its points have angles.")
    elif "euler" in columns and (not has_phases or is_zero.any()):
        zeros = size == 0
        # In a map of real grains, no orientation comes out as exactly (0, 0, 0).
        if zeros.any() and np.mean(columns["euler"][:, 1] != 0) > 0.5 * np.mean(~zeros) > 0:
            phase[zeros] = -1
            notes.assume(
                f"{np.count_nonzero(zeros):,} points with angles of 0, 0, 0 count as unindexed."
            )
