"""Worker processes, for work that Python's threads cannot share."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from multiprocessing import resource_tracker
from types import ModuleType
from typing import Any, TypeVar

from isokam.support.cores import keep_to_one_core, spare_memory_work, usable_cores

_MOST_CORES = 4
_Result = TypeVar("_Result")
# No further process, thread or semaphore; or this one is a daemon, which may have no children.
_CANNOT_START = (OSError, RuntimeError, AssertionError)
_STARTING = threading.Lock()


class WorkerPool(ProcessPoolExecutor):
    """Its workers end with an error, a Ctrl-C or this process, and run no script a second time."""

    def __init__(self, workers: int, *modules: str) -> None:
        context = multiprocessing.get_context("spawn")
        super().__init__(workers, context, _start_worker, modules)

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        with _STARTING, _interrupts_held(), _main_script_hidden():  # this may start a worker
            return super().submit(fn, *args, **kwargs)

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error:
            self.kill()
        self.shutdown(cancel_futures=True)

    def kill(self) -> None:
        for worker in list(self._processes.values()):
            worker.kill()
        # Or the pool would wait for ever for the rest of a result that was being sent.
        self._result_queue._writer.close()  # type: ignore[attr-defined]


class _OneAtATime(ThreadPoolExecutor):
    """Hands a call to the pool only when a worker is free, so that until then it can be cancelled.

    The pool itself commits two calls more than it has workers.
    """

    def __init__(self, pool: WorkerPool, workers: int) -> None:
        super().__init__(workers)
        self._pool = pool

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        return super().submit(lambda: self._pool.submit(fn, *args, **kwargs).result())


@contextmanager
def started_workers(*modules: str) -> Iterator[Executor | None]:
    """One for each further core, which imports the modules meanwhile. None if there can be none."""
    with ExitStack() as stack:
        executor = None
        if workers := usable_cores(_MOST_CORES) - 1:
            with suppress(*_CANNOT_START):
                pool = WorkerPool(workers, *modules)
                threads = stack.enter_context(_OneAtATime(pool, workers))
                stack.enter_context(pool)  # it ends first, since the threads wait for it
                for _ in range(workers):
                    pool.submit(int)
                executor = threads
        yield executor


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


def _start_worker(*modules: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent alone
    keep_to_one_core()
    spare_memory_work()
    if sys.platform != "win32":
        os.nice(5)  # everything waits for the parent's own steps
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(Exception):  # a task names what is wrong
        for module in modules:
            import_module(module)
    gc.freeze()  # what is loaded lasts, so the collector can skip it


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
