import numpy as np
import pytest
from scipy import stats

from isokam.inference.conditions import compare_estimates, compare_replicates


def drawn(seed, means, counts, spread=1.0):
    rng = np.random.default_rng(seed)
    return [rng.normal(mean, spread, n) for mean, n in zip(means, counts, strict=True)]


@pytest.mark.parametrize("seed", range(4))
def test_two_conditions_give_the_t_tests(seed):
    low, high = drawn(seed, (0, 3), (3, 5))
    rising = compare_replicates([low, high], "increasing", 0).p_by_test["e_bar"]
    assert rising == pytest.approx(stats.ttest_ind(high, low, alternative="greater").pvalue)
    assert compare_replicates([high, low], "decreasing", 0).p_by_test["e_bar"] == pytest.approx(
        rising
    )
    either = compare_replicates([low, high], None, 0)
    assert either.p_by_test == pytest.approx(
        {
            "anova": stats.ttest_ind(low, high).pvalue,
            "welch": stats.ttest_ind(low, high, equal_var=False).pvalue,
        }
    )
    assert either.p_value == max(either.p_by_test.values())


def test_more_conditions_give_scipys_analysis_of_variance():
    values = drawn(0, (0, 1, 3, 1), (2, 5, 3, 1))
    found = compare_replicates(values, None, 0)
    assert found.p_by_test == pytest.approx({"anova": stats.f_oneway(*values).pvalue})


def test_a_plain_rise_is_found_and_a_plain_fall_contradicts_it():
    values = drawn(0, (0, 1, 2), (3, 3, 3), 0.1)
    assert compare_replicates(values, "increasing", 0).p_value < 0.005
    against = compare_replicates(values[::-1], "increasing", 0)
    assert against.p_value > 0.5
    assert against.p_order < 0.001


def test_values_without_scatter_give_no_p_value():
    assert compare_replicates([np.full(3, 0.1), np.full(3, 0.7)], "increasing", 0).p_value is None


def test_single_values_are_judged_by_their_errors():
    values, errors = np.array([1.0, 2.0]), np.array([0.3, 0.4])
    assert compare_estimates(values, errors, "increasing").p_value == pytest.approx(
        stats.norm.sf(2)
    )
    assert compare_estimates(values, errors, None).p_value == pytest.approx(2 * stats.norm.sf(2))
    against = compare_estimates(values, errors, "decreasing")
    assert (against.p_value, against.p_order) == pytest.approx((1, stats.norm.sf(2)))


def test_pairs_of_specimens_hold_the_limit(monkeypatch):
    monkeypatch.setattr("isokam.inference.conditions.RESAMPLES", 99)
    studies = (drawn(seed, (0, 0, 0), (2, 2, 2)) for seed in range(150))
    assert sum(compare_replicates(one, "increasing", 0).p_value <= 0.05 for one in studies) <= 12
