"""Do a command's job, print its verdict as soon as that is known, and save the run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from click.exceptions import Exit

from isokam.cli import INTERRUPTED
from isokam.cli.flags import Given
from isokam.cli.summary import details, screen_rows, summary
from isokam.cli.terminal import ProgressBar, complain, progress_bar, say
from isokam.options.settings import KamSettings
from isokam.runs.folder import check_folder, kept_notice
from isokam.support.errors import InputError, failure_message
from isokam.support.shells import command_line, usual_shells
from isokam.wording.notices import verdict_warnings

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from isokam.results.kinds import Results
    from isokam.runs.saved import SavedRun
    from isokam.support.progress import Progress

    Job = Callable[[Progress, Callable[[Results], None]], SavedRun]


class Printer:
    """What a command prints of its results. The ``last`` lines wait until they are saved."""

    def __init__(self, given: Given[Any], progress: ProgressBar, last: Sequence[str]) -> None:
        self.given, self.progress, self.last = given, progress, [*last]
        self.has_verdict = False

    def verdict(self, results: Results) -> None:
        """Once, and with its warnings: the user may read no further."""
        if not self.has_verdict:
            self.has_verdict, warnings = True, verdict_warnings(results)
            taken = screen_rows([*self.last, *(f"Warning: {text}" for text in warnings)])
            lines = summary(results, taken, verbose=self.given.verbose)
            self._before_saving(lines, [*self.given.notes.warnings, *warnings])

    def results(self, results: Results) -> None:
        self.verdict(results)
        if self.given.verbose:
            self._before_saving(details(results))

    def saved(self, kept: Iterable[Path]) -> None:
        self.progress.hide()
        tell(self.given, self.last, map(kept_notice, kept))

    def _before_saving(self, lines: Iterable[str], warnings: Iterable[str] = ()) -> None:
        """A closed pipe, as after ``| head -1``, must not cost the run."""
        self.progress.hide()
        with suppress(OSError):
            tell(self.given, lines)
        with suppress(OSError):
            warn(warnings)


@contextmanager
def printing(given: Given[Any], last: Sequence[str]) -> Iterator[Printer]:
    """Whoever has seen a verdict must also be told if it is not on disk."""
    with progress_bar(given.quiet) as progress:
        printer = Printer(given, progress, last)
        try:
            yield printer
        except (InputError, OSError, MemoryError) as error:
            if not printer.has_verdict:
                raise
            raise InputError(f"the results were not saved: {failure_message(error)}") from None
        except KeyboardInterrupt:
            if not printer.has_verdict:
                raise
            progress.hide()
            complain("Interrupted, so the results were not saved. Earlier output is whole.")
            raise Exit(INTERRUPTED) from None


def run_and_save(
    job: Job,
    given: Given[Any],
    out: Path,
    with_report: bool,
    executor: Executor | None = None,
    hints: Iterable[str] = (),
) -> None:
    """A ``job`` that knows its verdict before its run is whole passes it to its second argument."""
    from isokam.jobs.output import run_files, save
    from isokam.results.header import with_notes

    check_folder(out)  # before the work, not after it
    is_kam = type(given.settings) is KamSettings
    where = [f"KAM: {out / 'kam.tif'}"] if is_kam else where_saved(out, with_report)
    with printing(given, [*where, *hints]) as printer:
        run = job(printer.progress, lambda known: printer.verdict(with_notes(known, given.notes)))
        run = replace(run, results=with_notes(run.results, given.notes))
        printer.results(run.results)
        printer.progress("Figures and report" if with_report else "Saving", 0, 0)
        kept = save(run, run_files(run, executor=executor, with_report=with_report), out)
    printer.saved(kept)


def where_saved(out: Path, with_report: bool) -> list[str]:
    if with_report:
        return [f"Report: {out / 'report.html'}"]
    command = command_line(("isokam", "figures", str(out)), usual_shells()[-1])
    return [f"Numbers: {out / 'results.json'}", f"For figures, tables and report: {command}"]


def tell(given: Given[Any], lines: Iterable[str], warnings: Iterable[str] = ()) -> None:
    if not given.quiet:
        say(lines)
    warn(warnings)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        complain(f"Warning: {warning}")
