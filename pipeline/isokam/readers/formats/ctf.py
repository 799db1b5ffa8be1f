"""Oxford's Channel Text File, also written by Bruker, ASTAR, EMsoft and MTEX."""

import re
from pathlib import Path
from typing import Final

import numpy as np

from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.names import channel_positions, roles_of
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.formats.oxford import apply_oxford_rules, refuse_point_list
from isokam.readers.formats.slices import choose_slice
from isokam.readers.parsing.columns import EULER
from isokam.readers.parsing.limits import check_point_count
from isokam.readers.parsing.rows import (
    RowLayout,
    allowing_for_words,
    find_separator,
    sample_column,
    split_line,
)
from isokam.readers.parsing.text import TextFile, quoted, to_integer, to_number
from isokam.support.errors import InputError

_NEEDED: Final = ("phase", "x", "y", *EULER)
_KEY_AND_VALUE: Final = re.compile(r'[\s"]*([A-Za-z]\w*)[\s",;]+(.*)')


def read(path: Path, options: ReadOptions) -> Draft:
    text = TextFile(path)
    names_line = _find_column_names(text)
    lines = text.head[:names_line]
    matches = [_KEY_AND_VALUE.match(line) for line in lines]
    keys = {match[1].lower(): match[2].strip(' \t",;') for match in matches if match}
    if keys.get("jobmode", "").lower() == "interactive":
        refuse_point_list(path)
    header = HeaderGrid(
        rows=to_integer(keys.get("ycells", "")),
        cols=to_integer(keys.get("xcells", "")),
        step_x=to_number(keys.get("xstep", "")),
        step_y=to_number(keys.get("ystep", "")),
    )
    check_point_count(header.points or 0, path, "the header claims")
    phases = _phases(path, lines, to_integer(keys.get("phases", "")))
    is_emsoft = any("EMsoft" in line for line in lines[:3])
    layout = _layout(text, names_line, is_emsoft)
    draft = Draft.from_text(text, layout, "EMsoft .ctf" if is_emsoft else "Oxford .ctf")
    draft.header, draft.phases, draft.angle_unit = header, phases, "degrees"
    if layout.width != (named := len(_split_names(text.head[names_line]))):
        draft.notes.assume(
            f"The rows have {layout.width} values for {named} column names; names and values "
            "were matched from the left."
        )
    slices = to_integer(keys.get("zcells", "")) or 1
    if slices > 1 and "z" not in draft.columns and header.points:
        draft.columns["z"] = np.arange(len(draft)) // header.points
    choose_slice(draft, options.scan, slices)
    apply_oxford_rules(draft)
    _read_surface(draft, keys)
    return draft


def _read_surface(draft: Draft, keys: dict[str, str]) -> None:
    """The angles refer to the sample's axes (CS0), and AcqE1 to AcqE3 give the surface in those."""
    surface_deg = [to_number(keys.get(f"acqe{number}", "")) or 0.0 for number in (1, 2, 3)]
    is_tilted = surface_deg[1] % 180 != 0
    # The line "Euler angles refer to ..." may name the surface's own frame.
    if is_tilted and "(cs1)" not in keys.get("euler", "").lower():
        draft.surface_euler_rad = tuple(np.radians(surface_deg).tolist())
        angles = ", ".join(f"{angle_deg:g}°" for angle_deg in surface_deg)
        draft.notes.assume(
            f"The header's AcqE1 to AcqE3 ({angles}) give the surface normal, for the orientation "
            "map and the rotation around particles."
        )


def _split_names(line: str) -> list[str]:
    marked = (split_line(line, separator) for separator in "\t;,")
    return next((names for names in marked if "phi2" in roles_of(names)), line.split())


def _find_column_names(text: TextFile) -> int:
    for position, line in enumerate(text.head[:5000]):
        if "euler1" in line.lower() and "phi2" in roles_of(_split_names(line)):
            return position
    raise InputError(
        "the line that names the columns (Phase, X, Y, ..., Euler1, Euler2, Euler3) is missing",
        remedy="The file is cut short or damaged: export it again.",
        file=text.path,
    )


