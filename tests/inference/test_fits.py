"""PAVA, the paper's iterations and the global search."""

import numpy as np
import pytest
from scipy import optimize, stats

from inference.helpers import (
    PAPER_MEAN,
    PAPER_N,
    PAPER_VARIANCE,
    brute_force_deviance,
    deviance_at,
    hard_summaries,
    paper_groups,
    summaries,
    synthetic_groups,
)
from isokam.inference import check_uniqueness, fit_means, graybill_deal, pava
from isokam.inference.certificate import is_global, relax
from isokam.inference.isotonic import antitonic_columns, isotonic_columns
from isokam.inference.likelihood import Model, Samples, descend
from isokam.inference.search import fit_globally
from isokam.support.errors import InputError

PAPER_METHODS = [
    *[("unknown", "equal", method) for method in ("newton", "bisection")],
    *[
        (model, direction, method)
        for model in ("unknown", "ordered")
        for direction in ("equal", "increasing", "decreasing")
        for method in ("two_step", "aim")
    ],
]


@pytest.mark.parametrize("shape", [(1, 3), (4, 300), (30, 5), (30, 300), (90, 20)])
def test_isotonic_columns_match_scipy(shape):
    rng = np.random.default_rng(0)
    values, weights = rng.standard_normal(shape).round(1), np.exp(8 * rng.standard_normal(shape))
    expected = [
        optimize.isotonic_regression(y, weights=w).x
        for y, w in zip(values.T, weights.T, strict=True)
    ]
    np.testing.assert_allclose(isotonic_columns(values, weights).T, expected, atol=1e-12)


@pytest.mark.parametrize("spread", [0, 0.1, 3, 1000])
@pytest.mark.parametrize("shared_weights", [False, True])
def test_a_guess_at_the_pooling_changes_no_fit_however_wrong(spread, shared_weights):
    rng = np.random.default_rng(1)
    values = rng.standard_normal((30, 300)).round(1) + np.arange(30)[:, None] / 20
    weights = np.exp(6 * rng.standard_normal((30, 1 if shared_weights else 300)))
    like = isotonic_columns(values + spread * rng.standard_normal(values.shape), weights)
    expected = [
        optimize.isotonic_regression(y, weights=w).x
        for y, w in zip(values.T, np.broadcast_to(weights, values.shape).T, strict=True)
    ]
    np.testing.assert_allclose(isotonic_columns(values, weights, like).T, expected, atol=1e-12)
    np.testing.assert_allclose(-antitonic_columns(-values, weights, -like).T, expected, atol=1e-12)


def test_pava_in_both_directions():
    assert pava([3, 1, 2, 5]).tolist() == [2, 2, 2, 5]
    assert pava([3, 1, 4], [1, 2, 1], direction="decreasing").tolist() == [3, 2, 2]


@pytest.mark.parametrize("arguments", [([],), ([1, np.inf],), ([1, 2], [1]), ([1, 2], [1, -1])])
def test_pava_refuses_bad_input(arguments):
    with pytest.raises(InputError):
        pava(*arguments)


@pytest.mark.parametrize(("model", "direction", "method"), PAPER_METHODS)
def test_paper_methods_reach_the_optimum_where_it_is_unique(model, direction, method):
    best = fit_means(paper_groups(), model, direction=direction)
    fit = fit_means(paper_groups(), model, direction=direction, method=method, tolerance=1e-12)
    assert fit.converged
    assert fit.means == pytest.approx(best.means, abs=1e-8)
    assert fit.variances == pytest.approx(best.variances, abs=1e-8)


@pytest.mark.parametrize(("model", "direction", "method"), PAPER_METHODS)
def test_running_out_of_iterations_is_reported(model, direction, method):
    options = {"direction": direction, "method": method, "tolerance": 1e-14, "max_iterations": 1}
    fit = fit_means(paper_groups(), model, **options)
    assert (fit.converged, fit.iterations) == (False, 1)


def test_only_the_absolute_stopping_rule_depends_on_the_unit():
    def iterations(unit, absolute):
        groups = summaries(PAPER_N, PAPER_MEAN * unit, PAPER_VARIANCE * unit**2)
        return fit_means(groups, method="two_step", absolute=absolute).iterations

    assert iterations(1e-6, False) == iterations(1e6, False)
    assert iterations(1e-6, True) < iterations(1e6, True)


