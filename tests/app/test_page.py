"""The workbench in a browser, on synthetic maps."""

import json
import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect
from scipy import ndimage

import isokam
from app.helpers import User, workbench
from cli.helpers import results_of, run, snapshot
from isokam.support.shells import usual_shells
from readers import helpers

pytestmark = pytest.mark.usefixtures("no_figure_files")
SYNTAX = re.compile(r"(?<![\w-])--[a-z]|\b(phase|mask|image|channel):\S|`[a-z_]{2,}[`=]")
# The server, which notes each address that it binds, looks up or connects to.
WATCHED = """
import sys, isokam.cli
WANTED = "socket.bind socket.connect socket.sendto socket.getaddrinfo socket.gethostbyname".split()
log = open({log!r}, "w", buffering=1)
def note(event, arguments):
    # Where urllib3 is installed, its import binds a socket to test for IPv6, and closes it.
    if event in WANTED and sys._getframe(1).f_code.co_name != "_has_ipv6":
        print(event, arguments[-1], file=log)
sys.addaudithook(note)
isokam.cli.main()
"""


# The server, which draws no figure files, tries one way to align an image and not twelve, waits in
# a save while a file is there, and may not write into a folder of one name.
HINDERED = """
import pathlib, time, isokam.cli, isokam.report, isokam.app.saving as saving
import isokam.carbides.aligning.matching as matching
matching._attempts = lambda *arguments, each=matching._attempts: [next(each(*arguments))]
isokam.report.map_on = lambda _, __, figures: [{} for _ in figures]
def waiting(*arguments, draw=saving.drawn_files):
    while pathlib.Path("wait").exists():
        time.sleep(0.02)
    return draw(*arguments)
def making(path, *arguments, mkdir=pathlib.Path.mkdir, **keywords):
    if path.parent.name == "read-only":
        raise PermissionError(13, "Permission denied")
    mkdir(path, *arguments, **keywords)
saving.drawn_files, pathlib.Path.mkdir = waiting, making
isokam.cli.main()
"""


