from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tifffile
from scipy import ndimage

import isokam
from cli import helpers
from cli.helpers import refusal, results_of, snapshot

QUICK = {"resamples": 100, "shifts": 39}
COLUMNS = {"group": "level", "response": "mean_kam"}
pytestmark = pytest.mark.usefixtures("no_figure_files")


@pytest.fixture(scope="module")
def ebsd_map(synthetic_ctf):
    return isokam.read_map(synthetic_ctf)


def test_found_carbides_give_the_whole_jobs_result(ebsd_map):
    found = isokam.find_carbides(ebsd_map, min_area_px=12)
    assert found.dropped_small
    expected = isokam.analyze(ebsd_map, 10, min_area_px=12, **QUICK)
    run = isokam.analyze(ebsd_map, 10, carbides=found, **QUICK)
    assert (run.tests, run.results["carbides"]) == (expected.tests, expected.results["carbides"])
    assert run.squares.equals(expected.squares)
    assert isokam.sweep(ebsd_map, [10], carbides=found, **QUICK).sizes[0].tests == run.tests


def test_the_synthetic_mark_belongs_to_the_map(ebsd_map):
    assert ebsd_map.synthetic
    for run in (isokam.analyze(ebsd_map, 10, **QUICK), isokam.segment(ebsd_map)):
        assert run.input.synthetic is True
        assert "synthetic" in run._repr_html_().lower()
    assert not isokam.segment(replace(ebsd_map, synthetic=False)).input.synthetic


def test_python_segments_a_micrograph_as_the_command_line_does(ebsd_map, tmp_path):
    grey = (
        150 - 70 * (ebsd_map.phase_index == 1) + np.random.default_rng(0).normal(0, 4, (160, 160))
    )
    tifffile.imwrite(path := tmp_path / "sem.tif", grey.astype(np.uint8))
    helpers.run("segment", path, "--step-um", 0.1, "--dpi", 50, "--out", tmp_path / "command")
    found = isokam.segment(path, step_um=0.1, dpi=50)
    assert len(found.carbides) == pytest.approx(90, abs=5)
    assert snapshot(found.save(tmp_path / "python")) == snapshot(tmp_path / "command")


@pytest.mark.parametrize("form", ["mask", "bytes", "labels", "sparse", "lists"])
def test_an_array_gives_the_result_of_its_phase(ebsd_map, form):
    mask = ebsd_map.phase_index == 1
    labels = ndimage.label(mask, np.ones((3, 3)))[0]
    given = {
        "mask": mask,
        "bytes": 255 * mask.astype(np.uint8),
        "labels": labels,
        "sparse": labels.astype(np.uint64) * 10**12,
        "lists": mask.tolist(),
    }[form]
    before = np.copy(given)
    squares = isokam.measure_squares(ebsd_map, 10, carbides=given)
    assert squares.equals(isokam.measure_squares(ebsd_map, 10, carbides="phase:M23C6"))
    np.testing.assert_array_equal(given, before)


def test_labels_keep_touching_particles_apart_and_meet_the_limits(ebsd_map):
    labels = np.zeros(ebsd_map.lattice.shape, int)
    labels[:100, :100], labels[:100, 100:110], labels[150, 150] = 7, 3, 9  # 0 is not the commonest
    found = isokam.find_carbides(ebsd_map, carbides=labels)
    assert (sorted(found.columns["area_px"]), found.dropped_small) == ([1000, 10000], 1)
    assert isokam.find_carbides(ebsd_map, carbides=labels, max_area_px=2000).count == 1
    assert isokam.find_carbides(ebsd_map, carbides=labels > 0).count == 1


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (np.ones((160, 80), bool), {}, r"shape \(160, 80\), but the map has \(160, 160\)"),
        (np.ones(160**2, bool), {}, "shape"),
        ([[1, 0], [1]], {}, "differ in length"),
        (np.full((160, 160), 0.5), {}, "True and False"),
        (np.full((160, 160), -1), {}, "from 0 up"),
        (np.zeros((160, 160), bool), {}, "no carbides found"),
        (np.eye(160, dtype=bool), {"particles": "dark"}, "particles cannot change"),
    ],
)
def test_an_array_that_does_not_fit_is_refused(ebsd_map, array, options, message):
    with pytest.raises(isokam.InputError, match=message):
        isokam.analyze(ebsd_map, carbides=array, **options)


def test_a_limit_is_not_ignored_for_particles_that_were_found(ebsd_map):
    with pytest.raises(isokam.InputError, match=r"min_area_px cannot .*find_carbides"):
        isokam.analyze(ebsd_map, carbides=isokam.find_carbides(ebsd_map), min_area_px=20)


