"""Sample sheets: a row for each map, with its labels and its own options."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from isokam.options.base import for_a_new_run, value_type
from isokam.options.regions import MatrixOptions
from isokam.options.settings import (
    AnalysisSettings,
    InfoSettings,
    Values,
    with_absolute_paths,
    within,
)
from isokam.readers import MAP_SUFFIXES
from isokam.readers.assembly.names import describes_points, roles_of
from isokam.readers.assembly.phases import parse_symmetry_option
from isokam.readers.parsing.text import TextFile, is_error_value, quoted
from isokam.readers.tables.cell_numbers import is_no_value
from isokam.readers.tables.expected import Expected
from isokam.readers.tables.table import InputTable, read_table
from isokam.report.tables.formats import csv_bytes
from isokam.support.errors import InputError, flag
from isokam.support.notes import Notes
from isokam.support.spelling import name_key, option_key

_FILE_COLUMNS = ("file", "file name", "file path", "path", "map", "input")
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_INPUT_SUFFIXES = (*MAP_SUFFIXES, *_SUFFIXES, ".crc", ".tif", ".png", ".jpg", ".npy")
_LARGEST_BYTES = 1 << 20
_OPTIONS = {option_key(item.name): item for item in fields(AnalysisSettings)}
_FOR_ONE_MAP = {item.name for kind in (InfoSettings, MatrixOptions) for item in fields(kind)}
_IMAGE_SUFFIXES = (".png", ".tif", ".tiff", ".bmp", ".gif", ".jpg", ".jpeg", ".npy", ".csv", ".txt")
_ONLY_SOME = "A sheet sets options for reading, for the region and for carbides only."
# As Excel writes them in several languages, and as people do.
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "1", "wahr", "vrai", "verdadero", "vero"), True),
    **dict.fromkeys(("false", "no", "0", "falsch", "faux", "falso"), False),
}


@dataclass(frozen=True)
class Sample:
    """A map, the labels and options that its row of a sheet gives it, and its folder's name."""

    path: Path
    labels: dict[str, str] = field(default_factory=dict)
    options: Values = field(default_factory=dict)
    name: str = ""

    @property
    def specimen(self) -> str | None:
        return next((text for c, text in self.labels.items() if name_key(c) == "specimen"), None)


def open_sheet(path: Path) -> InputTable | None:
    """The table, if the file is a sample sheet and not a map."""
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES or not path.is_file():
        return None
    if suffix != ".xlsx" and path.stat().st_size > _LARGEST_BYTES:
        return None
    lists_files = suffix == ".xlsx" or _lists_files(path)
    try:
        table = read_table(path, None, Expected(_FILE_COLUMNS if lists_files else ()))
    except InputError:
        if lists_files:
            raise
        return None  # the map readers will say what is wrong with it
    if describes_points(roles_of(table.columns)):
        return None
    return table if lists_files or any(map(table.has, _FILE_COLUMNS)) else None


def _lists_files(path: Path) -> bool:
    try:
        lines = [line.lower() for line in TextFile(path).head if re.search(r"\w", line)]
    except InputError:
        return False
    naming = sum(any(suffix in line for suffix in _INPUT_SUFFIXES) for line in lines)
    return 5 * naming > len(lines) or (len(lines) == 1 and "file" in lines[0])


def sheet_samples(path: Path, sheet: InputTable, notes: Notes) -> list[Sample]:
    file_column = next(filter(sheet.has, _FILE_COLUMNS), None)
    if file_column is None:
        raise InputError(
            "the sample sheet has no column “file”",
            remedy=f"Give that name to the column of maps. It has {', '.join(sheet.columns)[:80]}.",
            file=path,
        )
    notes.assumptions += (f"{path.name}: {said}" for said in sheet.assumptions)
    names = [(name or "").strip('"') for name in sheet.texts(file_column)]
    others = [column for column in sheet.columns if name_key(column) != name_key(file_column)]
    options = {column: _option_of(column, path, sheet, names, notes) for column in others}
    meanings = Counter(flag(name) if name else name_key(c) for c, name in options.items())
    for meaning in filter(lambda meaning: meanings[meaning] > 1, meanings):
        if meaning.startswith("--") or meaning == "specimen":
            raise InputError(f"two columns set {meaning}", remedy="Keep one.", file=path)
    values = {name: _values(name, column, sheet) for column, name in options.items() if name}
    labels = {column: _labels(column, sheet) for column, name in options.items() if not name}
    folder, samples = path.absolute().parent, []
    for row, name in enumerate(names):
        if is_no_value(name):
            place = sheet.place(row)
            raise InputError("no file is named", file=path, place=place, remedy="Name one.")
        own = {option: cells[row] for option, cells in values.items() if cells[row] is not None}
        samples.append(
            Sample(
                within(folder, name),
                {column: cell for column, cells in labels.items() if (cell := cells[row])},
                with_absolute_paths(InfoSettings, own, folder),
            )
        )
    return samples


