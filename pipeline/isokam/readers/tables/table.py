"""Tables of groups and values, as spreadsheets and people save them."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Final, NoReturn

import numpy as np

from isokam.arrays import Floats
from isokam.errors import InputError
from isokam.options.reading import TableOptions
from isokam.readers.parsing.text import quoted
from isokam.readers.tables.cell_numbers import (
    NO_NUMBER,
    NO_VALUE,
    Notation,
    cell_text,
    find_notation,
    readings,
)
from isokam.readers.tables.cells import Cell, Row, read_cells
from isokam.readers.tables.layout import check_widths, find_header, without_remarks

if TYPE_CHECKING:
    import pandas as pd

_DEFAULTS: Final = TableOptions()
_INFINITY: Final = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class InputTable:
    """Named columns, found regardless of letter case and of blanks around a name."""

    path: Path | None
    columns: tuple[str, ...]
    assumptions: tuple[str, ...]
    _rows: list[Row] = field(repr=False)
    _positions: tuple[int, ...] = field(repr=False)
    _sheet: str | None = field(repr=False)
    _notation: Notation = field(repr=False)
    _orders: dict[str, list[str]] = field(repr=False, default_factory=dict)

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, name: str) -> bool:
        return _key(name) in map(_key, self.columns)

    def place(self, row: int) -> str:
        """Where a row, counted from 0, stands in the file."""
        number = self._rows[row][0]
        if self.path is None:
            return f"row {number}"
        return f"line {number}" if self._sheet is None else f"sheet {self._sheet}, row {number}"

    def order(self, name: str) -> list[str] | None:
        """The levels from first to last, if the column is an ordered pandas categorical."""
        return self._orders.get(_key(name))

    def labels(self, name: str) -> list[str | None]:
        """A column as text, with None for an empty cell and a point as the decimal mark."""
        labels: list[str | None] = []
        for row, cell in enumerate(self._cells(name)):
            if isinstance(cell, float):
                labels.append(cell_text(cell))
            elif cell.casefold() in NO_VALUE:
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
        if cell.casefold() in NO_NUMBER:
            return math.nan
        plain = cell if _INFINITY.fullmatch(cell) else self._plain_number(cell, row, name)
        if plain is None:
            remedy = "Correct it, or leave the cell empty."
            if readings(cell):
                remedy = (
                    f"This table has a decimal {self._notation.decimal}: write all its numbers so."
                )
            self._refuse(row, name, f"{quoted(cell)} is not a number", remedy)
        return float(plain)

    def _plain_number(self, cell: str, row: int, name: str) -> str | None:
        found = readings(cell)
        if self._notation.leaves_in_doubt(cell):
            self._refuse(
                row,
                name,
                f"{quoted(cell)} may mean {found['point']} or {found['comma']}",
                "State the decimal mark with `decimal=point` or `decimal=comma`.",
            )
        decimal = self._notation.decimal
        return found.get(decimal) if decimal else next(iter(found.values()), None)

    def _refuse(self, row: int, name: str, cause: str, remedy: str) -> NoReturn:
        place = f"{self.place(row)}, column {quoted(name.strip())}"
        raise InputError(cause, remedy=remedy, file=self.path, place=place)


def read_table(path: str | os.PathLike[str], options: TableOptions = _DEFAULTS) -> InputTable:
    """Read a CSV, TSV or .xlsx table that has a row of column names."""
    file = Path(path)
    cells = read_cells(file, options.sheet)
    assumptions = list(cells.assumptions)
    start = find_header(file, cells.rows)
    (header_line, header), rows = cells.rows[start], cells.rows[start + 1 :]
    if start:
        assumptions.append(
            f"The column names are on line {header_line}; the text above is a title."
        )
    rows = without_remarks(rows, len(header), assumptions)
    if not rows:
        raise InputError("there are no rows below the column names", file=file)
    if cells.separator is not None:
        check_widths(file, cells, len(header), rows, assumptions)
    notation = Notation(options.decimal, groups_thousands=True)
    if options.decimal is None:
        notation = find_notation(cells, rows, assumptions)
    positions = tuple(i for i, name in enumerate(header) if name != "")
    names = tuple(cell_text(header[i]) for i in positions)
    return InputTable(file, names, tuple(assumptions), rows, positions, cells.sheet, notation)


def table_from_frame(frame: "pd.DataFrame", options: TableOptions = _DEFAULTS) -> InputTable:
    """A DataFrame's columns, and those of its index that have a name."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    cells = np.where(frame.isna(), "", frame.to_numpy(object))
    rows: list[Row] = list(enumerate(map(_frame_cells, cells)))
    if not rows:
        raise InputError("the DataFrame has no rows")
    orders = {
        _key(str(name)): list(map(cell_text, _frame_cells(column.cat.categories)))
        for name, column in frame.items()
        if getattr(column.dtype, "ordered", False)
    }
    names, notation = tuple(map(str, frame.columns)), Notation(options.decimal or "point")
    return InputTable(None, names, (), rows, tuple(range(len(names))), None, notation, orders)


def _frame_cells(values: Iterable[object]) -> list[Cell]:
    return [
        float(v) if isinstance(v, float | np.floating) else " ".join(str(v).split()) for v in values
    ]


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()
