"""From a run to the files of its folder."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import fields
from functools import partial
from pathlib import Path
from threading import Lock

from isokam.options.figures import FigureOptions
from isokam.options.settings import Values
from isokam.report import render
from isokam.runs.encoding import encode_run, read_run
from isokam.runs.folder import changed_files, write_files, written_files
from isokam.runs.saved import SavedRun
from isokam.runs.swap import holding_if_possible, is_inside
from isokam.support.cores import on_a_thread
from isokam.support.errors import InputError
from isokam.support.progress import Progress, silent

# Matplotlib's style is global, and a Dask worker runs several maps in threads.
_DRAWING = Lock()


def figure_options(run: SavedRun, changes: Values) -> FigureOptions:
    """The run's own figure settings, with changes."""
    settings = run.results.settings
    saved = {
        item.name: getattr(settings, item.name, item.default) for item in fields(FigureOptions)
    }
    return FigureOptions(**{**saved, **changes})


def run_files(
    run: SavedRun,
    changes: Values | None = None,
    executor: Executor | None = None,
    *,
    with_report: bool = True,
) -> dict[str, bytes]:
    """Data, figures, tables and report. ``isokam kam`` draws nothing, so as to be quick."""
    if run.results.kind == "kam" or not with_report:
        return encode_run(run)
    with on_a_thread(partial(encode_run, run)) as data:
        drawn = drawn_files(run, figure_options(run, changes or {}), executor)
        return data() | drawn


def save(run: SavedRun, files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Replace the folder's run. Returns the new names of the user's files that were in the way."""
    inputs = [Path(file.path) for file in run.results.input.files if file.path not in files]
    return write_files(folder, files, inputs=inputs)


def redraw(
    folder: Path, changes: Values, executor: Executor | None = None, progress: Progress = silent
) -> list[Path]:
    """``isokam figures``: new figures, tables and report beside the unchanged data.

    A study's maps get theirs too, if they have none.
    """
    progress("Figures and report", 0, 0)
    with holding_if_possible(folder):  # or they might land beside another process's run
        run = read_run(folder)
        files = _render_saved(run, figure_options(run, changes), executor, folder)
        kept = write_files(folder, files, replace=False)
    if run.results.kind == "batch":
        names = (one.folder for one in run.results.maps if one.folder and is_inside(one.folder))
        for own in without_report([folder / name for name in names], progress):
            kept += redraw(own, changes, executor)
    return kept


def without_report(folders: Iterable[Path], progress: Progress) -> Iterator[Path]:
    """Those that hold a run but no report, for the caller to draw."""
    saved = ((folder, written_files(folder)) for folder in folders)
    due = [folder for folder, names in saved if names and "report.html" not in names]
    for done, folder in enumerate(due):
        progress("The maps' reports", done, len(due))
        yield folder


def _render_saved(
    run: SavedRun, options: FigureOptions, executor: Executor | None, folder: Path
) -> dict[str, bytes]:
    try:
        return drawn_files(run, options, executor)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        data = (".json", ".csv", ".npz")
        edited = [name for name in changed_files(folder) if name.endswith(data) and "/" not in name]
        if isinstance(error, InputError) or not edited:
            raise
        raise InputError(
            f"the run cannot be drawn, and {', '.join(edited)} changed after it was saved",
            file=folder,
            remedy="Restore the original, or run the analysis again.",
        ) from None


def drawn_files(
    run: SavedRun, options: FigureOptions, executor: Executor | None = None
) -> dict[str, bytes]:
    with _DRAWING:
        return render(run, options, executor)
