"""Sharing work between threads or processes. No result depends on how many there are."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_ALONE = "ISOKAM_ONE_THREAD"
_SHARING = ContextVar("sharing", default=False)


def usable_cores(most: int) -> int:
    """The cores that this process may keep busy, up to ``most``."""
    if os.environ.get(_ALONE) or _SHARING.get():
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    return min(most, len(affinity(0)) if affinity else os.cpu_count() or 1)


def keep_to_one_core() -> None:
    """For a worker process, whose fellows use the other cores."""
    os.environ[_ALONE] = "1"


@contextmanager
def on_one_core() -> Iterator[None]:
    """For as long as workers use the other cores."""
    token = _SHARING.set(True)
    try:
        yield
    finally:
        _SHARING.reset(token)


def collect_seldom() -> None:
    """Loading makes many lasting objects, which the collector would search over and over."""
    gc.set_threshold(200_000)


def map_in_order(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    begin: Callable[[Callable[[], _Result]], Callable[[], _Result]],
    ahead: int,
) -> Iterator[_Result]:
    """Like `map`, with up to ``ahead`` calls begun early, so memory stays bounded.

    ``begin`` starts a call elsewhere, and returns a function that waits for its result.
    """
    waiting: deque[Callable[[], _Result]] = deque()
    for item in items:
        waiting.append(begin(partial(function, item)))
        if len(waiting) > ahead:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def map_on_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], most: int, ahead_each: int = 1
) -> Iterator[_Result]:
    """`map_in_order` on up to ``most`` threads."""
    if (threads := usable_cores(most)) == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from map_in_order(
            function, items, lambda call: pool.submit(call).result, ahead_each * threads
        )
    finally:
        pool.shutdown(cancel_futures=True)
