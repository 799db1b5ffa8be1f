"""Drive the computer's own Firefox by its Marionette protocol. Playwright needs a special build."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import BinaryIO

from app.helpers import PATIENCE_MS
from browsers import without_browser

_PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True, "network.proxy.type": 0}
_VISIBLE = """return [...document.querySelectorAll(arguments[0])].find(
    (one) => one.checkVisibility() && one.textContent.includes(arguments[1])) ?? null"""


def until(get):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not (found := get()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class ReplacedError(Exception):
    """The page drew an element anew just after it was found."""


@dataclass
class Firefox:
    wire: BinaryIO

    def answer(self):
        length = b"".join(iter(lambda: self.wire.read(1).strip(b":"), b""))
        return json.loads(self.wire.read(int(length)))

    def asks(self, command, **parameters):
        text = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.wire.write(b"%d:%b" % (len(text), text))
        self.wire.flush()
        *_, error, result = self.answer()
        if error and error["error"] == "stale element reference":
            raise ReplacedError
        assert not error, error
        return result and result.get("value")

    def runs(self, script, *arguments):
        return self.asks("ExecuteScript", script=script, args=arguments)

    def sees(self, selector, text="", then=lambda _: None):
        def found():
            with suppress(ReplacedError):
                if element := self.runs(_VISIBLE, selector, text):
                    then(*element.values())
                return element

        until(found)

    def clicks(self, selector, text=""):
        self.sees(selector, text, lambda one: self.asks("ElementClick", id=one))

    def types(self, selector, text):
        self.sees(selector, then=lambda one: self.asks("ElementSendKeys", id=one, text=str(text)))

    def draws(self, *path):
        first, *others = self._moves(path)
        down, up = ({"type": way, "button": 0} for way in ("pointerDown", "pointerUp"))
        self._with_mouse([first, down, *others, up])

    def points_at(self, place):
        self._with_mouse(self._moves([place]))

    def _moves(self, path):
        box = self.runs(
            "return document.querySelector('.view .stage').getBoundingClientRect().toJSON()"
        )
        return [
            {
                "type": "pointerMove",
                "x": round(box["x"] + x * box["width"]),
                "y": round(box["y"] + y * box["height"]),
            }
            for x, y in path
        ]

    def _with_mouse(self, actions):
        mouse = {"type": "pointer", "id": "mouse", "actions": actions}
        self.asks("PerformActions", actions=[mouse])


@contextmanager
def firefox(profile):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        without_browser("no Firefox was found")
    profile.mkdir()
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in _PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = program, "--headless", "--marionette", "--no-remote", "--profile", profile
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            file = profile / "MarionetteActivePort"
            port = int(until(lambda: file.exists() and file.read_text()))
            with (
                socket.create_connection(("127.0.0.1", port), 120) as connection,
                connection.makefile("rwb") as wire,
            ):
                (browser := Firefox(wire)).answer()
                browser.asks("NewSession")
                browser.asks("SetWindowRect", width=1366, height=854)  # a page of 768 and its bars
                yield browser
        finally:
            process.kill()
