"""Start a workbench of our own, and use its page as a person would."""

import base64
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import Page, expect

_DROP = """async ([zone, files]) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([bytesOf(text)], name));
    const event = (type) => new DragEvent(type, {dataTransfer, bubbles: true, cancelable: true});
    const area = document.querySelector(zone);
    area.dispatchEvent(event("dragover"));
    await Vue.nextTick();
    area.querySelector(".q-uploader__dnd").dispatchEvent(event("drop"));
}"""
PATIENCE_MS = 90_000


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    temporary: Path

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return parse_qs(urlsplit(self.address).query)["token"][0]

    def interrupt(self):
        """Ctrl-C. Returns the exit status and what was printed as errors."""
        self.process.send_signal(signal.CTRL_BREAK_EVENT if os.name == "nt" else signal.SIGINT)
        errors = self.process.communicate(timeout=60)[1]
        return self.process.returncode, errors


@contextmanager
def workbench(folder, *arguments, start=("-m", "isokam")):
    """It works in ``folder``, and has a temporary folder to itself."""
    temporary = folder.with_name(f"{folder.name}-temporary")
    temporary.mkdir(exist_ok=True)
    with subprocess.Popen(
        [sys.executable, *start, "open", "--no-browser", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(temporary)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        # A test run in the background has inherited the order to ignore Ctrl-C.
        preexec_fn=None
        if os.name == "nt"
        else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield Server(process, process.stdout.readline().strip(), temporary)
        finally:
            process.kill()


@dataclass
class User:
    page: Page

    def sees(self, selector, text):
        expect(self.page.locator(f"{selector}:visible").first).to_contain_text(
            text, timeout=PATIENCE_MS
        )

    def waits(self):
        self.page.wait_for_timeout(250)
        self.page.wait_for_selector(".workbench[aria-busy=false]", timeout=PATIENCE_MS)
        self.page.wait_for_timeout(100)

    def drops(self, *paths, zone="map"):
        files = [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in paths]
        self.page.wait_for_selector(f".q-uploader.for-{zone}")
        self.page.evaluate(_DROP, [f".q-uploader.for-{zone}", files])

    def goes_to(self, step):
        self.page.locator("[role=tab]:not(.disabled)", has_text=step).click(timeout=PATIENCE_MS)
        self.page.wait_for_selector(f"[data-step={step.lower()}]")

    def presses(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true").first

    def types(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).press("Enter")

    def chooses(self, label, option):
        self.page.locator(".q-select:visible", has=self.page.get_by_text(label, exact=True)).click()
        self.page.get_by_role("option", name=option).click()

    def slides(self, name, share):
        bar = self.page.locator(f".slide-{name} .q-slider")
        box = bar.bounding_box()
        bar.click(position={"x": share * box["width"], "y": box["height"] / 2})

    def clicks_on_map(self, across, down):
        """At these shares of the whole map, wherever zooming has put them."""
        box = self.page.locator(".view .stage").first.bounding_box()
        self.page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])
