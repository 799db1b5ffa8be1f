"""Printing, progress bars and exit statuses."""

import codecs
import io
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click
from click.exceptions import Exit

from isokam.cli import INPUT_AT_FAULT, INTERRUPTED
from isokam.support.errors import InputError, as_flags, failure_message

if TYPE_CHECKING:
    from rich.progress import Progress

_PLAIN = {
    **{"µ": "u", "μ": "u", "°": " deg", "×": "x", "ρ": "rho", "θ": "theta", "·": "*", "π": "pi"},
    **{"χ": "chi", "σ": "sigma", "Λ": "Lambda", "≤": "<=", "≥": ">=", "²": "^2", "⁻": "^-"},
    **{"“": '"', "”": '"', "’": "'", "–": "-", "−": "-", "…": "..."},
}


def tolerate_legacy_encodings() -> None:
    """Spell out what a Windows code page cannot show, instead of failing on it."""
    codecs.register_error("isokam-plain", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="isokam-plain")


def say(lines: Iterable[str]) -> None:
    """Print and flush; on a terminal, fold long lines between words."""
    width = min(shutil.get_terminal_size().columns, 100) - 1
    for line in map(_harmless, lines):
        if sys.stdout.isatty() and len(line) > width:
            indent = " " * (len(line) - len(line.lstrip()) + 2)
            line = textwrap.fill(
                line,
                width,
                subsequent_indent=indent,
                break_long_words=False,
                break_on_hyphens=False,
            )
        click.echo(line, sys.stdout)


def complain(message: str) -> None:
    click.echo(_harmless(message), sys.stderr)


@contextmanager
def exit_on_error() -> Iterator[None]:
    """One message and no traceback, for all that is not our own fault."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (InputError, OSError, MemoryError) as error:
        complain(f"Error: {as_flags(failure_message(error))}")
        raise Exit(INPUT_AT_FAULT) from None
    except KeyboardInterrupt:
        complain("Interrupted. Earlier output is whole.")
        raise Exit(INTERRUPTED) from None


class ProgressBar:
    """It appears with a task, and vanishes again when hidden."""

    def __init__(self, is_wanted: bool) -> None:
        self._is_wanted, self._task = is_wanted, ""
        self._bar: Progress | None = None

    def __call__(self, task: str, done: int, total: int) -> None:
        if not self._is_wanted:
            return
        if self._bar is None:
            self._bar = _started_bar()
        if task != self._task or not self._bar.task_ids:
            for earlier in self._bar.task_ids:
                self._bar.remove_task(earlier)
            self._task = task
            self._bar.add_task(task, total=total or None)
        self._bar.update(self._bar.task_ids[0], completed=done, total=total or None)

    def hide(self) -> None:
        """Before anything else is printed."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


@contextmanager
def progress_bar(quiet: bool) -> Iterator[ProgressBar]:
    """Only a terminal shows it."""
    bar = ProgressBar(not quiet and sys.stderr.isatty())
    try:
        yield bar
    finally:
        bar.hide()


def _started_bar() -> "Progress":
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    bar = progress.Progress(*columns, console=console.Console(stderr=True), transient=True)
    bar.start()
    return bar


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    plain = (
        _PLAIN.get(char) or unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
        for char in error.object[error.start : error.end]
    )
    return "".join(text or "?" for text in plain), error.end


def _harmless(text: str) -> str:
    """Names from a file must not steer the terminal."""
    return "".join("?" if unicodedata.category(c) == "Cc" and c not in "\n\t" else c for c in text)
