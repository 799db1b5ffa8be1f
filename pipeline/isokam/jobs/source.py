"""Open an input, and record where a run came from."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from os import PathLike
from pathlib import Path

from isokam.options.base import Options
from isokam.options.carbides import GIVEN_IN_PYTHON
from isokam.options.settings import InputSettings, TableSettings, named_files
from isokam.readers import input_files, read_map
from isokam.readers.ebsd import EbsdMap
from isokam.readers.images.sniff import is_picture
from isokam.results.header import Input, InputFile
from isokam.runs.folder import sha256_of
from isokam.support.errors import InputError, marked
from isokam.support.notes import Note, as_note
from isokam.wording.notices import by_cause


def path_of(source: object) -> Path | None:
    """None for what was given in memory."""
    return Path(source) if isinstance(source, str | PathLike) else None


def open_map(source: object, settings: InputSettings) -> EbsdMap:
    """Read a map or a picture of KAM; an `EbsdMap` or an orix ``CrystalMap`` is taken as it is."""
    if isinstance(source, EbsdMap):
        for item in fields(InputSettings):
            if getattr(settings, item.name) != item.default:
                cause = f"`{item.name}` cannot change a map that has been read"
                raise InputError(cause, remedy="Give it to isokam.read_map instead.")
        return source
    if (path := path_of(source)) is None:
        from isokam.readers.memory import from_crystal_map, is_crystal_map

        if not is_crystal_map(source):
            raise InputError(
                f"a {type(source).__name__} is no map",
                remedy="Give a file's name, an orix CrystalMap, or isokam.map_from_arrays(...).",
            )
        return from_crystal_map(source, settings)
    if settings.columns is None and is_picture(path):
        from isokam.readers.kam_pictures.kam import read_kam_picture

        return read_kam_picture(path, settings, step_um=settings.step_um)
    return read_map(path, settings)


@contextmanager
def errors_naming(source: object) -> Iterator[None]:
    """Put the file's name before errors from stages that know nothing of files."""
    try:
        yield
    except InputError as error:
        if (path := path_of(source)) is None or str(path) in marked(error):
            raise
        raise InputError(marked(error), file=path) from None


def file_record(path: Path) -> InputFile:
    return InputFile(path=str(path.absolute()), bytes=path.stat().st_size, sha256=sha256_of(path))


def files_read(source: object, settings: Options) -> list[Path]:
    own = input_files(path) if (path := path_of(source)) else ()
    return [file for file in (*own, *named_files(settings)) if file.is_file()]


def input_record(
    source: object,
    settings: Options,
    synthetic: bool,
    record: Callable[[Path], InputFile] = file_record,
) -> Input:
    unnamed = "table in memory" if isinstance(settings, TableSettings) else "map in memory"
    name = printable(path.name) if (path := path_of(source)) else unnamed
    return Input(
        name=name, synthetic=synthetic, files=tuple(map(record, files_read(source, settings)))
    )


def input_path(source: object) -> str | None:
    """The ``input`` of settings.toml."""
    return str(path.absolute()) if (path := path_of(source)) else None


def unrepeatable(source: object, *values: str | None) -> Iterator[str]:
    """A sentence, if settings.toml does not name all that went into a run with these values."""
    if path_of(source) is None or GIVEN_IN_PYTHON in values:
        yield (
            "The run was made from data in Python, so it cannot be repeated from settings.toml "
            "alone. Keep the script that made it."
        )


def gathered(*parts: object) -> tuple[tuple[str, ...], tuple[Note, ...]]:
    """The assumptions and the warnings of the stages' results, each cause once."""

    def each(key: str) -> tuple[Note, ...]:
        notes = (as_note(text) for part in parts for text in getattr(part, key, ()))
        return tuple(dict.fromkeys(note.reworded(printable(note)) for note in notes))

    return each("assumptions"), tuple(by_cause(each("warnings")))


def printable(text: str) -> str:
    """File names in a foreign encoding hold lone surrogates, which no output can take."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text)
