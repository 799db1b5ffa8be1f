import io
import itertools
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy.spatial import KDTree

from isokam.options.figures import COLOUR_MAPS, FigureOptions
from isokam.readers.ebsd import Lattice
from isokam.report import draw_figure, figure_names, render
from isokam.report.figures.colours import as_bytes, chosen_colours
from isokam.report.figures.figure import own_settings
from isokam.report.figures.raster import spread
from isokam.runs.saved import Layers
from isokam.support.errors import InputError
from report.helpers import DRAFT, HOSTILE, RUNS, rendered, saved_run, with_results


def lettering(figure):
    """Each text that is drawn, with its box."""
    with own_settings():
        FigureCanvasAgg(figure).draw()
        texts = [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
        for axes in figure.axes:
            texts += [axes.title, *axes.texts, *(t for key in axes.child_axes for t in key.texts)]
            for axis in (axes.xaxis, axes.yaxis):
                low, high = sorted(axis.get_view_interval())
                texts += [axis.label, axis.offsetText]
                texts += [t.label1 for t in axis.get_major_ticks() if low <= t.get_loc() <= high]
        shown = [text for text in texts if text.get_text() and text.get_visible()]
        return [(text.get_text(), text.get_window_extent().padded(-0.5)) for text in shown]


def assert_legible(figure, name=""):
    boxes = lettering(figure)
    for text, box in boxes:
        assert all(figure.bbox.contains(*at) for at in box.corners()), (name, text)
        assert not any(box.overlaps(axes.bbox) for axes in figure.axes), (name, text)
    for (one, box), (other, other_box) in itertools.combinations(boxes, 2):
        assert not box.overlaps(other_box), (name, one, other)
    return dict(boxes)


def scale_bar_error(figure):
    axes = figure.axes[0]
    (bar,) = (line for line in axes.lines if line.get_gid() == "scale-bar")
    drawn = np.ptp(axes.transData.inverted().transform(bar.get_window_extent())[:, 0])
    length, unit = axes.texts[0].get_text().split()
    return drawn / (float(length) / (1000 if unit == "nm" else 1)) - 1


def colour_at(figure, x_um, y_um):
    picture = Image.open(io.BytesIO(figure._repr_png_())).convert("RGB")
    place = figure.axes[0].transData.transform((x_um, y_um)) / figure.bbox.size
    return picture.getpixel((int(place[0] * picture.width), int((1 - place[1]) * picture.height)))


@pytest.mark.parametrize(
    ("name", "width"),
    [(name, "single") for name in RUNS if name not in ("analysis", "oblong", "failed")]
    + [("words", "60"), ("study", "60"), ("hex_gnd", "60"), ("phases", "60"), ("sweep", "double")],
)
def test_no_lettering_overlaps_or_leaves_the_figure(name, width):
    run = saved_run(name)
    for figure_name in figure_names(run):
        figure = draw_figure(run, figure_name, FigureOptions(column_width=width, dpi=120))
        assert (
            "Synthetic data" in assert_legible(figure, figure_name)
        ) == run.results.input.synthetic


def test_ticks_and_layout_follow_a_users_changes():
    figure = draw_figure(saved_run("analysis"), "trend", DRAFT)
    (axes,) = figure.axes
    assert_legible(figure)
    before = axes.get_position()
    axes.set_ylim(0, 3000)
    assert {"0", "1000", "3000"} <= set(assert_legible(figure))
    axes.set_ylim(0.801, 0.804)
    axes.set_title("A title\nof two lines")
    assert {"0.8020", "0.8030", "A title\nof two lines"} <= set(assert_legible(figure))
    assert axes.get_position().x0 > before.x0
    assert axes.get_position().y1 < before.y1


def test_a_power_of_ten_outlives_the_label_that_held_it():
    figure = draw_figure(saved_run("hex_gnd"), "trend", DRAFT)
    assert not any(text.startswith("×10") for text in assert_legible(figure))
    figure.axes[0].set_ylabel("GND density")
    assert "×10¹⁵" in assert_legible(figure)


def test_the_scale_bar_follows_a_zoom():
    figure = draw_figure(saved_run("analysis"), "map", DRAFT)
    figure.axes[0].set(xlim=(4, 6), ylim=(4, 3), title="Detail")
    figure.tight_layout()
    assert "500 nm" in assert_legible(figure)
    assert scale_bar_error(figure) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("short", [False, True])
def test_each_pixel_of_a_hex_map_shows_its_nearest_point(parity, short):
    lattice = Lattice("hex", 7, 9, 2.0, np.sqrt(3), parity, short)
    picture = spread(np.arange(63, dtype=np.uint8).reshape(7, 9), lattice, 300)
    rows, cols = np.indices(lattice.shape)
    centres = np.stack([(cols + lattice.row_shift_px[:, None]) * 2, rows * np.sqrt(3)], axis=-1)
    y, x = (np.indices(picture.shape) + 0.5) / np.reshape(picture.shape, (2, 1, 1))
    pixels = np.stack([x * lattice.width_um - 1, y * lattice.height_um - np.sqrt(3) / 2], axis=-1)
    nearest = KDTree(centres.reshape(-1, 2)).query(pixels)[1]
    assert np.array_equal(picture[20:-20, 20:-20], nearest[20:-20, 20:-20])
    if short:  # the last site of a shifted row is no part of the map
        assert not set(np.unique(picture)) & set(range(9 * parity + 8, 63, 18))


@pytest.mark.parametrize("name", ["analysis", "hex_gnd", "grains", "strip"])
def test_maps_are_true_to_shape_and_to_their_scale_bar(name):
    run = saved_run(name)
    figure, lattice = draw_figure(run, "map", DRAFT), run.layers.lattice
    assert_legible(figure)
    box = figure.axes[0].bbox
    assert box.width / box.height == pytest.approx(lattice.width_um / lattice.height_um)
    _, unit = figure.axes[0].texts[0].get_text().split()
    assert unit == ("µm" if lattice.calibrated else "px")
    assert scale_bar_error(figure) == pytest.approx(0, abs=1e-6)
    assert figure.axes[1].get_xlabel() == "KAM (°)"


@pytest.fixture
def quarters():
    """From the top left: low KAM, high KAM; a carbide, a boundary."""
    masks = np.eye(4, dtype=bool).reshape(4, 2, 2)
    kam = np.array([[0, 9], [1, 1]], dtype=np.float32)
    layers = Layers(Lattice("square", 2, 2, 1, 1), 1, kam, None, None, masks[2], masks[3])
    return replace(saved_run("kam"), layers=layers)


def test_the_papers_style_has_its_colours_in_the_right_places(quarters):
    figure = draw_figure(quarters, "map", FigureOptions(style="paper", colour_range="0,9"))
    found = [colour_at(figure, x, y) for y in (0.5, 1.5) for x in (0.5, 1.5)]
    assert np.allclose(found, [(255, 255, 255), (255, 0, 0), (0, 0, 0), (0, 0, 255)], atol=12)
    figure.axes[0].set(xlim=(1.1, 1.9), ylim=(0.9, 0.1))
    assert np.allclose(colour_at(figure, 1.2, 0.8), (255, 0, 0), atol=12)


def test_colour_map_and_range_set_both_map_and_bar(quarters):
    options = FigureOptions(colour_map="Magma_r", colour_range="3,15", dpi=50)
    figure = draw_figure(quarters, "map", options)
    assert figure.axes[1].get_xlim() == (3, 15)
    expected = as_bytes(matplotlib.colormaps["magma_r"]([0.0, 0.5]))
    assert np.allclose([colour_at(figure, x, 0.5) for x in (0.5, 1.5)], expected, atol=3)


def test_the_colour_range_belongs_to_the_response():
    run, options = saved_run("hex_gnd"), FigureOptions(colour_range="0,3e15", dpi=50)
    assert draw_figure(run, "gnd_map", options).axes[1].get_xlim() == (0, 3e15)
    assert draw_figure(run, "map", options).axes[1].get_xlim()[1] < 5


def test_the_default_inks_need_no_colour_vision():
    colours = chosen_colours(FigureOptions())
    weights = [0.2126, 0.7152, 0.0722]
    scale = colours.shades() @ weights
    assert as_bytes(colours.boundaries)[0] @ weights < scale.min() - 20
    assert as_bytes(colours.carbides)[0] @ weights > scale.max() + 20


def test_every_colour_map_exists_and_gets_three_different_inks():
    for name, style in itertools.product(COLOUR_MAPS, ("default", "paper")):
        colours = chosen_colours(FigureOptions(colour_map=name, style=style))
        assert len({colours.boundaries, colours.carbides, colours.missing}) == 3, name


def test_the_trend_shows_every_square_at_its_level_and_the_fit():
    run = saved_run("analysis")
    lines = {
        line.get_marker(): line for line in draw_figure(run, "trend", DRAFT).axes[0].lines[::-1]
    }
    x, y = lines["o"].get_data()
    for i, group in enumerate(run.results.groups):
        assert np.count_nonzero(np.rint(x) == i) == group.n
        assert y[np.rint(x) == i].mean() == pytest.approx(group.mean)
    assert tuple(lines["None"].get_ydata()[::2]) == run.results.fits.unknown.means


def test_formats_have_the_size_asked_for_editable_text_and_no_date():
    options = FigureOptions(format="png,PDF,svg,tif", dpi=100, column_width="127mm")
    files = render(saved_run("study"), options)
    for extension in ("png", "tiff"):
        picture = Image.open(io.BytesIO(files[f"figures/comparison.{extension}"]))
        assert (picture.width, picture.mode) == (500, "RGB")
        assert float(picture.info["dpi"][0]) == pytest.approx(100, abs=0.01)
    png, tiff = (io.BytesIO(files[f"figures/comparison.{kind}"]) for kind in ("png", "tiff"))
    Image.open(png).verify()  # the checksums
    np.testing.assert_array_equal(Image.open(png), Image.open(tiff))
    texts = ElementTree.fromstring(files["figures/comparison.svg"]).itertext()
    assert f"{HOSTILE[0]}, combined" in texts
    assert b"/FontFile2" in files["figures/comparison.pdf"]
    assert b"Date" not in files["figures/comparison.pdf"]
    assert files == render(saved_run("study"), options)


def test_a_figure_saved_by_the_user_keeps_its_text_as_text():
    run = saved_run("words")
    response = replace(run.results.response, name="$a^$ 炭化物\x01")
    run = with_results(run, question=replace(run.results.question, response=response))
    buffer = io.BytesIO()
    draw_figure(run, "trend", DRAFT).savefig(buffer, format="svg")
    texts = list(ElementTree.fromstring(buffer.getvalue()).itertext())
    assert {*HOSTILE[:3], "$a^$ 炭化物 (×10⁶)"} <= set(texts)


def test_the_users_matplotlib_settings_neither_count_nor_change():
    expected = rendered("kam")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "figure.facecolor": "k"}):
        before = matplotlib.rcParams.copy()
        assert render(saved_run("kam"), DRAFT) == expected
        assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_an_unknown_figure_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"no figure 'map'.*trend"):
        draw_figure(saved_run("paper"), "map", DRAFT)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"format": "jpg"}, "^format="),
        ({"format": ""}, "^format="),
        ({"dpi": 5}, "^dpi must"),
        ({"column_width": "triple"}, "^column_width="),
        ({"column_width": 3.5}, "millimetres"),
        ({"column_width": "nan"}, "^column_width="),
        ({"column_width": 400, "dpi": 1200}, "pixels wide"),
        ({"colour_map": "virdis"}, "Did you mean viridis"),
        ({"colour_range": "2,1"}, "^colour_range="),
        ({"colour_range": "0,inf"}, "^colour_range="),
        ({"colour_range": "2"}, "^colour_range="),
        ({"style": "loud"}, "^style must"),
    ],
)
def test_bad_options_are_refused_at_once(values, message):
    with pytest.raises(InputError, match=message):
        FigureOptions(**values)
