"""Sharing work between threads or processes. No result depends on how many there are."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_ALONE = "ISOKAM_ONE_THREAD"


def usable_cores(most: int) -> int:
    """The cores that this process may keep busy, up to ``most``."""
    if os.environ.get(_ALONE):
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    return min(most, len(affinity(0)) if affinity else os.cpu_count() or 1)


def keep_to_one_core() -> None:
    """For a worker process, whose fellows use the other cores."""
    os.environ[_ALONE] = "1"


def collect_seldom() -> None:
    """Loading makes many lasting objects, which the collector would search over and over."""
    gc.set_threshold(20_000)


def map_in_order(
    function: Callable[[_Item], _Result], items: Iterable[_Item], pool: Executor | None, ahead: int
) -> Iterator[_Result]:
    """Like `map`, but only ``ahead`` items wait in the pool, so memory stays bounded.

    What the pool cannot do, since a worker died or would not start, is done here.
    """
    waiting: deque[tuple[_Item, Future[_Result] | None]] = deque()

    def oldest() -> _Result:
        item, future = waiting.popleft()
        if future is None or isinstance(future.exception(), BrokenExecutor):
            return function(item)
        return future.result()

    for item in items:
        future = None
        with suppress(BrokenExecutor, OSError):
            future = pool.submit(function, item) if pool else None
        waiting.append((item, future))
        if len(waiting) > (ahead if pool else 0):
            yield oldest()
    while waiting:
        yield oldest()


def map_on_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], most: int, ahead_each: int = 1
) -> Iterator[_Result]:
    """`map_in_order` on up to ``most`` threads."""
    threads = usable_cores(most)
    pool = ThreadPoolExecutor(threads)
    try:
        yield from map_in_order(
            function, items, pool if threads > 1 else None, ahead_each * threads
        )
    finally:
        pool.shutdown(cancel_futures=True)
