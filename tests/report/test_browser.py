import io
from contextlib import contextmanager
from functools import cache

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

from isokam.maps.ipf import ipf_colours
from maps.helpers import positions
from report.helpers import HOSTILE, RUNS, report_of, saved_run

LAPTOP, PHONE, A4_TEXT = 1280, 360, 672
_UNFOLD = "document.querySelectorAll('details').forEach(part => part.open = true)"
_CUT_OFF = """() => [...document.querySelectorAll("svg.chart text")].filter(text => {
    const [box, frame] = [text, text.ownerSVGElement].map(part => part.getBoundingClientRect());
    return Math.max(frame.left - box.left, box.right - frame.right, box.bottom - frame.bottom) > 1;
}).map(text => text.textContent)"""
report = cache(lambda name: report_of(saved_run(name)))


@pytest.fixture
def visit(browser, tmp_path):
    """Open a report with no other file beside it. It must log nothing and fetch nothing."""

    @contextmanager
    def opened(name, width=LAPTOP, **options):
        path = tmp_path / "report.html"
        path.write_bytes(report(name))
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        logged, fetched = [], []
        page.on("console", lambda message: logged.append(message.text))
        page.on("pageerror", lambda error: logged.append(str(error)))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(path.as_uri())
        yield page
        page.close()
        assert logged == []
        assert [url for url in fetched if not url.startswith("data:")] == [path.as_uri()]

    return opened


def point_at(page, squares, row, col):
    area = page.locator("#map-figure .map")
    box = area.bounding_box()
    across, down = (
        (col + 0.5) / (squares["col"].max() + 1),
        (row + 0.5) / (squares["row"].max() + 1),
    )
    area.hover(position={"x": across * box["width"], "y": down * box["height"]})
    (square,) = squares.query("row == @row and col == @col").itertuples()
    return page.locator("#map-figure .readout").inner_text(), square


@pytest.mark.parametrize("name", RUNS)
def test_nothing_overflows_on_laptop_phone_or_paper(visit, name):
    with visit(name) as page:
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.evaluate(_UNFOLD)
        assert page.evaluate(_CUT_OFF) == []
        for width, media in ((LAPTOP, "screen"), (PHONE, "screen"), (A4_TEXT, "print")):
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(media=media)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, media


@pytest.mark.parametrize(("width", "layout"), [(LAPTOP, "grid"), (PHONE, "block")])
def test_columns_are_stacked_on_a_phone(visit, width, layout):
    with visit("analysis", width) as page:
        for part in (".answers", ".pair", ".record"):
            found = page.locator(part).first.evaluate("part => getComputedStyle(part).display")
            assert found == layout, part


@pytest.mark.parametrize("scripts", [True, False])
def test_each_layer_switches_off_and_on(visit, scripts):
    layers = {
        "Carbides": "carbides",
        "Grain boundaries": "boundaries",
        "Grid": "grid",
    }
    with visit("analysis", java_script_enabled=scripts) as page:
        figure = page.locator("#map-figure")
        for label, key in layers.items():
            figure.get_by_role("checkbox", name=label).uncheck()
            hidden = [one for one in layers.values() if figure.locator(f".layer-{one}").is_hidden()]
            assert hidden == [key]
            figure.get_by_role("checkbox", name=label).check()


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_pointing_at_a_square_shows_its_values(visit, width):
    squares = saved_run("analysis").tables["squares"]
    with visit("analysis", width) as page:
        for row, col in ((0, 0), (8, 11), (2, 7)):
            said, square = point_at(page, squares, row, col)
            assert f"Row {row}, column {col}. Carbides: {square.carbides} " in said
            assert f"(in the group “{square.level}”). Mean KAM: {square.mean_kam:#.3g}°" in said
            assert f"({square.mean_kam_adjusted:#.3g}° with boundaries" in said
        page.locator("#map-figure .map").press("ArrowDown")
        assert "Row 3, column 7." in page.locator("#map-figure .readout").inner_text()


