import re

import numpy as np
import pytest

from isokam.wording.numbers import alike, p_text


def parsed(text):
    mantissa, _, power = text.replace("−", "-").partition("×10")
    return float(mantissa) * 10.0 ** int(
        power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) or 0
    )


def test_an_estimate_and_its_ends_share_their_decimals_and_stay_true():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        size = 10 ** rng.uniform(-9, 16)
        value, half = size * rng.normal(), size * 10 ** rng.uniform(-4, 1)
        values = [value, value - half, value + half * rng.uniform(1, 3)]
        texts = alike(values)
        assert len({re.sub(r"\d", "0", re.sub(r"^−?\d+", "", text)) for text in texts}) == 1
        np.testing.assert_allclose([*map(parsed, texts)], values, rtol=0, atol=0.11 * half)


@pytest.mark.parametrize("trials", [19, 39, 199, 300, 999, 20000, 99999, 10**7])
def test_only_a_p_value_at_its_floor_is_a_bound_and_the_bound_holds(trials):
    floor = 1 / (trials + 1)
    sign, bound = p_text(floor, 0.05, trials).split()
    assert sign == "≤"
    assert floor <= float(bound) < 1.1 * floor
    assert float(p_text(2 * floor, 0.05, trials)) == pytest.approx(2 * floor, rel=0.05)


def test_a_tiny_computed_p_value_is_a_bound_that_can_be_printed():
    assert (p_text(3e-9, 0.05), p_text(2e-5, 0.05)) == ("< 0.00001", "0.00002")


def test_only_an_end_near_zero_takes_more_decimals():
    assert alike([-0.00001, -0.0136, 0.0137]) == ["0.000", "−0.014", "0.014"]
    assert alike([0.0135, -0.00001, 0.027]) == ["0.01350", "−0.00001", "0.02700"]


def test_without_trials_no_p_value_is_a_bound():
    assert p_text(0.4, 0.05, 0) == "0.4"
