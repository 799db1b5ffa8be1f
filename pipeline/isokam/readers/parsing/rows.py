"""The rows of numbers below a header, read block by block into one array a column.

Regular blocks go through pandas. A block that pandas cannot take as it stands is read line by
line, which either copes or names the line at fault.
"""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from isokam.readers.parsing.columns import (
    QUALITIES,
    Columns,
    allocate_columns,
    resize_columns,
    store_columns,
)
from isokam.readers.parsing.limits import MAX_POINTS, check_point_count
from isokam.readers.parsing.text import TextFile, decode, is_error_value, quoted
from isokam.support.cores import map_on_threads
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

PANDAS_FROM_BYTES = 500_000  # below this, importing pandas costs more than it saves
_MOST_THREADS: Final = 2
_MISSING: Final = (
    *("", "nan", "NaN", "NAN", "-nan", "-nan(ind)", "1.#QNAN", "-1.#IND"),
    *("NA", "N/A", "n/a", "#N/A"),
)
_MISSING_BYTES: Final = frozenset(word.encode() for word in _MISSING)
_NUMBER: Final = re.compile(r"[-+]?(\d+(\.\d*|,\d+)?|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class RowLayout:
    """Where the rows begin and what they hold.

    ``roles`` gives the position of each column that is wanted, and ``width`` the number of values
    in a row. ``separator`` is None for runs of blanks. With ``named_phases`` the phase column
    holds names. ``channels`` gives the positions of the columns that can be read on request, by
    name. With ``ends_in_words`` the last value may contain blanks, even where they separate.
    ``left_out`` are the positions that should hold a quality, but hold words.
    """

    first_line: int
    separator: str | None
    width: int
    roles: Mapping[str, int]
    named_phases: bool = False
    channels: Mapping[str, int] = field(default_factory=dict)
    ends_in_words: bool = False
    left_out: tuple[int, ...] = ()


@dataclass
class Rows:
    """What was read. The three Euler angles are one column, ``euler``, of shape (n, 3).

    ``spellings`` leads from each phase's name as written to its entry in ``phase_names``, and
    ``garbled`` says that one is not UTF-8. ``cut`` says that a last, incomplete line was left out;
    ``open_end`` that the last value of the last row is in use and may have lost digits.
    """

    columns: Columns
    phase_names: list[str] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)
    garbled: bool = False
    cut: bool = False
    open_end: bool = False


class _BadLineError(Exception):
    """Arguments: the line's position in its block, and the cause."""


def split_line(line: str, separator: str | None) -> list[str]:
    """The values of a line, without quotes, blanks, or empty values at the end."""
    if separator is None:
        return line.split()
    values = _split_quoted(line, separator) if '"' in line else line.split(separator)
    values = [value.strip() for value in values]
    while values and not values[-1]:
        values.pop()
    return values


