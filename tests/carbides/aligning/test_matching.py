from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.spatial import cKDTree

import isokam
from carbides.warping import defdap_pair, misses_px, point_misses_px, warped, with_other_shades
from cli.helpers import QUICK, results_of, run
from isokam.carbides.aligning import matching
from isokam.options.synthetic import SimulationOptions
from isokam.runs.encoding import read_run
from isokam.support.errors import InputError
from isokam.synthetic import simulate_map


def simulated(kind="square", seed=0, size=130):
    shape = {"rows": size, "cols": size, "grain_size_px": 22, "carbide_count": 50}
    return simulate_map(SimulationOptions(lattice=kind, **shape), rng=seed)


def found_in(folder, grey, ebsd_map, **options):
    Image.fromarray(grey).save(folder / "sem.png")
    return isokam.find_carbides(ebsd_map, carbides=f"image:{folder / 'sem.png'}", **options)


def as_bytes(contrast):
    return np.interp(contrast, np.percentile(contrast, [0, 100]), [5, 250]).astype(np.uint8)


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_the_carbides_of_a_warped_image_land_on_their_places(tmp_path, kind):
    truth = simulated(kind)
    ebsd_map, rng = truth.ebsd_map, np.random.default_rng(1)
    shape = {"fineness": 2, "width": 1.4, "turn_deg": 8, "squash": 0.9, "drift_px": 3}
    copy = warped(ebsd_map.contrast, ebsd_map.lattice, rng, **shape)
    found = found_in(tmp_path, copy.grey, ebsd_map, align="auto", image_crop="9,6,360,270")
    assert np.quantile(misses_px(found.alignment, copy, ebsd_map.lattice), 0.9) < 0.5
    assert found.alignment.drift
    assert found.alignment.residual_px < 0.5
    true = isokam.find_carbides(ebsd_map, carbides=truth.carbide_labels).columns
    tree = cKDTree(np.column_stack([found.columns["x_px"], found.columns["y_px"]]))
    assert np.median(tree.query(np.column_stack([true["x_px"], true["y_px"]]))[0]) < 0.5
    both = np.count_nonzero((found.labels > 0) & (truth.carbide_labels > 0))
    assert both > 0.7 * np.count_nonzero(truth.carbide_labels)


@pytest.mark.parametrize("quarters", [2, 3])
def test_quarter_and_half_turns_are_found(tmp_path, quarters):
    ebsd_map = simulated(size=70).ebsd_map
    rng, shape = np.random.default_rng(6), {"fineness": 1.5, "width": 1.2, "squash": 0.9}
    copy = warped(ebsd_map.contrast, ebsd_map.lattice, rng, **shape)
    copy = replace(copy, grey=np.rot90(copy.grey, quarters), in_map=np.rot90(copy.in_map, quarters))
    found = found_in(tmp_path, copy.grey, ebsd_map, align="auto")
    assert np.median(misses_px(found.alignment, copy, ebsd_map.lattice)) < 0.5


def test_a_real_image_lands_on_its_authors_points(corpus):
    ebsd_map, image, in_image, in_map = defdap_pair(corpus)
    found = isokam.find_carbides(ebsd_map, carbides=f"image:{image}", align="auto")
    off_px = point_misses_px(found.alignment, in_image, in_map, ebsd_map.lattice)
    assert off_px.max() < 2.5
    assert off_px.mean() < 1.5


def test_boundaries_alone_suffice(tmp_path):
    truth, rng = simulated(), np.random.default_rng(2)
    ebsd_map = replace(truth.ebsd_map, contrast=None)
    shades = with_other_shades(ebsd_map, rng) + 6 * (truth.carbide_labels > 0)
    copy = warped(shades, ebsd_map.lattice, rng, fineness=1.5, width=1.2)
    found = found_in(tmp_path, copy.grey, ebsd_map, align="auto")
    assert np.median(misses_px(found.alignment, copy, ebsd_map.lattice)) < 1


def test_a_real_map_in_a_wider_finer_image(corpus, tmp_path):
    ebsd_map = isokam.read_map(corpus / "data/ebsd/EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf")
    shape = {"fineness": 1.5, "width": 2, "turn_deg": -10}
    copy = warped(ebsd_map.contrast, ebsd_map.lattice, np.random.default_rng(3), **shape)
    found = found_in(tmp_path, copy.grey, ebsd_map, align="auto", particles="dark", sensitivity=3)
    assert np.median(misses_px(found.alignment, copy, ebsd_map.lattice)) < 0.5


def test_the_stated_pixel_size_finds_a_map_far_smaller_than_the_image(tmp_path):
    ebsd_map = simulated(size=100).ebsd_map
    copy = warped(
        ebsd_map.contrast, ebsd_map.lattice, np.random.default_rng(4), fineness=1, width=4
    )
    path = tmp_path / "sem.tif"
    tifffile.imwrite(path, copy.grey, imagej=True, resolution=(10, 10), metadata={"unit": "um"})
    found = isokam.find_carbides(ebsd_map, carbides=f"image:{path}", align="auto")
    assert np.median(misses_px(found.alignment, copy, ebsd_map.lattice)) < 0.5


