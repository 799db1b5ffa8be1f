"""The whole result, also for awkward data."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from inference.helpers import TESTS, paper_groups, statistics, synthetic_groups
from isokam.inference import group_values, order_test, ordered_means_test, trend_test
from isokam.support.errors import InputError

AWKWARD = {
    "group of one last": ([0, 0, 0, 1, 1, 7], [1, 2, 4, 3, 5, 6], ["chi_bar"]),
    "group of one first": ([-7, 0, 0, 1, 1], [1, 2, 4, 3, 6], ["chi_bar", "lrt_ordered"]),
    "no variance": ([0, 0, 7, 7, 9, 9], [1, 2, 0.1, 0.1, 3, 5], ["chi_bar", "lrt_ordered"]),
    "only groups of one": ([0, 1, 7], [1, 2, 3], []),
    "all equal": ([0, 0, 7, 7], [0.3] * 4, []),
}


def strict(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


def test_the_record_is_strict_json_with_every_key():
    calls = []
    result = ordered_means_test(
        synthetic_groups(), n_resamples=300, rng=0, progress=lambda *call: calls.append(call)
    )
    record = strict(result)
    assert record == result.to_dict() == pickle.loads(pickle.dumps(result)).to_dict()
    assert calls[-1] == (600, 600)
    assert record["groups"][0].keys() == {"level", "n", "mean", "variance"}
    assert list(record["fits"]) == ["known_ratio", "unknown", "ordered"]
    assert tuple(record["tests"]) == TESTS
    for test in record["tests"].values():
        assert {key for key, value in test.items() if value is None} == test["reasons"].keys()
        p = test["p_parametric"]
        assert test["mc_error_parametric"] == pytest.approx(np.sqrt(p * (1 - p) / 300))
        for histogram in test["null_histograms"].values():
            assert sum(histogram["counts"]) + histogram["zeros"] == 300
            assert len(histogram["edges"]) == len(histogram["counts"]) + 1


@pytest.mark.parametrize("case", AWKWARD)
def test_what_cannot_be_computed_is_null_and_names_the_group(case):
    levels, values, computable = AWKWARD[case]
    result = ordered_means_test(group_values(levels, values), n_resamples=50, rng=0)
    record = strict(result)
    for name, test in record["tests"].items():
        assert (test["p_nonparametric"] is not None) == (name in computable)
        assert {key for key, value in test.items() if value is None} == test["reasons"].keys()
        if name not in computable:
            assert "7'" in test["reasons"]["statistic"]
            assert any(name in warning and "7'" in warning for warning in result.warnings)
    assert record["fits"]["unknown"]["means"] is None
    for part in (record["fits"]["unknown"], record["order_test"], record["intervals"]):
        assert "7'" in part["reason"]
    assert "Warning" in repr(result)


def test_equal_ratios_need_no_variance_from_each_group():
    levels, values, _ = AWKWARD["group of one last"]
    result = ordered_means_test(group_values(levels, values), variance_ratios="equal", rng=0)
    e_bar = result.tests["e_bar"]
    assert e_bar.p_parametric == pytest.approx(e_bar.p_exact, abs=4 * e_bar.mc_error_parametric)
    assert result.intervals.rise == pytest.approx(6 - 7 / 3)
    assert result.order_test.p_value == 1


def test_a_known_variance_needs_no_replicates():
    groups = group_values([0, 1], [0, 2])
    found = ordered_means_test(groups, sigma2=0.5, n_resamples=50, rng=0).tests["chi_bar"]
    assert (found.statistic, found.p_exact) == pytest.approx((4, 0.02275013))
    assert "nothing to resample" in found.reasons["p_nonparametric"]


@pytest.mark.parametrize("spread", [1e-4, 1e-7, 1e-10])
def test_a_nearly_constant_group_is_still_fitted(spread):
    groups = synthetic_groups((6, 4, 5), (1, 0, 0.5), (1, spread, 1))
    result = ordered_means_test(groups, n_resamples=200, rng=0)
    assert all(fit.converged for fit in result.fits.values())
    assert result.fits["unknown"].null_mean == pytest.approx(0, abs=10 * spread)
    assert 0 < strict(result)["tests"]["lrt_unknown"]["p_parametric"] <= 1


def test_falling_means_give_zero_and_contradict_the_order():
    result = ordered_means_test(synthetic_groups(means=(3, 2, 1, 0)), n_resamples=99, rng=0)
    assert statistics(result) == [0, 0, 0, 0]
    assert {test.p_nonparametric for test in result.tests.values()} == {1}
    assert result.tests["e_bar"].p_exact == 1
    assert result.order_test.p_value < 0.01


def test_summaries_have_no_nonparametric_bootstrap():
    test = ordered_means_test(paper_groups(), n_resamples=10, rng=0).tests["e_bar"]
    assert test.p_nonparametric is None
    assert "summaries" in test.reasons["p_nonparametric"]
    with pytest.raises(InputError, match="summaries"):
        trend_test(paper_groups(), method="nonparametric")
    with pytest.raises(InputError, match="no exact distribution"):
        trend_test(paper_groups(), method="exact")


def test_too_many_levels_for_the_exact_laws():
    result = ordered_means_test(synthetic_groups([3] * 201, 0), n_resamples=0)
    assert result.tests["e_bar"].statistic >= 0
    assert "200 groups" in result.tests["e_bar"].reasons["p_exact"]


@pytest.mark.parametrize("function", [ordered_means_test, trend_test, order_test])
def test_one_level_is_refused_by_name(function):
    with pytest.raises(InputError, match="only one group, '7'"):
        function(group_values([7, 7], [1, 2]))


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("direction", "up"),
        ("variance_order", None),
        ("variance_ratios", "same"),
        ("variance_ratios", [1, 2]),
        ("variance_ratios", [1, 2, 0, 1]),
        ("sigma2", 0),
        ("sigma2", np.nan),
        ("n_resamples", -1),
        ("n_resamples", 1.5),
        ("confidence_level", 95),
        ("rng", -1),
        ("batch", 0),
    ],
)
def test_bad_options(option, value):
    with pytest.raises(InputError):
        ordered_means_test(paper_groups(), **{option: value})


def test_labels_stay_text_in_html():
    order = ["<b>a</b>", "<i>"]
    groups = group_values([order[0]] * 3 + [order[1]], [1, 2, 3, 4], order=order)
    html = ordered_means_test(groups, n_resamples=0)._repr_html_()
    assert "&lt;b&gt;a" in html
    assert "<b>" not in html
    assert "<i>" not in html


def test_the_import_is_light():
    code = "import sys, isokam.inference; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"scipy.stats", b"scipy.optimize", b"pandas", b"matplotlib"} & set(loaded.split())
