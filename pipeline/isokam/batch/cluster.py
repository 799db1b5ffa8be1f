"""Analyse maps on a Dask cluster."""

import logging
import time
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any

from isokam.batch.workers import Outcome, Task, analyze_task
from isokam.support.errors import InputError

_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.1
_FETCH_SECONDS = 10
_NEEDS_ISOKAM = "The scheduler and every worker need this version of isokam installed."


@dataclass(frozen=True)
class Cluster:
    """Where the scheduler is, how long to do without a worker, and whom to tell of that."""

    address: str
    wait_s: float
    notify: Callable[[str], None]


def run_on_cluster(tasks: Mapping[str, Task], cluster: Cluster) -> Generator[tuple[str, Outcome]]:
    """The scheduler gives a lost worker's maps to another. Without any, the maps left fail."""
    with _connect(cluster.address) as client:
        if not _await_worker(client, cluster):
            raise InputError(
                f"the scheduler at {cluster.address} has had no worker for {cluster.wait_s:g} s",
                remedy="Start one, or allow more time with `worker_wait_s`.",
            )
        waiting = {name: client.submit(analyze_task, *t, pure=False) for name, t in tasks.items()}
        while waiting:
            for name in [name for name, future in waiting.items() if future.done()]:
                if (outcome := _fetch(waiting[name], tasks[name])) is not None:
                    waiting.pop(name).release()
                    yield name, outcome
            if waiting and not _await_worker(client, cluster):
                break
            time.sleep(_POLL_SECONDS)
        lost = (
            f"it was not analysed, for the cluster had no worker for {cluster.wait_s:g} s. Start "
            f"one and run this again: the finished maps are kept. {_NEEDS_ISOKAM}"
        )
        yield from ((name, f"{tasks[name][0]}: {lost}") for name in waiting)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask", remedy='Install the extra: pip install ".[cluster]".'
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


def _await_worker(client: Any, cluster: Cluster) -> bool:
    if _has_worker(client):
        return True
    cluster.notify(f"The cluster has no worker. Waiting up to {cluster.wait_s:g} s for one.")
    deadline = time.monotonic() + cluster.wait_s
    while time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
        if _has_worker(client):
            return True
    return False


def _has_worker(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # Dask reports a lost scheduler in many ways
        return False


def _fetch(future: Any, task: Task) -> Outcome | None:
    """None if it has not come yet: its worker may have been lost since it was done."""
    try:
        outcome: Outcome = future.result(timeout=_FETCH_SECONDS)
    except TimeoutError:
        return None
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        remedy = "Run this again." if "connection" in cause else _NEEDS_ISOKAM
        return f"{task[0]}: the cluster could not analyse it ({cause}). {remedy}"
    return outcome
