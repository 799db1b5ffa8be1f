"""The computer's own Chromium, Chrome or Edge, without a window."""

import os
import shutil

import pytest

_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "msedge",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
OFFLINE = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--no-first-run", "--disable-quic"),
]


def browser_path():
    return next(filter(None, map(shutil.which, _BROWSERS)), None)


def without_browser(reason):
    (pytest.fail if os.environ.get("ISOKAM_NEEDS_BROWSER") else pytest.skip)(reason)
