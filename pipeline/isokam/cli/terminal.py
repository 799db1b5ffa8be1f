"""Printing, progress bars and exit statuses."""

import codecs
import io
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import typer

from isokam.cli import INPUT_AT_FAULT, INTERRUPTED
from isokam.support.errors import InputError, as_flags, failure_message
from isokam.support.progress import Progress, silent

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
    """Print; on a terminal, fold long lines between words."""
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
        typer.echo(line, sys.stdout)


def complain(message: str) -> None:
    typer.echo(_harmless(message), sys.stderr)


@contextmanager
def exit_on_error() -> Iterator[None]:
    """One message and no traceback, for all that is not our own fault."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (InputError, OSError, MemoryError) as error:
        complain(f"Error: {as_flags(failure_message(error))}")
        raise typer.Exit(INPUT_AT_FAULT) from None
    except KeyboardInterrupt:
        complain("Interrupted. Earlier output is whole.")
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress]:
    """A bar that vanishes when done; only on a terminal."""
    if quiet or not sys.stderr.isatty():
        yield silent
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        tasks: dict[str, progress.TaskID] = {}

        def show(task: str, done: int, total: int) -> None:
            if task not in tasks:
                for earlier in tasks.values():
                    bar.remove_task(earlier)
                tasks.clear()
                tasks[task] = bar.add_task(task, total=total or None)
            bar.update(tasks[task], completed=done, total=total or None)

        yield show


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
