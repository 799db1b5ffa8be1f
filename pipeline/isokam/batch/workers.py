"""Analyse maps in local processes or on a Dask cluster.

A worker returns its files and the caller writes them, so a worker that dies leaves nothing
half-written, and only the inputs need to be on a shared disk.
"""

from collections.abc import Generator, Mapping
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import TypeAlias

from isokam.cores import usable_cores
from isokam.errors import InputError, as_flags
from isokam.jobs.processes import process_pool
from isokam.options.settings import AnalysisSettings

Task: TypeAlias = tuple[Path, AnalysisSettings]
Outcome: TypeAlias = dict[str, bytes] | str
"""A run's files, or why there are none."""

_CONNECT_SECONDS = 15
_WAIT_FOR_WORKER_SECONDS = 120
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


def run_on_cluster(tasks: Mapping[str, Task], address: str) -> Generator[tuple[str, Outcome]]:
    """The scheduler gives a lost worker's maps to another."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask", remedy='Install the extra: pip install ".[cluster]".'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error})",
            remedy="Check the address, which looks like tcp://HOST:8786.",
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no worker", remedy="Start one."
            ) from None
        names = {
            client.submit(analyze_task, *task, pure=False): name for name, task in tasks.items()
        }
        for future in distributed.as_completed(list(names), loop=client.loop):
            name = names.pop(future)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"{tasks[name][0]}: the cluster could not analyse it ({error})."
            future.release()
            yield name, outcome


def _in_pool(waiting: dict[str, Task], workers: int) -> Generator[tuple[str, Outcome]]:
    """Take the finished tasks out of ``waiting``; those of a broken pool stay in it."""
    with process_pool(workers, "isokam.jobs.analyze") as pool:
        names = {pool.submit(analyze_task, *task): name for name, task in waiting.items()}
        for future in as_completed(names):
            if not isinstance(future.exception(), BrokenProcessPool):
                name = names.pop(future)
                del waiting[name]
                yield name, future.result()
