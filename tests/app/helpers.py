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

_DROP = """(area, files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([bytesOf(text)], name));
    for (const type of ["dragover", "drop"]) {
        area.dispatchEvent(new DragEvent(type, {dataTransfer, bubbles: true, cancelable: true}));
    }
}"""
PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    kept: Path

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return parse_qs(urlsplit(self.address).query)["token"][0]

    def interrupt(self):
        self.process.send_signal(signal.CTRL_BREAK_EVENT if os.name == "nt" else signal.SIGINT)
        return self.last_words()

    def last_words(self):
        """It must end well. This also waits for all who share its output."""
        self.process.stdout.readline()
        said = self.process.stdout.read()
        errors = self.process.stderr.read()
        assert (errors, self.process.wait(60)) == ("", 0), errors
        return said

    def files_kept(self):
        return sorted(path.name for path in self.kept.rglob("*") if path.is_file())


@contextmanager
def workbench(folder, *arguments, start=("-m", "isokam")):
    """It works in ``folder``, and keeps its work and its temporary files beside that."""
    kept = folder.with_name(f"{folder.name}-kept")
    for own in (folder, kept):
        own.mkdir(exist_ok=True)
    environment = os.environ | dict.fromkeys(("TMPDIR", "ISOKAM_WORK_FOLDER"), str(kept))
    environment.pop("PYTEST_CURRENT_TEST", None)  # or NiceGUI does not tidy up at its end
    with subprocess.Popen(
        [sys.executable, *start, "open", "--no-browser", *map(str, arguments)],
        cwd=folder,
        env=environment,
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
            yield Server(process, process.stdout.readline().strip(), kept)
        finally:
            process.kill()


@dataclass
class User:
    page: Page

    def sees(self, selector, text):
        expect(self.page.locator(f"{selector}:visible").first).to_contain_text(text)

    def waits(self):
        self.page.wait_for_timeout(250)
        self.page.wait_for_selector(".workbench[aria-busy=false]", timeout=PATIENCE_MS)
        self.page.wait_for_timeout(100)

    def drops(self, *paths, on="header"):
        files = [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in paths]
        self.page.locator(on).first.evaluate(_DROP, files)

    def goes_to(self, step):
        self.page.locator("[role=tab]:not(.disabled)", has_text=step).click(timeout=PATIENCE_MS)
        self.page.wait_for_selector(f"[data-step={step.lower().replace('compare', 'grid')}]")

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

    def picks(self, preview):
        self.page.locator(".preview", has_text=preview).first.click(timeout=PATIENCE_MS)

    def takes(self, action, tool):
        self.presses(action)
        if tool != "Rectangle":
            self.presses(tool)
        self.page.wait_for_selector(f".view[data-tool={tool.lower()}]")

    def on_map(self, across, down, viewer="view"):
        """Where these shares of the whole map are, wherever zooming has put them."""
        box = self.page.locator(f".{viewer} .stage").first.bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def clicks_on_map(self, *place):
        self.page.mouse.click(*self.on_map(*place))

    def draws(self, *path):
        first, *others = (self.on_map(*place) for place in path)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for place in others:
            self.page.mouse.move(*place)
        self.page.mouse.up()

    def saves(self, folder):
        self.goes_to("Save")
        self.types("Folder for the run", folder)
        self.presses("Save the run")
        self.sees(".saved", "Saved in")
