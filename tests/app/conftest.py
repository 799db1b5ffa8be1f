from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from app.sessions import QUICK, add, drop, fine, remove
from isokam.app.session import Session
from isokam.app.state import Step


@pytest.fixture
def kept(tmp_path_factory):
    """Stands for the user's data folder."""
    return tmp_path_factory.mktemp("kept")


@pytest.fixture
def start(kept):
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Session(ThreadPoolExecutor(1), kept)))


@pytest.fixture
def session(start):
    return start()


@pytest.fixture
def at_work(session, synthetic_ctf):
    """A dropped map with one particle removed and one added."""
    drop(session, synthetic_ctf)
    session.go(Step.LOOK)
    session.change(**QUICK)
    remove(session, 7)
    add(session)
    fine(session)
    return session
