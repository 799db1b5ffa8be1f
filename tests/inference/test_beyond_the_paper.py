"""The order test, the intervals, the normality check and the warnings."""

import numpy as np
import pytest
from scipy import stats

from inference.helpers import PAPER_N, paper_groups, summaries, synthetic_groups
from isokam.inference import group_values, order_test, ordered_means_test
from isokam.inference.diagnostics import check_normality
from isokam.inference.intervals import _tail_of_each
from isokam.inference.sentences import TOO_SMALL


def tied_normal_summaries(n, sd, runs):
    rng, n, sd = np.random.default_rng(0), np.array(n), np.array(sd)
    for _ in range(runs):
        yield summaries(n, rng.normal(0, sd / np.sqrt(n)), sd**2 * rng.chisquare(n - 1) / n)


def doubted(groups, **options):
    warnings = ordered_means_test(groups, n_resamples=0, **options).warnings
    return [text.split(f" {TOO_SMALL}")[0] for text in warnings]


def test_order_test_holds_its_size_where_equal_ratios_do_not():
    cases = list(tied_normal_summaries([60, 20, 5], [1, 2, 4], 500))
    assert 0.02 < np.mean([order_test(g).pvalue <= 0.05 for g in cases]) < 0.075
    assert np.mean([order_test(g, variance_ratios="equal").pvalue <= 0.05 for g in cases]) > 0.15


def test_order_test_of_two_large_groups_is_close_to_welchs():
    groups = synthetic_groups((200, 80), (0.5, 0), (1, 3))
    welch = stats.ttest_ind(*groups.values, equal_var=False, alternative="greater").pvalue
    assert order_test(groups).pvalue == pytest.approx(welch, rel=0.03)


def test_intervals_cover_tied_means():
    covered = []
    for groups in tied_normal_summaries([40, 20, 8, 5], [1, 1, 2, 3], 400):
        found = ordered_means_test(groups, n_resamples=0).intervals
        covered.append([*((found.means_low <= 0) & (found.means_high >= 0)), found.rise_low <= 0])
    assert np.mean(covered, axis=0).min() > 0.93
    assert np.mean(covered) < 0.985


@pytest.mark.parametrize("ratios", ["sample", "equal"])
def test_two_distant_groups_give_the_t_interval(ratios):
    groups = synthetic_groups((9, 6), (0, 5), (1, 2))
    options = {"variance_ratios": ratios, "confidence_level": 0.9, "n_resamples": 0}
    found = ordered_means_test(groups, **options).intervals
    expected = stats.ttest_ind(*groups.values[::-1], equal_var=ratios == "equal")
    assert (found.rise_low, found.rise_high) == pytest.approx(expected.confidence_interval(0.9))


def test_intervals_hold_the_fit_even_against_the_order():
    result = ordered_means_test(synthetic_groups(means=(9, 6, 3, 0)), n_resamples=0)
    found, fit = result.intervals, result.fits["unknown"].means
    assert ((found.means_low <= fit) & (fit <= found.means_high)).all()
    assert found.rise_low == found.rise == 0 <= found.rise_high


def test_two_correlated_bounds_fail_together_as_often_as_allowed():
    critical = stats.norm.isf(_tail_of_each(np.array([0.6]), 0.025))
    both_hold = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([critical] * 2)
    assert both_hold == pytest.approx(0.975, abs=1e-4)


def test_shape_of_one_group_matches_scipy():
    values = np.random.default_rng(0).gamma(3, size=200)
    found = check_normality(group_values([0] * 200, values))
    assert found.skewness == pytest.approx(stats.skew(values, bias=False))
    assert found.excess_kurtosis == pytest.approx(stats.kurtosis(values, bias=False))
    assert found.p_value < 1e-6


def test_many_small_normal_groups_look_normal():
    found = check_normality(synthetic_groups([5] * 400, 0, np.geomspace(1, 100, 400)))
    assert found.p_value > 0.05


def test_the_papers_data_raise_no_doubt():
    assert doubted(paper_groups()) == []


@pytest.mark.parametrize(
    ("n", "variance", "options", "expected"),
    [
        ([50, 30, 6], [1, 1, 0.8], {}, ["e_bar"]),
        ([50, 30, 6], [1, 1, 0.8], {"variance_ratios": "equal"}, []),
        ([50, 30, 2], [1, 1, 0.4], {}, ["e_bar", "lrt_unknown and lrt_ordered"]),
        ([4, 4], [1, 1], {"variance_ratios": "equal"}, ["chi_bar"]),
        ([300, 100, 30], [1, 2, 4], {}, ["chi_bar and lrt_ordered"]),
        ([300, 100, 30], [1, 2, 4], {"variance_order": "increasing"}, ["chi_bar"]),
        ([300, 100, 30], [1, 2, 4], {"variance_ratios": [1, 2, 4]}, ["lrt_ordered"]),
        ([20] * 4, [9, 4, 2, 1], {}, ["chi_bar"]),
        ([300, 100, 30], [1, 1, 1], {"sigma2": 0.5}, ["chi_bar"]),
    ],
)
def test_small_groups_and_wrong_variances_are_warned_of(n, variance, options, expected):
    assert doubted(summaries(n, np.arange(len(n)), variance), **options) == expected


@pytest.mark.parametrize(
    ("sign", "direction", "warned"),
    [(1, "increasing", False), (-1, "increasing", True), (1, "decreasing", True)],
)
def test_skewness_is_warned_of_on_the_side_where_it_harms(sign, direction, warned):
    values = np.concatenate([stats.expon.ppf((np.arange(n) + 0.5) / n) for n in PAPER_N])
    groups = group_values(np.repeat(range(4), PAPER_N), sign * values)
    assert ("e_bar, lrt_unknown and lrt_ordered" in doubted(groups, direction=direction)) == warned