def _split_quoted(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\r")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def is_number(text: str) -> bool:
    return text in _MISSING or (len(text) < 60 and _NUMBER.fullmatch(text) is not None)


def sample_column(sample: list[list[str]], position: int | None) -> list[str]:
    """The values that some split lines have at a position; none if there is no such column."""
    return [
        values[position] for values in sample if position is not None and position < len(values)
    ]


def find_separator(line: str, at_least: int = 3) -> str | None:
    """The separator that cuts a data row into the most numbers."""

    def numbers(separator: str | None) -> int:
        return sum(bool(value) and is_number(value) for value in split_line(line, separator))

    # Where blanks or semicolons give a row, its commas are decimal commas.
    plain = max(("\t", ";", None), key=numbers)
    return plain if numbers(plain) >= min(at_least, numbers(",")) else ","


def sample_rows(lines: list[str], separator: str | None) -> list[list[str]]:
    """The values of lines that follow a header, less comments. Some rows' ids begin with #."""
    rows = [values for line in lines if (values := split_line(line, separator))]
    return [values for values in rows if not values[0].startswith("#")] or rows


def holds_words(sample: list[list[str]], position: int | None) -> bool:
    """Whether most of a column's values are no numbers."""
    values = list(filter(None, sample_column(sample, position)))
    return 2 * sum(map(is_number, values)) < len(values)


def allowing_for_words(layout: RowLayout, sample: list[list[str]]) -> RowLayout:
    """The layout, less the qualities and channels whose columns hold words."""
    words = {i for i in range(layout.width) if holds_words(sample[:200], i)}
    needed = max(i for role, i in layout.roles.items() if role not in QUALITIES)
    trailing = min((i for i in words if i >= needed), default=None)
    if layout.separator is None and trailing is not None:
        # A name may have blanks in it, so all that follows it belongs to it.
        numbers = set(range(trailing, layout.width)) - words
        is_uneven = len(set(map(len, sample[:-1]))) > 1
        is_spare = trailing > needed and not numbers & set(layout.roles.values())
        if not numbers or (is_uneven and is_spare):
            layout = replace(layout, width=trailing + 1, ends_in_words=True)
    usable = set(range(layout.width)) - words
    roles = {role: i for role, i in layout.roles.items() if role not in QUALITIES or i in usable}
    return replace(
        layout,
        roles=roles,
        left_out=tuple(i for r, i in layout.roles.items() if r not in roles and i < layout.width),
        channels={name: i for name, i in layout.channels.items() if i in usable},
    )


def read_rows(text: TextFile, layout: RowLayout) -> Rows:
    """Read every row, in memory that does not grow with the text."""
    rows = Rows({})
    count = 0
    for size_bytes, part in _parsed_blocks(text, layout, rows):
        if layout.named_phases:
            part["phase"] = _number_names(part["phase"], rows)
        added = len(part["x"])
        check_point_count(count + added, text.path)
        if not rows.columns:
            # Room that is never written to costs nothing, whereas growing copies.
            expected = math.ceil(1.3 * added * text.path.stat().st_size / size_bytes)
            rows.columns = allocate_columns(layout.roles, min(expected, MAX_POINTS))
        if count + added > len(rows.columns["x"]):
            resize_columns(rows.columns, (count + added) * 9 // 8)
        store_columns(rows.columns, part, count)
        count += added
    if count == 0:
        raise InputError(
            "there are no data rows below the header", remedy="Export it again.", file=text.path
        )
    resize_columns(rows.columns, count)
    return rows


def read_column(text: TextFile, layout: RowLayout, position: int, count: int) -> NDArray[Any]:
    """One more column of the ``count`` rows that were read; NaN if the last was cut in it."""
    wanted = {role: i for role, i in layout.roles.items() if role in ("x", "phase") or i == 0}
    found = read_rows(text, replace(layout, roles={**wanted, "channel": position})).columns
    return np.append(found["channel"], np.float32(np.nan))[:count]


def line_of_row(text: TextFile, layout: RowLayout, row: int) -> str:
    """Where a row stands in the file. This reads the file again, so it is for errors only."""
    lines = (
        line
        for block in text.blocks(layout.first_line)
        for line in block.removesuffix(b"\n").split(b"\n")
    )
    numbers = (
        n for n, line in enumerate(lines, layout.first_line + 1) if _holds_data(line, layout)
    )
    return f"line {next(itertools.islice(numbers, row, None), '?')}"


def _number_names(names: NDArray[Any], rows: Rows) -> NDArray[Any]:
    """Number phase names from 1 in order of appearance."""
    known = {name_key(name): number for number, name in enumerate(rows.phase_names, 1)}
    numbers: dict[bytes, float] = {}
    for raw in dict.fromkeys(names.tolist()):
        text = decode(raw)
        name = " ".join(text.split())
        key = name_key(name)
        if key not in known and len(known) < 1000:
            rows.phase_names.append(name)
            known[key] = len(rows.phase_names)
        numbers[raw] = known.get(key, math.inf)
        rows.garbled |= text.encode() != raw
        if key in known:
            rows.spellings[name] = rows.phase_names[known[key] - 1]
    return np.array([numbers[raw] for raw in names.tolist()], dtype=float)


def _parsed_blocks(text: TextFile, layout: RowLayout, rows: Rows) -> Iterator[tuple[int, Columns]]:
    use_pandas = text.path.stat().st_size >= PANDAS_FROM_BYTES and not layout.named_phases

    def parse(numbered: tuple[int, bytes]) -> tuple[int, Columns]:
        position, block = numbered
        whole = block if block.endswith(b"\n") else _close_last_line(block, layout, rows)
        try:
            return len(block), _parse(whole, layout, use_pandas)
        except _BadLineError as error:
            earlier = itertools.islice(text.blocks(layout.first_line), position)
            line = layout.first_line + sum(b.count(b"\n") for b in earlier) + error.args[0] + 1
            raise InputError(
                error.args[1],
                remedy="Correct that line, or export the map again.",
                file=text.path,
                place=f"line {line}",
            ) from None

    return map_on_threads(parse, enumerate(text.blocks(layout.first_line)), _MOST_THREADS)


def _close_last_line(block: bytes, layout: RowLayout, rows: Rows) -> bytes:
    """Keep a last line that has no line end, unless it shows signs of having been cut."""
    start = block.rfind(b"\n") + 1
    line = decode(block[start:])
    if not _holds_data(block[start:], layout):
        return block
    values = split_line(line, layout.separator)
    if len(values) < layout.width:
        rows.cut = line.count(layout.separator or "\n") < layout.width - 1
    elif layout.width - 1 in layout.roles.values() and line[-1] not in ' \t;"':
        earlier = decode(block[max(0, start - 20_000) : start]).split("\n")[1:-1]
        endings = [" ".join(split_line(e, layout.separator)[layout.width - 1 :]) for e in earlier]
        rows.cut = _is_shortened(" ".join(values[layout.width - 1 :]), endings)
        rows.open_end = not rows.cut
    return block[:start] if rows.cut else block


def _is_shortened(value: str, earlier: list[str]) -> bool:
    """Whether a value is the start of an earlier name, or lacks decimals that all others have."""
    if not _NUMBER.fullmatch(value):
        is_start = any(other.startswith(value) for other in earlier) or is_number(value + "0")
        return is_start and value not in earlier
    usual = {_decimals(other) for other in earlier if _NUMBER.fullmatch(other)}
    return len(earlier) > 4 and len(usual) == 1 and _decimals(value) < min(usual)


def _decimals(number: str) -> int:
    return len(number.replace(",", ".").partition(".")[2])


def _holds_data(line: bytes, layout: RowLayout) -> bool:
    """A line that begins with # is a comment, unless it is a row that begins with #3 or #N/A."""
    start = line.lstrip(b' \t\r,;"')[:1]
    if start != b"#":
        return bool(start)
    values, roles = split_line(decode(line), layout.separator), layout.roles
    if is_error_value(values[0]):
        return True
    x = "".join(values[roles["x"] :][:1])
    if not _NUMBER.fullmatch(x) or values[0] == "#":
        return False
    first = next((role for role, position in roles.items() if position == 0), None)
    may_be_words = first in (None, "channel") or (first == "phase" and layout.named_phases)
    is_row = layout.separator is not None or len(values) == layout.width or layout.ends_in_words
    return is_row and may_be_words


def _parse(block: bytes, layout: RowLayout, use_pandas: bool) -> Columns:
    parsed = _parse_with_pandas(block, layout) if use_pandas else None
    return _parse_by_line(block, layout) if parsed is None else parsed


def _parse_with_pandas(block: bytes, layout: RowLayout) -> Columns | None:
    """None unless every line is a full row of numbers."""
    import pandas as pd

    if b"\0" in block:  # pandas would take it for the end of a number
        return None
    has_commas = layout.separator != "," and b"," in block
    try:
        table = pd.read_csv(
            io.BytesIO(block),
            sep=layout.separator or r"\s+",
            decimal="," if has_commas else ".",
            header=None,
            dtype=np.float64,
            keep_default_na=False,
            na_values=list(_MISSING),
            quoting=csv.QUOTE_NONE,
            low_memory=False,
        )
    except ValueError:
        return None
    count, width = table.shape
    if width < layout.width or any(table[i].notna().any() for i in range(layout.width, width)):
        return None
    columns: Columns = {role: table[i].to_numpy() for role, i in layout.roles.items()}
    if np.isnan(columns["x"]).any():
        return None
    # pandas refuses long rows, but fills short ones with NaN.
    if table[layout.width - 1].isna().any():
        separator = layout.separator
        found = block.count(separator.encode()) + count if separator else len(block.split())
        if found != count * width:
            return None
    return columns


def _parse_by_line(block: bytes, layout: RowLayout) -> Columns:
    positions, table = [], []
    for position, line in enumerate(block.split(b"\n")):
        if _holds_data(line, layout):
            positions.append(position)
            table.append(_values(line, layout, position))
    cells = {role: [values[i] for values in table] for role, i in layout.roles.items()}
    columns: Columns = {}
    if layout.named_phases:
        columns["phase"] = np.array(cells.pop("phase"), dtype=object)
    has_points = any(b"." in b"".join(column) for column in cells.values())
    for role, column in cells.items():
        plain = column if has_points else [cell.replace(b",", b".") for cell in column]
        try:
            columns[role] = np.array(list(map(float, plain)))
        except ValueError:
            pairs = zip(plain, positions, strict=True)
            columns[role] = np.array([_number(cell, role, position) for cell, position in pairs])
    return columns


def _values(line: bytes, layout: RowLayout, position: int) -> list[bytes]:
    width, separator = layout.width, layout.separator
    if separator is None:
        values = line.split(None, width - 1 if layout.ends_in_words else -1)
    else:
        values = line.split(separator.encode())
        if b'"' in line:
            values = [value.encode() for value in _split_quoted(decode(line), separator)]
        while len(values) > width and not values[-1].strip():
            values.pop()
    if len(values) != width:
        raise _BadLineError(
            position,
            f"{width} values are expected, but this row has {len(values)}: "
            f"{quoted(decode(line.strip()), 90)}",
        )
    return values


def _number(cell: bytes, role: str, position: int) -> float:
    if cell.strip() in _MISSING_BYTES:
        return math.nan
    try:
        return float(cell)
    except ValueError:
        text = decode(cell.strip())
        mixed = "," in text and not re.search(r"[^-+\d.,]", text)
        fault = "has a comma, though the file has decimal points" if mixed else "is not a number"
        raise _BadLineError(position, f"{quoted(text)} in the {role} column {fault}") from None
