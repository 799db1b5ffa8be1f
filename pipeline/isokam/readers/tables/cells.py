"""The cells of a small table, from delimited text or a workbook, each row with its number."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, TypeAlias

from isokam.options.reading import TableOptions
from isokam.readers.parsing.text import open_binary, quoted, read_text_with_notes
from isokam.readers.tables.expected import Expected
from isokam.support.errors import InputError
from isokam.support.spelling import matching

Cell: TypeAlias = str | float
"""Text without surrounding blanks, or a number that a workbook stores as such."""
Row: TypeAlias = tuple[int, list[Cell]]

_MAX_BYTES: Final = 200 << 20
_MAX_CELLS: Final = 20_000_000
_INVISIBLE: Final = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


@dataclass(frozen=True)
class TableCells:
    """The rows that are not empty. ``separator`` is None for a workbook.

    ``written_widths`` counts the cells of each line of text, empty ones at its end included.
    """

    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None
    assumptions: tuple[str, ...] = ()
    written_widths: dict[int, int] = field(default_factory=dict)


def read_cells(path: Path, options: TableOptions | None, expected: Expected) -> TableCells:
    with open_binary(path) as stream:
        start = stream.read(8)
    if path.stat().st_size > _MAX_BYTES:
        raise InputError("a table may have 200 MB at most", remedy="Give summaries.", file=path)
    if start.startswith(b"PK\x03\x04"):
        return _read_workbook(path, options, expected)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old .xls workbook, or one with a password",
            remedy="Save it as .xlsx or CSV, without a password.",
            file=path,
        )
    return _read_delimited(path, expected)


def _row(number: int, values: list[Cell]) -> Row:
    cells = [v.translate(_INVISIBLE).strip() if isinstance(v, str) else v for v in values]
    while cells and cells[-1] == "":
        cells.pop()
    return number, cells


def _read_delimited(path: Path, expected: Expected) -> TableCells:
    text, assumptions = read_text_with_notes(path)
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text[:100_000], expected)
    rows: list[Row] = []
    reader = _csv_reader(text, separator)
    line, widths = 1, {}
    try:
        for values in reader:
            rows.append(_row(line, values))
            widths[line] = len(values)
            line = reader.line_num + 1
    except (csv.Error, ValueError):
        raise InputError(
            "a quotation mark is not closed, or is followed by other text",
            remedy="Correct the line, or save the table again.",
            file=path,
            place=f"line {line}",
        ) from None
    return TableCells([row for row in rows if row[1]], separator, None, assumptions, widths)


def _csv_reader(text: str, separator: str, strict: bool = True) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    if strict:  # blanks after a closing quotation mark are harmless
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(sample: str, expected: Expected) -> str:
    """The one that cuts the most lines into equally many cells; in a tie, the least ambiguous."""
    if expected.unnamed:
        sample = re.sub(r"(?m)^#.*", "", sample)

    def agreeing_lines(separator: str) -> int:
        try:
            rows = [row for row in _csv_reader(sample, separator, strict=False) if any(row)]
        except csv.Error:
            return 0
        if separator == " ":
            rows = [[value for value in row if value] for row in rows]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    scores = {separator: agreeing_lines(separator) for separator in "\t;|, "}
    best = max(scores.values())
    # Commas and blanks also occur inside cells, so the others win even with a few ragged lines.
    for separator in "\t;|":
        if scores[separator] >= max(2, 0.6 * best):
            return separator
    if expected.unnamed:  # between blanks, a comma within a number is its decimal mark
        return " " if scores[" "] and not re.search(r'\d"?,\s|\d"? ,|,\S*,', sample[-200:]) else ","
    return " " if scores[" "] > scores[","] and _has_spaced_columns(sample) else ","


def _has_spaced_columns(sample: str) -> bool:
    """Whether a line of words stands above lines with numbers, unlike a list of file names."""
    lines = [line.split() for line in sample.split("\n") if len(line.split()) > 1]
    has_number = [any(re.fullmatch(r"[-+−]?[\d.,]+\d*", word) for word in line) for line in lines]
    return any(has_number) and not all(has_number) and not re.search(r",\s", sample[-200:])


def _read_workbook(path: Path, options: TableOptions | None, expected: Expected) -> TableCells:
    import openpyxl

    try:
        with open_binary(path) as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            _check_unpacked_size(path, zipfile.ZipFile(stream))
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(stream, read_only=True)
            name = _choose_sheet(path, book, options, expected)
            rows = _sheet_rows(path, book[name], formulas[name])
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            "this is no .xlsx workbook, or a damaged one",
            remedy="Save the table as .xlsx or CSV.",
            file=path,
        ) from None
    chosen = not (options and options.sheet) and len(book.sheetnames) > 1
    said = f"The sheet {quoted(name)} was read, the only one with such a table."
    return TableCells(rows, sheet=name, assumptions=(said,) if chosen else ())


def _check_unpacked_size(path: Path, archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > 5 * _MAX_BYTES:
        raise InputError("the workbook unpacks to over 1 GB", remedy="Save it as CSV.", file=path)


def _choose_sheet(path: Path, book: Any, options: TableOptions | None, expected: Expected) -> str:
    wanted = options.sheet if options else None
    sheets = {str(sheet.title): sheet for sheet in book.worksheets}
    if wanted is None:
        tops = {name: _top(one) for name, one in sheets.items() if one.sheet_state == "visible"}
        found = [name for name, top in tops.items() if _holds_table(top)] or list(tops)[:1]
        if options is None:
            named = [name for name, top in tops.items() if any(map(expected.columns_among, top))]
            found = named or found
        cause = f"{len(found)} sheets hold a table"
    else:
        found = matching(wanted, sheets)
        cause = f"there is no sheet {quoted(wanted)}"
    if len(found) != 1:
        names = found or list(sheets)
        listed = ", ".join(map(quoted, names))
        choice = f'Choose one of {listed}, as in `sheet="{names[0]}"`.'
        remedy = choice if options else f"Save one of {listed} as a file of its own."
        raise InputError(cause, remedy=remedy, file=path)
    return found[0]


def _top(sheet: Any) -> list[tuple[object, ...]]:
    sheet.reset_dimensions()
    return list(sheet.iter_rows(max_row=1000, values_only=True))


def _holds_table(top: list[tuple[object, ...]]) -> bool:
    return sum(sum(value is not None for value in row) > 1 for row in top) > 1


def _sheet_rows(path: Path, sheet: Any, formulas: Any) -> list[Row]:
    rows, count = [], 0
    sheet.reset_dimensions()  # some writers state a wrong size
    formulas.reset_dimensions()
    pairs = zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (cells, sources) in enumerate(pairs, 1):
        count += len(cells) + 1
        if count > _MAX_CELLS:
            raise InputError("the sheet is too large", remedy="Save the table as CSV.", file=path)
        rows.append(_row(number, [_cell(c, s) for c, s in zip(cells, sources, strict=True)]))
    return [row for row in rows if row[1]]


def _cell(cell: Any, source: object) -> Cell:
    value = cell.value
    if value is None:
        # A formula that was never calculated is not an empty cell; one that gave "" is.
        return "" if source is None or cell.data_type in ("s", "str") else str(source)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value)
