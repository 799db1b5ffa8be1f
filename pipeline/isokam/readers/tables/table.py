"""Tables of groups and values, as spreadsheets and people save them."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Final, NoReturn

import numpy as np

from isokam.options.reading import TableOptions
from isokam.readers.parsing.text import quoted
from isokam.readers.tables.cell_numbers import (
    NO_NUMBER,
    Notation,
    cell_text,
    find_notation,
    is_no_value,
    readings,
)
from isokam.readers.tables.cells import Cell, Row, read_cells
from isokam.readers.tables.expected import Expected
from isokam.readers.tables.layout import check_widths, split_at_header, units_in, without_remarks
from isokam.support.arrays import Floats
from isokam.support.errors import InputError
from isokam.support.spelling import matching, name_key, option_key

if TYPE_CHECKING:
    import pandas as pd

_DEFAULTS: Final = TableOptions()
_NOTHING: Final = Expected()
_INFINITY: Final = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class InputTable:
    """Named columns, found by their `name_key`."""

    path: Path | None
    columns: tuple[str, ...]
    assumptions: tuple[str, ...]
    _rows: list[Row] = field(repr=False)
    _positions: tuple[int, ...] = field(repr=False)
    _sheet: str | None = field(repr=False)
    _notation: Notation = field(repr=False)
    _expected: Expected = field(repr=False)
    _units: dict[str, str] = field(repr=False)
    _orders: dict[str, list[str]] = field(repr=False, default_factory=dict)

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, name: str) -> bool:
        return bool(matching(name, self.columns))

    def place(self, row: int) -> str:
        """Where a row, counted from 0, stands in the file."""
        number = self._rows[row][0]
        if self.path is None:
            return f"row {number}"
        return f"line {number}" if self._sheet is None else f"sheet {self._sheet}, row {number}"

    def order(self, name: str) -> list[str] | None:
        """The levels from first to last, if the column is an ordered pandas categorical."""
        return self._orders.get(name_key(name))

    def unit(self, column: str) -> str:
        """What a row of units says of a column, as its `option_key`; or nothing."""
        return option_key(self._units.get(column, ""))

    def labels(self, name: str) -> list[str | None]:
        """A column as text, with None for an empty cell and a point as the decimal mark."""
        labels: list[str | None] = []
        for row, cell in enumerate(self._cells(name)):
            if isinstance(cell, float):
                labels.append(cell_text(cell))
            elif is_no_value(cell):
                labels.append(cell if self._expected.is_label(cell) else None)
            else:
                labels.append(self._plain_number(cell, row, name) or cell)
        return labels

    def texts(self, name: str) -> list[str | None]:
        """A column as it is written, with None for an empty cell."""
        texts = (cell_text(cell) if isinstance(cell, float) else cell for cell in self._cells(name))
        return [None if is_no_value(text) else text for text in texts]

    def numbers(self, name: str) -> Floats:
        """A column as numbers, with NaN for an empty cell."""
        cells = self._cells(name)
        return np.array([self._number(cell, row, name) for row, cell in enumerate(cells)], float)

    def _cells(self, name: str) -> list[Cell]:
        found = matching(name, self.columns)
        if not found:
            listed = ", ".join(map(quoted, self.columns))
            remedy = f"The columns are {listed}."
            raise InputError(f"there is no column {quoted(name)}", remedy=remedy, file=self.path)
        if len(found) > 1:
            cause = f"{len(found)} columns are named {quoted(name)}"
            raise InputError(cause, remedy="Rename all but one.", file=self.path)
        position = self._positions[self.columns.index(found[0])]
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
                "State the decimal mark with `decimal=point` or `decimal=comma`."
                if self._notation.can_be_set
                else "Write it with a fourth decimal, or without a mark for thousands.",
            )
        decimal = self._notation.decimal
        return found.get(decimal) if decimal else next(iter(found.values()), None)

    def _refuse(self, row: int, name: str, cause: str, remedy: str) -> NoReturn:
        place = f"{self.place(row)}, column {quoted(name.strip())}"
        raise InputError(cause, remedy=remedy, file=self.path, place=place)


def read_table(
    path: str | os.PathLike[str],
    options: TableOptions | None = _DEFAULTS,
    expected: Expected = _NOTHING,
) -> InputTable:
    """Read a CSV, TSV or .xlsx table. ``options`` is None where the user has none to set."""
    file = Path(path)
    cells = read_cells(file, options, expected)
    assumptions = list(cells.assumptions)
    header, rows = split_at_header(file, cells.rows, expected, assumptions)
    units = dict(zip(map(cell_text, header), map(cell_text, units_in(rows)), strict=False))
    rows = without_remarks(rows, len(header), expected, assumptions)
    if not rows:
        raise InputError("there are no rows below the column names", file=file)
    if cells.separator is not None:
        check_widths(file, cells, len(header), rows, assumptions)
    if options and options.decimal:
        notation = Notation(options.decimal, groups_thousands=True)
    else:
        notation = find_notation(cells, rows, assumptions, can_be_set=options is not None)
    positions = tuple(i for i, name in enumerate(header) if name != "")
    names = tuple(cell_text(header[i]) for i in positions)
    return InputTable(
        file, names, tuple(assumptions), rows, positions, cells.sheet, notation, expected, units
    )


def table_from_frame(
    frame: "pd.DataFrame", options: TableOptions = _DEFAULTS, expected: Expected = _NOTHING
) -> InputTable:
    """A DataFrame's columns, and those of its index that have a name."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    cells = np.where(frame.isna(), "", frame.to_numpy(object))
    rows: list[Row] = list(enumerate(map(_frame_cells, cells)))
    if not rows:
        raise InputError("the DataFrame has no rows")
    orders = {
        name_key(str(name)): list(map(cell_text, _frame_cells(column.cat.categories)))
        for name, column in frame.items()
        if getattr(column.dtype, "ordered", False)
    }
    names, notation = tuple(map(str, frame.columns)), Notation(options.decimal or "point")
    positions = tuple(range(len(names)))
    expected = replace(expected, labels=(*expected.labels, *chain(*orders.values())))
    return InputTable(None, names, (), rows, positions, None, notation, expected, {}, orders)


def _frame_cells(values: Iterable[object]) -> list[Cell]:
    return [
        float(v) if isinstance(v, float | np.floating) else " ".join(str(v).split()) for v in values
    ]
