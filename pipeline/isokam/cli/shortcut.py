"""``isokam shortcut``: a file that starts the workbench on a double click."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from isokam.support.errors import InputError
from isokam.support.shells import command_line, own_command

_MARK = "Made by isokam shortcut"


def write_shortcut(folder: Path, start_in: Path) -> Path:
    """An earlier one is replaced. Runs of dropped maps are offered a place in ``start_in``."""
    make = {"win32": _windows, "darwin": _macos}.get(sys.platform, _linux)
    suffix, text = make((*own_command(), "open"), str(start_in))
    path = folder / f"isokam{suffix}"
    if not folder.is_dir():
        raise InputError("there is no such folder", file=folder, remedy="Name one with `folder`.")
    if path.exists() and _MARK.encode() not in path.read_bytes():
        remedy = "Move it away, or choose another `folder`."
        raise InputError(
            "isokam did not write this, and will not replace it", file=path, remedy=remedy
        )
    path.write_bytes(os.fsencode(text))
    path.chmod(0o755)
    return path


def _windows(words: Sequence[str], start_in: str) -> tuple[str, str]:
    """The code page lets it name any folder, and the pause leaves an error to be read."""
    folder, *quoted = ('"' + word.replace("%", "%%") + '"' for word in (start_in, *words))
    lines = "@echo off", f"rem {_MARK}", "chcp 65001 >nul", "title isokam", f"pushd {folder}"
    return ".cmd", "\r\n".join([*lines, f"{' '.join(quoted)} || pause", ""])


def _macos(words: Sequence[str], start_in: str) -> tuple[str, str]:
    lines = (command_line(own, "Terminal") for own in (("cd", start_in), ("exec", *words)))
    return ".command", "\n".join(["#!/bin/sh", f"# {_MARK}", *lines, ""])


def _linux(words: Sequence[str], start_in: str) -> tuple[str, str]:
    """By freedesktop.org's Desktop Entry Specification."""
    quoted = ('"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("%", "%%") + '"' for word in words)
    entries = {
        "Type": "Application",
        "Name": "isokam",
        "Comment": "Does KAM rise with the carbide count?",
        "Exec": " ".join(quoted),
        "Path": start_in,
        "Terminal": "true",
        "Icon": "applications-science",
    }
    lines = (f"{key}=" + value.replace("\\", "\\\\") for key, value in entries.items())
    return ".desktop", "\n".join([f"# {_MARK}", "[Desktop Entry]", *lines, ""])
