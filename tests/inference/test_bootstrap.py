"""Batched statistics and their null distributions."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

from inference.helpers import TESTS, hard_summaries, statistics, summaries, synthetic_groups
from isokam.inference import bootstrap, group_values, ordered_means_test, trend_test
from isokam.inference.bootstrap import monte_carlo_p
from isokam.inference.likelihood import Samples
from isokam.inference.search import fit_both
from isokam.inference.statistics import batch_statistics, ratio_for_counting, statistic
from isokam.support import cores


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"direction": "decreasing", "variance_ratios": "equal"},
        {"variance_order": "increasing", "variance_ratios": [1, 2, 3, 4], "sigma2": 0.7},
    ],
)
def test_each_row_gets_the_statistics_of_observed_data(options):
    rng = np.random.default_rng(0)
    cases = [hard_summaries(rng, 4, 1.5) for _ in range(12)]
    found = batch_statistics(*np.transpose(cases, (1, 0, 2)), **options)
    for row, case in enumerate(cases):
        expected = statistics(ordered_means_test(summaries(*case), n_resamples=0, **options))
        assert [found[test][row] for test in TESTS] == pytest.approx(expected, abs=1e-5)


def test_undefined_rows_are_nan():
    mean = [[0, 1], [0, 1], [0, np.nan], [1, 1], [0, 1]]
    found = batch_statistics([5, 5], mean, [[0, 1], [1, 0], [1, 1], [0, 0], [1, 1]])
    assert np.isfinite([found[test] for test in TESTS]).T.astype(int).tolist() == [
        [1, 0, 0, 1],
        [1, 0, 0, 0],
        [0, 0, 0, 0],
        [0, 0, 0, 0],
        [1, 1, 1, 1],
    ]


@pytest.mark.parametrize("levels", [2, 5, 50])
def test_no_statistic_is_negative(levels):
    rng = np.random.default_rng(1)
    cases = [hard_summaries(rng, levels, 2) for _ in range(2000 // levels)]
    found = batch_statistics(*np.transpose(cases, (1, 0, 2)))
    assert all((values >= 0).all() for values in found.values())


def test_monte_carlo_p_counts_ties_and_skips_nan():
    assert monte_carlo_p(0.0, [0.0, 0.0, 1.0]) == 1
    assert monte_carlo_p(5.0, [0.0, 5 - 1e-12, 4.99]) == 0.5
    assert monte_carlo_p(9.0, [1.0, np.nan]) == 0.5
    assert np.isnan(monte_carlo_p(np.nan, [1.0]))


@pytest.mark.parametrize("ratios", ["sample", [1, 4, 2, 0.5]])
def test_parametric_p_agrees_with_the_exact_laws(ratios):
    groups = synthetic_groups()
    for test in ("chi_bar", "e_bar"):
        exact = trend_test(groups, test, method="exact", variance_ratios=ratios)
        simulated = trend_test(groups, test, variance_ratios=ratios, rng=0)
        assert simulated.pvalue == pytest.approx(exact.pvalue, abs=4 * simulated.mc_error)


@pytest.mark.parametrize("method", ["parametric", "nonparametric"])
def test_null_distribution_matches_resampling_of_whole_data_sets(method):
    rng = np.random.default_rng(2)
    level = np.repeat([0, 1, 2], [25, 9, 4])
    groups = group_values(level, rng.exponential(1 + level))
    fit = ordered_means_test(groups, n_resamples=0).fits["unknown"]
    z = np.concatenate([(y - y.mean()) / y.std(ddof=1) for y in groups.values])
    shape = (8000, len(level))
    errors = rng.standard_normal(shape) if method == "parametric" else rng.choice(z, shape)
    parts = np.split(fit.null_mean + errors * np.sqrt(fit.null_variances[level]), [25, 34], axis=1)
    moments = (np.transpose([f(part, axis=1) for part in parts]) for f in (np.mean, np.var))
    expected = batch_statistics(groups.n, *moments, tests=["lrt_unknown"])["lrt_unknown"]
    found = trend_test(groups, method=method, n_resamples=8000, rng=3).null_distribution
    assert stats.ks_2samp(found, expected[np.isfinite(expected)]).pvalue > 0.01


def test_random_indices_are_uniform():
    rng = np.random.Generator(np.random.SFC64(0))
    counts = np.bincount(bootstrap._random_indices(rng, 37, 1001, 37).ravel())
    assert len(counts) == 37
    assert stats.chisquare(counts).pvalue > 0.01


def test_resamples_without_variance_are_kept():
    groups = group_values([0, 0, 1, 1, 2, 2], [1, 2, 2, 3, 3, 5])
    for test in TESTS:
        found = trend_test(groups, test, method="nonparametric", n_resamples=500, rng=0)
        assert np.isfinite(found.null_distribution).all()
        assert 0 < found.pvalue < 1


def test_memory_does_not_grow_with_the_resamples(monkeypatch):
    monkeypatch.setattr(bootstrap, "_BLOCK_SUMMARIES", 4000)
    monkeypatch.setattr(cores, "usable_cores", lambda _: 1)
    groups, peaks = summaries([90, 80], [0, 0.1], [1, 1]), []
    for count in (4000, 100_000):
        tracemalloc.start()
        ordered_means_test(groups, n_resamples=count, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("test", ["lrt_unknown", "lrt_ordered"])
@pytest.mark.parametrize("n", [[2, 2], [3, 2, 5, 2], [340, 211, 54, 18, 2], [5] * 16])
def test_a_skipped_search_moves_no_resample_across_the_observed_statistic(test, n):
    """Small levels have many local optima. The values to beat are those of the full search."""
    rng, n = np.random.default_rng(len(n)), np.array(n, dtype=float)[:, None]
    scale = rng.lognormal(0, 1, n.shape)
    mean, variance = rng.normal(0, n**-0.5, (len(n), 600)), rng.chisquare(n - 1, (len(n), 600)) / n
    samples = Samples(n, mean * scale, variance * scale**2)
    exact = statistic(test, samples, np.ones(n.shape), None)
    for observed in (0, *np.quantile(exact, [0.3, 0.7, 0.95, 1], method="lower"), 1e3):
        found = ratio_for_counting(samples, test == "lrt_ordered", observed)
        least = observed * (1 - 1e-5)
        np.testing.assert_array_equal(found >= least, exact >= least)
        assert np.quantile(np.abs(found - exact), 0.75) < 0.05  # the histogram still holds


def test_a_clear_rise_needs_no_search_in_its_bootstrap(monkeypatch):
    groups, searched = summaries([30] * 4, [0, 1, 2, 3], [1, 1, 1, 1]), []

    def search(samples, ordered_variances):
        searched.append(samples.mean.shape[1])
        return fit_both(samples, ordered_variances)

    monkeypatch.setattr("isokam.inference.statistics.fit_both", search)
    found = ordered_means_test(groups, n_resamples=999, rng=0).tests["lrt_unknown"]
    assert (found.p_parametric, sum(searched)) == (0.001, 0)
    ordered_means_test(summaries([30] * 4, [0, 0, 0.1, 0.1], [1] * 4), n_resamples=999, rng=0)
    assert sum(searched) > 999
