"""Open an input, and record where a run came from."""

import platform
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from os import PathLike
from pathlib import Path

from isokam.options.base import Options
from isokam.options.carbides import GIVEN_IN_PYTHON
from isokam.options.settings import InputSettings, named_files
from isokam.readers import input_files, read_map
from isokam.readers.ebsd import EbsdMap
from isokam.readers.images.sniff import is_picture
from isokam.readers.synthetic_mark import is_synthetic
from isokam.results.header import FORMAT_VERSION, Input, InputFile, Provenance, Remarks
from isokam.runs.folder import sha256_of
from isokam.support.errors import InputError, marked
from isokam.support.version import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-image", "matplotlib")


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


def checksums(path: Path | None, settings: Options) -> tuple[InputFile, ...]:
    """Every file that a run reads."""
    files = [*(input_files(path) if path else ()), *named_files(settings)]
    return tuple(
        InputFile(path=str(file.absolute()), bytes=file.stat().st_size, sha256=sha256_of(file))
        for file in files
        if file.is_file()
    )


def provenance(kind: str, source: object, settings: Options) -> Provenance:
    path, unnamed = path_of(source), "table in memory" if kind == "test" else "map in memory"
    return Provenance(
        format_version=FORMAT_VERSION,
        kind=kind,
        input=Input(
            name=printable(path.name) if path else unnamed,
            synthetic=path is not None and is_synthetic(path),
            files=checksums(path, settings),
        ),
        settings=settings,
        versions=dict(_versions()),
    )


@cache
def _versions() -> dict[str, str]:
    from importlib.metadata import version

    libraries = {name: version(name) for name in _LIBRARIES}
    return {"isokam": __version__, "python": platform.python_version(), **libraries}


def input_path(source: object) -> str | None:
    """The ``input`` of settings.toml."""
    return str(path.absolute()) if (path := path_of(source)) else None


def unrepeatable(source: object, carbides: str = "") -> Iterator[str]:
    """A sentence, if settings.toml does not name all that a run was made from."""
    if path_of(source) is None or carbides == GIVEN_IN_PYTHON:
        yield (
            "The run was made from data in Python, so it cannot be repeated from settings.toml "
            "alone. Keep the script that made it."
        )


def remarks(
    *stages: object, assumptions: Iterable[str] = (), warnings: Iterable[str] = ()
) -> Remarks:
    """Those of the stages' results and then these, each sentence once."""

    def gathered(key: str, more: Iterable[str]) -> tuple[str, ...]:
        said = [text for stage in stages for text in getattr(stage, key, ())]
        return tuple(dict.fromkeys(map(printable, [*said, *more])))

    return Remarks(
        assumptions=gathered("assumptions", assumptions), warnings=gathered("warnings", warnings)
    )


def printable(text: str) -> str:
    """File names in a foreign encoding hold lone surrogates, which no output can take."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text)
