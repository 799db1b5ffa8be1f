"""Draws the manual's pictures from a synthetic map: python docs/draw_pictures.py [FOLDER]

Those of the report and the workbench need Chromium on the PATH, and stay as they are without.
"""

import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import isokam

SPECIMEN = {"rows": 300, "cols": 300, "grain_size_px": 45}
GRID = 15
PANEL_MM, DPI = 64, 150


def pixels(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI)
    return Image.open(buffer).convert("RGB")


def panel(run, name, title, window_um=None, **options):
    figure = run.figure(name, column_width=PANEL_MM, dpi=4 * DPI, **options)
    figure.set_figheight(figure.get_figheight() + 0.2)
    figure.axes[0].set_title(title, weight="bold", size=7.5)
    if name == "map":
        figure.axes[0].lines[0].set(linewidth=0.5, alpha=1)  # the grid is the subject here
    if window_um:
        figure.axes[0].set(xlim=(0, window_um), ylim=(window_um, 0))
    return pixels(figure)


def table(*rows):
    """Pictures side by side, in rows."""
    heights = [max(one.height for one in row) for row in rows]
    width = max(sum(one.width for one in row) for row in rows)
    sheet = Image.new("RGB", (width, sum(heights)), "white")
    for number, row in enumerate(rows):
        for place, one in enumerate(row):
            sheet.paste(one, (sum(other.width for other in row[:place]), sum(heights[:number])))
    return sheet


def kam_maps(maps, highest_deg, spots=None):
    """KAM arrays by their titles, on one colour scale, with dots at the (x, y) of ``spots``."""
    figure = Figure((len(maps) * PANEL_MM / 25.4, 2.6), layout="constrained")
    every = figure.subplots(1, len(maps))
    for axes, (title, kam_deg) in zip(every, maps.items(), strict=True):
        image = axes.imshow(kam_deg, vmin=0, vmax=highest_deg, interpolation="nearest")
        axes.set(xticks=[], yticks=[], facecolor="#b0b0b0")
        axes.set_title(title, weight="bold", size=7.5)
        if spots is not None:
            axes.plot(
                *spots, "o", ms=3, mfc="white", mec="black", mew=0.4, scalex=False, scaley=False
            )
    bar = figure.colorbar(image, ax=every, shrink=0.8, extend="max")
    bar.set_label("KAM (°), synthetic data", size=7.5)
    bar.ax.tick_params(labelsize=7.5)
    return pixels(figure)


def kam_choices(ebsd_map, choices, highest_deg):
    maps = {}
    for flag, options in choices.items():
        kam_deg = isokam.compute_kam(ebsd_map, **options)
        maps[f"{flag}\nmean {np.nanmean(kam_deg):.2f}°"] = kam_deg[:120, :120]
    return kam_maps(maps, highest_deg)


def routes(path):
    choices = {
        "--carbides phase:M23C6": {"carbides": "phase:M23C6"},
        "--carbides contrast": {"carbides": "contrast"},
        "--min-area-px 15": {"min_area_px": 15},
    }
    runs = {f: isokam.analyze(path, GRID, resamples=0, **own) for f, own in choices.items()}
    return table(
        [panel(run, "overlay", f"{f}: {len(run.carbides)} found", 10) for f, run in runs.items()]
    )


def shift(ebsd_map, run):
    kam_deg = isokam.compute_kam(ebsd_map)
    kam_deg[ebsd_map.phase_index != 0] = np.nanmean(kam_deg)
    maps = {"As measured": kam_deg, "One trial: KAM shifted": np.roll(kam_deg, (70, 110), (0, 1))}
    spots = run.carbides["x_px"], run.carbides["y_px"]
    trials = run.figure("null_distribution", column_width=2.2 * PANEL_MM)
    return table([kam_maps(maps, 1.5, spots)], [pixels(trials)])


def near(run, path):
    null_map = isokam.simulate(path, **SPECIMEN, effect_deg=0, on_boundaries=0.9)
    rows = []
    for title, one in (("A true effect", run), ("No effect", isokam.analyze(null_map, GRID))):
        trend = panel(one, "trend", f"{title}: the grid")
        rows.append([trend, pixels(one.figure("rotation_pattern", column_width=2 * PANEL_MM))])
    return table(*rows)


def series(folder):
    """The maps and the sheet of the manual's own page."""
    page = (Path(__file__).parent / "conditions.md").read_text("utf-8")
    made = r"simulate (\S+) --rows (\d+) --cols (\d+) --effect-deg (\S+) --seed (\d+)"
    for name, rows, cols, effect_deg, seed in re.findall(made, page):
        size = {"rows": int(rows), "cols": int(cols)}
        isokam.simulate(folder / name, **size, effect_deg=float(effect_deg), seed=int(seed))
    (folder / "series.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.S)[1])
    study = isokam.analyze_many(folder / "series.csv", "auto", compare="strain", resamples=0)
    return pixels(study.figure("conditions", column_width=2.5 * PANEL_MM))


@contextmanager
def visiting(address):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1248, "height": 740})
        page.goto(address)
        yield page


def screen(page):
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def first_screen(report):
    with visiting(report.as_uri()) as page:
        return screen(page)


def workbench(path):
    command = [sys.executable, "-m", "isokam", "open", path, "--no-browser"]
    apart = os.environ | {"ISOKAM_WORK_FOLDER": str(path.parent / "work")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=apart) as server:
        try:
            with visiting(server.stdout.readline().strip()) as page:
                page.get_by_text("Counted so far").wait_for()
                page.get_by_role("tab", name="Grid").click()
                page.wait_for_selector("[aria-busy=false] .tried")
                page.wait_for_timeout(500)
                return screen(page)
        finally:
            server.terminate()


def pictures(scratch, with_browser):
    path = isokam.simulate(scratch / "steel.ctf", **SPECIMEN, lobes_deg=1)
    ebsd_map, run = isokam.read_map(path), isokam.analyze(path, GRID)
    names = {"ipf_map": "Orientation", "phase_map": "Phases", "quality_map": "Pattern quality"}
    yield "look", table([panel(run, name, title) for name, title in names.items()])
    kernels = {f"--order {order}": {"order": order} for order in (1, 2, 4)}
    yield "kernel", kam_choices(ebsd_map, kernels, 2.5)
    thresholds = {f"--threshold-deg {deg}": {"threshold_deg": deg} for deg in (1, 5, 40)}
    yield "threshold", kam_choices(ebsd_map, thresholds, 2.5)
    yield "route", routes(path)
    grids = {size: isokam.analyze(path, size, resamples=0) for size in (6, GRID, 50)}
    rows = (
        [panel(one, name, f"--grid {n}") for n, one in grids.items()] for name in ("map", "trend")
    )
    yield "grid", table(*rows)
    yield "shift", shift(ebsd_map, run)
    yield "near", near(run, scratch / "null.ctf")
    yield "conditions", series(scratch)
    if with_browser:
        yield "report", first_screen(run.save(scratch / "run") / "report.html")
        yield "workbench", workbench(path)


def main(folder):
    folder.mkdir(exist_ok=True)
    with TemporaryDirectory() as scratch:
        for name, picture in pictures(Path(scratch), bool(shutil.which("chromium"))):
            picture.save(folder / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "images")
