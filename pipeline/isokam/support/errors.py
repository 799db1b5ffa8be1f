"""The one error that a user's input can cause, and how messages name options.

A message marks an option as `min_area_px`, or with a value as `grid=20x30`. Python users then
read keywords, and the command line and the saved run show flags.
"""

import errno
import re
import sys
from collections.abc import Callable
from os import PathLike
from typing import TypeVar

_Result = TypeVar("_Result")
_OPTION = re.compile(r"`([a-z][a-z\d_]*)(?:=([^`]*))?`")
_LONGEST_WINDOWS_FOLDER = 247
_LITERAL = re.compile(r"""[\d.]+(e[-+]\d+)?|["'].*""")


class InputError(ValueError):
    """A file, an array or an option is at fault. The message is meant for the user.

    Examples
    --------
    >>> print(InputError("'x' is no number", file="a.ctf", place="line 7", remedy="Export again."))
    a.ctf, line 7: 'x' is no number. Export again.
    """

    def __init__(
        self,
        cause: str,
        *,
        remedy: str = "",
        file: str | PathLike[str] | None = None,
        place: str | None = None,
    ) -> None:
        where = ", ".join(str(part) for part in (file, place) if part is not None)
        sentence = cause if cause.endswith((".", "?")) else f"{cause}."
        self._marked = f"{where + ': ' if where else ''}{sentence} {remedy}".rstrip()
        super().__init__(as_keywords(self._marked))


def caught(function: Callable[..., _Result], *arguments: object) -> _Result | InputError:
    """For work of which one part may fail alone."""
    try:
        return function(*arguments)
    except InputError as error:
        return error


def raised(outcome: _Result | InputError) -> _Result:
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def marked(error: InputError) -> str:
    """The message with its options still marked, to go into another."""
    return error._marked


def failure_message(error: InputError | OSError | MemoryError) -> str:
    """For all that is not our own fault, with the options still marked."""
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        if is_too_long(error):
            return f"{where}the path is too long. Move it nearer to the top of the drive."
        return f"{where}{error.strerror or error}. Check the name and your access to it."
    if isinstance(error, MemoryError):
        return "there is not enough memory. Close other programs, or crop the map."
    return marked(error)


def is_too_long(error: OSError) -> bool:
    """Windows mostly says that such a path is not there."""
    if error.errno == errno.ENAMETOOLONG or getattr(error, "winerror", None) == 206:
        return True
    longest = max(len(str(name or "")) for name in (error.filename, error.filename2))
    is_limited = sys.platform == "win32" or hasattr(error, "winerror")
    return is_limited and error.errno == errno.ENOENT and longest > _LONGEST_WINDOWS_FOLDER


def marked_options(message: str) -> list[str]:
    return [name for name, _ in _OPTION.findall(message)]


def spell_options(message: str, spell: Callable[[str, str | None], str]) -> str:
    """``spell`` gets each marked option's keyword, and its value if it has one."""
    return _OPTION.sub(lambda found: spell(found[1], found[2]), message)


def flag(name: str) -> str:
    """The command-line spelling of an option. Python's ``folder`` is ``--out`` there."""
    return "--" + ("out" if name == "folder" else name.replace("_", "-"))


def as_flags(message: str | InputError) -> str:
    """For the command line.

    Examples
    --------
    >>> as_flags("Try `grid=20x30` with `min_group=2`, or leave out `rare`.")
    'Try --grid 20x30 with --min-group 2, or leave out --rare.'
    """
    text = message if isinstance(message, str) else marked(message)
    return spell_options(text, lambda name, value: f"{flag(name)} {value}" if value else flag(name))


def as_keywords(message: str) -> str:
    """For Python.

    Examples
    --------
    >>> as_keywords("Try `grid=20x30` with `min_group=2`, or leave out `rare`.")
    "Try grid='20x30' with min_group=2, or leave out rare."
    """

    def keyword(name: str, value: str | None) -> str:
        return f"{name}={value if _LITERAL.fullmatch(value) else repr(value)}" if value else name

    return spell_options(message, keyword)
