"""A small, seeded version of tests/benchmarks/spatial_calibration.py.

Of 30 maps at a true rate of 5%, more than 4 are rejected less than 2 times in 100.
"""

import numpy as np
import pytest

from isokam.grid.cells import sum_cells
from isokam.grid.squares import Grid
from isokam.options.statistics import StatisticsOptions
from isokam.spatial.shift_test import VERDICT_TEST, overall_p, shift_null
from maps.helpers import lattice_of
from spatial.cases import CASES, run_case

MAPS, MOST_FALSE = 30, 4


@pytest.fixture(autouse=True)
def grid_alone(monkeypatch):
    """The test next to carbides would take half the time, and has tests of its own."""
    monkeypatch.setattr("isokam.jobs.analysis.why_not", lambda *_: "It is left out.")


def runs(name, maps=MAPS, resamples=0, points_a_side=375):
    return [
        run_case(CASES[name], seed, points_a_side, resamples, shifts=99) for seed in range(maps)
    ]


def rejections(p_values, level=0.05):
    return sum(p <= level for p in p_values)


def test_clustering_fools_the_papers_test_but_not_the_shift_test():
    tests = [results.tests.lrt_unknown for results in runs("long", MAPS, 99, 250)]
    assert rejections(test.p_shift for test in tests) <= MOST_FALSE
    assert rejections(test.p_parametric for test in tests) > MOST_FALSE


def test_boundaries_fool_the_shift_test_but_not_the_adjusted_one():
    verdicts = [results.verdict for results in runs("boundaries")]
    assert rejections(verdict.p_value for verdict in verdicts) == MAPS
    assert rejections(verdict.p_boundary_adjusted for verdict in verdicts) <= MOST_FALSE


def test_boundaries_full_of_carbides_widen_the_adjusted_interval():
    """The two fitted curves are then hard to tell apart, which the shifts must allow for."""
    (results,) = runs("decorated", 1)
    inflation, slope = results.profiles.variance_inflation, results.boundary_adjusted.effect.slope
    groups = results.boundary_adjusted.groups
    counts = np.repeat(np.arange(len(groups)), [group.n for group in groups])
    scatter = np.average([group.variance for group in groups], weights=[g.n for g in groups]) ** 0.5
    if_independent = 1.96 * scatter / (counts.std() * len(counts) ** 0.5)
    assert inflation > 2
    assert slope.high - slope.value == pytest.approx(inflation**0.5 * if_independent, rel=0.3)


def test_the_adjusted_test_finds_a_true_effect():
    verdicts = [results.verdict for results in runs("effect", 10)]
    assert rejections(verdict.p_boundary_adjusted for verdict in verdicts) >= 8


def test_a_sweep_pays_for_the_sizes_that_it_tried():
    """On unrelated squares at five sizes, the smallest p-value alone rejects far too often."""
    options, lattice = StatisticsOptions(shifts=99), lattice_of("square", 60, 60)
    smallest, overall = [], []
    for rng in map(np.random.default_rng, range(60)):
        values, nulls = rng.normal(size=lattice.shape), []
        for side in (6, 10, 12, 15, 20):
            cells = sum_cells(values, np.isfinite(values), Grid(lattice, side, side), 0)
            levels = rng.integers(2, size=(side, side))
            nulls.append(shift_null(cells, levels, levels * 1.0, options, [VERDICT_TEST]))
        smallest.append(min(null.p_value() for null in nulls))
        overall.append(overall_p([null.series() for null in nulls]))
    # At a level of 20%, few maps show the difference. Over 19 of 60 happens once in 100.
    assert rejections(overall, 0.2) <= 19 < rejections(smallest, 0.2)
