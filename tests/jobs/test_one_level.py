"""The tests next to carbides need no grid, so a grid of one level does not stop them."""

import pytest

import isokam
from cli.helpers import refusal, results_of, run

pytestmark = pytest.mark.usefixtures("no_figure_files")
QUICK = {"resamples": 0, "shifts": 39}


@pytest.fixture(scope="module")
def strained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    options = {"rows": 100, "cols": 100, "carbide_count": 45, "lobes_deg": 2}
    return [isokam.simulate(folder / f"{seed}.ctf", seed=seed, **options) for seed in (0, 1)]


@pytest.mark.parametrize(("options", "levels"), [((), 1), (("--min-coverage", 1), 0)])
def test_an_analysis_keeps_its_keys_and_says_what_is_missing(strained, tmp_path, options, levels):
    said = run("analyze", strained[0], "--grid", 2, *options, "--verbose", "--out", tmp_path).output
    saved, usual = results_of(tmp_path), isokam.analyze(strained[0], 8, **QUICK).results
    assert saved["verdict"]["headline"].startswith("The grid cannot show whether mean KAM rises")
    assert (saved["verdict"]["confirmed"], saved["verdict"]["p_value"]) == (True, None)
    assert saved["near_carbides"] == usual["near_carbides"]
    assert saved.keys() - {"notes"} == usual.keys() - {"notes"}
    assert saved["tests"]["lrt_unknown"].keys() == usual["tests"]["lrt_unknown"].keys()
    assert (len(saved["groups"]), saved["tests"]["lrt_unknown"]["p_shift"]) == (levels, None)
    assert "2x2 grid gives only one level or none" in " ".join(said.split())
    opened = isokam.load_run(tmp_path)
    assert opened.results == saved
    assert {"map", "rotation_pattern"} <= set(opened.figure_names) - {"trend"}
    assert "no trend was tested" in (tmp_path / "report.html").read_text("utf-8")
    assert "is confirmed" in opened._repr_html_()


def test_a_sweep_without_a_usable_size(strained, tmp_path):
    run("sweep", strained[0], "--grid", "1,2", "--verbose", "--out", tmp_path)
    opened = isokam.load_run(tmp_path)
    assert (opened.sizes, opened.p_overall, opened.verdict.confirmed) == ((), None, True)
    assert len(opened.skipped_sizes) == 2
    run("figures", tmp_path)
    assert "rotation_pattern-figure" in (tmp_path / "report.html").read_text("utf-8")


def test_a_study_keeps_such_maps_and_confirms_their_specimen(strained, tmp_path):
    options = "--grid", 2, "--combine", "--verbose", "--workers", 1, "--out", tmp_path
    said = run("batch", *strained, *options).output
    study = isokam.load_run(tmp_path)
    assert [(one.error, one.confirmed) for one in study.maps] == [(None, True)] * 2
    assert study.specimens[0].verdict.confirmed
    assert "Verdict: On 2 of 2 maps, the grid cannot show" in " ".join(said.split())


def test_other_sizes_that_were_tried_still_give_their_p_value(strained):
    tried = isokam.analyze(strained[0], 2, sizes_tried="8,10", **QUICK)
    assert tried.verdict.p_value == isokam.sweep(strained[0], "8,10", **QUICK).p_overall


def test_with_no_test_at_all_it_is_refused(strained, tmp_path):
    options = "--grid", 2, "--direction", "decreasing", "--out", tmp_path / "out"
    assert "only one level" in refusal("analyze", strained[0], *options)
    assert "none of the grid sizes" in refusal("sweep", strained[0], *options)