def test_a_square_that_was_left_out_says_so(visit):
    with visit("strip") as page:
        said, _ = point_at(page, saved_run("strip").tables["squares"], 1, 10)
        assert "(left out). Mean KAM: none. Matrix points with a KAM: 0%." in said


def test_the_slider_changes_map_plot_and_table(visit):
    run = saved_run("sweep")
    sizes = sorted(run.results.sizes, key=lambda size: size.grid.rows)
    with visit("sweep") as page:
        page.locator("#map summary:visible").click()
        for position, size in enumerate(sizes):
            n = size.grid.rows
            page.get_by_label("Grid size", exact=True).fill(str(position))
            assert page.locator("output").inner_text() == f"{n}×{n}"
            grid = page.locator("#map .layer-grid:visible svg")
            assert grid.get_attribute("viewBox") == f"0 0 {n} {n}"
            dots = page.locator("[data-size] svg.chart:visible path").first.get_attribute("d")
            assert dots.count("M") == size.grid.analysed
            table = page.locator("#map table:visible").first.inner_text()
            assert all(f"{group.mean:.3f}" in table for group in size.groups)
            said, square = point_at(page, run.tables["squares"].query(f"grid == '{n}'"), n - 1, 2)
            assert f"Mean KAM: {square.mean_kam:#.3g}°" in said


def test_without_scripts_a_sweep_shows_one_size_and_no_dead_control(visit):
    with visit("sweep", java_script_enabled=False) as page:
        assert page.locator("[data-size] svg.chart:visible").count() == 1
        assert page.locator("#sizes table").is_visible()
        assert page.locator(".slider:visible, button:visible, .readout:visible").count() == 0


def test_names_are_shown_as_typed(visit):
    with visit("words") as page:
        page.evaluate(_UNFOLD)
        assert all(text in page.locator("main").inner_text() for text in HOSTILE)
        assert page.locator("img").count() == 0


@pytest.mark.parametrize("name", ["analysis", "hex_gnd", "phases", "grains", "sweep", "oblong"])
def test_the_first_screen_holds_headline_numbers_map_and_plot(visit, name):
    with visit(name) as page:
        for part in (
            "h1",
            ".claims",
            ".numbers",
            "#map-figure .map",
            "#claim-figure svg.chart",
            "header",
        ):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] <= 800, part
        assert page.locator(".numbers b").count() in ((2,) if name == "grains" else (3, 4))
        assert page.evaluate("document.documentElement.scrollHeight") < 4900


@pytest.mark.parametrize("scripts", [True, False])
def test_what_is_folded_away_opens_for_print(visit, scripts):
    with visit("analysis", java_script_enabled=scripts) as page:
        height = "document.documentElement.scrollHeight"
        page.emulate_media(media="print")
        printed = page.evaluate(height)
        page.emulate_media(media="screen")
        assert page.locator("#tests figure").first.is_hidden()
        assert page.locator("#paper table").first.is_visible()
        assert printed > 1.5 * page.evaluate(height)


@pytest.mark.parametrize("scripts", [True, False])
def test_each_map_is_shown_with_its_own_key(visit, scripts):
    keys = {"Orientation": "[111]", "Phases": "M23C6 (", "Band contrast": "Band", "KAM": "KAM (°)"}
    with visit("analysis", java_script_enabled=scripts) as page:
        figure = page.locator("#map-figure")
        for name, key in keys.items():
            figure.get_by_role("radio", name=name).check()
            assert figure.locator("img[class*=base-]:visible").get_attribute("alt") == name
            assert key in figure.locator(".keys:visible").inner_text()
            assert figure.locator(".layer-outlines").is_visible() == (name != "KAM")
        assert figure.locator(".layer-sub-boundaries").is_hidden()


