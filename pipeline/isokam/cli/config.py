"""Options from a TOML file."""

import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from isokam.errors import InputError
from isokam.options.base import Options
from isokam.options.settings import (
    AnalysisSettings,
    TableSettings,
    refuse_unknown,
    with_absolute_paths,
)


def read_config(path: Path, kind: type[Options]) -> tuple[Path | None, dict[str, Any]]:
    """The input and the option values in a settings file. Paths count from its folder.

    Options of other commands are passed over, so one file serves them all.
    """
    from isokam.readers.parsing.text import read_text  # not for --help

    try:
        parsed = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"this is not valid TOML: {error}",
            file=path,
            remedy="Write one option a line, such as grid = 25 or carbides = 'mask:C:\\a.tif'.",
        ) from None
    values = {key.replace("-", "_"): value for key, value in parsed.items()}
    source = values.pop("input", None)
    if not isinstance(source, str | None):
        raise InputError("input must be a file's name in quotes", file=path)
    known = {i.name for other in (kind, AnalysisSettings, TableSettings) for i in fields(other)}
    own = {item.name for item in fields(kind)}
    try:
        refuse_unknown(values, sorted(known))
        values = {key: value for key, value in values.items() if key in own}
        kind(**values)
    except InputError as error:
        raise InputError(str(error), file=path) from None
    folder = path.absolute().parent
    return (folder / source if source else None), with_absolute_paths(kind, values, folder)