def _layout(text: TextFile, names_line: int, is_emsoft: bool) -> RowLayout:
    names = _split_names(text.head[names_line])
    roles = roles_of(names)
    if missing := [role for role in _NEEDED if role not in roles]:
        raise InputError(
            f"there is no column for {', '.join(missing)}",
            remedy="Export the map again.",
            file=text.path,
            place=f"line {names_line + 1}",
        )
    lines = [line for line in text.head[names_line + 1 :][:200] if line.strip(' \t,;"')]
    separator = find_separator(lines[0] if lines else "", at_least=6)
    sample = [split_line(line, separator) for line in lines]
    widths = sorted(map(len, sample)) or [len(names)]
    width = widths[len(widths) // 2]
    last_needed = max(roles[role] for role in _NEEDED)
    # Scripts often keep the usual names but leave out the last columns, or add their own.
    if width <= last_needed or len(names) in widths or _looks_shifted(sample, roles):
        width = len(names)
    roles = {role: i for role, i in roles.items() if i < width and role != "kam"}
    if is_emsoft:
        # MAD holds the dot product, BC a similarity, and BS the image quality.
        moved = {"confidence": roles.get("mad"), "contrast": len(names) - 1}
        roles = {role: roles[role] for role in _NEEDED}
        roles |= {role: i for role, i in moved.items() if i and last_needed < i < width}
    elif "bands" not in roles and _are_scores(sample_column(sample, roles.get("error"))):
        roles["confidence"] = roles.pop("error")  # EMSphInx writes its match there
    channels = channel_positions(names, width)
    layout = RowLayout(names_line + 1, separator, width, roles, False, channels)
    return allowing_for_words(layout, sample)


def _are_scores(values: list[str]) -> bool:
    return any(to_number(value) is not None and to_integer(value) is None for value in values)


def _looks_shifted(sample: list[list[str]], roles: dict[str, int]) -> bool:
    """Whether the columns on either side of the angles hold what their names rule out."""
    if not {"error", "mad"} <= roles.keys():
        return True
    codes = [to_integer(value) for value in sample_column(sample, roles["error"])]
    deviations = [to_number(value) or 0 for value in sample_column(sample, roles["mad"])]
    return None in codes or max(deviations, default=0) > 10


def _phases(path: Path, lines: list[str], count: int | None) -> list[DeclaredPhase]:
    starts = [i for i, line in enumerate(lines) if re.match(r'[\s"]*phases\b', line, re.I)]
    if not starts:
        return []
    below = enumerate(lines[starts[-1] + 1 :], starts[-1] + 2)
    listed = [(number, line) for number, line in below if line.strip(' \t,;"')]
    if count is not None and len(listed) < count:
        # A lost line would give every later phase its neighbour's name and symmetry.
        raise InputError(
            f"the header announces {count} phases but describes {len(listed)}",
            remedy="Export the map again.",
            file=path,
            place=f"line {starts[-1] + 1}",
        )
    return [_phase(path, i, number, line) for i, (number, line) in enumerate(listed, 1)]


def _phase(path: Path, phase_id: int, line_number: int, line: str) -> DeclaredPhase:
    fields = _phase_fields(line)
    if len(fields) < 3 or fields[0].count(";") != 2:
        raise InputError(
            f"{quoted(line.strip(), 70)} does not describe a phase",
            remedy="It should hold a;b;c, α;β;γ, a name and a Laue code, with tabs between them.",
            file=path,
            place=f"line {line_number}",
        )
    lengths, angles, name, laue, space_group = (*fields, "", "")[:5]
    return DeclaredPhase(
        id=phase_id,
        name=name,
        symmetry=symmetry.from_oxford(laue),
        cell=[to_number(value) for value in f"{lengths};{angles}".split(";")],
        space_group=to_integer(space_group),
    )


def _phase_fields(line: str) -> list[str]:
    """Tabs separate the fields, unless an editor or a spreadsheet has replaced them."""
    for separator in "\t;,":
        fields = split_line(line, separator)
        if len(fields) >= 3 and fields[0].count(";") == fields[1].count(";") == 2:
            return fields
    fields = split_line(line, ";")
    if len(fields) > 7 and all(to_number(value) is not None for value in fields[:6]):
        return [";".join(fields[:3]), ";".join(fields[3:6]), *fields[6:]]
    # With blanks alone, the name ends at the first two whole numbers.
    spaced = re.match(r"\s*(\S+)\s+(\S+)\s+(\S.{0,200}?)\s+(\d\d?)\s+(\d{1,3})(?:\s|$)", line)
    return list(spaced.groups()) if spaced else []
