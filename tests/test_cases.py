"""The corpus's small inputs that once went wrong, against the results that come with them."""

import numpy as np
import pytest
import tifffile

import isokam
from cli.helpers import results_of, run

QUICK = ("--grid", 5, "--resamples", 0, "--shifts", 19, "--dpi", 50)
CUBIC = ("--symmetry", "m-3m")
pytestmark = pytest.mark.usefixtures("no_figure_files")


@pytest.fixture(autouse=True)
def in_cases(corpus, monkeypatch):
    monkeypatch.chdir(corpus / "cases")


@pytest.mark.parametrize(
    ("name", "options", "average", "kam_deg"),
    [
        ("maps/emsphinx_second_phase_only.h5", (), np.nanmedian, 0.332),
        ("maps/b_beam_snake.h5", (), np.nanmean, 0.829),
        ("maps/no_solution_kept.csv", CUBIC, np.nanmean, 0.516),
        ("maps/laue_against_cell.ctf", (), np.nanmean, 0.327),
        ("maps/phase_case.csv", CUBIC, np.nanmean, 0.829),
        ("maps/hash_rows.csv", CUBIC, np.nanmean, 0.829),
    ],
)
def test_kam(tmp_path, name, options, average, kam_deg):
    run("kam", name, *options, "--out", tmp_path)
    assert average(tifffile.imread(tmp_path / "kam.tif")) == pytest.approx(kam_deg, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "options", "points"),
    [
        ("emsphinx_zero_based.h5", {}, [8, 56]),
        ("oim9_nested.oh5", {}, [64]),
        ("h5oina_aztecice.h5oina", {"cleaned": True}, [36]),
        ("h5oina_laue_index_only.h5oina", {}, [36]),
        ("turned_10_degrees.ang", {}, [144]),
        ("name_in_last_column.ang", {}, [16]),
        ("nrows_one_too_many.ang", {}, [64]),
    ],
)
def test_maps_are_read_without_alarm(name, options, points):
    found = isokam.read_map(f"maps/{name}", **options)
    assert (found.points_per_phase(), len(found.warnings)) == (points, len(options))


def test_the_outside_of_a_scan_is_no_carbide(tmp_path):
    command = ("segment", "maps/irregular_noxy.h5oina", "--carbides", "unindexed")
    assert "no carbides found" in run(*command, "--out", tmp_path, status=2).stderr


@pytest.mark.parametrize("name", ["sign", "two_levels"])
def test_two_estimates_are_worded_as_two(tmp_path, name):
    said = run("analyze", f"maps/effect_wording_{name}.ctf", *QUICK, "-v", "--out", tmp_path).stdout
    assert "A separate estimate" in said
    assert "two end levels alone" not in said


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("ome_two", "is 0.1 µm"),
        ("zeiss_old", "is 0.0466 µm"),
        ("fei_resized", "resized or cropped"),
    ],
)
def test_pixel_sizes(tmp_path, name, said):
    assert said in run("segment", f"images/{name}.tif", "--dpi", 50, "--out", tmp_path).output


def test_rainbow(tmp_path):
    run("kam", "images/rainbow_with_orange.png", "--kam-range", "0,5", "--out", tmp_path)
    assert results_of(tmp_path)["map"]["kam_mean_deg"] == pytest.approx(1.70, abs=0.005)


def test_a_level_named_average():
    found = isokam.analyze_table("tables/level_named_average.csv", levels="bad,poor,average")
    assert [group.level for group in found.groups] == ["bad", "poor", "average"]


def test_a_sheets_option_reaches_its_map(tmp_path):
    run("batch", "tables/sheet_flag.csv", *QUICK, "--workers", 1, "--out", tmp_path)
    assert results_of(tmp_path / "maps/map2")["map"]["step_um"] == 0.5
