import copy
import pickle
import re
import warnings
from dataclasses import fields, replace

import numpy as np
import pytest

import isokam
from cli.helpers import refusal
from report.helpers import RUNS, saved_run


def assert_same(attribute, content):
    if isinstance(content, dict) and not isinstance(attribute, dict):
        for key, value in content.items():
            assert_same(getattr(attribute, key), value)
    elif isinstance(content, list):
        for pair in zip(attribute, content, strict=True):
            assert_same(*pair)
    else:
        assert attribute == content


@pytest.mark.parametrize("name", RUNS)
def test_what_results_hold_by_key_a_run_holds_by_attribute(name):
    run = isokam.Run(saved_run(name))
    results = {
        key: value for key, value in run.results.items() if key not in ("carbides", "warnings")
    }
    assert_same(run, results)
    assert set(results) <= set(dir(run))


def test_a_run_says_what_its_kind_lacks_and_cannot_be_changed():
    run = isokam.Run(saved_run("paper"))
    for name in ("sizes", "squares", "carbides"):
        with pytest.raises(AttributeError, match=f"kind 'test' has no {name}"):
            getattr(run, name)
    before = run.results
    run.tests.e_bar.reasons.clear()
    run.results["tests"]["e_bar"]["reasons"].clear()
    assert (
        run.results == before == pickle.loads(pickle.dumps(run)).results == copy.copy(run).results
    )


def test_verdicts_that_differ_in_any_field_are_unequal():
    found = isokam.Run(saved_run("analysis")).verdict
    assert {found} == {copy.deepcopy(found)}
    for item in fields(found):
        assert replace(found, **{item.name: "other"}) != found


def test_a_sweeps_warnings_include_those_of_its_sizes():
    run = isokam.Run(saved_run("oblong"))
    of_sizes = {text for size in run.sizes for text in size.warnings}
    assert of_sizes - set(run.results["warnings"])
    assert sorted(run.warnings) == sorted(of_sizes | set(run.results["warnings"]))


def test_saving_says_when_it_sets_an_edited_file_aside(tmp_path):
    run = isokam.Run(saved_run("micrograph"))
    with warnings.catch_warnings(action="error"):
        run.save(tmp_path, dpi=50)
    (tmp_path / "carbides.csv").write_text("mine")
    with pytest.warns(UserWarning, match="carbides.kept-1.csv") as said:
        assert run.save(tmp_path, dpi=50) == tmp_path
    assert said[0].filename == __file__
    assert (tmp_path / "carbides.kept-1.csv").read_text() == "mine"


def test_a_figure_keeps_the_runs_options_unless_they_are_given(synthetic_ctf):
    run = isokam.analyze(synthetic_ctf, 10, resamples=0, shifts=19, dpi=60, colour_range=(0, 9))
    assert (run.figure("map").dpi, run.figure("map").axes[1].get_xlim()) == (60, (0, 9))
    assert run.figure("map", colour_range=None).axes[1].get_xlim()[1] < 5


@pytest.mark.parametrize(
    ("options", "keyword", "flag"),
    [
        ({"min_area_px": 0}, "min_area_px must be", "--min-area-px must be"),
        ({"grid": 1}, "Try grid=12.", "Try --grid 12."),
        ({"grid": "x"}, "grid='x' is no", "--grid 'x' is no"),
        ({"min_area_px": 900}, "below min_area_px=900", "below --min-area-px 900"),
        ({"carbides": "phase:9"}, "'9' in carbides", "'9' in --carbides"),
        ({"symmetry": "x"}, "symmetry='1=m-3m,2=mmm'", "--symmetry 1=m-3m,2=mmm"),
        ({"variance_ratios": "1,2,3,4,5,6,7,8,9"}, "variance_ratios has", "--variance-ratios has"),
        ({"min_confidence": 0.1}, "Leave out min_confidence", "Leave out --min-confidence"),
    ],
)
def test_errors_name_the_keyword_in_python_and_the_flag_on_the_command_line(
    synthetic_ctf, tmp_path, options, keyword, flag
):
    with pytest.raises(isokam.InputError) as raised:
        isokam.analyze(synthetic_ctf, **options)
    assert keyword in str(raised.value) == str(pickle.loads(pickle.dumps(raised.value)))
    assert not re.search("`| --", str(raised.value))
    ((name, value),) = options.items()
    assert flag in refusal(
        "analyze", synthetic_ctf, f"--{name}".replace("_", "-"), value, "--out", tmp_path
    )


@pytest.mark.parametrize("slip", [{"grid": b"12"}, {"grid": (3, 4, 5)}, {"control_points": 3}])
def test_a_value_of_the_wrong_type_is_refused_by_name(synthetic_ctf, slip):
    with pytest.raises(isokam.InputError, match=next(iter(slip))):
        isokam.measure_squares(synthetic_ctf, **slip)


def test_the_statistics_name_their_own_keywords():
    groups = isokam.inference.group_values([0, 0, 1, 1], np.arange(4))
    for name in ("n_resamples", "rng", "variance_order"):
        with pytest.raises(isokam.InputError, match=f"^{name} cannot be"):
            isokam.inference.ordered_means_test(groups, **{name: -1})
