"""Worker processes, for work that Python's threads cannot share."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing import resource_tracker
from types import ModuleType

from isokam.support.cores import collect_seldom, keep_to_one_core, usable_cores
from isokam.support.crew import Crew, Line, serve

_MOST_IN_A_CREW = 4
# No further process, no further thread, or this one is a daemon, which may have no children.
_CANNOT_START = (OSError, RuntimeError, AssertionError)


@contextmanager
def process_pool(workers: int, module: str) -> Iterator[ProcessPoolExecutor]:
    """Workers that import ``module`` at once, and end with an error, a Ctrl-C or this process."""
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, initializer=_start_worker) as pool:
        try:
            with _interrupts_held():
                for _ in range(workers):
                    pool.submit(_import, module)
            yield pool
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise


@contextmanager
def hired_crew(*modules: str) -> Iterator[Crew]:
    """With a worker on each further core, which imports the modules while this process goes on.

    If no process can be started, the crew has none.
    """
    crew, context, workers = Crew(), multiprocessing.get_context("spawn"), []
    patience_s = 0.0
    try:
        with suppress(*_CANNOT_START), _interrupts_held(), _main_script_hidden():
            for _ in range(usable_cores(_MOST_IN_A_CREW) - 1):
                ours, theirs = context.Pipe()
                with theirs:  # closed here, so that the line breaks when the worker ends
                    worker = context.Process(target=_work, args=(theirs, modules), daemon=True)
                    worker.start()
                workers.append(worker)
                crew.hire(ours)
        yield crew
        patience_s = 1.0  # for a worker to remove Matplotlib's temporary files
    finally:
        crew.dismiss()
        for worker in workers:
            worker.join(patience_s)
            worker.kill()
            worker.join()


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Or a process started in here would run it again, with the command that it gives."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started in here cannot be interrupted before it has learnt to ignore that."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # started later, it would let interrupts through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(line: Line, modules: tuple[str, ...]) -> None:
    with suppress(Exception):  # the parent does the work then, and names what is wrong
        _start_worker()
        for module in modules:
            _import(module)
        serve(line)
        gc.freeze()  # for a quick end


def _import(module: str) -> None:
    import_module(module)
    gc.freeze()  # what is loaded lasts, so the collector can skip it


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent alone
    keep_to_one_core()
    collect_seldom()
    if sys.platform != "win32":
        os.nice(5)  # everything waits for the parent's own steps
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
