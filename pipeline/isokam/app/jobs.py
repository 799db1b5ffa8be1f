"""The workbench's long work, one job at a time. A newer job cancels the older ones."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from threading import Lock
from typing import NamedTuple, TypeAlias

from isokam.support.progress import Progress

Job: TypeAlias = Callable[[Progress], None]
_PATIENCE_S = 3


class Cancelled(BaseException):
    """Raised in a job when it next reports its progress."""


class Status(NamedTuple):
    task: str
    share: float | None


class Jobs:
    """The ``executor`` must have one thread."""

    def __init__(self, executor: Executor) -> None:
        self.status: Status | None = None
        self._executor, self._lock = executor, Lock()
        self._newest, self._is_closed, self._last = 0, False, executor.submit(lambda: None)

    @property
    def is_busy(self) -> bool:
        with self._lock:
            return not self._last.done()

    def submit(self, job: Job, *, must_finish: bool = False) -> None:
        with self._lock:
            if not self._is_closed:
                self._newest += 1
                self._last = self._executor.submit(self._do, self._newest, job, must_finish)

    def close(self) -> None:
        """Cancel every job, and give the running one a moment to notice."""
        self._is_closed = True
        with suppress(TimeoutError):
            self._last.exception(_PATIENCE_S)

    def _do(self, number: int, job: Job, must_finish: bool) -> None:
        def progress(task: str, done: int, total: int) -> None:
            if self._is_closed or not (must_finish or number == self._newest):
                raise Cancelled
            self.status = Status(task, done / total if total else None)

        with suppress(Cancelled):
            progress("Working", 0, 0)
            job(progress)
        self.status = None
