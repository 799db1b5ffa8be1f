"""Options from a TOML file."""

import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from isokam.errors import InputError, marked
from isokam.options.base import Options
from isokam.options.settings import (
    AnalysisSettings,
    TableSettings,
    refuse_unknown,
    with_absolute_paths,
)

_QUANTITIES = ("kam", "gnd")


def read_config(path: Path, kind: type[Options]) -> tuple[Path | None, dict[str, Any]]:
    """The input and the option values in a settings file. Paths count from its folder.

    Options of other commands are passed over, so one file serves them all. To ``test``, the
    input of a saved analysis is its table of squares.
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
    own, folder = {item.name for item in fields(kind)}, path.absolute().parent
    if kind is TableSettings:
        is_analysis = path.name == "settings.toml" and "grid" in values and "group" not in values
        source = "squares.csv" if is_analysis and (folder / "squares.csv").is_file() else source
    elif "group" in values and str(values.get("response")).lower() not in _QUANTITIES:
        own.discard("response")  # it names a table's column
    try:
        refuse_unknown(values, sorted(known))
        values = {key: value for key, value in values.items() if key in own}
        kind(**values)
    except InputError as error:
        raise InputError(marked(error), file=path) from None
    return (folder / source if source else None), with_absolute_paths(kind, values, folder)
