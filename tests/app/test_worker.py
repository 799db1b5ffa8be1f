from threading import Event

import pytest

from isokam.app.worker import Status, Worker


@pytest.mark.parametrize(("must_finish", "expected"), [(False, []), (True, ["first"])])
def test_a_newer_job_cancels_the_running_and_the_waiting_ones(must_finish, expected):
    worker, done = Worker(), []
    started, go_on, finished = Event(), Event(), Event()

    def first(progress):
        progress("Long work", 1, 4)
        started.set()
        go_on.wait(60)
        progress("Long work", 2, 4)
        done.append("first")

    worker.submit(first, must_finish=must_finish)
    assert started.wait(60)
    assert (worker.is_busy, worker.status) == (True, Status("Long work", 0.25))
    worker.submit(lambda _: done.append("overtaken"))
    worker.submit(lambda _: finished.set())
    go_on.set()
    assert finished.wait(60)
    worker.close()
    assert (done, worker.is_busy, worker.status) == (expected, False, None)