def window_um(page, lattice):
    """Left, top, width and height of what the map shows."""
    frame, stage = (
        page.locator(f"#map-figure {p}").first.bounding_box() for p in (".map", ".stage")
    )
    per_px = lattice.width_um / stage["width"]
    corner = frame["x"] - stage["x"], frame["y"] - stage["y"]
    return per_px * np.array([*corner, frame["width"], frame["height"]])


def test_zoom_keeps_the_place_under_the_pointer_and_a_true_scale_bar(visit):
    lattice = saved_run("analysis").layers.lattice
    with visit("analysis") as page:
        figure = page.locator("#map-figure")
        box = figure.locator(".map").bounding_box()
        x, y = box["x"] + 0.3 * box["width"], box["y"] + 0.6 * box["height"]
        page.mouse.move(x, y)
        before = figure.locator(".readout").inner_text()
        page.mouse.wheel(0, -250)
        page.wait_for_selector("#map-figure .zoomed")
        assert window_um(page, lattice) == pytest.approx([1.8, 2.7, 6, 4.5], abs=0.03)
        page.mouse.down()
        page.mouse.move(x + box["width"] / 6, y)
        page.mouse.up()
        assert window_um(page, lattice) == pytest.approx([0.8, 2.7, 6, 4.5], abs=0.03)
        assert figure.locator(".readout").inner_text() == before
        figure.get_by_label("Zoom in").click()
        assert figure.locator(".scale").inner_text() == "500 nm"
        bar = figure.locator(".scale i").bounding_box()
        assert bar["width"] / box["width"] == pytest.approx(0.5 / 3, abs=0.002)
        figure.get_by_label("Show the whole map").click()
        assert window_um(page, lattice) == pytest.approx([0, 0, 12, 9], abs=0.01)


@pytest.mark.parametrize("name", ["analysis", "hex_gnd"])
def test_close_up_each_pixel_shows_its_nearest_point_and_lines_lie_between_grains(visit, name):
    layers = saved_run(name).layers
    lattice, (x_um, y_um) = layers.lattice, positions(layers.lattice)
    with visit(name) as page:
        figure = page.locator("#map-figure")
        figure.get_by_role("radio", name="Orientation").check()
        for switch in ("Grid", "Carbides"):
            figure.get_by_role("checkbox", name=switch).uncheck()
        for _ in range(2):
            figure.get_by_label("Zoom in").click()
        page.wait_for_function("document.querySelector('.layer-boundaries').style.opacity === '0'")
        shot = np.asarray(
            Image.open(io.BytesIO(figure.locator(".map").screenshot())).convert("RGB")
        )
        left, top, wide, high = window_um(page, lattice)
    shot = shot.astype(int)
    rows, cols = np.indices(shot.shape[:2]) + 0.5
    pixels = np.stack([left + cols * wide / shot.shape[1], top + rows * high / shot.shape[0]], -1)
    centres = np.c_[x_um.ravel() + lattice.step_x_um / 2, y_um.ravel() + lattice.step_y_um / 2]
    away, nearest = KDTree(centres).query(pixels[3:-3, 3:-3], 3)
    clear, shot = away[..., 1] - away[..., 0] > 0.35 * lattice.step_x_um, shot[3:-3, 3:-3]
    colours = ipf_colours(layers.euler_rad, layers.phase_index, layers.phases).reshape(-1, 3)
    clear &= layers.phase_index.ravel()[nearest[..., 0]] >= 0
    assert np.abs(shot - colours[nearest[..., 0]])[clear].max() <= 2
    grains, dark = layers.grain_labels.ravel()[nearest], shot.max(axis=2) < 60
    assert dark.sum() > 100
    assert np.mean(np.ptp(grains[dark], axis=1) > 0) > 0.99


def test_each_button_copies_its_own_paragraph(visit):
    with visit("analysis", permissions=["clipboard-read", "clipboard-write"]) as page:
        for part in ("results", "methods"):
            page.get_by_role("button", name=f"Copy the {part}").click()
            copied = page.evaluate("navigator.clipboard.readText()")
            assert copied.strip() == page.locator(f"#{part}-text").inner_text()
