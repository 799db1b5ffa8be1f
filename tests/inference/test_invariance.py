"""Changes that must leave the results alone."""

import numpy as np
import pytest

from inference.helpers import TESTS, p_values, statistics, synthetic_rows
from isokam.inference import bootstrap, group_values, ordered_means_test, trend_test
from isokam.support import cores

LEVEL, VALUE = synthetic_rows()


def analyse(level=LEVEL, value=VALUE, **options):
    return ordered_means_test(group_values(level, value), n_resamples=400, rng=5, **options)


@pytest.fixture(scope="module")
def base():
    return analyse()


def assert_same_tests(result, base):
    assert statistics(result) == pytest.approx(statistics(base), rel=1e-7)
    assert p_values(result) == p_values(base)
    assert result.tests["e_bar"].p_exact == pytest.approx(base.tests["e_bar"].p_exact, rel=1e-7)
    assert result.order_test.p_value == pytest.approx(base.order_test.p_value, rel=1e-7)


@pytest.mark.parametrize(
    ("a", "b"), [(1e-6, 0), (1e-6, 1), (1, -1e6), (np.pi / 180, 3), (1e15, 0), (1e12, 1e15)]
)
def test_unit_and_origin(base, a, b):
    result = analyse(value=a * VALUE + b)
    assert_same_tests(result, base)
    assert result.warnings == base.warnings
    for model, fit in result.fits.items():
        assert (fit.means - b) / a == pytest.approx(base.fits[model].means, abs=1e-7)
        assert fit.null_variances / a**2 == pytest.approx(base.fits[model].null_variances)
    assert result.intervals.rise_high / a == pytest.approx(base.intervals.rise_high)


def test_row_order(base):
    order = np.random.default_rng(0).permutation(len(LEVEL))
    assert analyse(LEVEL[order], VALUE[order]).to_dict() == base.to_dict()


@pytest.mark.parametrize("batch", [1, 7, 10**9])
def test_batch_size(base, batch):
    assert analyse(batch=batch).to_dict() == base.to_dict()


def test_thread_count(monkeypatch):
    monkeypatch.setattr(bootstrap, "_BLOCK_SUMMARIES", 200)
    records = []
    for threads in (1, 3):
        monkeypatch.setattr(cores, "usable_cores", lambda _, threads=threads: threads)
        records.append(analyse().to_dict())
    assert records[0] == records[1]


def test_negated_values_fall_as_the_values_rise(base):
    result = analyse(value=-VALUE, direction="decreasing")
    assert_same_tests(result, base)
    assert result.fits["ordered"].means == pytest.approx(-base.fits["ordered"].means)
    assert result.intervals.means_low == pytest.approx(-base.intervals.means_high)
    assert result.intervals.rise_low == pytest.approx(-base.intervals.rise_high)


def test_reversed_levels_turn_both_orders_round():
    options = {"direction": "decreasing", "variance_order": "increasing"}
    result = analyse(-LEVEL, variance_ratios=[4, 3, 1, 2], **options)
    base = analyse(variance_ratios=[2, 1, 3, 4])
    assert_same_tests(result, base)
    assert result.fits["ordered"].variances[::-1] == pytest.approx(base.fits["ordered"].variances)
    assert result.intervals.means_low[::-1] == pytest.approx(base.intervals.means_low)
    assert result.intervals.rise == pytest.approx(-base.intervals.rise)


def test_the_variance_order_concerns_the_ordered_model_alone(base):
    result = analyse(variance_order="increasing")
    assert statistics(result)[:3] == pytest.approx(statistics(base)[:3])
    assert statistics(result)[3] != pytest.approx(statistics(base)[3])
    for key in ("means_low", "means_high", "rise", "rise_low", "rise_high"):
        assert getattr(result.intervals, key) == pytest.approx(getattr(base.intervals, key))


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("method", ["parametric", "nonparametric"])
def test_a_single_test_agrees_with_the_whole_analysis(base, test, method):
    single = trend_test(group_values(LEVEL, VALUE), test, method=method, n_resamples=400, rng=5)
    assert single.statistic == base.tests[test].statistic
    assert single.pvalue == getattr(base.tests[test], f"p_{method}")
    assert single.null_distribution.shape == (400,)
    assert single.null_distribution.min() == 0
