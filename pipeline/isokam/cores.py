"""How many threads or processes to use. No result depends on it."""

import os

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
