from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from isokam.app.jobs import Jobs, Status


@pytest.mark.parametrize(("must_finish", "expected"), [(False, []), (True, ["first"])])
def test_a_newer_job_cancels_the_running_and_the_waiting_ones(must_finish, expected):
    jobs, done = Jobs(ThreadPoolExecutor(1)), []
    started, go_on, finished = Event(), Event(), Event()

    def first(progress):
        progress("Long work", 1, 4)
        started.set()
        go_on.wait(60)
        progress("Long work", 2, 4)
        done.append("first")

    jobs.submit(first, must_finish=must_finish)
    assert started.wait(60)
    assert (jobs.is_busy, jobs.status) == (True, Status("Long work", 0.25))
    jobs.submit(lambda _: done.append("overtaken"))
    jobs.submit(lambda _: finished.set())
    go_on.set()
    assert finished.wait(60)
    jobs.close()
    assert (done, jobs.is_busy, jobs.status) == (expected, False, None)