def test_the_two_step_iteration_can_stop_short():
    rng = np.random.default_rng(1)
    cases = [summaries(*hard_summaries(rng, 4, 2)) for _ in range(40)]
    gains = [
        fit_means(g).log_likelihood - fit_means(g, method="two_step").log_likelihood for g in cases
    ]
    assert min(gains) > -1e-9
    assert max(gains) > 0.1


def test_newton_and_bisection_end_at_a_maximum_on_hard_cases():
    rng = np.random.default_rng(2)
    for method in ["newton", "bisection"] * 25:
        case = hard_summaries(rng, 4, 3)
        mean = fit_means(summaries(*case), direction="equal", method=method, tolerance=1e-9).means
        left, here, right = (deviance_at(*case, mean + step, False) for step in (-1e-4, 0, 1e-4))
        assert here < min(left, right)


def test_graybill_deal_estimators():
    precision = (PAPER_N - 1) / (PAPER_N * PAPER_VARIANCE)
    for order, rising in [(None, None), ("decreasing", True), ("increasing", False)]:
        fit = optimize.isotonic_regression(precision, weights=PAPER_N, increasing=bool(rising)).x
        expected = np.average(PAPER_MEAN, weights=PAPER_N * (fit if order else precision))
        assert graybill_deal(paper_groups(), variance_order=order) == pytest.approx(expected)


@pytest.mark.parametrize("model", ["known_ratio", "unknown", "ordered"])
@pytest.mark.parametrize("direction", ["equal", "increasing", "decreasing"])
@pytest.mark.parametrize("variance_order", ["increasing", "decreasing"])
def test_fits_obey_their_orders_and_report_their_likelihood(model, direction, variance_order):
    groups = synthetic_groups(means=(0, 2, -1, 0.5), sd=(1, 2, 0.5, 1))
    fit = fit_means(groups, model, direction=direction, variance_order=variance_order)
    signs = {"increasing": {0, 1}, "decreasing": {0, -1}, "equal": {0}}
    assert set(np.sign(np.diff(fit.means))) <= signs[direction]
    if model == "ordered":
        assert set(np.sign(np.diff(fit.variances))) <= signs[variance_order]
    rows = zip(groups.values, fit.means, np.sqrt(fit.variances), strict=True)
    assert fit.log_likelihood == pytest.approx(sum(stats.norm.logpdf(*row).sum() for row in rows))


@pytest.mark.parametrize("model", ["unknown", "ordered"])
@pytest.mark.parametrize("direction", ["equal", "increasing"])
@pytest.mark.parametrize(("levels", "points"), [(3, 40), (4, 18)])
def test_no_point_of_a_brute_force_grid_fits_better(model, direction, levels, points):
    rng = np.random.default_rng(levels)
    ordered, equal = model == "ordered", direction == "equal"
    for scatter in [0.7, 2.5] * 20:
        case = hard_summaries(rng, levels, scatter)
        fit = fit_means(summaries(*case), model, direction=direction)
        brute = brute_force_deviance(*case, ordered, equal, 2000 if equal else points)
        assert deviance_at(*case, fit.means, ordered) <= brute + 1e-9


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("levels", [4, 12])
def test_no_random_start_fits_better_and_no_local_optimum_is_certified(ordered, equal, levels):
    rng = np.random.default_rng(3)
    cases = [hard_summaries(rng, levels, scatter) for scatter in [0.3, 1, 2.5] * 50]
    samples, model = Samples(*np.transpose(cases, (1, 2, 0))), Model(equal, ordered)
    tiled = samples.columns(np.tile(np.arange(150), 30))
    starts = np.exp(4 * rng.standard_normal(tiled.mean.shape))
    best = descend(tiled, model, starts, 1e-9).deviance.reshape(30, 150).min(axis=0)
    assert (fit_globally(samples, model).deviance <= best + 1e-4).all()
    local = descend(tiled, model, starts, 1e-9)
    relaxed, valid = relax(tiled, model, local)
    stuck = local.deviance > np.tile(best, 30) + 1e-6
    assert stuck.any()
    assert not (stuck & valid & is_global(relaxed, model, local)).any()


def test_uniqueness_conditions_fail_for_distant_means():
    assert not any(vars(check_uniqueness(summaries([5, 5], [0, 3], [1, 1]))).values())


def test_a_method_that_does_not_apply_is_refused():
    with pytest.raises(InputError, match="global or two_step or aim"):
        fit_means(paper_groups(), method="newton")
