"""Tables of groups and values, as spreadsheets and people save them."""

import math
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final, Literal, NoReturn, TypeAlias

import numpy as np

from isokam.arrays import Floats
from isokam.errors import InputError
from isokam.options.reading import TableOptions
from isokam.readers.cells import Cell, Cells, Row, read_cells
from isokam.readers.text import quoted

Decimal: TypeAlias = Literal["point", "comma"]

_DEFAULTS: Final = TableOptions()
_NO_VALUE: Final = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "n.a.", "<na>"})
# These may also be the name of a group, such as the treatment "none".
_NO_NUMBER: Final = _NO_VALUE | {"none", "-", "–", "—", "--", "."}
_INFINITY: Final = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_DOUBTFUL: Final = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}'’\u00a0\u202f ][0-9]{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_NUMBERS: Final[dict[Decimal, re.Pattern[str]]] = {
    "point": _number_pattern(".", ","),
    "comma": _number_pattern(",", "."),
}


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns, found regardless of letter case and of blanks around a name."""

    path: Path
    columns: tuple[str, ...]
    assumptions: tuple[str, ...]
    _rows: list[Row] = field(repr=False)
    _positions: tuple[int, ...] = field(repr=False)
    _sheet: str | None = field(repr=False)
    _decimal: Decimal | None = field(repr=False)

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, name: str) -> bool:
        return _key(name) in map(_key, self.columns)

    def place(self, row: int) -> str:
        """Where a row, counted from 0, stands in the file."""
        number = self._rows[row][0]
        return f"line {number}" if self._sheet is None else f"sheet {self._sheet}, row {number}"

    def labels(self, name: str) -> list[str | None]:
        """A column as text, with None for an empty cell and a point as the decimal mark."""
        labels: list[str | None] = []
        for row, cell in enumerate(self._cells(name)):
            if isinstance(cell, float):
                labels.append(f"{cell:.15g}")
            elif cell.casefold() in _NO_VALUE:
                labels.append(None)
            else:
                labels.append(self._plain_number(cell, row, name) or cell)
        return labels

    def numbers(self, name: str) -> Floats:
        """A column as numbers, with NaN for an empty cell."""
        cells = self._cells(name)
        return np.array([self._number(cell, row, name) for row, cell in enumerate(cells)], float)

    def _cells(self, name: str) -> list[Cell]:
        found = [i for i, column in enumerate(self.columns) if _key(column) == _key(name)]
        if len(found) > 1:
            found = [i for i in found if self.columns[i] == name.strip()] or found
        if not found:
            listed = ", ".join(map(quoted, self.columns))
            remedy = f"The columns are {listed}."
            raise InputError(f"there is no column {quoted(name)}", remedy=remedy, file=self.path)
        if len(found) > 1:
            cause = f"{len(found)} columns are named {quoted(name)}"
            raise InputError(cause, remedy="Rename all but one.", file=self.path)
        position = self._positions[found[0]]
        return [cells[position] if position < len(cells) else "" for _, cells in self._rows]

    def _number(self, cell: Cell, row: int, name: str) -> float:
        if isinstance(cell, float):
            return cell
        if cell.casefold() in _NO_NUMBER:
            return math.nan
        plain = cell if _INFINITY.fullmatch(cell) else self._plain_number(cell, row, name)
        if plain is None:
            remedy = "Correct it, or leave the cell empty."
            if _readings(cell):
                remedy = f"This table has a decimal {self._decimal}: write all its numbers so."
            self._refuse(row, name, f"{quoted(cell)} is not a number", remedy)
        return float(plain)

    def _plain_number(self, cell: str, row: int, name: str) -> str | None:
        readings = _readings(cell)
        if self._decimal is None and len(set(readings.values())) > 1:
            self._refuse(
                row,
                name,
                f"{quoted(cell)} may mean {readings['point']} or {readings['comma']}",
                "State the decimal mark with --decimal point or --decimal comma.",
            )
        return readings.get(self._decimal) if self._decimal else next(iter(readings.values()), None)

    def _refuse(self, row: int, name: str, cause: str, remedy: str) -> NoReturn:
        place = f"{self.place(row)}, column {quoted(name.strip())}"
        raise InputError(cause, remedy=remedy, file=self.path, place=place)


def read_table(path: str | os.PathLike[str], options: TableOptions = _DEFAULTS) -> Table:
    """Read a CSV, TSV or .xlsx table that has a row of column names."""
    file = Path(path)
    cells = read_cells(file, options.sheet)
    assumptions = list(cells.assumptions)
    start = _find_header(file, cells.rows)
    (header_line, header), rows = cells.rows[start], cells.rows[start + 1 :]
    if start:
        assumptions.append(
            f"The column names are on line {header_line}; the text above is a title."
        )
    if not rows:
        raise InputError("there are no rows below the column names", file=file)
    if cells.separator is not None:
        _check_widths(file, cells.separator, len(header), rows)
    decimal = options.decimal or _find_decimal(cells, rows, assumptions)
    positions = tuple(i for i, name in enumerate(header) if name != "")
    names = tuple(_name(header[i]) for i in positions)
    return Table(file, names, tuple(assumptions), rows, positions, cells.sheet, decimal)


def _name(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.split())


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


def _readings(text: str) -> dict[Decimal, str]:
    """A number as Python writes it, under each decimal mark that the text allows."""
    text = text.replace("−", "-")
    readings = {}
    for decimal, pattern in _NUMBERS.items():
        if len(text) < 400 and pattern.fullmatch(text):
            mark = "." if decimal == "point" else ","
            readings[decimal] = re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", ".")
    return readings


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_readings(cell))


def _find_header(file: Path, rows: list[Row]) -> int:
    """The last full line of text above the first full row that holds a number."""
    if not rows:
        raise InputError("the table is empty", remedy="Save it again.", file=file)
    top = [[cell for cell in cells if cell != ""] for _, cells in rows[:500]]
    widths = Counter(len(cells) for cells in top if len(cells) > 1) or Counter([1])
    usual = max(widths, key=lambda width: (widths[width], width))
    texts: list[int] = []
    for position, cells in enumerate(top):
        numbers = sum(map(_is_number, cells))
        if numbers == 0 and len(cells) >= max(min(2, usual), usual - 1):
            texts.append(position)
        elif numbers and texts and len(cells) >= min(2, usual):
            # Text rows such as "A,NA" are data; of the others, the fullest and last names columns.
            named = [i for i in texts if not _NO_NUMBER & {str(c).casefold() for c in top[i]}]
            return max(named or texts[:1], key=lambda i: (len(top[i]), i))
    full = next((i for i, cells in enumerate(top) if len(cells) >= usual), 0)
    if all(map(_is_number, top[full])) or (not texts and _is_number(top[full][-1])):
        raise InputError(
            "the table has no row of column names",
            remedy="Add one above the values, such as level,value.",
            file=file,
            place=f"line {rows[full][0]}",
        )
    return full


def _check_widths(file: Path, separator: str, width: int, rows: list[Row]) -> None:
    for line, cells in rows:
        # Between blanks an empty cell cannot be seen, so a short row is shifted too.
        if len(cells) > width or (separator == " " and len(cells) < width):
            hint = "If it has decimal commas, separate the columns by semicolons."
            raise InputError(
                f"this row has {len(cells)} cells, but there are {width} column names",
                remedy=hint if separator == "," else "Correct it, or name every column.",
                file=file,
                place=f"line {line}",
            )


def _find_decimal(cells: Cells, rows: list[Row], assumptions: list[str]) -> Decimal | None:
    """The mark that the numbers prove; None where they leave it open."""
    texts = {cell for _, row in rows for cell in row if isinstance(cell, str)}
    marked = [text for text in texts if "," in text or "." in text]
    proofs = Counter(next(iter(found)) for text in marked if len(found := _readings(text)) == 1)
    doubtful = [text for text in marked if _DOUBTFUL.fullmatch(text)]
    if proofs:
        decimal = max(sorted(proofs), key=proofs.__getitem__)
        if decimal == "comma":
            assumptions.append("The numbers have decimal commas.")
        if len(proofs) > 1 and doubtful:
            return None
        other = [text for text in doubtful if ("." if decimal == "comma" else ",") in text]
        # 1.234 among decimal commas may be a thousand, or a slip of the hand.
        return None if other else decimal
    if any("," in text for text in doubtful) or (doubtful and cells.separator == ";"):
        return None
    return "point"
