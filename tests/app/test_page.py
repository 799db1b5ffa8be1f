"""The workbench in a browser, on synthetic maps."""

import json
import shlex
from contextlib import contextmanager

import numpy as np
import tifffile
from playwright.sync_api import expect

import isokam
from app.helpers import User, workbench
from cli.helpers import results_of, run, snapshot
from readers import helpers

ROW, COL = 88, 68  # a place in the matrix, near the middle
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


@contextmanager
def visiting(browser, server):
    """The page must log nothing, and fetch from its own server alone."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page, logged, fetched = context.new_page(), [], []
    page.on("console", lambda message: logged.append(message.text))
    page.on("pageerror", lambda error: logged.append(str(error)))
    context.on("request", lambda request: fetched.append(request.url))
    page.goto(server.address)
    yield User(page)
    context.close()
    assert logged == []
    own = f"http://127.0.0.1:{server.port}/", "data:", "blob:"
    assert [url for url in fetched if not url.startswith(own)] == []
    assert server.interrupt() == (0, "")
    assert list(server.temporary.iterdir()) == []


def test_from_a_dropped_file_to_a_run_that_the_command_line_repeats(
    browser, synthetic_ctf, tmp_path
):
    found = isokam.find_carbides(synthetic_ctf)
    x_px, y_px = found.columns["x_px"], found.columns["y_px"]
    central = int(np.hypot(x_px - 80, y_px - 80).argmin())
    assert not found.not_matrix[ROW - 4 : ROW + 5, COL - 4 : COL + 5].any()
    (work := tmp_path / "work").mkdir()
    folder, log = work / "my run", tmp_path / "sockets.txt"
    start = "-c", WATCHED.format(log=str(log))
    with workbench(work, start=start) as server, visiting(browser, server) as user:
        page = user.page
        user.drops(synthetic_ctf)
        user.sees(".about", "would be taken")
        printed = run("info", synthetic_ctf).stdout.splitlines()[1:6]
        assert page.locator(".about > *").all_text_contents()[:5] == printed
        user.goes_to("Look")
        layers = ["KAM", "Orientation", "Phases", "Band contrast"]
        expect(page.locator(".view .tabs label")).to_have_text(layers)

        user.goes_to("Carbides")
        user.sees(".tally", f"{found.count} carbides")
        user.presses("Zoom in")
        user.clicks_on_map((x_px[central] + 0.5) / 160, (y_px[central] + 0.5) / 160)
        user.sees(".tally", "1 removed, 0 added")
        expect(page.locator(".map.zoomed .layer-removed")).to_be_attached()
        user.presses("adds")
        user.clicks_on_map((COL + 0.5) / 160, (ROW + 0.5) / 160)
        user.sees(".tally", "1 removed, 1 added")
        page.mouse.down()
        page.mouse.move(700, 300, steps=3)  # to pan is not to click
        page.mouse.up()
        user.waits()
        user.presses("Undo")
        user.sees(".tally", "1 removed, 0 added")
        user.clicks_on_map((COL + 0.5) / 160, (ROW + 0.5) / 160)
        user.types("Min area (px)", "four")
        user.sees(".problem", "“Min area (px)” must be a whole number, not 'four'")
        user.types("Min area (px)", 4)
        page.reload()
        user.sees(".tally", "1 removed, 1 added")

        user.goes_to("Grid")
        user.types("Grid", 10)
        user.sees(".plot", "10×10")
        user.slides("grid", 6 / 45)
        user.sees(".tried", "2 grids (8, 10)")
        expect(page.locator(".layer-grid svg")).to_have_attribute("viewBox", "0 0 8 8")
        verdict = page.locator(".verdict :is(h1, .numbers)").all_text_contents()

        user.goes_to("Save")
        user.types("Folder for the run", folder)
        user.types("Column width", "120")
        user.chooses("Format", "svg")
        page.keyboard.press("Escape")
        page.get_by_text("More options for the figures").click()
        user.types("DPI", 50)
        user.presses("Save the run")
        user.sees(".saved", "Saved in")
        command = shlex.split(page.locator(".command").text_content().replace("\\", "/"))
        with page.expect_popup() as report:
            page.get_by_text("Open the report").click()
        expect(report.value.locator("header :is(h1, .numbers)")).to_have_text(verdict)
        expect(report.value.locator("#methods-text")).to_contain_text(
            "2 particles were changed by hand"
        )
        user.presses("Save the run")
        user.sees(".q-dialog", "Replace it?")

    assert log.read_text().splitlines() == ["socket.bind ('127.0.0.1', 0)"]
    assert [path.name for path in work.iterdir()] == ["my run"]
    saved = isokam.load_run(folder)
    assert saved.carbides["x_px"][:-1].tolist() == np.delete(x_px, central).tolist()
    assert np.allclose(saved.carbides[["x_px", "y_px"]].iloc[-1], (COL, ROW), atol=0.3)
    assert 'width="340.15' in (folder / "figures/trend.svg").read_text("utf-8")  # 120 mm in points

    run(*command[1:])
    ours, repeated = snapshot(folder), snapshot(work / "my run-again")
    same = [name for name in repeated if name.suffix in (".csv", ".npz", ".png", ".svg", ".tif")]
    assert len(same) > 30
    assert all(ours[name] == repeated[name] for name in same)
    first, second = (results_of(path) | {"input": 0, "settings": 0} for path in work.iterdir())
    assert json.dumps(first) == json.dumps(second)
    sweep = isokam.sweep(
        synthetic_ctf, [8, 10], corrections=folder / "corrections.tif", resamples=0
    )
    assert saved.verdict.p_value == sweep.p_overall


def test_a_field_asks_for_what_the_reader_needs_and_names_stay_text(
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
    tifffile.imwrite(mask := tmp_path / "mask.tif", isokam.find_carbides(synthetic_ctf).labels % 50)
    (work := tmp_path / "work").mkdir()
    with workbench(work) as server, visiting(browser, server) as user:
        page = user.page
        with page.expect_file_chooser() as chooser:
            page.locator(".q-uploader.for-map").click()
        chooser.value.set_files(table)
        user.sees(".problem", "a&b.txt: the file does not state")
        user.types("Symmetry", "m-3m")
        user.sees(".about", "m-3m")

        user.presses("Browse")
        page.get_by_text(".. (up)").click()
        page.get_by_text(named.name).click()
        user.sees(".about", f"Phase 2: {name}")
        user.goes_to("Carbides")
        user.chooses("Carbides", "phase:2")
        user.sees(".tally", name)
        user.goes_to("Grid")
        user.presses("Test this size")
        for part in (".verdict", ".view .switches"):
            user.sees(part, name)
        page.reload()
        user.sees(".verdict", name)
        assert page.locator("img[src=x]").count() == 0

        user.goes_to("Carbides")
        user.drops(mask, zone="mask")
        user.sees(".q-select", "mask:mask.tif")
        user.sees(".tally", "carbides")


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
    (work := tmp_path / "work").mkdir()
    with (
        workbench(work, synthetic_ctf, start=("-c", script)) as server,
        visiting(browser, server) as user,
    ):
        user.sees(".about", "90 particles")