def sheet_csv(samples: Sequence[Sample]) -> bytes:
    """A sheet from which `sheet_samples` gives these again."""
    labels = dict.fromkeys(column for one in samples for column in one.labels)
    options = dict.fromkeys(name for one in samples for name in one.options)
    rows = (
        [one.path.as_posix(), *map(one.labels.get, labels), *map(one.options.get, options)]
        for one in samples
    )
    return csv_bytes([["file", *labels, *map(flag, options)], *rows])


def is_free_heading(column: str) -> bool:
    """Whether a column of that name is a label whatever it holds, and not the specimen."""
    taken = {*_OPTIONS, *map(option_key, (*_FILE_COLUMNS, "specimen")), ""}
    return option_key(column) not in taken and not re.match(r"\s*[-=+@'’\"]", column)


def _option_of(
    column: str, path: Path, sheet: InputTable, files: list[str], notes: Notes
) -> str | None:
    """The option that a column sets; None for a label."""
    if is_error_value(column):
        raise InputError(
            f"a column is headed {column}: Excel took a flag for a formula",
            remedy="Write the option without its leading dashes, such as step-um.",
            file=path,
        )
    key, named = option_key(column), f"{path.name}: The column {quoted(column)}"
    is_flag = re.match(r"['’=\"]*-+[a-z]", name_key(column)) is not None
    if key not in _OPTIONS:
        similar = [_OPTIONS[k].name for k in difflib.get_close_matches(key, _OPTIONS, 1, 0.8)]
        close = [*map(flag, similar)]
        if is_flag:
            remedy = f"Did you mean {close[0]}?" if close else "A label has no leading dash."
            raise InputError(f"there is no option {quoted(column)}", remedy=remedy, file=path)
        if close and "-" in close[0][2:]:
            notes.warn(
                "heading_like_option",
                f"{named} is only a label. For the option, head it {close[0]}.",
                similar[0],
            )
        return None
    name = _OPTIONS[key].name
    # A single word, such as carbides or direction, is also a natural heading for a label.
    is_in_doubt = not is_flag and "_" not in name
    if is_in_doubt and not _holds_values(name, column, sheet, files):
        said = f"{named} was taken for a label, not for {flag(name)}"
        if name in ("crop", "exclude"):  # or a whole map would pass for a part of it
            notes.warn("region_as_label", f"{said}, so it left nothing out.", name)
        else:
            notes.assume(f"{said}.")
        return None
    if name not in _FOR_ONE_MAP:
        cause = f"{flag(name)} cannot be set for a single map"
        if not is_in_doubt:
            raise InputError(cause, remedy=_ONLY_SOME, file=path)
        notes.warn("option_for_all_maps", f"{named} is only a label: {cause}.", name)
        return None
    if not is_flag:
        notes.assume(f"{named} was taken for the option {flag(name)}.")
    return name


def _holds_values(name: str, column: str, sheet: InputTable, files: list[str]) -> bool:
    """Whether every cell of a column would do for the option."""
    if name == "scan":  # any text would, so it takes a file that is listed for several scans
        return len(set(files)) < len(files)
    cells = [cell.lower() for cell in sheet.texts(column) if cell]
    if name == "crop":  # one that is mistyped then fails with its map
        return not cells or any(cell.count(",") == 3 for cell in cells)
    if name == "exclude":
        return not cells or any(cell.strip('"').endswith(_IMAGE_SUFFIXES) for cell in cells)
    try:
        for value in filter(lambda value: value is not None, _values(name, column, sheet)):
            settings = for_a_new_run(AnalysisSettings(**{name: value}))
            _ = settings.route if name == "carbides" else parse_symmetry_option(settings.symmetry)
    except InputError:
        return False
    return name != "columns" or any("," in cell for cell in cells)


def _values(name: str, column: str, sheet: InputTable) -> list[Any]:
    """A column as an option's values, with None where a map has none of its own."""
    kind = value_type(_OPTIONS[option_key(name)].type)[0]
    cells: list[Any] = _unguarded(sheet.texts(column))
    if kind is bool:
        cells = [cell and _TRUTHS.get(name_key(cell), cell) for cell in cells]
    elif kind is not str:
        numbers = [
            None if math.isnan(number) else number for number in sheet.numbers(column).tolist()
        ]
        cells = [int(n) if kind is int and n is not None and n.is_integer() else n for n in numbers]
    for row, cell in enumerate(cells):
        if cell is not None and kind is not str and not isinstance(cell, kind):
            wanted = "true or false" if kind is bool else "a whole number"
            raise InputError(
                f"{cell!r} is no value for {flag(name)}",
                remedy=f"Write {wanted}, or leave the cell empty.",
                file=sheet.path,
                place=sheet.place(row),
            )
    return cells


def _labels(column: str, sheet: InputTable) -> list[str | None]:
    """A specimen's name is no number, so 1.100 leaves nothing in doubt."""
    is_name = name_key(column) == "specimen"
    return _unguarded(sheet.texts(column) if is_name else sheet.labels(column))


def _unguarded(cells: Sequence[str | None]) -> list[str | None]:
    """An apostrophe keeps Excel from taking -3m or -40 °C for a formula, and is no part of it."""
    return [cell and re.sub(r"^'(?=[-=+@])", "", cell) for cell in cells]
