from math import factorial

import numpy as np
import pytest
from scipy import optimize, stats

from inference.helpers import synthetic_groups
from isokam.inference import chi_bar_sf, e_bar_sf, level_probabilities, trend_test
from isokam.support.errors import InputError


def stirling_numbers(k):
    row = [1]
    for m in range(1, k):
        row = [m * a + b for a, b in zip([*row, 0], [0, *row], strict=True)]
    return row


@pytest.mark.parametrize("k", [1, 2, 3, 6, 20, 50, 70])
def test_equal_weights_give_stirling_numbers(k):
    expected = [number / factorial(k) for number in stirling_numbers(k)]
    assert level_probabilities(np.ones(k)) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("k", "point"), [(3, 3.820), (4, 4.528), (5, 5.049), (6, 5.460)])
def test_published_five_percent_points(k, point):
    found = optimize.brentq(lambda x: chi_bar_sf(x, np.ones(k)) - 0.05, 1, 10)
    assert found == pytest.approx(point, abs=6e-4)


@pytest.mark.parametrize("weights", [(340, 211, 54), (1, 1e-6, 1), (1e-9, 1, 1e9), (1, 1e12, 2)])
def test_three_levels_match_the_closed_form(weights):
    a, b, c = weights
    three = 0.25 - np.arcsin(np.sqrt(a * c / ((a + b) * (b + c)))) / (2 * np.pi)
    assert level_probabilities(weights) == pytest.approx([0.5 - three, 0.5, three], abs=1e-9)


def test_fifty_unequal_weights_match_simulation():
    rng = np.random.default_rng(0)
    weights = np.exp(2 * rng.standard_normal(50))
    draws = rng.standard_normal((20000, 50)) / np.sqrt(weights)
    counts = [len(optimize.isotonic_regression(y, weights=weights).weights) for y in draws]
    chances = level_probabilities(weights)
    assert chances == pytest.approx(np.bincount(counts, minlength=51)[1:] / 20000, abs=0.01)
    assert [chances[::2].sum(), chances[1::2].sum()] == pytest.approx([0.5, 0.5], abs=1e-10)


def test_far_tail_keeps_its_relative_precision():
    chances = np.array([number / factorial(30) for number in stirling_numbers(30)])
    expected = chances[1:] @ stats.chi2.sf(150, np.arange(1, 30))
    assert chi_bar_sf(150, np.ones(30)) == pytest.approx(expected, rel=1e-3, abs=0)


def test_two_groups_give_the_one_sided_t_test():
    groups = synthetic_groups((7, 12), (0, 1))
    expected = stats.ttest_ind(*groups.values, alternative="less").pvalue
    found = trend_test(groups, "e_bar", method="exact", variance_ratios="equal").pvalue
    assert found == pytest.approx(expected)


def test_ends_of_the_range():
    assert chi_bar_sf(0, [1, 2]) == e_bar_sf(0, [1, 2], 9) == 1
    assert chi_bar_sf(np.inf, [1, 2]) == e_bar_sf(1, [1, 2], 9) == 0


@pytest.mark.parametrize("weights", [[], [1, 0], [1, np.nan], [[1, 2]], "ab", np.ones(201)])
def test_bad_weights(weights):
    with pytest.raises(InputError):
        level_probabilities(weights)