@contextmanager
def visiting(browser, server):
    """The page must log nothing, and fetch from its own server alone."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page, logged, fetched = context.new_page(), [], []
    page.on("console", lambda message: logged.append((message.text, message.location)))
    page.on("pageerror", lambda error: logged.append(str(error)))
    context.on("request", lambda request: fetched.append(request.url))
    page.goto(server.address)
    yield User(page)
    context.close()
    assert logged == []
    own = f"http://127.0.0.1:{server.port}/", "data:", "blob:"
    assert [url for url in fetched if not url.startswith(own)] == []


def has_no_syntax(user):
    """Folded parts count too."""
    user.waits()
    assert not SYNTAX.search(user.page.locator(".workbench").text_content())


def numbers_of(folder):
    return json.dumps(results_of(folder) | {"input": 0, "settings": 0})


def place_of(carbides, index, side=160):
    return [(carbides[name][index] + 0.5) / side for name in ("x_px", "y_px")]


def test_from_a_dropped_file_to_a_run_that_the_command_line_repeats(
    browser, synthetic_ctf, tmp_path
):
    crop, out = "16,8,144,136", np.zeros((160, 160), dtype=bool)
    out[8:40, 16:48] = True
    found = isokam.find_carbides(synthetic_ctf, crop=crop, exclude=out).columns
    central = int(np.hypot(found["x_px"] - 64, found["y_px"] - 64).argmin())
    work, log = tmp_path / "work", tmp_path / "sockets.txt"
    folder, start = work / "R&D 420(QT) O'Neil", ("-c", WATCHED.format(log=str(log)))
    with workbench(work, start=start) as server, visiting(browser, server) as user:
        page = user.page
        user.drops(synthetic_ctf)
        user.sees(".about", "90 carbides")
        assert page.url == f"http://127.0.0.1:{server.port}/"
        printed = run("info", synthetic_ctf).stdout.splitlines()[1:5]
        assert page.locator(".about > *").all_text_contents()[:4] == printed
        user.goes_to("Look")
        page.mouse.move(*user.on_map(68.5 / 160, 88.5 / 160))
        user.sees(".values", f"KAM {isokam.compute_kam(synthetic_ctf)[88, 68]:.2f}°")
        user.takes("Crop", "Rectangle")
        user.draws((0.9, 0.05), (0.5, 0.5), (0.1, 0.85))
        user.sees(".tally", "128 × 128 points")
        user.takes("Leave out", "Lasso")
        user.draws((0.002, 0.002), (0.25, -0.01), (0.25, 0.25), (-0.01, 0.25))
        user.sees(".tally", "Left out: 6.2%")

        user.goes_to("Carbides")
        user.sees(".preview[aria-pressed=true]", f"{len(found['id'])} particles")
        user.presses("Zoom in")
        user.clicks_on_map(*place_of(found, central, 128))
        user.sees(".tally", "1 removed, 0 added")
        expect(page.locator(".map.zoomed .layer-removed")).to_be_attached()
        user.draws((0.5, 0.5), (0.55, 0.55), (0.5, 0.6))  # to pan is not to click
        user.presses("Show the whole map")
        user.takes("Add", "Lasso")
        user.draws(*(np.array([(48, 76), (56, 76), (56, 84), (48, 84)]) / 128))
        user.sees(".tally", "1 removed, 1 added")
        user.takes("Split", "Brush")
        user.draws((52 / 128, 75 / 128), (52 / 128, 85 / 128))
        user.sees(".tally", "1 removed, 2 added")
        user.presses("Undo")
        user.sees(".tally", "1 removed, 1 added")
        page.keyboard.press("Control+y")
        user.sees(".tally", "1 removed, 2 added")
        user.takes("Join", "Brush")
        user.draws((50 / 128, 80 / 128), (54 / 128, 80 / 128))
        user.types("Min area (px)", "four")
        user.sees(".problem", "“Min area (px)” must be a whole number, not 'four'")
        expect(user.field("Min area (px)")).to_have_value("4")
        user.types("Min diameter (µm)", "0,3")
        user.sees(".tally", "“Min diameter (µm): 0.3”")
        page.reload()
        user.sees(".tally", "1 removed, 1 added")
        has_no_syntax(user)

        user.goes_to("Grid")
        user.sees(".tried", "all 5 grids")
        p_value = page.locator(".numbers b").first.text_content()
        expect(page.locator(".near svg.chart")).to_have_count(5)
        page.locator(".slide-grid .q-slider__track-container").press("ArrowRight")
        user.sees(".plot", "14×14")
        user.slides("grid", 0.25)
        user.sees(".plot", "7×7")
        user.waits()
        user.sees(".tried", "all 5 grids (5, 7, 10, 14, 20)")
        expect(page.locator(".numbers b").first).to_have_text(p_value)
        user.types("Grid", 8)
        user.sees(".tried", "all 6 grids")
        user.sees(".sizes", "8")
        expect(page.locator(".layer-grid svg")).to_have_attribute("viewBox", "0 0 8 8")
        page.get_by_text("More options", exact=True).locator("visible=true").click()
        user.types("Resamples", 200)
        has_no_syntax(user)
        verdict = page.locator(".verdict :is(h1, .numbers)").all_text_contents()

        user.goes_to("Save")
        page.get_by_text("More options for the figures").click()
        user.types("DPI", 50)
        user.types("Column width", "120")
        user.chooses("Format", "svg")
        page.keyboard.press("Escape")
        user.sees(".figure", "Download SVG")
        user.chooses("Figure", "Effect against grid size")
        page.wait_for_selector(".figure img[src*=sweep]")
        with page.expect_download() as download:
            page.get_by_text("Download SVG").click()
        downloaded = Path(download.value.path()).read_bytes()
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        user.presses("Copy the picture")
        user.sees(".q-notification", "Copied")
        assert page.evaluate("navigator.clipboard.read().then(([one]) => one.types)") == [
            "image/png"
        ]
        user.saves(folder)
        command = page.locator(".command").last.text_content()
        user.presses("Save the run")
        user.sees(".q-dialog", "Replace it?")
        user.presses("Cancel")
        expect(page.locator("header .unsaved")).to_be_hidden()
        with page.expect_popup() as popup:
            page.get_by_text("Open the report").click()
        report = popup.value
        expect(report.locator("header :is(h1, .numbers)")).to_have_text(verdict)
        expect(report.locator("#methods-text")).to_contain_text("2 particles were changed by hand")
        page.bring_to_front()
        user.types("DPI", 60)
        user.sees(".earlier", "not saved")
        fetch = "fetch(document.querySelector('#sizes a').href).then((answer) => answer.status)"
        assert report.evaluate(fetch) == 200
        user.types("DPI", 50)
        user.sees(".saved", "Saved in")
        user.waits()  # for the figure, which is drawn again and cannot be fetched after the end
        page.wait_for_function("document.querySelector('.figure img')?.complete")
        user.presses("Quit")
        user.sees(".farewell", "has ended")
        assert server.last_words() == ""
        assert [Path(name).suffix for name in server.files_kept()] == [".draft"]

    assert log.read_text().splitlines() == ["socket.bind ('127.0.0.1', 0)"]
    saved = isokam.load_run(folder)
    assert saved.settings.crop == crop
    assert np.array_equal(tifffile.imread(folder / "exclude.tif") > 0, out)
    assert np.array_equal(
        np.argwhere(tifffile.imread(folder / "corrections.tif") > 1)[[0, -1]], [(84, 64), (91, 71)]
    )
    kept = np.delete(found["x_px"], central)[np.delete(found["diameter_um"], central) >= 0.3]
    assert saved.carbides["x_px"].tolist() == [*kept, 51.5]
    assert downloaded == (folder / "figures/sweep.svg").read_bytes()
    assert b'width="340.15' in downloaded  # 120 mm in points

    assert usual_shells()[-1] in ("Terminal", "Command Prompt")  # which is what shell=True starts
    without_ours = os.environ | {"PATH": os.defpath}
    subprocess.run(command, shell=True, check=True, env=without_ours, capture_output=True)
    ours, repeated = snapshot(folder), snapshot(again := Path(f"{folder}-again"))
    same = [name for name in repeated if name.suffix in (".csv", ".npz", ".png", ".svg", ".tif")]
    assert len(same) > 30
    assert all(ours[name] == repeated[name] for name in same)
    assert numbers_of(folder) == numbers_of(again)
    files = {"corrections": folder / "corrections.tif", "exclude": out}
    options = {"crop": crop, "min_diameter_um": 0.3, "resamples": 0, **files}
    sweep = isokam.sweep(synthetic_ctf, "auto", sizes_tried=8, **options)
    assert saved.verdict.p_value == sweep.p_overall


def test_no_ending_and_no_slip_loses_work_or_shows_other_numbers(browser, synthetic_ctf, tmp_path):
    found, work, start = (
        isokam.find_carbides(synthetic_ctf).columns,
        tmp_path / "work",
        ("-c", HINDERED),
    )
    (work / "read-only").mkdir(parents=True)
    (empty := tmp_path / "empty.ctf").touch()
    second = isokam.simulate(tmp_path / "second.ctf", rows=64, cols=64)
    with workbench(work, synthetic_ctf, start=start) as server:
        with visiting(browser, server) as user:
            page = user.page
            user.goes_to("Save")
            (work / "wait").touch()  # so a refusal cannot have come after the analysis
            user.types("Folder for the run", work / "read-only/run")
            user.presses("Save the run")
            user.sees(".problem", "could not be written (Permission denied)")

            page.get_by_text("Put a copy of the input files into the run").click()
            user.types("Folder for the run", work / "run")
            user.presses("Save the run")
            user.goes_to("Carbides")
            user.types("Min area (px)", 16)
            user.sees("header .unsaved", "Unsaved")
            (work / "wait").unlink()
            count = int((found["area_px"] >= 16).sum())
            user.sees(".tally", f"{count} carbides")
            user.clicks_on_map(*place_of(found, found["area_px"].argmax()))
            user.sees(".tally", "1 removed")
            user.goes_to("Save")
            user.sees(".outcome", f"{count - 1} carbides")
            user.sees(".earlier", "holds earlier work on acier é.ctf: 90 carbides")
            expect(page.locator(".saved")).to_have_count(0)
            assert results_of(work / "run")["carbides"]["count"] == 90
            assert (work / "run/input" / synthetic_ctf.name).is_file()

            user.drops(empty)
            user.sees(".problem", "the file is empty")
            expect(page.get_by_role("button", name="Next", exact=True)).to_be_hidden()
            expect(page.locator("[role=tab].disabled")).to_have_count(4)
            expect(page.locator(".view figure")).to_have_count(0)
            user.drops(second)
            user.sees(".notice", "“Min area (px): 16”")
            user.types("Or the path of a map or a saved run", work / "run")
            user.sees(".about", "90 carbides")
            user.sees(".notice", "Your unsaved work on this is kept")
        server.process.kill()

    text = (work / "run/results.json").read_text("utf-8")
    (received := tmp_path / "received").mkdir()
    (received / "results.json").write_text(text.replace('"input/', '"//lab.invalid/ebsd/'), "utf-8")
    with workbench(work, start=start) as server, visiting(browser, server) as user:
        page = user.page
        user.sees(".recent", str(work / "run"))
        assert not {"empty.ctf", "second.ctf"} & {*server.files_kept()}
        user.types("Or the path of a map or a saved run", received)
        user.sees(".problem", "on the network, at //lab.invalid/ebsd")
        expect(page.get_by_role("button", name="Look there")).to_be_visible()
        page.locator(".recent .line", has_text="Unsaved").locator(".entry").click()
        user.sees(".about", f"{count - 1} carbides")
        user.goes_to("Carbides")
        user.presses("Undo")
        user.sees(".tally", f"{count} carbides")
        (work / "wait").touch()
        user.goes_to("Save")
        user.presses("Save the run")
        user.sees(".task", "Figures and report")
        expect(page.get_by_role("button", name="Quit")).to_be_disabled()
        page.close()
        cut_short, unsaved = server.interrupt().splitlines()
    assert "was cut short" in cut_short
    assert unsaved.startswith("Not saved: your work on acier é.ctf. It is kept")
    assert {path.name for path in work.iterdir()} == {"read-only", "run", "wait"}


def test_a_study_of_three_maps_is_saved_as_a_batch_and_opens_again(browser, tmp_path):
    sizes = {"rows": 128, "cols": 128, "carbide_count": 60}
    maps = [
        isokam.simulate(tmp_path / f"{name}.ctf", effect_deg=0.3 * seed, seed=seed, **sizes)
        for seed, name in enumerate("abc", 1)
    ]
    work, second = tmp_path / "work", isokam.find_carbides(maps[1]).columns
    with workbench(work, start=("-c", HINDERED)) as server, visiting(browser, server) as user:
        page = user.page
        user.drops(*maps)
        user.sees(".stepper", "Map 1 of 3")
        user.types("What differs", "strain")
        for cell, text in zip(
            page.locator(".maps input").all(), ("A", "0", "B", "5%", "C", "10%"), strict=True
        ):
            cell.fill(text)
            cell.press("Tab")
        user.goes_to("Carbides")
        user.types("Min area (px)", 6)
        user.presses("Next map")
        user.sees(".stepper", "Map 2 of 3: b.ctf, B, 5%")
        user.sees(".tally", f"{(second['area_px'] >= 6).sum()} carbides")
        user.waits()
        user.clicks_on_map(*place_of(second, second["area_px"].argmax(), 128))
        user.sees(".tally", "1 removed")
        user.goes_to("Compare")
        page.get_by_text("More options", exact=True).locator("visible=true").click()
        user.types("Resamples", 0)
        user.sees(".verdict h1", "strain")
        has_no_syntax(user)
        shown = page.locator(".verdict h1, .study table").all_text_contents()
        user.saves(work / "study")
        with page.expect_popup() as popup:
            page.get_by_text("Open the report").click()
        popup.value.get_by_role("link", name="b", exact=True).first.click()
        expect(popup.value.locator("#methods-text")).to_contain_text("1 particle was changed")
        page.bring_to_front()

        folder = (work / "study").rename(work / "moved")
        user.goes_to("Open")
        user.types("Or the path of a map or a saved run", folder)
        user.waits()
        expect(page.locator(".maps input").nth(3)).to_have_value("5%")
        user.goes_to("Compare")
        expect(page.locator(".verdict h1, .study table")).to_have_text(shown, timeout=90_000)

    marks = folder / "input/2/corrections.tif"
    sheet = tmp_path / "by hand.csv"
    sheet.write_text(
        f"file,specimen,strain,corrections\na.ctf,A,0,\nb.ctf,B,5%,{marks}\nc.ctf,C,10%,"
    )
    flags = "--grid", "auto", "--compare", "strain", "--min-area-px", 6, "--resamples", 0
    run("batch", sheet, *flags, "--workers", 1, "--out", tmp_path / "command")
    own = folder / "input/samples.csv", "--config", folder / "settings.toml"
    run("batch", *own, "--workers", 1, "--out", tmp_path / "again")
    ours = results_of(folder)
    assert shown[0] == ours["conditions"]["text"]
    for other in map(results_of, (tmp_path / "command", tmp_path / "again")):
        assert all(ours[key] == other[key] for key in ("conditions", "comparison", "grid_size"))
        assert [m | {"file": 0} for m in ours["maps"]] == [m | {"file": 0} for m in other["maps"]]


def test_carbides_are_chosen_by_eye_or_by_landmarks_and_names_stay_text(
    browser, synthetic_ctf, tmp_path
):
    name = "<img src=x onerror=console.log(1)> {{7*7}} ${7*7} `a`"
    truth = helpers.synthetic()
    rows = np.c_[truth.x, truth.y, truth.degrees, truth.phase]
    np.savetxt(
        table := tmp_path / "a&b.txt", rows, "%g", header="x y phi1 Phi phi2 phase", comments=""
    )
    (named := tmp_path / "named.ctf").write_text(
        synthetic_ctf.read_text("utf-8").replace("M23C6", name), "utf-8"
    )
    # Mirrored, which no search allows for, and with a margin.
    carbide = np.pad(isokam.read_map(synthetic_ctf).phase_index == 1, [(0, 0), (40, 0)])[::-1]
    noise = np.random.default_rng(0).normal(0, 3, (320, 400))
    grey = ndimage.gaussian_filter(150.0 - 70 * np.kron(carbide, np.ones((2, 2))), 1) + noise
    tifffile.imwrite(image := tmp_path / "sem.tif", grey.astype(np.uint8))
    work = tmp_path / "work"
    with workbench(work, start=("-c", HINDERED)) as server, visiting(browser, server) as user:
        page = user.page
        with page.expect_file_chooser() as chooser:
            page.locator(".drop.for-open").click()
        chooser.value.set_files(table)
        user.sees(".problem", "a&b.txt: the file does not state")
        user.types("Symmetry", "m-3m")
        user.sees(".about", "m-3m")

        user.presses("Browse")
        page.get_by_text(".. (up)").click()
        page.get_by_text(named.name).click()
        user.sees(".about", f"Phase 2: {name}")
        user.sees(".about", "No carbides are counted yet")
        expect(page.locator(".problem")).to_be_hidden()
        user.saves(work / "bare")
        assert results_of(work / "bare")["kind"] == "kam"
        user.goes_to("Carbides")
        count = isokam.find_carbides(named, carbides="phase:2").count
        user.picks(f"{count} particles")
        user.sees(".tally", f"{count} <img")
        has_no_syntax(user)
        user.goes_to("Grid")
        for part in (".verdict", ".view .switches", ".near"):
            user.sees(part, name)
        page.reload()
        user.sees(".verdict", "<img src=x")
        has_no_syntax(user)
        assert page.locator("img[src=x]").count() == 0

        user.drops(image)
        user.sees(".problem", "no clear match")
        has_no_syntax(user)
        user.presses("Click landmarks")
        page.wait_for_selector(".picture .map")
        user.waits()
        for x, y in ((0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)):
            user.clicks_on_map(0.2 + 0.8 * x, 1 - y, "picture")
            user.sees(".prompt", "now click the same")
            user.clicks_on_map(x, y)
            user.sees(".prompt", "click a triple point")
        user.presses("Use these landmarks")
        user.sees(".tally", "of the area")
        user.saves(work / "run")
    saved = isokam.load_run(work / "run")
    affine = [[0.5, 0, -40.25], [0, -0.5, 159.25]]
    assert np.allclose(
        saved.results["carbides"]["alignment"]["affine"], affine, atol=0.01, rtol=0.02
    )
    run("analyze", "--config", work / "run/settings.toml", "--out", tmp_path / "again")
    assert numbers_of(work / "run") == numbers_of(tmp_path / "again")


def test_a_named_map_is_not_read_while_the_server_lists_all_objects(
    browser, synthetic_ctf, tmp_path
):
    """Python cannot finish a tuple that such a list holds, and fails with a SystemError."""
    script = (
        "import sys, isokam.cli, isokam.app.session as module\n"
        "def opening(*arguments, open_path=module.Session.open_path):\n"
        "    sys.addaudithook(lambda e, _: e == 'gc.get_objects' and print(e, file=sys.stderr))\n"
        "    open_path(*arguments)\n"
        "module.Session.open_path = opening\n"
        "isokam.cli.main()"
    )
    with workbench(tmp_path / "work", synthetic_ctf, start=("-c", script)) as server:
        with visiting(browser, server) as user:
            user.sees(".about", "90 carbides")
        assert server.interrupt() == ""
