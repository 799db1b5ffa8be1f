"""A Dask cluster as an executor."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from threading import Event, Thread
from typing import Any, TypeVar

from isokam.support.errors import InputError

_Result = TypeVar("_Result")
_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.1
_FETCH_SECONDS = 10
_NEEDS_ISOKAM = "The scheduler and every worker need this version of isokam installed."


class Cluster(Executor):
    """The scheduler gives a lost worker's tasks to another. After ``wait_s`` with none, they fail.

    Dask's own executor would wait for ever. This one connects when it gets its first task.
    """

    def __init__(self, address: str, wait_s: float, notify: Callable[[str], None]) -> None:
        self._address, self._wait_s, self._notify = address, wait_s, notify
        self._client: Any = None
        self._waiting: dict[Future[Any], Any] = {}
        self._is_closed = Event()

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        if self._client is None:
            self._client = _connect(self._address)
            if not self._await_worker():
                raise InputError(
                    f"the scheduler at {self._address} has had no worker for {self._wait_s:g} s",
                    remedy="Start one, or allow more time with `worker_wait_s`.",
                )
            Thread(target=self._collect, daemon=True).start()
        future = Future[_Result]()
        self._waiting[future] = self._client.submit(fn, *args, pure=False, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._is_closed.set()
        if self._client is not None:
            self._client.close()

    def _collect(self) -> None:
        lost = (
            f"it was not analysed, for the cluster had no worker for {self._wait_s:g} s. Start "
            f"one and run this again: the finished maps are kept. {_NEEDS_ISOKAM}"
        )
        while not self._is_closed.wait(_POLL_SECONDS):
            for future, remote in list(self._waiting.items()):
                if remote.done() and _fetch(remote, future):
                    self._waiting.pop(future).release()
            if self._waiting and not self._await_worker():
                while self._waiting:
                    self._waiting.popitem()[0].set_exception(ConnectionError(lost))

    def _await_worker(self) -> bool:
        if _has_worker(self._client) or self._is_closed.is_set():
            return True
        self._notify(f"The cluster has no worker. Waiting up to {self._wait_s:g} s for one.")
        deadline = time.monotonic() + self._wait_s
        while time.monotonic() < deadline and not self._is_closed.wait(_POLL_SECONDS):
            if _has_worker(self._client):
                return True
        return False


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "`scheduler` needs Dask", remedy='Install the extra: pip install ".[cluster]".'
        ) from None
    # Dask logs a lost connection with a traceback; each map that it costs gets a message instead.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error})",
            remedy="Check the address, which looks like tcp://HOST:8786.",
        ) from None


def _has_worker(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # Dask reports a lost scheduler in many ways
        return False


def _fetch(remote: Any, future: Future[Any]) -> bool:
    """False if it has not come yet: its worker may have been lost since it was done."""
    try:
        future.set_result(remote.result(timeout=_FETCH_SECONDS))
    except TimeoutError:
        return False
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        remedy = "Run this again." if "connection" in cause else _NEEDS_ISOKAM
        future.set_exception(
            ConnectionError(f"the cluster could not analyse it ({cause}). {remedy}")
        )
    return True
