import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image, ImageDraw

from carbides.drawings import drawing, painted, save_figure, save_raster, worst_square_error
from carbides.finding import find_carbides
from isokam.options.carbides import CarbideOptions, PictureOptions
from isokam.options.reading import ReadOptions
from isokam.readers import read_map
from isokam.readers.kam_pictures.kam import read_kam_picture
from isokam.support.errors import InputError

TRUTH = drawing(np.random.default_rng(300))
INKED = TRUTH.boundaries | TRUTH.carbides


def read(path, **options):
    return read_kam_picture(path, PictureOptions(**{"kam_range": "0,3", **options}))


def count(ebsd_map):
    return find_carbides(ebsd_map, CarbideOptions()).count


@pytest.mark.parametrize("scale", ["white,red", "Reds", "viridis", "jet", "gray"])
def test_a_crisp_picture_is_read_pixel_by_pixel(tmp_path, scale):
    path = save_raster(
        tmp_path / "a.png", painted(TRUTH, scale, line="white" if scale == "jet" else "blue")
    )
    ebsd_map = read(path, colour_scale=scale)
    assert np.array_equal(np.isnan(ebsd_map.kam_deg), INKED)
    assert np.quantile(np.abs(ebsd_map.kam_deg - TRUTH.kam_deg)[~INKED], 0.99) < 0.05
    assert np.array_equal(ebsd_map.drawn_carbides, TRUTH.carbides)
    assert any(f"{INKED.mean():.1%} of the pixels show no KAM" in s for s in ebsd_map.assumptions)
    guessed = read(path)
    assert np.allclose(guessed.kam_deg, ebsd_map.kam_deg, equal_nan=True, atol=0.01)
    assert "guessed" in guessed.warnings[0]


@pytest.mark.parametrize(("name", "limit"), [("a.png", 0.02), ("a.jpg", 0.04)])
@pytest.mark.parametrize("scale", ["white,red", "Reds"])
@pytest.mark.parametrize("way", ["raster", "smoothed", "figure", "frameless"])
def test_the_style_of_the_paper_needs_one_picture(tmp_path, name, limit, scale, way):
    path, rgb = tmp_path / name, painted(TRUTH, scale)
    if way in ("raster", "smoothed"):
        save_raster(path, rgb, zoom=1 if way == "raster" else 2.5, smooth=True)
    else:
        framed = way == "figure"
        save_figure(
            path, rgb, scale, dpi=110, frame=framed, bar="vertical" if framed else "horizontal"
        )
    ebsd_map = read(path)
    assert worst_square_error(TRUTH, ebsd_map) < limit
    assert count(ebsd_map) == pytest.approx(TRUTH.count, rel=0.02)
    assert ebsd_map.drawn_boundaries is not None
    assert abs(ebsd_map.lattice.rows - ebsd_map.lattice.cols) <= 2


def test_smoothing_on_a_curved_scale_does_not_cost_the_high_values(tmp_path):
    truth = drawing(np.random.default_rng(0))
    path = save_raster(
        tmp_path / "a.png", painted(truth, "jet", line="white"), zoom=2.5, smooth=True
    )
    assert worst_square_error(truth, read(path, colour_scale="jet")) < 0.02


def test_thin_blue_lines_that_jpeg_has_dulled_are_not_read_as_high_kam(tmp_path):
    ebsd_map = read(save_raster(tmp_path / "a.jpg", painted(TRUTH, "Reds")), colour_scale="Reds")
    assert np.isnan(ebsd_map.kam_deg[INKED]).mean() > 0.99


def test_a_boundary_drawn_across_a_carbide_does_not_double_it(tmp_path):
    rgb = painted(TRUTH, "Reds", lines_on_top=True)
    ebsd_map = read(save_raster(tmp_path / "a.png", rgb, zoom=3))
    assert count(ebsd_map) == pytest.approx(TRUTH.count, rel=0.02)


def test_a_black_grid_and_a_scale_bar_are_no_carbides(tmp_path):
    rgb = np.pad(painted(TRUTH, "Reds"), ((0, 20), (0, 0), (0, 0)), constant_values=200)
    rgb = rgb.repeat(3, axis=0).repeat(3, axis=1)
    rgb[72:720:72], rgb[:720, 72::72], rgb[745:753, 30:150] = 0, 0, 0
    assert count(read(save_raster(tmp_path / "a.png", rgb))) == pytest.approx(TRUTH.count, rel=0.02)


def test_black_boundaries_are_not_taken_for_carbides_unasked(tmp_path):
    ebsd_map = read(save_raster(tmp_path / "a.png", painted(TRUTH, "Reds", line="black")))
    assert np.array_equal(ebsd_map.drawn_boundaries, INKED)
    with pytest.raises(InputError, match="carbides='unindexed' would find"):
        count(ebsd_map)


@pytest.mark.parametrize(
    "style", [{"extend": "both"}, {"shrink": 0.4, "location": "left"}], ids=str
)
def test_any_scale_is_read_from_its_bar(tmp_path, style):
    path = save_figure(tmp_path / "a.png", painted(TRUTH, "YlGnBu"), "YlGnBu", **style)
    assert worst_square_error(TRUTH, read(path)) < 0.02
    assert np.nanmean(read(path, colour_scale="bar_r").kam_deg) == pytest.approx(
        3 - np.nanmean(read(path).kam_deg), abs=0.01
    )


