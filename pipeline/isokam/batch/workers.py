"""Analyse maps in local processes. A cluster runs the same task.

A worker returns its files and the caller writes them, so a worker that dies leaves nothing
half-written, and only the inputs need to be on a shared disk.
"""

from collections.abc import Generator, Mapping
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import TypeAlias

from isokam.jobs.processes import process_pool
from isokam.options.settings import AnalysisSettings
from isokam.support.cores import usable_cores
from isokam.support.errors import InputError, as_flags

Task: TypeAlias = tuple[Path, AnalysisSettings]
Outcome: TypeAlias = dict[str, bytes] | str
"""A run's files, or why there are none."""

_MAX_DEFAULT_WORKERS = 8
_DIED = "the process that analysed it stopped, perhaps for lack of memory. Try --workers 1."


def analyze_task(path: Path, settings: AnalysisSettings) -> Outcome:
    """Whatever goes wrong stays with this map."""
    from isokam.jobs.analyze import analyze_map
    from isokam.jobs.output import run_files

    try:
        return run_files(analyze_map(path, settings))
    except InputError as error:
        return as_flags(error)
    except Exception as error:
        return f"{path}: the analysis failed ({type(error).__name__}: {error})."


def run_locally(tasks: Mapping[str, Task], workers: int | None) -> Generator[tuple[str, Outcome]]:
    workers = min(workers or usable_cores(_MAX_DEFAULT_WORKERS), len(tasks))
    if workers <= 1:
        yield from ((name, analyze_task(*task)) for name, task in tasks.items())
        return
    waiting = dict(tasks)
    yield from _in_pool(waiting, workers)
    # A process that dies takes its pool with it. One pool each shows which map was at fault.
    for name, task in waiting.items():
        alone = {name: task}
        yield from _in_pool(alone, 1)
        if alone:
            yield name, f"{task[0]}: {_DIED}"


def _in_pool(waiting: dict[str, Task], workers: int) -> Generator[tuple[str, Outcome]]:
    """Take the finished tasks out of ``waiting``; those of a broken pool stay in it."""
    with process_pool(workers, "isokam.jobs.analyze") as pool:
        names = {pool.submit(analyze_task, *task): name for name, task in waiting.items()}
        for future in as_completed(names):
            if not isinstance(future.exception(), BrokenProcessPool):
                name = names.pop(future)
                del waiting[name]
                yield name, future.result()
