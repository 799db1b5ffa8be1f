"""Options from a TOML file."""

import os
import re
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from isokam.options.base import Options, for_a_new_run
from isokam.options.settings import (
    StudySettings,
    TableSettings,
    named_files,
    refuse_unknown,
    with_absolute_paths,
    within,
)
from isokam.support.errors import InputError, marked
from isokam.support.notes import Notes
from isokam.support.spelling import name_key, option_key

_QUANTITIES = ("kam", "gnd")
_BACKSLASHES = "A name with backslashes needs single quotes, as in input = 'C:\\maps\\a.ctf'."


def read_config(
    path: Path, kind: type[Options], notes: Notes
) -> tuple[Path | None, dict[str, Any]]:
    """The input and the option values in a settings file. Paths count from its folder.

    Options of other commands are passed over, so one file serves them all. To ``test``, the
    input of a saved analysis is its table of squares.
    """
    from isokam.readers.parsing.text import read_text_with_notes  # not for --help

    text, is_legacy = read_text_with_notes(path)
    try:
        parsed = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"this is not valid TOML: {error}",
            file=path,
            remedy=_BACKSLASHES
            if re.search(r'=\s*"[^"\n]*\\', text)
            else "Write one option a line, such as grid = 25 or carbides = 'unindexed'.",
        ) from None
    own, folder = {item.name for item in fields(kind)}, path.absolute().parent
    kinds = (kind, StudySettings, TableSettings)
    known = {option_key(item.name): item.name for other in kinds for item in fields(other)}
    values = {}
    for key, value in parsed.items():
        name = "input" if option_key(key) == "input" else known.get(option_key(key), key)
        if name in values:
            raise InputError(f"{name} is set twice", remedy="Keep one of the lines.", file=path)
        values[name] = value
    if is_legacy and (names := [text for text in map(str, values.values()) if not text.isascii()]):
        notes.warn(
            "legacy_encoding",
            f"{path.name} is not saved as UTF-8, so its letters had to be guessed: "
            f"{', '.join(map(repr, names))}. If that is not what you wrote, save it as UTF-8.",
        )
    source = values.pop("input", None)
    if not isinstance(source, str | None):
        raise InputError("input must be a file's name in quotes", file=path)
    if kind is TableSettings:
        is_analysis = path.name == "settings.toml" and "grid" in values and "group" not in values
        source = "squares.csv" if is_analysis and (folder / "squares.csv").is_file() else source
    elif "group" in values and name_key(str(values.get("response"))) not in _QUANTITIES:
        own.discard("response")  # it names a table's column
    try:
        refuse_unknown(values, sorted(known.values()))
        values = {key: value for key, value in values.items() if key in own}
        named = named_files(for_a_new_run(kind(**values)))
    except InputError as error:
        raise InputError(marked(error), file=path) from None
    for file in map(str, [source or "", *named]):
        if re.search(r"[\x00-\x1f]", file) and not os.path.lexists(folder / file):
            raise InputError(
                f"the backslashes of a file's name were read as special characters: {file!r}",
                remedy=_BACKSLASHES,
                file=path,
            )
    return (within(folder, source) if source else None), with_absolute_paths(kind, values, folder)
