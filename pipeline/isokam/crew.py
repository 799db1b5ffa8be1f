"""Share tasks between this process and workers, for work that Python's threads cannot share."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any, Protocol, TypeVar

_Result = TypeVar("_Result")


class Line(Protocol):
    """One end of a pipe between two processes."""

    def send(self, obj: Any) -> None: ...
    def recv(self) -> Any: ...


@dataclass(eq=False)
class _Task:
    call: Callable[[], Any]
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
        self._waiting: SimpleQueue[_Task | None] = SimpleQueue()
        self._senders: list[Thread] = []

    @property
    def workers(self) -> int:
        return len(self._senders)

    def begin(self, call: Callable[[], _Result]) -> Callable[[], _Result]:
        """Returns a function that gives the call's result. Both must be fit to pickle."""
        task = _Task(call)
        self._waiting.put(task)

        def result() -> _Result:
            with suppress(Empty):
                while not task.over.is_set() and (other := self._waiting.get_nowait()):
                    try:
                        other.results.append(other.call())
                    finally:
                        other.over.set()
            task.over.wait()
            return task.results[0] if task.results else call()

        return result

    def hire(self, line: Line) -> None:
        """At the line's other end, a process must `serve`."""
        self._senders.append(Thread(target=self._send, args=[line], daemon=True))
        self._senders[-1].start()

    def dismiss(self) -> None:
        """After the workers have ended."""
        for _ in self._senders:
            self._waiting.put(None)
        for sender in self._senders:
            sender.join()

    def _send(self, line: Line) -> None:
        with suppress(EOFError, OSError, MemoryError):
            line.recv()  # no task waits for a worker that is still loading
            while task := self._waiting.get():
                try:
                    line.send(task.call)
                    task.results = line.recv()
                finally:
                    task.over.set()


def serve(line: Line) -> None:
    """A worker's part: answer each call with its result."""
    results: list[Any] = []
    with suppress(EOFError, OSError, MemoryError):
        while True:
            line.send(results)
            call, results = line.recv(), []
            with suppress(Exception):
                results = [call()]
