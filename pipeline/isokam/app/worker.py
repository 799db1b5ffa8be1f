"""One thread for all long work. A newer job cancels the older ones."""

from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from threading import Lock, Thread
from typing import NamedTuple, TypeAlias

from isokam.support.progress import Progress

Job: TypeAlias = Callable[[Progress], None]
_PATIENCE_S = 3


class Cancelled(BaseException):
    """Raised in a job when it next reports its progress."""


class Status(NamedTuple):
    task: str
    share: float | None


class Worker:
    def __init__(self) -> None:
        self.status: Status | None = None
        self._newest = self._finished = 0
        self._is_closed, self._lock = False, Lock()
        self._jobs: SimpleQueue[tuple[int, Job, bool] | None] = SimpleQueue()
        self._thread = Thread(target=self._work, daemon=True)
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return self._finished != self._newest

    def submit(self, job: Job, *, must_finish: bool = False) -> None:
        with self._lock:
            self._newest += 1
            self._jobs.put((self._newest, job, must_finish))

    def close(self) -> None:
        """A job that does not stop in time ends with the process. No run is left half-written."""
        self._is_closed = True
        self._jobs.put(None)
        self._thread.join(_PATIENCE_S)

    def _work(self) -> None:
        while waiting := self._jobs.get():
            self._do(*waiting)

    def _do(self, number: int, job: Job, must_finish: bool) -> None:
        def progress(task: str, done: int, total: int) -> None:
            if self._is_closed or not (must_finish or number == self._newest):
                raise Cancelled
            self.status = Status(task, done / total if total else None)

        with suppress(Cancelled):
            progress("Working", 0, 0)
            job(progress)
        self.status, self._finished = None, number