@pytest.mark.parametrize("in_memory", ["map", "carbides", "table"])
def test_a_run_from_arrays_says_that_it_cannot_be_repeated(
    synthetic_ctf, ebsd_map, tmp_path, in_memory
):
    run = {
        "map": lambda: isokam.analyze(ebsd_map, 10, **QUICK),
        "carbides": lambda: isokam.analyze(
            synthetic_ctf, 10, carbides=ebsd_map.phase_index == 1, **QUICK
        ),
        "table": lambda: isokam.analyze_table(
            isokam.measure_squares(ebsd_map, 10), **COLUMNS, **QUICK
        ),
    }[in_memory]()
    folder = run.save(tmp_path / "run", dpi=50)
    assert any("cannot be repeated" in text for text in results_of(folder)["assumptions"])
    command = "test" if in_memory == "table" else "analyze"
    again = (command, "--config", folder / "settings.toml", "--out", tmp_path / "again")
    assert "cannot be repeated" in refusal(*again)


def test_a_dataframe_gives_the_result_of_its_file(ebsd_map, tmp_path):
    squares = isokam.measure_squares(ebsd_map, 10, min_coverage=0.9)
    assert squares["level"].isna().any()
    squares.to_csv(tmp_path / "squares.csv", index=False)
    expected = isokam.analyze_table(tmp_path / "squares.csv", **COLUMNS, **QUICK)
    assert not any("repeated" in text for text in expected.assumptions)
    for frame in (squares, squares.convert_dtypes(), squares.set_index(["row", "col"])):
        run = isokam.analyze_table(frame, **COLUMNS, **QUICK)
        assert (run.tests, run.groups) == (expected.tests, expected.groups)


def test_a_dataframe_may_hold_summaries_or_ordered_words(fixtures):
    paper = isokam.analyze_table(pd.read_csv(fixtures / "paper_table1.csv", index_col="level"))
    assert paper.tests.lrt_unknown.statistic == pytest.approx(7.401, abs=1e-3)
    dose = pd.Categorical(["high", "low", "none, yet"] * 3, ["none, yet", "low", "high"], True)
    run = isokam.analyze_table(pd.DataFrame({"dose": dose, 5: range(9)}), group="dose", response=5)
    assert [(g.level, g.mean) for g in run.groups] == [("none, yet", 5), ("low", 4), ("high", 3)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame({"level": [0, 1], "mean_kam": [1, "x"]}), "row 1, column 'mean_kam': 'x' is"),
        (pd.DataFrame({"level": [], "mean_kam": []}), "no rows"),
        (pd.DataFrame({"level": [0], "y": [1]}), "no column 'mean_kam'"),
        ([1, 2], "a list is no table"),
    ],
)
def test_a_faulty_dataframe_is_refused(table, message):
    with pytest.raises(isokam.InputError, match=message):
        isokam.analyze_table(table, **COLUMNS)


@pytest.mark.parametrize(
    ("grid", "sizes"),
    [
        ([(8, 10), 12, "2um"], ["8x10", "12", "2um"]),
        (np.array([[8, 10], [10, 8]]), ["8x10", "10x8"]),
        (np.arange(8, 12, 2), ["8", "10"]),
        ((8, 10), ["8", "10"]),
    ],
)
def test_a_sweep_takes_sizes_in_any_form(ebsd_map, grid, sizes):
    run = isokam.sweep(ebsd_map, grid, resamples=0, shifts=19)
    assert [size.grid.size for size in run.sizes] == sizes


def test_numpy_scalars_are_saved_as_plain_numbers(ebsd_map):
    plain = {
        "perimeter": True,
        "order": 2,
        "alpha": 0.125,
        "neighbours": 4,
        "rare": "drop",
        **QUICK,
    }
    expected = isokam.analyze(ebsd_map, (8, 10), **plain).results
    for wrap in (np.array, lambda value: np.array(value)[()]):
        wrapped = {name: wrap(value) for name, value in plain.items()}
        results = isokam.analyze(ebsd_map, np.array([8, 10]), **wrapped).results
        assert results == expected
        assert {type(value) for value in results["settings"].values()} <= {
            bool,
            int,
            float,
            str,
            type(None),
        }


def test_rng_gives_a_seed_that_repeats_the_run(ebsd_map):
    def analysed(**random):
        return isokam.analyze(ebsd_map, 10, **QUICK, **random)

    assert analysed(rng=np.int64(5)).results == analysed(seed=5).results
    rng = np.random.default_rng(1)
    first, second = analysed(rng=rng), analysed(rng=rng)
    assert first.tests != second.tests
    assert analysed(seed=second.settings.seed).results == second.results
    for slip in ({"rng": 1, "seed": 2}, {"rng": "x"}, {"rng": -1}):
        with pytest.raises(isokam.InputError, match="rng"):
            analysed(**slip)
