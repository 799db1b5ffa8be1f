"""Which rows of a table are its title, its column names, its data and its notes."""

import re
from collections import Counter
from pathlib import Path
from typing import Final

from isokam.readers.parsing.text import is_error_value, quoted
from isokam.readers.tables.cell_numbers import NO_NUMBER, cell_text, holds_number
from isokam.readers.tables.cells import Cell, Row, TableCells
from isokam.readers.tables.expected import Expected
from isokam.support.errors import InputError

_TOP_ROWS: Final = 500
_UNIT: Final = re.compile(
    r"[(\[].*[)\]]|[-–°%#]|deg(rees?)?|rad(ians?)?|[µμunm]m[2²]?|counts?|units?|px|pixels?",
    re.IGNORECASE,
)
_FILE_NAME: Final = re.compile(r"\w\.[A-Za-z]\w{1,5}$")
_TOTAL: Final = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


def split_at_header(
    file: Path, rows: list[Row], expected: Expected, assumptions: list[str]
) -> tuple[list[Cell], list[Row]]:
    """The column names, and the rows below them."""
    if not rows:
        raise InputError("the table is empty", remedy="Save it again.", file=file)
    named = _lines_that_name(rows[:_TOP_ROWS], expected)
    if expected.unnamed:
        return _split_numbers(rows, next(iter(named), None), expected.unnamed, assumptions)
    start = named[0] if len(named) == 1 else _guess_header(file, rows)
    start = start if start in named or not named else named[0]
    if start:
        assumptions.append(
            f"The column names are on line {rows[start][0]}; the text above is a title."
        )
    return rows[start][1], rows[start + 1 :]


def _lines_that_name(rows: list[Row], expected: Expected) -> list[int]:
    """The lines with the most expected names. A title that has such a word gives way."""
    scores = [
        (expected.columns_among(cells), len(cells) > 1, not any(map(_is_value, cells)))
        for _, cells in rows
    ]
    best = max(scores)
    return [position for position, score in enumerate(scores) if score == best and best[0]]


def _is_value(cell: Cell) -> bool:
    return holds_number(cell) or _FILE_NAME.search(str(cell)) is not None


def _split_numbers(
    rows: list[Row], start: int | None, unnamed: tuple[str, ...], assumptions: list[str]
) -> tuple[list[Cell], list[Row]]:
    below = rows if start is None else rows[start + 1 :]
    data = [row for row in below if not _is_comment(row[1])]
    if lines := [line for line, cells in below if _is_comment(cells) and _are_numbers(cells)]:
        assumptions.append(f"Numbers behind a # were left out, the first on line {lines[0]}.")
    if start is not None:
        names = rows[start][1]
        # Between blanks, a # before the names is no column of its own.
        is_shifted = names[0] == "#" and all(len(cells) < len(names) for _, cells in data)
        return [cell_text(name).lstrip("# ") or name for name in names[is_shifted:]], data
    first = next((i for i, (_, cells) in enumerate(data) if _are_numbers(cells)), 0)
    if first and len(data[first - 1][1]) == len(data[first][1]):
        return data[first - 1][1], data[first:]  # names, but not the expected ones
    if first:
        assumptions.append(f"The text above line {data[first][0]} is a title.")
    assumptions.append(f"The columns have no names, and were taken as {', '.join(unnamed)}.")
    return list(unnamed), data[first:]


def _is_comment(cells: list[Cell]) -> bool:
    return str(cells[0]).startswith("#") and not is_error_value(str(cells[0]))


def _are_numbers(cells: list[Cell]) -> bool:
    return 2 * sum(map(holds_number, cells)) > len(cells)


def _guess_header(file: Path, rows: list[Row]) -> int:
    """The last full line of text above the first full row that holds a number."""
    top = [[cell for cell in cells if cell != ""] for _, cells in rows[:_TOP_ROWS]]
    widths = Counter(len(cells) for cells in top if len(cells) > 1) or Counter([1])
    usual = max(widths, key=lambda width: (widths[width], width))
    texts: list[int] = []
    for position, cells in enumerate(top):
        numbers = sum(map(holds_number, cells))
        if texts and _are_units(cells):
            continue
        if numbers == 0 and len(cells) >= max(min(2, usual), usual - 1):
            texts.append(position)
        elif numbers and texts and len(cells) >= min(2, usual):
            # Of the rows of text that are not data, the fullest and last names the columns.
            named = [i for i in texts if not _resembles_data(top[i], top[position:])]
            return max(named or texts[:1], key=lambda i: (len(top[i]), i))
    full = next((i for i, cells in enumerate(top) if len(cells) >= usual), 0)
    if all(map(holds_number, top[full])) or (not texts and holds_number(top[full][-1])):
        raise InputError(
            "the table has no row of column names",
            remedy="Add one above the values, such as level,value.",
            file=file,
            place=f"line {rows[full][0]}",
        )
    return full


def _resembles_data(cells: list[Cell], data: list[list[Cell]]) -> bool:
    return any(
        str(cell).casefold() in NO_NUMBER
        or _FILE_NAME.search(str(cell))
        or any(cell in row for row in data)
        for cell in cells
    )


def _are_units(cells: list[Cell]) -> bool:
    return all(isinstance(cell, str) and _UNIT.fullmatch(cell) for cell in cells if cell != "")


def units_in(rows: list[Row]) -> list[Cell]:
    """The row of units at the top, if there is one."""
    return rows[0][1] if rows and _are_units(rows[0][1]) else []


def without_remarks(
    rows: list[Row], width: int, expected: Expected, assumptions: list[str]
) -> list[Row]:
    """Leave out a row of units at the top, and a row of totals and notes at the foot."""

    def leave_out(position: int, kind: str) -> None:
        line, cells = rows.pop(position)
        start = next(cell for cell in cells if cell != "")
        assumptions.append(f"Line {line} ({quoted(cell_text(start))}) was left out as {kind}.")

    rows = list(rows)
    if units_in(rows):
        leave_out(0, "a row of units")
    while len(rows) > 1 and width > 1:
        cells = rows[-1][1]
        column = next(i for i, cell in enumerate(cells) if cell != "")
        if holds_number(cells[column]) or any(cells[column] in other for _, other in rows[:-1]):
            break
        if any(expected.is_label(cell) or _FILE_NAME.search(str(cell)) for cell in cells):
            break
        if _TOTAL.fullmatch(str(cells[column])):
            leave_out(-1, "a row of totals")
        elif len(cells) == 1:
            leave_out(-1, "a note")
        else:
            break
    return rows


def check_widths(
    file: Path, cells: TableCells, width: int, rows: list[Row], assumptions: list[str]
) -> None:
    for line, row in rows:
        # Between blanks an empty cell cannot be seen, so a short row is shifted too.
        if len(row) > width or (cells.separator == " " and len(row) < width):
            hint = "If it has decimal commas, separate the columns by semicolons."
            raise InputError(
                f"there are {width} column names, but this row has {len(row)} cells",
                remedy=hint if cells.separator == "," else "Correct it, or name every column.",
                file=file,
                place=f"line {line}",
            )
    if short := [line for line, _ in rows if cells.written_widths[line] < width]:
        assumptions.append(
            f"{len(short)} rows have fewer cells than there are columns, the first on line "
            f"{short[0]}; the missing cells were taken to be the last ones."
        )
