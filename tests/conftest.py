import os
from contextlib import ExitStack, nullcontext
from functools import cache
from pathlib import Path

import pytest

from isokam.jobs import processes

# orix would compile for half a minute when it is imported, and its work here is small.
os.environ["NUMBA_DISABLE_JIT"] = "1"


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node, error):
    """Workers that crash while they collect would otherwise leave the exit status at 0."""
    if error:
        node.config.pluginmanager.get_plugin("session").testsfailed += 1


@pytest.fixture(scope="session")
def lasting_workers():
    """The command line's own worker processes, started when a command first asks for them."""
    with ExitStack() as stack:
        yield cache(lambda start=processes.started_workers: stack.enter_context(start()))


@pytest.fixture(autouse=True)
def workers(request, lasting_workers):
    """Commands that run in this process take turns with one set, since a start takes a second."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("own_workers"):
            patch.setattr(processes, "started_workers", lambda *_: nullcontext(lasting_workers()))
        yield


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    """A file that a test holds is not let go of, so there is nothing to wait for."""
    monkeypatch.setattr("isokam.support.disk.RETRY_PAUSES_S", (0, 0, 0))


@pytest.fixture
def no_figure_files(monkeypatch):
    """For tests of numbers and words. Figures are still described, and shown in the report."""
    monkeypatch.setattr("isokam.report.map_on", lambda _, __, figures: [{} for _ in figures])


@pytest.fixture(scope="session")
def corpus():
    """The folder of public data, with data/ and reference/ in it."""
    folder = os.environ.get("ISOKAM_CORPUS")
    if not folder:
        pytest.skip("ISOKAM_CORPUS does not name the folder of public data")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    from browsers import OFFLINE, browser_path, without_browser

    if (path := browser_path()) is None:
        without_browser("no Chromium, Chrome or Edge was found")
    with sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=path, args=OFFLINE)
        yield opened
        opened.close()


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent.parent / "fixtures"


@pytest.fixture(scope="session")
def synthetic_ctf(tmp_path_factory):
    """A small synthetic map with 90 carbides, under a name with a space and an accent."""
    import isokam

    path = tmp_path_factory.mktemp("synthetic") / "acier é.ctf"
    return isokam.simulate(path, rows=160, cols=160, carbide_count=90, effect_deg=0.6, seed=1)
