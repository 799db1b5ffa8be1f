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