def test_a_name_that_contradicts_the_bar_is_a_warning(tmp_path):
    path = save_figure(tmp_path / "a.png", painted(TRUTH, "Reds"), "Reds", dpi=80)
    assert read(path, colour_scale="reds").warnings == ()
    assert "is not the scale Reds_r" in read(path, colour_scale="Reds_r").warnings[0]


def test_a_bar_of_bands_gives_the_middle_of_each(tmp_path):
    bands = colormaps["viridis"].resampled(6)
    rgb = np.full((260, 300, 3), 255, dtype=np.uint8)
    rgb[10:250, 10:250] = bands(TRUTH.kam_deg / 3, bytes=True)[..., :3]
    rgb[10:250, 270:285] = bands(np.linspace(0.999, 0, 240), bytes=True)[:, None, :3]
    expected = np.minimum(TRUTH.kam_deg // 0.5, 5) * 0.5 + 0.25
    assert np.allclose(read(save_raster(tmp_path / "a.png", rgb)).kam_deg, expected, atol=0.02)


def test_a_bar_inside_the_map_is_given_by_hand_and_masked(tmp_path):
    rgb = painted(TRUTH, "cool", line="white")
    rgb[220:230, 20:120] = colormaps["cool"](np.linspace(0, 1, 100), bytes=True)[:, :3]
    ebsd_map = read(save_raster(tmp_path / "a.png", rgb), colour_bar="20,220,120,230")
    assert np.isnan(ebsd_map.kam_deg[220:230, 20:120]).all()
    one_pixel_of_the_bar_deg = 3 / 100
    assert np.nanmax(np.abs(ebsd_map.kam_deg - TRUTH.kam_deg)) < one_pixel_of_the_bar_deg


def test_lettering_and_its_soft_edges_are_masked(tmp_path):
    plain = Image.new("RGB", (200, 80), tuple(colormaps["Reds"](0.5, bytes=True)[:3]))
    ImageDraw.Draw(plain).text((10, 20), "10 µm (a)", fill="black", font_size=30)
    kam_deg = read(save_raster(tmp_path / "a.png", np.asarray(plain)), colour_scale="Reds").kam_deg
    assert 0.03 < np.isnan(kam_deg).mean() < 0.2
    assert np.nanmax(np.abs(kam_deg - 1.5)) < 0.06


def test_sixteen_bits_keep_their_precision(tmp_path):
    Image.fromarray(np.rint(TRUTH.kam_deg / 3 * 65535).astype(np.uint16)).save(tmp_path / "a.png")
    assert np.allclose(
        read(tmp_path / "a.png", colour_scale="grey").kam_deg, TRUTH.kam_deg, atol=1e-4
    )


def test_several_panels_need_a_crop(tmp_path):
    panel = np.pad(painted(TRUTH, "Reds"), ((10, 10), (10, 10), (0, 0)), constant_values=255)
    path = save_raster(tmp_path / "a.png", np.hstack([panel, panel]))
    with pytest.raises(InputError, match=r"several panels.*270,10,510,250"):
        read(path)
    assert worst_square_error(TRUTH, read(path, kam_crop="270,10,510,250")) < 0.005


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kam_range": None}, "kam_range='0,5'"),
        ({"kam_range": "3"}, "must be LOW,HIGH"),
        ({"kam_range": "3,0"}, "add _r"),
        ({"kam_range": "0,nan"}, "must be LOW,HIGH"),
        ({}, "fit no usual scale"),
        ({"colour_scale": "virdis"}, "Did you mean viridis"),
        ({"colour_scale": "Reds"}, "% of the pixels have a colour of Reds"),
        ({"colour_scale": "flag"}, "stands for several values"),
        ({"colour_scale": "bar"}, "no colour bar was found"),
        ({"kam_crop": "0,0,500,500"}, "no rectangle within"),
        ({"colour_bar": "1,2"}, "four whole numbers"),
        ({"colour_bar": "0,0,2,2"}, "holds no colour bar"),
    ],
)
def test_bad_options_are_explained(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read(save_raster(tmp_path / "a.png", painted(TRUTH, "cool")), **options)


def test_real_mtex_figure(corpus):
    ebsd_map = read(corpus / "data/images/Kanapy/EBSDKAM_04.png", kam_range="0,2")
    assert ebsd_map.lattice.shape == pytest.approx((382, 382), abs=2)
    assert "bar at 396,6,408,390" in ebsd_map.assumptions[1]
    assert 0.05 < ebsd_map.drawn_boundaries.mean() < 0.2
    assert ebsd_map.drawn_carbides is None


def test_real_grey_picture_against_its_map(corpus):
    """Red marks the points that the exported map lists as unindexed."""
    path = corpus / "data/images/ebsd-utils/KAM.png"
    ebsd_map = read(path, kam_range="0,5", colour_scale="grey")
    source = read_map(
        corpus / "data/ebsd/ebsd-utils/2205031525.csv", ReadOptions(step_um=1, symmetry="m-3m")
    )
    with Image.open(path) as image:
        green = np.asarray(image)[..., 1]
    assert not ebsd_map.indexed[~source.indexed].any()
    assert ebsd_map.indexed.mean() > 0.96
    assert np.nanmax(np.abs(ebsd_map.kam_deg - green / 51)) < 1e-4
