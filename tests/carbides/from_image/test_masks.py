import numpy as np
import pytest
import tifffile
from PIL import Image

from carbides.finding import find_carbides
from carbides.scenes import FERRITE, map_of, scene
from isokam.jobs.analysis import Analysis
from isokam.options.carbides import CarbideOptions
from isokam.options.settings import AnalysisSettings
from isokam.options.synthetic import SimulationOptions
from isokam.support.errors import InputError
from isokam.synthetic import simulate_map

TRUTH = scene(np.random.default_rng(2), size=100, count=20).labels
MAP = map_of(np.zeros((100, 100)), phases=(FERRITE,))
EXPECTED = find_carbides(map_of(TRUTH > 0), CarbideOptions())


def find(path, pixels, ebsd_map=MAP, **options):
    if path.suffix == ".tif":
        tifffile.imwrite(path, pixels)
    elif path.suffix == ".npy":
        np.save(path, pixels)
    else:
        (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(path)
    return find_carbides(ebsd_map, CarbideOptions(carbides=f"mask:{path}", **options))


def centres(particles):
    return np.c_[particles.columns["x_px"], particles.columns["y_px"]]


def paint(inside, outside):
    inside = np.array(inside)
    return np.where((TRUTH > 0).reshape(100, 100, *[1] * inside.ndim), inside, outside).astype("u1")


SHADES = np.random.default_rng(0).integers(60, 200, (100, 100, 1))
MASKS = {
    "white.png": paint(255, 0),
    "black.bmp": paint(0, 255),
    "ones.tif": paint(1, 0),
    "classes.tif": paint(1, 2),
    "bits.png": TRUTH > 0,
    "bool.npy": TRUTH > 0,
    "labels.tif": TRUTH.astype(np.uint16) * 1000,
    "floats.tif": np.where(TRUTH > 0, TRUTH, np.nan).astype(np.float32),
    "red.png": paint((255, 0, 0), 255),
    "clear.png": paint((0, 0, 0, 255), 0),
    "painted.png": paint((255, 0, 0), SHADES),
    "lossy.jpg": paint(255, 0),
}


@pytest.mark.parametrize("name", MASKS)
def test_every_kind_of_mask_gives_the_same_particles(tmp_path, name):
    found = find(tmp_path / name, MASKS[name])
    assert found.source == f"mask:{name}"
    assert np.array_equal(found.labels, EXPECTED.labels)


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_touching_labels_stay_apart_and_a_reused_value_does_not_join(tmp_path, kind):
    labels = np.zeros((100, 100), dtype=np.uint16)
    labels[11:16, 10:15], labels[11:16, 15:20], labels[51:55, 50:54] = 7, 3, 7
    found = find(tmp_path / "m.tif", labels, map_of(np.zeros((100, 100)), kind))
    assert sorted(found.columns["area_px"]) == [16, 25, 25]


def test_a_palette_does_not_merge_labels_of_one_colour(tmp_path):
    labels = np.zeros((100, 100), dtype=np.uint8)
    labels[11:16, 10:15], labels[11:16, 15:20] = 1, 2
    image = Image.fromarray(labels)
    image.putpalette([0, 0, 0, 255, 0, 0, 255, 0, 0])
    assert find(tmp_path / "m.png", image).count == 2


def test_polarity_can_be_set(tmp_path):
    found = find(tmp_path / "m.png", paint(255, 0), particles="dark")
    assert found.count == 1
    assert "much for a second phase" in found.warnings[0]


@pytest.mark.parametrize("resample", [Image.NEAREST, Image.BILINEAR])
def test_another_resolution_is_fitted_to_the_extent(tmp_path, resample):
    found = find(tmp_path / "m.png", Image.fromarray(paint(255, 0)).resize((300, 300), resample))
    assert np.array_equal(found.labels > 0, TRUTH > 0)
    assert np.sort(centres(found), axis=0) == pytest.approx(
        np.sort(centres(EXPECTED), axis=0), abs=0.05
    )
    assert found.area_fraction == pytest.approx(EXPECTED.area_fraction, rel=0.03)


def test_a_particle_between_map_points_is_counted(tmp_path):
    fine = np.zeros((1000, 1000), dtype=np.uint8)
    fine[200:203, 300:303] = 255
    found = find(tmp_path / "m.png", fine)
    assert centres(found)[0] == pytest.approx([29.65, 19.65])
    assert found.columns["area_um2"] == pytest.approx([9 * 0.01**2])
    assert np.argwhere(found.not_matrix).tolist() == [[20, 30]]


def test_a_picture_is_fitted_to_the_true_shape_of_a_hex_map(tmp_path):
    ebsd_map = map_of(np.zeros((100, 100)), "hex")
    picture = np.zeros((866, 1000), dtype=np.uint8)
    picture[400:460, 200:260] = 1
    found = find(tmp_path / "m.png", picture, ebsd_map)
    assert found.columns["x_um"] == pytest.approx([2.3 - 0.05])
    assert found.columns["y_um"] == pytest.approx([4.3 - 0.0433], abs=1e-3)
    assert found.columns["aspect_ratio"] == pytest.approx([1], abs=1e-3)


@pytest.mark.parametrize("size", [(200, 100), (100, 110), (104, 100)])
def test_another_aspect_ratio_is_an_error(tmp_path, size):
    with pytest.raises(InputError, match=r"aspect ratio.*control_points"):
        find(tmp_path / "m.png", Image.fromarray(paint(255, 0)).resize(size, Image.NEAREST))


def test_a_crop_selects_the_field(tmp_path):
    found = find(tmp_path / "m.png", np.pad(paint(255, 0), (10, 30)), image_crop="10,10,110,110")
    assert np.array_equal(found.labels, EXPECTED.labels)


def write_points(path, rows, header="image_x,image_y,map_x,map_y"):
    path.write_text("\n".join([header, *(",".join(map(str, r)) for r in rows)]), encoding="utf-8")
    return str(path)


def test_control_points_undo_a_turn_and_an_offset(tmp_path):
    turned = np.pad(np.rot90(paint(255, 0)).repeat(2, 0).repeat(2, 1), ((7, 0), (20, 5)))
    corners = [(x, y) for x in (0, 99) for y in (0, 99)]
    rows = [(2 * y + 20.5, 2 * (99 - x) + 7.5, x / 10, y / 10) for x, y in corners]
    points = write_points(tmp_path / "p.csv", rows, "image_x,image_y,map_x_um,map_y_um")
    found = find(tmp_path / "m.png", turned, control_points=points)
    assert np.array_equal(found.labels > 0, TRUTH > 0)
    assert np.allclose(np.sort(centres(found), axis=0), np.sort(centres(EXPECTED), axis=0))
    assert found.to_dict()["alignment"]["residual_px"] == pytest.approx(0, abs=1e-9)


def test_the_residual_and_the_uncovered_part_are_reported(tmp_path):
    """One corner of a rectangle moved by d leaves a residual of d / 4 at each."""
    rows = [(0, 0, 50, 0), (99, 0, 149, 0), (0, 99, 50, 99), (99, 99, 149, 111)]
    found = find(
        tmp_path / "m.png", paint(255, 0), control_points=write_points(tmp_path / "p", rows)
    )
    assert found.alignment.residual_px == pytest.approx(3)
    assert found.alignment.residual_um == pytest.approx(0.3)
    assert found.count == np.count_nonzero(EXPECTED.columns["x_px"] < 49.5)
    assert found.not_matrix[:, :50].all()
    assert "miss by 3.0" in found.warnings[0]
    assert "outside the image" in found.warnings[1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 0, 0, 0), (9, 0, 9, 0)], "2 control points are too few"),
        ([(0, 0, 0, 0), (9, 9, 9, 0), (5, 5, 0, 9)], "one line in the image"),
        ([(0, 0, 0, 0), (9, 0, "x", 0), (0, 9, 0, 9)], "line 3, column 'map_x': 'x' is not a"),
        ([(0, 0, 0, 0), (9, 0, "", 0), (0, 9, 0, 9)], "line 3: not four numbers"),
        ([(0, 0, 900, 0), (9, 0, 909, 0), (0, 9, 900, 9)], "outside the map"),
    ],
)
def test_bad_control_points(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        find(tmp_path / "m.png", paint(255, 0), control_points=write_points(tmp_path / "p", rows))


def test_an_empty_mask_and_a_micrograph_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"mask:m\.png has no particle"):
        find(tmp_path / "m.png", paint(0, 0))
    with pytest.raises(InputError, match="use carbides='image:"):
        find(tmp_path / "m.png", paint(20, SHADES[..., 0]))


def test_outside_an_image_the_map_keeps_its_own_boundaries(tmp_path):
    options = SimulationOptions(rows=60, cols=60, grain_size_px=12, carbide_count=0)
    ebsd_map, mask = simulate_map(options, rng=1).ebsd_map, np.zeros((30, 30), dtype=bool)
    mask[10:13, 10:13] = True
    Image.fromarray(mask).save(tmp_path / "m.png")
    corners = [(x, y, x + 15, y + 15) for x in (0, 29) for y in (0, 29)]
    settings = AnalysisSettings(
        carbides=f"mask:{tmp_path / 'm.png'}", control_points=write_points(tmp_path / "p", corners)
    )
    partly = Analysis(ebsd_map, settings)
    wholly = Analysis(ebsd_map, AnalysisSettings(), np.pad(mask, 15))
    assert np.array_equal(partly.grains().boundaries, wholly.grains().boundaries)
    assert not partly.matrix()[:15].any()
