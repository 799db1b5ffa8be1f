"""Share tasks between this process and workers, for work that Python's threads cannot share."""

from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, field
from itertools import count
from queue import Empty, PriorityQueue
from threading import Event, Thread
from typing import Any, Protocol, TypeVar

from isokam.support.cores import on_one_core

_Result = TypeVar("_Result")
_BROKEN = (EOFError, OSError, MemoryError)


class Line(Protocol):
    """One end of a pipe between two processes."""

    def send(self, obj: Any) -> None: ...
    def recv(self) -> Any: ...
    def close(self) -> None: ...


@dataclass(order=True)
class _Task:
    """The least is taken first. One without a call dismisses a worker."""

    can_wait: bool
    number: int
    call: Callable[[], Any] | None = None
    results: list[Any] = field(default_factory=list)  # stays empty if a worker fails
    over: Event = field(default_factory=Event)


class Crew:
    """Tasks go to whoever is free: a worker, or this process once it asks for a result.

    What fails in a worker is done again here, where its error is then raised. Without workers,
    everything is done here.

    Examples
    --------
    >>> Crew().begin(lambda: 6 * 7)()
    42
    """

    def __init__(self) -> None:
        self._waiting: PriorityQueue[_Task] = PriorityQueue()
        self._numbers = count()
        self.workers = 0

    def begin(self, call: Callable[[], _Result], can_wait: bool = False) -> Callable[[], _Result]:
        """Returns a function that gives the call's result. Call and result must be fit to pickle.

        Tasks are taken in their order, but those that ``can_wait`` after all others.
        """
        task = _Task(can_wait, next(self._numbers), call)
        self._waiting.put(task)

        def result() -> _Result:
            with suppress(Empty), on_one_core() if self.workers else nullcontext():
                while not task.over.is_set():
                    _do_here(self._waiting.get_nowait())
            while not task.over.wait(0.5):  # on Windows, an endless wait is deaf to Ctrl-C
                pass
            return task.results[0] if task.results else call()

        return result

    def hire(self, line: Line) -> None:
        """At the line's other end, a process must `serve`."""
        Thread(target=self._send, args=[line], daemon=True).start()
        self.workers += 1

    def dismiss(self) -> None:
        """Each worker ends once it is free."""
        for _ in range(self.workers):
            self._waiting.put(_Task(False, next(self._numbers)))

    def _send(self, line: Line) -> None:
        with suppress(*_BROKEN), closing(line):
            line.recv()  # no task waits for a worker that is still loading
            while (task := self._waiting.get()).call:
                try:
                    line.send(task.call)
                    task.results = line.recv()
                finally:
                    task.over.set()


def _do_here(task: _Task) -> None:
    assert task.call
    try:
        task.results = [task.call()]
    finally:
        task.over.set()


def serve(line: Line) -> None:
    """A worker's part: answer each call with its result."""
    results: list[Any] = []
    with suppress(*_BROKEN):
        while True:
            line.send(results)
            call, results = line.recv(), []
            with suppress(Exception):
                results = [call()]
