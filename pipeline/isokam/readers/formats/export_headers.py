"""What the lines above a text export's rows say: column names, phases and size."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final

from isokam.readers.assembly import symmetry
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.names import role_of, roles_of
from isokam.readers.assembly.phases import CELL_KEYS, DeclaredPhase
from isokam.readers.parsing.rows import split_line
from isokam.readers.parsing.text import to_integer, to_number

_OIM_COLUMN: Final = re.compile(r"column\W{0,3}(\d{1,3})(?:-(\d{1,3}))?(?::00|:)?[\s,;]*(.*)", re.I)
_PER_GRAIN: Final = re.compile(
    r"average (orientation|position)|identifying grain|diameter|centroid|center of gravity"
    r"|grain.?size|\barea\b|\becd\b|pixel count|num\w*pixel|\b[xy]cg\b|perimeter|aspect.?ratio"
    r"|(mean|avg)\W?(orientation|euler|phi)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ExportHeader:
    """``names`` carry their units, as in "x (microns)"; ``dialect`` is "" if none is known."""

    names: list[str]
    dialect: str = ""
    phases: list[DeclaredPhase] = field(default_factory=list)
    grid: HeaderGrid = field(default_factory=HeaderGrid)
    last_line: str = ""

    @property
    def is_per_grain(self) -> bool:
        return any(map(_PER_GRAIN.search, self.names or [self.last_line]))


def read_header(lines: Sequence[str], separator: str | None, width: int) -> ExportHeader:
    """``separator`` and ``width`` are those of the data rows."""
    bare = [line.lstrip('#% \t"').rstrip(' \t,;"') for line in lines]
    if names := _oim_names(bare):
        listed = (re.fullmatch(r"(\d{1,3})\s+-\s+(.+)", line) for line in bare)
        phases = [DeclaredPhase(int(match[1]), match[2]) for match in listed if match]
        return ExportHeader(names, "OIM", phases)
    names = _named_columns(lines, separator, width)
    if phases := _bruker_phases(bare):
        return ExportHeader(names, "Bruker", phases)
    if any(line.lower() == "map size:" for line in bare):
        return _pathfinder(names, lines, separator)
    roles = roles_of(names)
    is_oxford = "mad" in roles and "phi1" in roles and "euler" in names[roles["phi1"]].lower()
    return ExportHeader(names, "Channel 5" if is_oxford else "", last_line="".join(lines[-1:]))


def _oim_names(lines: Sequence[str]) -> list[str]:
    """From lines such as "Column 4-5: x, y (coordinates of point in microns)"."""
    names: dict[int, str] = {}
    for match in filter(None, map(_OIM_COLUMN.match, lines)):
        first, last = int(match[1]), int(match[2] or match[1])
        title, bracket, remark = match[3].replace('"', "").partition("(")
        parts = re.findall(r"\w+", title) if last > first else [title]
        if len(parts) != last - first + 1:
            parts = [title] * (last - first + 1)
        if last == first and "phase" in title.lower():
            parts = ["phase"]
        names |= {first + i: f"{part} {bracket}{remark}" for i, part in enumerate(parts)}
    if len(names) < 3:
        return []
    return [names.get(position, "") for position in range(1, max(names) + 1)]


def _named_columns(lines: Sequence[str], separator: str | None, width: int) -> list[str]:
    """The nearest line that names known columns, with the units of the line below it."""
    lines = [line for line in lines if line.strip(' \t,;"#')][-30:]
    for position in reversed(range(len(lines))):
        splits = _ways_to_split(re.sub(r'^(\s*"?)[#%]+ *', r"\1", lines[position]), separator)
        names = max(splits, key=lambda names: (len(names) == width, len(roles_of(names))))
        if len(roles_of(names)) < 2:
            continue
        units = split_line(lines[-1], separator) if position == len(lines) - 2 else []
        if len(units) <= len(names) and not any(map(role_of, units)):
            names[: len(units)] = [f"{n} ({unit})" for n, unit in zip(names, units, strict=False)]
        return [name.removesuffix(" ()") for name in names]
    return []


def _ways_to_split(line: str, separator: str | None) -> list[list[str]]:
    # Between blanks, a unit in brackets belongs to the name before it.
    words = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", line.replace('"', ""))
    return [
        *(split_line(line, mark) for mark in (separator or "\t", "\t", ";", ",")),
        words,
        re.split(r"\s{2,}", line.strip()),
    ]


def _bruker_phases(lines: Sequence[str]) -> list[DeclaredPhase]:
    blocks: list[dict[str, str]] = []
    for line in lines:
        key, _, value = line.partition(":")
        if re.fullmatch(r"phase ?\d+", key, re.IGNORECASE):
            blocks.append({})
        elif blocks:
            blocks[-1][key.strip().lower()] = value.strip(' \t,;"')
    return [
        DeclaredPhase(
            id=number,
            name=keys.get("name", ""),
            symmetry=symmetry.from_space_group_symbol(keys["spacegroup"]),
            cell=[to_number(keys.get(key, "")) for key in CELL_KEYS],
        )
        for number, keys in enumerate(blocks, 1)
        if "spacegroup" in keys
    ]


def _pathfinder(names: list[str], lines: Sequence[str], separator: str | None) -> ExportHeader:
    phases, size = [], {}
    for values in (split_line(line, separator) for line in lines):
        if len(values) >= 3 and (number := to_integer(values[0])):
            phases.append(DeclaredPhase(number, " ".join(values[1:-1])))
        elif len(values) == 2:
            size[values[0].lower()] = to_integer(values[1])
    grid = HeaderGrid(rows=size.get("y"), cols=size.get("x"))
    return ExportHeader(names, "Pathfinder", phases, grid)