def test_another_field_is_refused(tmp_path):
    other = as_bytes(simulated(seed=9, size=80).ebsd_map.contrast)
    with pytest.raises(InputError, match=r"sem\.png: there is no clear match.*control_points"):
        found_in(tmp_path, other, simulated(size=80).ebsd_map, align="auto")


@pytest.mark.parametrize("seed", [0, 8, 16])
def test_a_few_boundaries_of_another_field_are_no_match(tmp_path, seed):
    options = SimulationOptions(rows=40, cols=40, grain_size_px=40)
    ebsd_map, other = (simulate_map(options, rng=seed + i).ebsd_map for i in (0, 1))
    copy = warped(other.contrast, other.lattice, np.random.default_rng(seed))
    with pytest.raises(InputError, match="no clear match"):
        found_in(tmp_path, copy.grey, ebsd_map, align="auto")


@pytest.mark.parametrize("shape", [(3, 3), (2, 900)])
def test_an_image_too_small_to_match_is_refused(tmp_path, shape):
    grey = np.random.default_rng(0).integers(0, 255, shape, dtype=np.uint8)
    with pytest.raises(InputError, match="no clear match"):
        found_in(tmp_path, grey, simulated().ebsd_map, align="auto")


@pytest.mark.parametrize(
    ("size", "pixel_um", "limit"),
    [(30, None, "about 40 points a side"), (44, None, "2.6 times"), (44, 1, "0.25 and 6 times")],
)
def test_a_refusal_names_the_limit_of_size(tmp_path, monkeypatch, size, pixel_um, limit):
    monkeypatch.setattr(matching, "candidates", lambda *_: [])
    ebsd_map = simulate_map(SimulationOptions(rows=size, cols=size), rng=0).ebsd_map
    grey = np.random.default_rng(0).integers(0, 255, (44, 44), dtype=np.uint8)
    scale = {"imagej": True, "resolution": (1, 1), "metadata": {"unit": "um"}} if pixel_um else {}
    tifffile.imwrite(path := tmp_path / "sem.tif", grey, **scale)
    with pytest.raises(InputError, match=limit):
        isokam.find_carbides(ebsd_map, carbides=f"image:{path}", align="auto")


def test_a_map_without_features_is_refused(tmp_path):
    flat = isokam.map_from_arrays(kam=np.ones((80, 80)), step_um=1, angle_unit="degrees")
    with pytest.raises(InputError, match=r"neither band contrast nor boundaries.*control_points"):
        found_in(tmp_path, as_bytes(simulated().ebsd_map.contrast), flat, align="auto")


@pytest.mark.parametrize("zoom", [1, 2])
@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda grey: grey, None),
        (lambda grey: 255 - grey, None),
        (lambda grey: np.roll(grey, 1, axis=1), None),
        (lambda grey: np.roll(grey, 5, axis=1), "it is 5 steps off"),
        (lambda grey: np.roll(grey, 40, axis=0), "no feature in common"),
        (lambda grey: grey[::-1], "no feature in common"),
    ],
)
def test_an_image_that_is_not_aligned_is_checked(tmp_path, change, doubt, zoom):
    ebsd_map = simulated().ebsd_map
    grey = change(as_bytes(ebsd_map.contrast)).repeat(zoom, 0).repeat(zoom, 1)
    said = [text for text in found_in(tmp_path, grey, ebsd_map).warnings if "not match" in text]
    assert [doubt in text and "--align auto" in text for text in said] == ([True] if doubt else [])


def test_a_run_keeps_the_transform_and_redraws_the_overlay(tmp_path, synthetic_ctf):
    ebsd_map = isokam.read_map(synthetic_ctf)
    rng, image, out = np.random.default_rng(5), tmp_path / "sem.png", tmp_path / "run"
    copy = warped(ebsd_map.contrast, ebsd_map.lattice, rng, fineness=1.5, width=1.3)
    Image.fromarray(copy.grey).save(image)
    route = "--carbides", f"image:{image}", "--align", "auto"
    run("analyze", synthetic_ctf, *route, "--grid", 8, *QUICK, "--out", out)
    image.unlink()
    (out / "figures/alignment.png").unlink()
    run("figures", out, "--dpi", 50)
    alignment = read_run(out).results.carbides.alignment
    assert np.median(misses_px(alignment, copy, ebsd_map.lattice)) < 0.5
    assert results_of(out)["settings"]["align"] == "auto"
    assert (out / "figures/alignment.png").is_file()
    page = (out / "report.html").read_text("utf-8")
    assert f"aligned by {alignment.patches} patches" in page
    assert 'id="alignment-figure"' in page
