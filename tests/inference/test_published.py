"""Numbers from the paper, from R packages' examples and from independent fits."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from inference.helpers import (
    PAPER_MEAN,
    PAPER_N,
    PAPER_VARIANCE,
    TESTS,
    paper_groups,
    statistics,
    summaries,
)
from isokam.inference import (
    bazyari_statistic,
    chi_bar_sf,
    e_bar_sf,
    group_summaries,
    group_values,
    order_test,
    ordered_means_test,
    trend_test,
)
from isokam.inference.statistics import batch_statistics

PRINTED = {"chi_bar": 5.760, "e_bar": 0.0121, "lrt_unknown": 7.330, "lrt_ordered": 7.105}
ISOGENE = {
    "increasing": "0.81527841 0.26978939 0.81226244 0.04625381 0.02356596 0.01270386 0 0.05438655"
    " 0.02259598 0.99060602",
    "decreasing": "0 0.0008106545 0 0 0.3328630108 0.3126307156 0.0902853975 0.0194293995"
    " 0.2236936672 0",
}


@pytest.fixture(scope="module")
def paper(fixtures):
    table = pd.read_csv(fixtures / "paper_table1.csv")
    groups = group_summaries(table["level"], table["n"], table["mean"], table["variance"])
    return ordered_means_test(groups, rng=1)


def test_table_1(paper):
    assert paper.fits["known_ratio"].means.round(3).tolist() == [0.815, 0.833, 0.867, 0.867]
    assert paper.fits["unknown"].means.round(3).tolist() == [0.815, 0.833, 0.867, 0.867]
    assert paper.fits["unknown"].variances.round(3).tolist() == [0.035, 0.024, 0.017, 0.022]
    assert paper.fits["ordered"].means.round(3).tolist() == [0.815, 0.833, 0.866, 0.866]
    assert paper.fits["ordered"].variances.round(3).tolist() == [0.035, 0.024, 0.018, 0.018]


def test_table_2(paper):
    assert statistics(paper) == approx([5.608, 0.012078, 7.401, 7.176], rel=1e-4)
    assert [round(t.null_mean, 3) for t in paper.tests.values()] == [0.827, 0.831, 0.831, 0.831]
    assert paper.fits["unknown"].null_variances == approx([0.035, 0.024, 0.018, 0.022], abs=1e-3)
    assert paper.fits["ordered"].null_variances == approx([0.035, 0.024, 0.019, 0.019], abs=1e-3)
    parametric = [t.p_parametric for t in paper.tests.values()]
    assert parametric == approx([0.0323, 0.0112, 0.0178, 0.0212], abs=0.004)


def test_printed_statistics_lie_within_what_rounding_allows():
    corners = np.array(list(product([-5e-4, 5e-4], repeat=8)))
    found = batch_statistics(PAPER_N, PAPER_MEAN + corners[:, :4], PAPER_VARIANCE + corners[:, 4:])
    ranges = [(5.28, 5.94), (0.0114, 0.0128), (7.00, 7.83), (6.79, 7.58)]
    for test, (low, high) in zip(TESTS, ranges, strict=True):
        assert (found[test].min(), found[test].max()) == approx((low, high), rel=0.02)
        assert found[test].min() < PRINTED[test] < found[test].max()


def test_exact_p_at_the_printed_statistics():
    assert round(chi_bar_sf(5.760, PAPER_N), 3) == 0.031
    assert round(e_bar_sf(0.0121, PAPER_N / PAPER_VARIANCE, 623), 3) == 0.013


@pytest.mark.parametrize(("test", "expected"), [("lrt_unknown", 0.017), ("lrt_ordered", 0.020)])
def test_parametric_p_at_the_printed_statistics(test, expected):
    null = trend_test(paper_groups(), test, n_resamples=100_000, rng=2).null_distribution
    assert np.mean(null >= PRINTED[test]) == approx(expected, abs=0.0017)


def test_the_paper_meets_every_uniqueness_condition_but_the_misprinted_one(paper):
    assert paper.to_dict()["diagnostics"]["uniqueness"] == {
        "unknown_condition": True,
        "ordered_condition_as_printed": False,
        "ordered_condition_squared": True,
        "null_theorem": True,
    }


def test_bazyari_statistic(paper):
    fitted, grand_mean = np.array([0.815, 0.833, 0.86674, 0.86674]), PAPER_MEAN @ PAPER_N / 623
    s2 = PAPER_VARIANCE * PAPER_N / (PAPER_N - 1)
    expected = approx(np.sum(PAPER_N * (fitted - grand_mean) ** 2 / s2), rel=1e-4)
    assert paper.diagnostics.bazyari_statistic == expected
    assert bazyari_statistic(paper_groups()) == expected


def test_reference_fits(corpus):
    cases = json.loads((corpus / "reference" / "fits.json").read_text(encoding="utf-8"))
    assert len(cases) >= 7
    for case, model in product(cases, ["unknown", "ordered"]):
        groups = summaries(case["n"], case["mean"], case["variance"])
        record = ordered_means_test(groups, n_resamples=0).to_dict()
        found = record["fits"][model] | record["tests"][f"lrt_{model}"]
        assert found["converged"]
        for key, expected in case[model].items():
            assert found[key] == approx(expected, abs=1e-5), (case["name"], model, key)


@pytest.mark.parametrize(
    ("name", "e_bar", "p_exact", "p_order"),
    [
        ("zelazo3", 0.2992304, 0.02571275, 1),
        ("pituitary", 0.1927445, 0.2217626, 0.2162652),
        ("sachs", 0.4207973, 0.01073947, 1),
    ],
)
def test_textbook_tables(corpus, name, e_bar, p_exact, p_order):
    table = pd.read_csv(corpus / "data" / "tables" / f"{name}.csv")
    groups = group_values(table["level"], table["value"])
    result = ordered_means_test(groups, variance_ratios="equal", n_resamples=0)
    assert result.tests["e_bar"].statistic == approx(e_bar, abs=1e-7)
    assert result.tests["e_bar"].p_exact == approx(p_exact, abs=1e-7)
    assert result.order_test.p_value == approx(p_order, abs=1e-7)
    assert order_test(groups, variance_ratios="equal").pvalue == result.order_test.p_value
    if name == "pituitary":
        assert result.fits["known_ratio"].means == approx([22.22222] * 3 + [24.25], abs=1e-5)


@pytest.mark.parametrize("direction", ISOGENE)
def test_isogene(corpus, direction):
    table = pd.read_csv(corpus / "data" / "tables" / "isogene_10.csv")
    options = {"method": "exact", "direction": direction, "variance_ratios": "equal"}
    found = [
        trend_test(group_values(gene["level"], gene["value"]), "e_bar", **options).statistic
        for _, gene in table.groupby("gene")
    ]
    assert found == approx([float(word) for word in ISOGENE[direction].split()], abs=1e-7)
