"""From a run to the files of its folder."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import fields
from pathlib import Path
from threading import Lock

from isokam.options.figures import FigureOptions
from isokam.options.settings import Values
from isokam.report import render
from isokam.runs.encoding import encode_run, read_run
from isokam.runs.folder import changed_files, write_files
from isokam.runs.saved import SavedRun
from isokam.runs.swap import holding_if_possible
from isokam.support.errors import InputError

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
    run: SavedRun, changes: Values | None = None, executor: Executor | None = None
) -> dict[str, bytes]:
    """Data, figures, tables and report. ``isokam kam`` draws nothing, so as to be quick."""
    if run.results.kind == "kam":
        return encode_run(run)
    return encode_run(run) | drawn_files(run, figure_options(run, changes or {}), executor)


def save(run: SavedRun, files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Replace the folder's run. Returns the new names of the user's files that were in the way."""
    inputs = [Path(file.path) for file in run.results.input.files if file.path not in files]
    return write_files(folder, files, inputs=inputs)


def redraw(folder: Path, changes: Values, executor: Executor | None = None) -> list[Path]:
    """``isokam figures``: new figures, tables and report beside the unchanged data."""
    with holding_if_possible(folder):  # or they might land beside another process's run
        run = read_run(folder)
        files = _render_saved(run, figure_options(run, changes), executor, folder)
        return write_files(folder, files, replace=False)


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
