"""Sharing work between threads or processes. No result depends on how many there are."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from threading import Thread
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_ALONE = "ISOKAM_ONE_THREAD"
_BESIDE_WORKERS = ContextVar("beside_workers", default=False)


def usable_cores(most: int) -> int:
    """The cores that this process may keep busy, up to ``most``."""
    if os.environ.get(_ALONE) or _BESIDE_WORKERS.get():
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    return min(most, len(affinity(0)) if affinity else os.cpu_count() or 1)


def keep_to_one_core() -> None:
    """For a worker process, whose fellows use the other cores."""
    os.environ[_ALONE] = "1"


def spare_memory_work() -> None:
    """For isokam's own processes, never for a user's script."""
    # Loading makes many lasting objects, which the collector would search over and over.
    gc.set_threshold(200_000)
    # Once it has freed a block this large, glibc keeps smaller ones for the next array.
    bytes(16 << 20)


@contextmanager
def on_a_thread(function: Callable[[], _Result]) -> Iterator[Callable[[], _Result]]:
    """Make a call during the block, and give a function that returns its result.

    With one core, that function makes the call. Only a Ctrl-C does not wait for the thread.
    """
    if usable_cores(2) == 1:
        yield function
        return
    future = Future[_Result]()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=work, daemon=True).start()
    try:
        yield lambda: _when_done(future).result()
    except Exception:
        _when_done(future)
        raise
    _when_done(future)


def map_on_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], most: int, ahead_each: int = 1
) -> Iterator[_Result]:
    """Like `map`, on up to ``most`` threads. Few calls are begun ahead, so memory stays bounded."""
    if (threads := usable_cores(most)) == 1:
        yield from map(function, items)
        return
    pool, waiting = ThreadPoolExecutor(threads), deque[Future[_Result]]()
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > ahead_each * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def map_on(
    executor: Executor | None, function: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Iterator[_Result]:
    """Like `map`, with every call handed at once to the ``executor``, if there is one.

    Rather than wait, the caller takes back a call that has not begun. What fails there is done
    again here: a lost worker costs only time, and an error is raised here.
    """
    if executor is None:
        return map(function, [*items])

    def begin(item: _Item) -> tuple[_Item, Future[_Result] | None]:
        with suppress(BrokenExecutor, OSError):
            return item, executor.submit(function, item)
        return item, None

    calls, taken_back = [*map(begin, items)], dict[int, _Result]()

    def finish(number: int) -> _Result:
        item, future = calls[number]
        for later, (other, waiting) in enumerate(calls[number:], number):
            if not future or future.done():
                break
            if waiting and not waiting.done() and waiting.cancel():
                taken_back[later] = copy_context().run(_on_one_core, function, other)
        if number in taken_back:
            return taken_back.pop(number)
        if future and not future.cancelled() and not _when_done(future).exception():
            return future.result()
        return function(item)

    return map(finish, range(len(calls)))


def _when_done(future: Future[_Result]) -> Future[_Result]:
    while not future.done():
        with suppress(TimeoutError):
            future.exception(0.5)  # on Windows, an endless wait is deaf to Ctrl-C
    return future


def _on_one_core(function: Callable[[_Item], _Result], item: _Item) -> _Result:
    _BESIDE_WORKERS.set(True)
    return function(item)
