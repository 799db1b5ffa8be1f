"""Analyse maps, on an executor if there is one.

A worker returns a run or its files, and the caller writes them. So a worker that dies leaves
nothing half-written, and only the inputs need to be on a shared disk.
"""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from isokam.jobs.processes import WorkerPool
from isokam.options.settings import AnalysisSettings
from isokam.support.errors import InputError, as_flags
from isokam.support.progress import Progress, silent

if TYPE_CHECKING:
    from isokam.runs.saved import SavedRun

Task: TypeAlias = tuple[Path, AnalysisSettings]
_Made = TypeVar("_Made")
_DIED = "the process that analysed it stopped, perhaps for lack of memory. Try --workers 1."


def map_run(path: Path, settings: AnalysisSettings) -> "SavedRun":
    from isokam.jobs.analysis import Analysis
    from isokam.jobs.runs import analysis_run

    return analysis_run(Analysis(path, settings))


def map_files(path: Path, settings: AnalysisSettings, with_report: bool = True) -> dict[str, bytes]:
    from isokam.jobs.output import run_files

    return run_files(map_run(path, settings), with_report=with_report)


def each_map(
    make: Callable[..., _Made],
    tasks: Mapping[str, Task],
    executor: Executor | None,
    progress: Progress = silent,
    title: str = "Maps",
) -> Iterator[tuple[str, _Made | str]]:
    """What is made of each map, or else why nothing is, in the order in which they finish."""
    progress(title, 0, len(tasks))
    for done, outcome in enumerate(_outcomes(make, tasks, executor), 1):
        yield outcome
        progress(title, done, len(tasks))


def _outcomes(
    make: Callable[..., _Made], tasks: Mapping[str, Task], executor: Executor | None
) -> Iterator[tuple[str, _Made | str]]:
    if executor is None:
        yield from ((name, _attempt(make, *task)) for name, task in tasks.items())
        return
    waiting = dict(tasks)
    yield from _on(executor, make, waiting)
    # A process that dies takes its pool with it. One pool each shows which map was at fault.
    for name, task in waiting.items():
        with WorkerPool(1) as pool:
            outcomes = [*_on(pool, make, {name: task})]
        yield from outcomes or [(name, f"{task[0]}: {_DIED}")]


def _on(
    executor: Executor, make: Callable[..., _Made], waiting: dict[str, Task]
) -> Iterator[tuple[str, _Made | str]]:
    """Take the finished tasks out of ``waiting``; those of a broken pool stay in it."""
    names = {}
    with suppress(BrokenExecutor):
        for name, task in waiting.items():
            names[executor.submit(partial(_attempt, make, *task))] = name
    for future in as_completed(names):
        if not isinstance(error := future.exception(), BrokenExecutor):
            path, _ = waiting.pop(name := names.pop(future))
            yield name, f"{path}: {error}" if error else future.result()


def _attempt(make: Callable[..., _Made], path: Path, settings: AnalysisSettings) -> _Made | str:
    """Whatever goes wrong stays with this map."""
    try:
        return make(path, settings)
    except InputError as error:
        return as_flags(error)
    except Exception as error:
        return f"{path}: the analysis failed ({type(error).__name__}: {error})."
