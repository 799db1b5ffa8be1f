"""The .ang format of EDAX, also written by ASTAR, EMsoft, EMSphInx and orix."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Final

from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.names import (
    UM_PER_UNIT,
    angle_unit_of,
    channel_positions,
    length_unit_of,
    roles_of,
)
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.formats.edax import (
    COLUMNS,
    NAMES,
    apply_edax_rules,
    apply_emsphinx_rules,
    grid_kind,
)
from isokam.readers.parsing.columns import EULER
from isokam.readers.parsing.limits import check_point_count
from isokam.readers.parsing.rows import (
    RowLayout,
    allowing_for_words,
    find_separator,
    is_number,
    sample_column,
    sample_rows,
    split_line,
)
from isokam.readers.parsing.text import TextFile, to_integer, to_number
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

_PHASE_KEYS: Final = frozenset(
    {"phase", "materialname", "formula", "symmetry", "pointgroupid", "latticeconstants"}
    | {"spacegroup", "numberfamilies"}
)
_VERSION_6: Final = ("PRIAS Bottom Strip", "PRIAS Center Square", "PRIAS Top Strip", "Custom Value")
_KEY_AND_VALUE: Final = re.compile(r"([A-Za-z_]+(?: names)?)[\s:,;]*(.*)")


@dataclass
class _Header:
    keys: dict[str, str] = field(default_factory=dict)
    phases: list[dict[str, str]] = field(default_factory=list)
    writer: str = ""
    first_line: int = 0

    def values(self, key: str) -> list[str]:
        return [part.strip() for part in self.keys.get(key, "").split(",")]


def read(path: Path, options: ReadOptions) -> Draft:
    text = TextFile(path)
    header = _read_header(text)
    grid = _grid(header.keys)
    check_point_count(grid.points or 0, path, "the header claims")
    layout = _layout(text, header, options.columns)
    draft = Draft.from_text(text, layout, f"{header.writer} .ang")
    draft.header = grid
    declared = _phases(header)
    if layout.named_phases:
        declared = _match_names(draft, declared)
    draft.phases = declared
    if len(declared) > 1 and not layout.named_phases and "phase" not in header.phases[0]:
        draft.notes.assume("The header does not number its phases; they were counted from the top.")
    _set_units(draft, header, layout)
    if header.writer == "EMSphInx":
        apply_emsphinx_rules(draft, is_certain=False)
    apply_edax_rules(draft)
    return draft


def _read_header(text: TextFile) -> _Header:
    header, in_notes = _Header(), False
    for position, raw in enumerate(text.head):
        line = raw.strip(' \t",;')
        if not line.startswith("#"):
            values = split_line(line, find_separator(line, at_least=5))
            if sum(map(is_number, values)) >= 3:
                header.first_line = position
                header.writer = _writer(header, "\n".join(text.head[:position]))
                return header
            continue
        match = _KEY_AND_VALUE.match(line.lstrip('# \t,;"'))
        key, value = (match[1].lower(), match[2].strip(' \t"')) if match else ("", "")
        if key in ("notes", "column_notes"):
            in_notes = value.lower() == "start"
        elif not in_notes:
            _add_key(header, key, value)
    raise InputError(
        "there are no data rows below the header", remedy="Export it again.", file=text.path
    )


def _add_key(header: _Header, key: str, value: str) -> None:
    if key not in _PHASE_KEYS:
        header.keys.setdefault(key, value)
    elif key != "phase" or to_integer(value) is not None:
        # Blocks may lack a separator, or a Phase line: a repeated key opens the next one too.
        last = header.phases[-1] if header.phases else None
        if last is None or key in last or (key == "phase" and "symmetry" in last):
            header.phases.append({})
        header.phases[-1][key] = value


def _writer(header: _Header, text: str) -> str:
    if "ACOM" in text.partition("\n")[0] or "ACOM RES" in text:
        return "ASTAR"
    has_no_families = all(phase.get("numberfamilies", "0") == "0" for phase in header.phases)
    if "emsphinx" in text.lower() and has_no_families and "version" not in header.keys:
        return "EMSphInx"
    if "EMsoft" in text:
        return "EMsoft"
    if "column names" in header.keys:
        return "orix"
    bare = [not p.get("materialname") and p.get("numberfamilies") == "0" for p in header.phases]
    return "EMSphInx" if bare and all(bare) and "version" not in header.keys else "EDAX"


def _grid(keys: dict[str, str]) -> HeaderGrid:
    return HeaderGrid(
        kind=grid_kind(keys.get("grid", "")),
        rows=to_integer(keys.get("nrows", "")),
        cols=to_integer(keys.get("ncols_odd", "")),
        even_cols=to_integer(keys.get("ncols_even", "")),
        step_x=to_number(keys.get("xstep", "")),
        step_y=to_number(keys.get("ystep", "")),
    )


def _phases(header: _Header) -> list[DeclaredPhase]:
    phases = []
    for position, keys in enumerate(header.phases, 1):
        code = keys.get("symmetry", "")
        # orix writes some point groups by names that are also EDAX codes: 112 is not code 112.
        as_symbol = symmetry.from_symbol(code) if header.writer == "orix" else None
        number = to_integer(keys.get("phase", ""))
        cell = keys.get("latticeconstants", "")
        phases.append(
            DeclaredPhase(
                id=position if number is None else number,
                name=" ".join(keys.get("materialname", "").split()),
                symmetry=as_symbol
                or symmetry.from_edax(code)
                or symmetry.from_edax(keys.get("pointgroupid", "")),
                cell=[to_number(v) for v in split_line(cell, find_separator(cell)) if v],
                space_group=to_integer(keys.get("spacegroup", "")),
                formula=keys.get("formula", ""),
            )
        )
    return phases


def _layout(text: TextFile, header: _Header, given_names: str | None) -> RowLayout:
    lines = text.head[header.first_line :][:2000]
    separator = find_separator(lines[0], at_least=5)
    sample = sample_rows(lines, separator)
    width = Counter(map(len, sample[:50])).most_common(1)[0][0]
    names = given_names.split(",") if given_names else header.values("column_headers")
    names = names if any(names) else header.values("column names")
    roles = roles_of(names)
    if not given_names and not {*EULER, "x", "y"} <= roles.keys():
        roles = {role: i for i, role in enumerate(COLUMNS[:width]) if role}
        if header.writer in ("ASTAR", "EMsoft"):
            roles.pop("mad", None)
        _move_phase_column(roles, sample, len(header.phases))
        names = _usual_names(header, roles)
    roles = {role: i for role, i in roles.items() if role in COLUMNS and i < width}
    if not {*EULER, "x", "y"} <= roles.keys():
        raise InputError(
            f"three Euler angles, x and y are not all among the {width} values of a row",
            remedy="Check `columns`." if given_names else "Export the map again.",
            file=text.path,
            place=f"line {header.first_line + 1}",
        )
    phase_values = sample_column(sample, roles.get("phase"))
    named = bool(phase_values) and not any(map(is_number, phase_values))
    if named and separator is None:
        width = roles["phase"] + 1
        roles = {role: i for role, i in roles.items() if i < width}
    channels = channel_positions(names, width)
    layout = RowLayout(header.first_line, separator, width, roles, named, channels)
    return allowing_for_words(layout, sample)


def _usual_names(header: _Header, roles: dict[str, int]) -> list[str]:
    """The columns of a file that does not name them."""
    if header.writer != "EDAX" or roles.get("phase", 7) != 7 or roles.get("mad", 9) != 9:
        at = {position: role for role, position in roles.items()}
        return [at.get(position, "") for position in range(max(at) + 1)]
    return [*NAMES, *(_VERSION_6 if to_integer(header.keys.get("version", "")) == 6 else ())]


def _move_phase_column(roles: dict[str, int], sample: list[list[str]], phase_count: int) -> None:
    """Some old files have the fit in column 8, and the phase, if any, further on."""
    eighth = [to_number(value) for value in sample_column(sample, 7)]
    if sum(n is not None and not n.is_integer() for n in eighth) <= len(eighth) / 10:
        return
    roles["mad"] = roles.pop("phase")
    later = {i: sample_column(sample, i) for i in range(8, len(sample[0]))}
    named = [i for i, values in later.items() if not any(map(is_number, values))]
    possible = range(-1, phase_count + 1)
    numbered = [i for i, values in later.items() if all(to_integer(v) in possible for v in values)]
    if named or (len(numbered) == 1 and phase_count > 1):
        roles["phase"] = (named or numbered)[0]


def _match_names(draft: Draft, declared: list[DeclaredPhase]) -> list[DeclaredPhase]:
    """Renumber a column of phase names by the header's phases."""
    by_name = {name_key(phase.name): phase.id for phase in declared}
    if len(by_name) < len(declared):
        draft.refuse("two phases share a name, and the rows give only names", "Rename one in OIM.")
    phases, found = list(declared), draft.columns["phase"].copy()
    for phase in draft.phases:
        number = by_name.get(name_key(phase.name))
        if number is None:
            number = max((known.id for known in phases), default=0) + 1
            phases.append(replace(phase, id=number))
        draft.columns["phase"][found == phase.id] = number
    return phases


def _set_units(draft: Draft, header: _Header, layout: RowLayout) -> None:
    units = dict(enumerate(header.values("column_units")))
    draft.angle_unit = angle_unit_of(units.get(layout.roles["phi1"], ""))
    draft.um_per_unit = UM_PER_UNIT[length_unit_of(units.get(layout.roles["x"], "")) or "um"]
    if header.writer == "ASTAR":
        draft.um_per_unit = 1e-3
        draft.notes.assume(
            "As an ASTAR file, it was read with lengths in nm, and with points of negative "
            "reliability as unindexed."
        )
    elif layout.width == 6 and "version" in header.keys and to_integer(header.keys["version"]) == 1:
        draft.notes.warn(
            "step_in_doubt",
            "Files of version 1 may scale x and y by a factor of 10. Check the step, and correct "
            "it with --step-um.",
            "step_um",
        )
