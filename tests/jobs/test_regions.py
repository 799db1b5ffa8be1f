"""Parts of a synthetic map, against exports that hold those points alone."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import ndimage

import isokam
from cli.helpers import QUICK, refusal, results_of, run
from isokam.options.synthetic import SimulationOptions
from isokam.readers.ebsd import Phase
from isokam.synthetic import simulate_map
from maps.helpers import positions
from report.helpers import report_of

ROWS, COLS = 100, 120
FAST = {"grid": 6, "resamples": 0, "shifts": 39}
AS_TEXT = {"symmetry": "m-3m", "carbides": "phase:2"}
NUMBERS = ("groups", "tests", "effect", "boundary_adjusted", "near_carbides", "grains", "carbides")


@cache
def simulated(lattice="square"):
    options = {"carbide_count": 70, "grain_size_px": 30, "effect_deg": 0.5, "lattice": lattice}
    made = simulate_map(SimulationOptions(rows=ROWS, cols=COLS, **options), rng=3)
    return made.ebsd_map


def within(left, top, right, bottom):
    inside = np.zeros((ROWS, COLS), dtype=bool)
    inside[top:bottom, left:right] = True
    return inside


def export(path, ebsd_map, kept=True):
    table = np.dstack(
        [*positions(ebsd_map.lattice), np.degrees(ebsd_map.euler_rad), ebsd_map.phase_index + 1]
    )
    header, pattern = "x,y,phi1,Phi,phi2,phase", "%.7f,%.7f,%.4f,%.4f,%.4f,%d"
    np.savetxt(path, table[ebsd_map.present & kept], pattern, header=header, comments="")
    return path


def picture(path, marked, times=1):
    Image.fromarray(np.kron(marked, np.ones((times, times), dtype=bool))).save(path)
    return path


def assert_same_numbers(one, other):
    pd.testing.assert_frame_equal(one.squares, other.squares, rtol=1e-5)
    pd.testing.assert_frame_equal(one.carbides, other.carbides, rtol=1e-5)
    first, second = (dict(leaves({k: own.results[k] for k in NUMBERS})) for own in (one, other))
    assert first == {
        key: pytest.approx(value, rel=1e-4, abs=1e-9) if isinstance(value, float) else value
        for key, value in second.items()
    }
    assert one.near_carbides.rotation_pattern.p_value is not None


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        yield path, value
        return
    for key, part in value.items() if isinstance(value, dict) else enumerate(value):
        if key != "source":
            yield from leaves(part, (*path, key))


@pytest.mark.parametrize(
    ("lattice", "crop", "sides"),
    [
        ("square", "13,7,110,95", (13, 7, 110, 95)),
        ("square", "1.25,0,12,9.5 µm", (13, 0, 120, 95)),
        ("hex", "10,7,110,96", (10, 7, 110, 96)),
        ("hex", (4, 10, 120, 100), (4, 10, 120, 100)),
    ],
)
def test_a_crop_gives_the_numbers_of_the_same_points_exported_alone(tmp_path, lattice, crop, sides):
    whole = export(tmp_path / "whole.txt", simulated(lattice))
    part = export(tmp_path / "part.txt", simulated(lattice), within(*sides))
    cropped = isokam.analyze(whole, crop=crop, **AS_TEXT, **FAST)
    assert_same_numbers(cropped, isokam.analyze(part, **AS_TEXT, **FAST))
    assert (cropped.region.crop, cropped.region.uncropped) == (sides, (ROWS, COLS))


@pytest.mark.parametrize(("times", "is_cropped"), [(1, False), (2, False), (1, True)])
def test_a_mask_of_carbides_is_cropped_with_the_map(tmp_path, times, is_cropped):
    ebsd_map, window = simulated(), np.s_[7:95, 33:110]
    marked = ebsd_map.phase_index == 1
    mask = picture(tmp_path / "m.png", marked[window] if is_cropped else marked, times)
    found = isokam.find_carbides(
        ebsd_map, crop="33,7,110,95", carbides=f"mask:{mask}", min_area_px=1
    )
    np.testing.assert_array_equal(found.labels > 0, marked[window])


def test_control_points_refer_to_the_uncropped_map(tmp_path):
    marked = simulated().phase_index == 1
    mask = picture(tmp_path / "m.png", np.pad(marked, ((5, 0), (9, 20))), 2)
    rows = [(2 * x + 18.5, 2 * y + 10.5, x, y) for x in (0, 100) for y in (0, 90)]
    np.savetxt(points := tmp_path / "points.csv", rows, "%g", ",")
    given = {"carbides": f"mask:{mask}", "control_points": points, "min_area_px": 1}
    found = isokam.find_carbides(simulated(), crop="33,7,110,95", **given)
    np.testing.assert_array_equal(found.not_matrix, marked[7:95, 33:110])


def test_nothing_in_an_excluded_area_bears_on_the_numbers():
    ebsd_map, rng = simulated(), np.random.default_rng(0)
    down, across = np.indices((ROWS, COLS))
    scratch = abs(down - 0.6 * across - 10) < 9
    damaged = replace(
        ebsd_map,
        euler_rad=np.where(
            scratch[..., None], rng.uniform(0, 3, (ROWS, COLS, 3)), ebsd_map.euler_rad
        ).astype(ebsd_map.euler_rad.dtype),
        phase_index=np.where(
            scratch, rng.integers(-1, 2, (ROWS, COLS)), ebsd_map.phase_index
        ).astype(ebsd_map.phase_index.dtype),
    )
    clean, scratched = (isokam.analyze(m, exclude=scratch, **FAST) for m in (ebsd_map, damaged))
    assert_same_numbers(clean, scratched)
    assert clean.region.excluded_points == scratch.sum()
    assert not scratch[
        clean.carbides["y_px"].round().astype(int), clean.carbides["x_px"].round().astype(int)
    ].any()
    assert 40 < len(clean.carbides) < 70


def test_an_excluded_point_is_nobodys_neighbour():
    euler_deg = np.zeros((9, 9, 3))
    euler_deg[:, :, 0], euler_deg[4, 4, 0] = 10, 14
    spike = isokam.map_from_arrays(
        euler=euler_deg, angle_unit="degrees", step_um=1, symmetry="m-3m"
    )
    assert isokam.compute_kam(spike)[4, 5] == pytest.approx(0.5, abs=1e-3)
    kam_deg = isokam.compute_kam(spike, exclude=euler_deg[..., 0] > 12)
    assert np.argwhere(np.isnan(kam_deg)).tolist() == [[4, 4]]
    assert np.nanmax(kam_deg) < 1e-3


def test_an_excluded_band_makes_no_boundary_and_no_hole():
    rng = np.random.default_rng(0)
    euler_deg, phase = rng.normal(40, 0.1, (ROWS, COLS, 3)), np.ones((ROWS, COLS), dtype=int)
    for row, col in rng.permutation(np.argwhere(np.ones((9, 11))) * 10 + 5)[:50]:
        phase[row : row + 3, col : col + 3] = -1
    band, spot = within(0, 50, COLS, 54), within(20, 20, 23, 23)
    phase[band | spot] = -1
    crystal = isokam.map_from_arrays(
        euler=euler_deg, phase=phase, angle_unit="degrees", step_um=1, symmetry="m-3m"
    )
    found = isokam.analyze(crystal, carbides="unindexed", exclude=band | spot, **FAST)
    assert (found.grains.count, found.grains.boundary_length_um) == (1, 0)
    assert len(found.carbides) == 50


@pytest.mark.usefixtures("no_figure_files")
def test_a_run_says_and_keeps_what_was_left_out(tmp_path):
    path, out = export(tmp_path / "map.txt", simulated()), tmp_path / "run"
    mask = picture(tmp_path / "scratch.png", within(0, 40, COLS, 60), 3)
    text = "--symmetry", "m-3m", "--carbides", "phase:2", "--grid", 6, *QUICK
    run("analyze", path, *text, "--crop", "20,0,120,100", "--exclude", mask, "--out", out)
    assert results_of(out)["region"]["excluded_points"] == 20 * 100
    opened = isokam.load_run(out)
    np.testing.assert_array_equal(opened._saved.layers.left_out, within(0, 40, COLS, 60)[:, 20:])
    assert "crop" in opened.figure_names
    page = report_of(opened._saved).decode()
    assert "columns 20 to 119" in page
    assert "20% of the area was left out" in page
    run("analyze", "--config", out / "settings.toml", "--out", tmp_path / "again")
    assert results_of(tmp_path / "again")["tests"] == results_of(out)["tests"]


def test_the_matrix_is_only_the_named_phase():
    ebsd_map, right = simulated(), within(70, 0, COLS, ROWS)
    austenite = right & (ebsd_map.phase_index == 0)
    duplex = replace(
        ebsd_map,
        phases=(*ebsd_map.phases, Phase(3, "Austenite", "m-3m")),
        phase_index=np.where(austenite, 2, ebsd_map.phase_index).astype(np.int16),
    )
    found = isokam.analyze(duplex, matrix="austenite", **FAST)
    kam_deg = isokam.compute_kam(duplex)[austenite]
    assert found.squares["points"].sum() == np.isfinite(kam_deg).sum()
    assert found.kam_matrix_mean_deg == pytest.approx(np.nanmean(kam_deg), rel=1e-5)
    assert found.squares.query("col < 3")["mean_kam"].isna().all()
    assert found.region.matrix_phases == ("Austenite",)
    assert "KAM was taken only from Austenite" in report_of(found._saved).decode()
    with pytest.raises(isokam.InputError, match="Austenite"):
        isokam.analyze(duplex, matrix="martensite", **FAST)


def test_particles_of_the_whole_map_are_not_laid_on_a_part():
    whole = isokam.find_carbides(simulated())
    for part in ({"crop": "0,0,60,60"}, {"exclude": within(0, 0, 60, 60)}):
        with pytest.raises(isokam.InputError, match=next(iter(part))):
            isokam.analyze(simulated(), carbides=whole, **part, **FAST)


def test_an_area_of_a_micrograph_is_left_out(tmp_path):
    down, across = np.indices((120, 160))
    discs = np.hypot(down % 40 - 20, across % 40 - 20) < 5
    grey = ndimage.gaussian_filter(180.0 - 140 * discs, 0.7)
    grey += np.random.default_rng(0).normal(0, 4, grey.shape)
    Image.fromarray(grey.astype(np.uint8)).save(tmp_path / "sem.png")
    found = isokam.segment(tmp_path / "sem.png", particles="dark", exclude=across < 40)
    assert sorted(found.carbides["x_px"].round()) == [60] * 3 + [100] * 3 + [140] * 3


@pytest.mark.parametrize(
    ("flag", "value", "said"),
    [
        ("--crop", "0,0,500,50", "within the map's 120 × 100 points"),
        ("--crop", "0,0,50,5um", "within the map's 12 × 10 µm"),
        ("--crop", "50,0,20,50", "within the map's"),
        ("--crop", "0,0,2.5,50", "in whole points"),
        ("--crop", "0,0,50", "LEFT,TOP,RIGHT,BOTTOM"),
        ("--exclude", np.ones((ROWS, COLS), dtype=bool), "may need to be inverted"),
        ("--exclude", np.eye(50, dtype=bool), "do not have the shape"),
    ],
)
def test_a_region_that_does_not_fit_is_refused(tmp_path, flag, value, said):
    path = export(tmp_path / "map.txt", simulated())
    value = value if isinstance(value, str) else picture(tmp_path / "mask.png", value)
    assert said in refusal("kam", path, "--symmetry", "m-3m", flag, value, "--out", tmp_path / "o")


@pytest.mark.parametrize(("rows", "code"), [(0, "nothing_excluded"), (70, "most_excluded")])
def test_a_mask_that_may_be_the_wrong_way_round_is_a_warning(rows, code):
    found = isokam.segment(simulated(), exclude=within(0, 0, COLS, rows))
    assert code in [note.code for note in found.notes]
