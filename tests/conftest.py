import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    """The folder of public data, with data/ and reference/ in it."""
    folder = os.environ.get("ISOKAM_CORPUS")
    if not folder:
        pytest.skip("ISOKAM_CORPUS does not name the folder of public data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent.parent / "fixtures"


@pytest.fixture(scope="session")
def synthetic_ctf(tmp_path_factory):
    """A small synthetic map with 90 carbides, under a name with a space and an accent."""
    import isokam

    path = tmp_path_factory.mktemp("synthetic") / "acier é.ctf"
    return isokam.simulate(path, rows=160, cols=160, carbide_count=90, effect_deg=0.6, seed=1)
