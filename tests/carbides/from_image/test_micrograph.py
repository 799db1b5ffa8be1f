import re

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw
from scipy import ndimage

import isokam
from carbides.finding import find_carbides, in_micrograph
from carbides.scenes import (
    crowded,
    map_of,
    micrograph,
    nasa_images,
    object_f1,
    recall_by_quarter,
    scene,
    spheroidite_images,
    without_particles,
)
from isokam.options.carbides import CarbideOptions
from isokam.support.errors import InputError


def segment(path, pixels, **options):
    Image.fromarray(pixels).save(path, quality=85)
    return in_micrograph(path, CarbideOptions(**options))


def made(seed=200, shape=None, **looks):
    rng = np.random.default_rng(seed)
    truth = scene(rng, **{"size": 200, "count": 50, **(shape or {})})
    return truth, micrograph(truth, rng, **looks)


def with_data_bar(grey, paper=0, rows=30):
    bar = Image.new("L", (grey.shape[1], rows), paper)
    pen = ImageDraw.Draw(bar)
    pen.text((4, 8), "20.0 kV  WD 9.8 mm  x8000", fill=255 - paper)
    pen.rectangle((150, 12, 190, 16), fill=255 - paper)
    return np.vstack([grey, bar])


@pytest.mark.parametrize(("pattern", "count", "least"), [("spot1_*", 4, 0.88), ("*kx*", 2, 0.6)])
def test_small_precipitates_of_the_nasa_images(corpus, pattern, count, least):
    options = CarbideOptions(particles="dark", max_area_px=400)
    scores = [
        object_f1(in_micrograph(path, options), truth)
        for path, truth in nasa_images(corpus, pattern)
    ]
    assert len(scores) == count
    assert np.mean(scores) >= least


@pytest.mark.parametrize(
    ("shape", "looks"),
    [
        ({}, {"lighting": 120}),
        ({}, {"contrast": 50, "lighting": -80}),
        ({}, {"noise": 0, "blur_px": 0}),
        ({"radii": (4, 8), "count": 30}, {"noise": 25}),
        ({"radii": (2, 22), "count": 20}, {}),
        ({}, {"boundaries": -30, "grains": 6}),
    ],
    ids=str,
)
def test_particles_and_their_shade_are_found_with_nothing_set(tmp_path, shape, looks):
    truth, grey = made(shape=shape, **looks)
    found = segment(tmp_path / "a.png", grey)
    assert object_f1(found, truth.labels) > 0.95
    assert found.area_fraction == pytest.approx(np.mean(truth.labels > 0), rel=0.15)


def test_touching_particles_are_split(tmp_path):
    y, x = np.mgrid[:80, :80]
    pair = np.minimum(np.hypot(x - 30, y - 40), np.hypot(x - 47, y - 40)) < 10
    ellipse = np.hypot((x - 40) / 18, (y - 15) / 6) < 1
    grey = np.where(pair | ellipse, 60, 160).astype(np.uint8)
    found = segment(tmp_path / "a.png", grey)
    assert sorted(found.columns["x_px"]) == pytest.approx([30, 40, 47], abs=0.5)
    assert segment(tmp_path / "a.png", grey, keep_touching=True).count == 2


def test_sensitivity_admits_faint_particles(tmp_path):
    (_, strong), (_, faint) = made(noise=2), made(201, {"count": 10}, contrast=-18, noise=0)
    grey = np.hstack([strong, faint])
    assert segment(tmp_path / "a.png", grey).count == 50
    assert segment(tmp_path / "a.png", grey, sensitivity=2.5).count == 60


def test_bit_depth_does_not_matter(tmp_path):
    _, grey = made()
    shallow = segment(tmp_path / "a.png", grey)
    deep = segment(tmp_path / "b.png", grey.astype(np.uint16) * 16 + 3000)
    assert np.array_equal(shallow.labels, deep.labels)


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
@pytest.mark.parametrize("paper", [0, 255])
@pytest.mark.parametrize("noise", [0, 6])
def test_a_data_bar_is_left_out(tmp_path, name, paper, noise):
    truth, grey = made(noise=noise, shape={"size": 203})
    result = segment(tmp_path / name, with_data_bar(grey, paper))
    assert result.labels.shape == (233, 203)
    assert result.count == truth.count
    assert any("--image-crop 0,0,203,203" in said for said in result.assumptions)


