"""A small, seeded version of tests/benchmarks/spatial_calibration.py.

Of 30 maps at a true rate of 5%, more than 4 are rejected less than 2 times in 100.
"""

from spatial.cases import CASES, run_case

MAPS, MOST_FALSE = 30, 4


def runs(name, maps=MAPS, resamples=0, points_a_side=375):
    return [
        run_case(CASES[name], seed, points_a_side, resamples, shifts=99) for seed in range(maps)
    ]


def rejections(p_values):
    return sum(p <= 0.05 for p in p_values)


def test_clustering_fools_the_papers_test_but_not_the_shift_test():
    tests = [results["tests"]["lrt_unknown"] for results in runs("long", MAPS, 99, 250)]
    assert rejections(test["p_shift"] for test in tests) <= MOST_FALSE
    assert rejections(test["p_parametric"] for test in tests) > MOST_FALSE


def test_boundaries_fool_the_shift_test_but_not_the_adjusted_one():
    verdicts = [results["verdict"] for results in runs("boundaries")]
    assert rejections(verdict["p_value"] for verdict in verdicts) == MAPS
    assert rejections(verdict["p_boundary_adjusted"] for verdict in verdicts) <= MOST_FALSE


def test_the_adjusted_test_finds_a_true_effect():
    verdicts = [results["verdict"] for results in runs("effect", 10)]
    assert rejections(verdict["p_boundary_adjusted"] for verdict in verdicts) >= 8


def test_a_sweep_does_not_multiply_false_rejections():
    assert rejections(results["p_overall"] for results in runs("sweep_long", 12, 0, 250)) <= 2
