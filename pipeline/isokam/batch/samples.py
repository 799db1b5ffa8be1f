"""From folders, patterns and sample sheets to a list of maps."""

import glob
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from isokam.errors import InputError, flag
from isokam.jobs.source import printable
from isokam.options.base import value_type
from isokam.options.reading import TableOptions
from isokam.options.settings import InfoSettings, Values, with_absolute_paths
from isokam.readers import MAP_SUFFIXES, input_files
from isokam.readers.tables.table import InputTable, read_table

_FILE_COLUMNS = ("file", "path", "map", "input", "filename")
_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_LARGEST_SHEET_BYTES = 1 << 20
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Sample:
    """A map, the labels and options that its row of a sheet gives it, and its folder's name."""

    path: Path
    labels: Mapping[str, str] = field(default_factory=dict)
    options: Values = field(default_factory=dict)
    name: str = ""


def collect_samples(inputs: Sequence[str]) -> tuple[list[Sample], list[str]]:
    """Each map once, in the order given, and what was assumed to read the sheets.

    A sheet's row prevails over a bare name.
    """
    samples: dict[Any, Sample] = {}
    assumptions: list[str] = []
    for sample in (sample for text in inputs for sample in _expand(text, assumptions)):
        key = _identity(sample.path), tuple(sample.options.items())
        if key not in samples or not samples[key].labels:
            samples[key] = sample
        elif sample.labels and sample.labels != samples[key].labels:
            raise InputError(
                "the map is listed twice, with different labels",
                file=sample.path,
                remedy="Keep one.",
            )
    if not samples:
        raise InputError("no map is listed", remedy="Name maps, folders or a sample sheet.")
    return _named(list(samples.values())), assumptions


def _expand(text: str, assumptions: list[str]) -> Iterator[Sample]:
    path = Path(text).expanduser()
    if path.is_dir():
        found = [file for file in sorted(path.iterdir()) if _may_be_map(file)]
        if not found:
            raise InputError(
                "the folder holds no map",
                file=path,
                remedy=f"Looked for {', '.join(sorted(MAP_SUFFIXES))}. For other files or for "
                'subfolders, give a pattern such as "maps/**/*.txt".',
            )
    elif path.exists() or not re.search(r"[*?[]", text):
        if (sheet := _sheet(path)) is not None:
            assumptions += (f"{path.name}: {said}" for said in sheet.assumptions)
        yield from [Sample(path.absolute())] if sheet is None else _rows(path, sheet)
        return
    else:  # Windows shells leave patterns to the program
        names = sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207 (may be absolute)
        found = [Path(name) for name in names if Path(name).is_file()]
        if not found:
            raise InputError(f"no file matches {text}", remedy="Check the folder and the pattern.")
    yield from (Sample(file.absolute()) for file in found if _sheet(file) is None)


def _may_be_map(file: Path) -> bool:
    return file.is_file() and file.suffix.lower() in MAP_SUFFIXES and not file.name.startswith(".")


def _sheet(path: Path) -> InputTable | None:
    """The table, if the file is a sample sheet and not a map."""
    suffix = path.suffix.lower()
    if suffix not in _SHEET_SUFFIXES or not path.is_file():
        return None
    if suffix == ".xlsx":
        return read_table(path, TableOptions())
    if path.stat().st_size > _LARGEST_SHEET_BYTES:
        return None
    try:
        table = read_table(path, TableOptions())
    except InputError:
        return None  # the map readers will say what is wrong with it
    return table if any(map(table.has, _FILE_COLUMNS)) else None


def _rows(path: Path, sheet: InputTable) -> Iterator[Sample]:
    file_column = next(filter(sheet.has, _FILE_COLUMNS), None)
    if file_column is None:
        raise InputError("the sample sheet has no column “file”", file=path, remedy="Add one.")
    folder = path.absolute().parent
    kinds = {item.name: value_type(item.type)[0] for item in fields(InfoSettings)}
    others = {
        column: sheet.labels(column)
        for column in sheet.columns
        if column.strip().lower() != file_column
    }
    for row, name in enumerate(sheet.labels(file_column)):
        place = sheet.place(row)
        if name is None:
            raise InputError("no file is named", file=path, place=place, remedy="Name one.")
        labels, options = {}, {}
        for column, cells in others.items():
            option, cell = column.strip().lower().lstrip("-").replace("-", "_"), cells[row]
            if cell is not None and column.strip().startswith("--"):
                options[option] = _option_value(option, cell, kinds.get(option), path, place)
            elif cell is not None:
                labels[column] = cell
        map_path = folder / Path(name.replace("\\", "/")).expanduser()
        yield Sample(map_path, labels, with_absolute_paths(InfoSettings, options, folder))


def _option_value(name: str, cell: str, kind: type | None, path: Path, place: str) -> Any:
    if kind is None:
        raise InputError(
            f"{flag(name)} cannot be set for a single map",
            file=path,
            remedy="A sheet sets options for reading and for carbides only.",
        )
    try:
        return {"true": True, "false": False}[cell.lower()] if kind is bool else kind(cell)
    except (KeyError, ValueError):
        raise InputError(f"{cell!r} is no value for {flag(name)}", file=path, place=place) from None


def _identity(path: Path) -> Path:
    """The same for both files of a .cpr and .crc pair."""
    try:
        return input_files(path)[0].resolve()
    except (InputError, OSError):
        return path


def _named(samples: list[Sample]) -> list[Sample]:
    """Folder names that are safe and distinct on any system."""
    stems = Counter(sample.path.stem.lower() for sample in samples)
    taken: set[str] = set()
    named = []
    for sample in samples:
        path = sample.path
        wish = path.stem if stems[path.stem.lower()] == 1 else f"{path.parent.name}_{path.name}"
        safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", printable(wish))[:80].strip(". ") or "map"
        name = safe = f"_{safe}" if _WINDOWS_DEVICES.fullmatch(safe) else safe
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{safe}_{number}"
        taken.add(name.lower())
        named.append(replace(sample, name=name))
    return named