def test_a_crop_keeps_the_coordinates_of_the_whole_image(tmp_path):
    truth, grey = made()
    Image.fromarray(np.pad(grey, ((10, 0), (25, 0)))).save(tmp_path / "a.png")
    options = CarbideOptions(image_crop="25,10,225,210")
    found = in_micrograph(tmp_path / "a.png", options, step_um=0.5)
    assert object_f1(found, np.pad(truth.labels, ((10, 0), (25, 0)))) == 1
    assert found.columns["x_um"] == pytest.approx(0.5 * found.columns["x_px"])


def test_labels_come_back_as_a_mask_for_the_image_and_for_a_map(tmp_path):
    truth, grey = made(shape={"gap_px": -1, "radii": (3, 6)})
    image, mask = tmp_path / "sem.png", tmp_path / "labels.tif"
    first = segment(image, with_data_bar(grey))
    tifffile.imwrite(mask, first.labels.astype(np.uint16))
    again = in_micrograph(image, CarbideOptions(carbides=f"mask:{mask}"))
    assert sorted(again.columns["area_px"]) == sorted(first.columns["area_px"])

    ebsd_map = map_of(np.zeros((100, 100)))
    direct = find_carbides(ebsd_map, CarbideOptions(carbides=f"image:{image}"))
    corrected = find_carbides(ebsd_map, CarbideOptions(carbides=f"mask:{mask}"))
    assert direct.source == "image:sem.png"
    assert direct.count == corrected.count == truth.count
    assert direct.columns["x_px"] == pytest.approx((first.columns["x_px"] - 0.5) / 2)
    assert np.array_equal(direct.not_matrix, corrected.not_matrix)
    assert "data bar" in corrected.warnings[0]


def test_a_differing_field_width_is_a_warning(tmp_path):
    path = tmp_path / "sem.tif"
    tifffile.imwrite(path, made()[1], imagej=True, resolution=(10, 10), metadata={"unit": "um"})
    found = find_carbides(map_of(np.zeros((100, 100))), CarbideOptions(carbides=f"image:{path}"))
    assert "20 µm wide, but the map is 10 µm" in found.warnings[0]


@pytest.mark.parametrize("noise", [0, 6])
def test_a_blank_image_has_no_particles(tmp_path, noise):
    with pytest.raises(InputError, match="no particles found"):
        segment(tmp_path / "a.png", made(shape={"count": 0}, noise=noise, lighting=40)[1])


@pytest.mark.parametrize("seed", range(4))
def test_grains_scratches_and_noise_are_no_particles(tmp_path, seed):
    with pytest.raises(InputError, match="no particles found"):
        segment(tmp_path / "a.png", without_particles(np.random.default_rng(seed), 200))


def test_crowding_costs_no_recall(tmp_path):
    rng = np.random.default_rng(4)
    truth = crowded(rng, 240)
    found = segment(tmp_path / "a.png", micrograph(truth, rng), particles="dark")
    emptiest, *_, fullest = recall_by_quarter(found, truth.labels)
    assert fullest > max(0.9, emptiest - 0.05)


def test_particles_of_four_pixels_beside_larger_ones(tmp_path):
    rng = np.random.default_rng(5)
    y, x = np.indices((100, 200))
    fine = (x < 100) & (x % 5 > 2) & (y % 5 < 2) & (y > 2)
    coarse = (x > 100) & (np.hypot(x % 25 - 12, y % 25 - 12) < 4)
    grey = (rng.normal(80, 8, x.shape) + 110 * (fine | coarse)).astype(np.uint8)
    assert segment(tmp_path / "a.png", grey).count == pytest.approx(380 + 16, rel=0.03)


def test_hardly_resolved_particles_are_a_warning(corpus):
    path = corpus / "data/images/uhcs/uhcs0007.tif"
    found = in_micrograph(path, CarbideOptions(particles="bright"))
    assert found.count > 1500
    assert found.film_fraction > 0.1
    assert any(text.startswith(f"{found.dropped_small:,} of the") for text in found.warnings)


