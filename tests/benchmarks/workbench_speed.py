"""How soon the workbench's page follows a change: the table of docs/performance.md.

python tests/benchmarks/workbench_speed.py
"""

import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

import isokam

sys.path.insert(0, str(Path(__file__).parents[1]))
from app.helpers import User, workbench
from browsers import OFFLINE, browser_path

SIZES = (20, 10, 40, 15, 60, 30, 98, 12, 52)
# Seconds from now until each selector's text has changed and holds the wanted words.
WATCH = """(parts) => {
    const text = (part) => [...document.querySelectorAll(part)].map((e) => e.textContent).join();
    const start = performance.now();
    window.times = Promise.all(parts.map(([part, words]) => new Promise((done, fail) => {
        setTimeout(() => fail(new Error(`${part} did not change`)), 60000);
        const before = text(part);
        const look = () => text(part) !== before && text(part).includes(words)
            ? done((performance.now() - start) / 1000) : requestAnimationFrame(look);
        look();
    })));
}"""


def timed(user, act, *parts):
    user.waits()
    user.page.evaluate(WATCH, parts)
    act()
    return user.page.evaluate("times")


def typed(user, label, value, *parts):
    user.field(label).fill(str(value))
    return timed(user, lambda: user.field(label).press("Enter"), *parts)


def grids(user):
    user.sees(".about", "Counted so far")
    opening = timed(user, lambda: user.goes_to("Grid"), (".plot", "×"), (".tried", "5 grids"))
    yield "the step Grid: its first plot", opening[:1]
    yield "the step Grid: its verdict, over five sizes", opening[1:]
    slider = user.page.locator(".slide-grid .q-slider__track-container")
    keys = 2 * ["ArrowLeft"] + 4 * ["ArrowRight"]
    yield (
        "the slider: its plot",
        [timed(user, partial(slider.press, k), (".plot", "×"))[0] for k in keys],
    )
    times = [
        typed(user, "Grid", size, (".plot", f"{size}×{size}"), (".tried", f"{count} grids"))
        for count, size in enumerate(SIZES, 6)
    ]
    yield "a new grid: its plot", [plot for plot, _ in times]
    yield "a new grid: its verdict, over 6 to 14 sizes", [verdict for _, verdict in times]


def corrections(user, carbides):
    user.goes_to("Carbides")
    places = zip(carbides["x_px"][700:705] / 1000, carbides["y_px"][700:705] / 1000, strict=True)
    count = ".tally", "the area"
    clicks = [timed(user, lambda at=at: user.clicks_on_map(*at), count)[0] for at in places]
    yield "a click: the count", clicks
    yield (
        "a size limit: the count",
        [typed(user, "Min area (px)", n, count)[0] for n in (16, 24, 4)],
    )
    user.picks("pattern quality")
    values = 0.6, 3, 0.55
    yield "sensitivity: the count", [typed(user, "Sensitivity", n, count)[0] for n in values]


def show(rows, prefix=""):
    for name, times in rows:
        print(f"| {prefix}{name} | {statistics.median(times):.2f} | {max(times):.2f} |", flush=True)


@contextmanager
def using(path):
    with sync_playwright() as driver, workbench(path.parent, path) as server:
        browser = driver.chromium.launch(executable_path=browser_path(), args=OFFLINE)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.address)
        yield User(page)


def command_seconds(path):
    start = time.perf_counter()
    arguments = "analyze", path, "--out", path.parent / "run", "--quiet"
    subprocess.run([sys.executable, "-m", "isokam", *arguments], check=True)
    return time.perf_counter() - start


def main():
    print("| Change | Median, s | Slowest, s |\n|---|---|---|")
    with TemporaryDirectory() as scratch:
        simulate = partial(isokam.simulate, Path(scratch, "work/map.ctf"), rows=1000, cols=1000)
        with using(path := simulate()) as user:
            show(grids(user))
            show(corrections(user, isokam.find_carbides(path).columns))
        show([("a new `isokam analyze` instead", [command_seconds(path) for _ in range(3)])])
        with using(simulate(carbide_count=12000, on_boundaries=0)) as user:
            show(grids(user), "with 12,000 carbides, ")


if __name__ == "__main__":
    main()
