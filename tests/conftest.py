import os
from pathlib import Path

import pytest

# orix caches compiled code, and workers that write one cache at the same time corrupt it.
_WORKER = os.environ.get("PYTEST_XDIST_WORKER", "main")
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parents[1] / ".pytest_cache/numba" / _WORKER)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node, error):
    """Workers that crash while they collect would otherwise leave the exit status at 0."""
    if error:
        node.config.pluginmanager.get_plugin("session").testsfailed += 1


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

    from browsers import OFFLINE, browser_path

    if (path := browser_path()) is None:
        give_up = pytest.fail if os.environ.get("ISOKAM_NEEDS_BROWSER") else pytest.skip
        give_up("no Chromium, Chrome or Edge was found")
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