def test_the_warning_on_the_count_tells_real_images_apart(corpus):
    rough, _, clear, *_ = (path for path, _ in spheroidite_images(corpus))
    options = CarbideOptions(particles="bright")
    assert "count is uncertain" in in_micrograph(rough, options).warnings[0]
    assert not in_micrograph(clear, options).warnings


def test_small_particles_among_large_ones_survive_a_blur(corpus, tmp_path):
    for path, truth in nasa_images(corpus):
        with Image.open(path) as image:
            grey = ndimage.gaussian_filter(np.asarray(image.convert("L"), dtype=float), 1)
        found = segment(
            tmp_path / "a.png", np.uint8(grey.round()), particles="dark", max_area_px=400
        )
        assert object_f1(found, truth) > 0.8


def test_particles_far_larger_than_the_network_sees(tmp_path):
    truth, grey = made(shape={"size": 700, "count": 5, "radii": (70, 110)}, noise=12)
    found = segment(tmp_path / "a.png", grey, particles="dark")
    assert object_f1(found, truth.labels) == 1
    assert found.area_fraction == pytest.approx(np.mean(truth.labels > 0), rel=0.05)


def test_a_round_crowd_is_not_taken_for_one_large_particle(tmp_path):
    rng = np.random.default_rng(6)
    truth = scene(rng, size=300, count=2000, radii=(1.6, 2.4), on_lines=0, gap_px=1)
    y, x = np.indices(truth.labels.shape)
    truth.labels[np.isin(truth.labels, truth.labels[np.hypot(x - 150, y - 150) > 70])] = 0
    found = segment(tmp_path / "a.png", micrograph(truth, rng), particles="dark")
    assert found.count == pytest.approx(len(np.unique(truth.labels)) - 1, rel=0.05)
    assert found.columns["area_px"].max() < 100


def test_an_unsure_count_comes_with_the_counts_at_other_sensitivities(tmp_path):
    assert segment(tmp_path / "a.png", made()[1]).warnings == ()
    _, grey = made(shape={"radii": (1.5, 3), "count": 90}, noise=32)
    (doubt,) = segment(tmp_path / "a.png", grey, particles="dark").warnings
    stated = re.search(r"from 0.67 to 1.5 gives (\d+) to (\d+)", doubt).groups()
    again = (
        segment(tmp_path / "a.png", grey, particles="dark", sensitivity=s) for s in (1 / 1.5, 1.5)
    )
    assert [int(count) for count in stated] == [each.count for each in again]


@pytest.mark.parametrize(
    ("name", "paint"),
    [
        ("a.png", lambda mask: mask),
        ("a.png", lambda mask: ~mask * np.uint8(255)),
        ("a.png", lambda mask: mask * np.uint16(1)),
        ("a.png", lambda mask: mask[..., None] * np.uint8([255, 0, 0])),
        ("a.jpg", lambda mask: mask * np.uint8(255)),
    ],
)
def test_a_mask_that_is_given_as_a_micrograph_is_read_as_a_mask(tmp_path, name, paint):
    mask = np.zeros((80, 80), dtype=bool)
    mask[10, 5:70] = mask[20:23, 8:10] = mask[30:40, 10:20] = mask[30:40, 24:34] = True
    mask[34:36, 20:24] = mask[58:62] = True
    found = segment(tmp_path / name, paint(mask))
    assert np.array_equal(found.labels > 0, mask)
    assert found.count == 4
    route = CarbideOptions(carbides=f"image:{tmp_path / name}")
    assert find_carbides(map_of(np.zeros((80, 80))), route).count == 4


@pytest.mark.parametrize(
    ("name", "options", "count", "slack"),
    [
        ("fine_dense_carbides.png", {}, 737, 0.03),
        ("mask_given_directly.png", {}, 12, 0),
        ("austenite_by_formula.ctf", {}, 6, 0),
        ("indexed_points_only.ctf", {"carbides": "unindexed"}, 2, 0),
    ],
)
def test_the_shared_cases(corpus, name, options, count, slack):
    found = isokam.segment(corpus / "cases/carbides" / name, **options)
    assert len(found.carbides) == pytest.approx(count, rel=slack)
