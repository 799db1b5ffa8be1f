import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter

from isokam.grid.cells import cells_from_means, sum_cells
from isokam.grid.squares import Grid
from isokam.inference import group_values, ordered_means_test
from isokam.options.statistics import StatisticsOptions
from isokam.spatial import effect
from isokam.spatial.moran import morans_i
from isokam.spatial.pooling import MapSquares, pooled_test
from isokam.spatial.shift_test import overall_p, shift_null
from isokam.spatial.shifts import shifted_moments
from maps.helpers import lattice_of

QUICK = StatisticsOptions(shifts=199)


def smooth(rng, sigma, side=20):
    field = gaussian_filter(rng.standard_normal((side + 40, side + 40)), sigma)[20:-20, 20:-20]
    return field / field.std()


def clustered_levels(rng, sigma, side=20):
    ranks = stats.rankdata(smooth(rng, sigma, side) + rng.normal(0, 1, (side, side)))
    return np.digitize(ranks.reshape(side, side) / side**2, [0.55, 0.85])


def null_for(values, levels, options=QUICK, tests=("lrt_unknown",)):
    return shift_null(cells_from_means(values), levels, levels.astype(float), options, tests)


@pytest.mark.parametrize("continuation", ["wrap", "symmetric"])
def test_shifted_sums_match_moving_the_points_themselves(continuation):
    rng = np.random.default_rng(0)
    values, valid = rng.random((200, 200)), rng.random((200, 200)) < 0.9
    valid[30:120, 50:140] = False
    grid = Grid(lattice_of("square", 200, 200), 5, 5)
    cells = sum_cells(values, valid, grid, 0.4)
    levels = np.where(np.isfinite(cells.means), np.arange(25).reshape(5, 5) % 3, -1)
    shifts = rng.random((6, 2))
    moments = shifted_moments(cells, levels, levels * 2.0, shifts, continuation)

    period = 200 if continuation == "wrap" else 400
    field = np.pad(np.where(valid, values, np.nan), (0, period), continuation)
    for row, (down, right) in enumerate([(0, 0), *(shifts * period).astype(int)]):
        blocks = field[down : down + 200, right : right + 200].reshape(5, 40, 5, 40)
        points = np.isfinite(blocks).sum(axis=(1, 3))
        means = np.nansum(blocks, axis=(1, 3)) / np.maximum(points, 1)
        for level in range(3):
            group = means[(levels == level) & (points >= 640)]
            assert moments.n[row, level] == len(group)
            centred = group.mean() - np.nanmean(cells.means)
            assert moments.mean[row, level] * moments.scale == pytest.approx(centred)
            assert moments.variance[row, level] * moments.scale**2 == pytest.approx(group.var())


def test_p_values_match_analysing_every_shift_by_itself():
    rng = np.random.default_rng(3)
    levels = rng.permutation(np.arange(20) % 3).reshape(4, 5)
    values = rng.normal(0.3 * levels, 1)
    tests = ("chi_bar", "e_bar", "lrt_unknown", "lrt_ordered")

    def statistics(field):
        result = ordered_means_test(group_values(levels.ravel(), field.ravel()), n_resamples=0)
        return [result.tests[test].statistic for test in tests]

    mirrored = np.block([[values, values[:, ::-1]], [values[::-1], values[::-1, ::-1]]])
    expected = []
    for period in (values, mirrored):
        moved = (np.roll(period, shift, (0, 1))[:4, :5] for shift in np.ndindex(period.shape))
        found = np.array([statistics(field) for field in moved])
        expected.append((found >= found[0] - 1e-9).mean(axis=0))
    null = null_for(values, levels, tests=tests)
    assert [null.p_value(test) for test in tests] == pytest.approx(np.max(expected, axis=0))


def test_units_and_direction_do_not_matter():
    rng = np.random.default_rng(4)
    levels = clustered_levels(rng, 1.5)
    values = smooth(rng, 1.5) + 0.1 * levels
    p = null_for(values, levels).p_value()
    assert 0.01 < p < 0.9
    assert null_for(values * 1e14 + 7e14, levels).p_value() == p
    assert (
        null_for(-values, levels, StatisticsOptions(shifts=199, direction="decreasing")).p_value()
        == p
    )


def test_intervals_cover_and_the_detectable_rise_is_found_4_times_in_5():
    rng = np.random.default_rng(5)
    covered, naive, detected = [], [], []
    for _ in range(120):
        levels, noise = clustered_levels(rng, 1.5), smooth(rng, 1.5)
        values = noise + 0.25 * levels
        rise = effect.rise(null_for(values, levels).moments, 0.05)
        covered.append(rise.low <= 0.5 <= rise.high)
        welch = stats.ttest_ind(values[levels == 2], values[levels == 0], equal_var=False)
        low, high = welch.confidence_interval()
        naive.append(low <= 0.5 <= high)
        assert rise.low <= low + 1e-9 < high - 1e-9 <= rise.high
        size = effect.detectable_rise(null_for(noise, levels), np.arange(3.0), QUICK)
        detected.append(null_for(noise + size * levels / 2, levels).p_value() <= 0.05)
    assert np.mean(naive) < 0.8 < 0.9 <= np.mean(covered)
    assert 0.68 <= np.mean(detected) <= 0.92


def test_a_peak_contradicts_the_order_and_a_rise_does_not():
    rng = np.random.default_rng(6)
    levels, noise = clustered_levels(rng, 1), rng.normal(size=(20, 20))
    assert effect.order_p(null_for(noise + 2 * (levels == 1), levels).moments, "increasing") < 0.02
    assert effect.order_p(null_for(noise + levels, levels).moments, "increasing") == 1
    assert effect.order_p(null_for(noise + levels, levels).moments, "decreasing") < 0.02


def test_the_overall_p_pays_for_independent_tries_but_not_for_repeats():
    rng = np.random.default_rng(7)
    levels = clustered_levels(rng, 0.1, 40)
    options = StatisticsOptions(shifts=999)
    nulls = [null_for(rng.normal(size=(40, 40)), levels, options) for _ in range(5)]
    smallest = min(null.p_value() for null in nulls)
    assert overall_p([nulls[0].series()] * 5) == pytest.approx(nulls[0].p_value())
    assert overall_p([null.series() for null in nulls]) == pytest.approx(
        1 - (1 - smallest) ** 5, abs=0.06
    )


def test_pooling_ignores_differences_between_maps():
    rng = np.random.default_rng(8)

    def study(slope):
        maps = []
        for offset in range(3):  # maps with more carbides have far more KAM
            levels = clustered_levels(rng, 1.5, 12) + offset
            means = smooth(rng, 1.5, 12) + 10 * offset + slope * levels
            maps.append(MapSquares(means, levels.astype(float), levels))
        return pooled_test(maps, QUICK)

    flat, rising = [study(0) for _ in range(100)], [study(0.8) for _ in range(20)]
    assert np.mean([test.p_shift <= 0.05 for test in flat]) <= 0.1
    assert np.mean([test.order_p_shift <= 0.05 for test in flat]) <= 0.1
    assert np.mean([test.slope.low <= 0 <= test.slope.high for test in flat]) >= 0.9
    assert np.mean([test.p_shift <= 0.05 for test in rising]) >= 0.9
    assert np.mean([test.slope.value for test in rising]) == pytest.approx(0.8, abs=0.1)


def test_the_pooled_slope_is_that_of_least_squares_with_a_mean_for_each_map():
    rng, maps = np.random.default_rng(3), []
    for size, slope, spread in ((16, 0.1, 1), (6, 2.0, 5)):
        levels = rng.integers(3, size=(size, size))
        means = slope * levels + rng.normal(size, spread, levels.shape)
        maps.append(MapSquares(means, levels.astype(float), levels))
    counts = np.concatenate([one.counts for one in maps], axis=None)
    is_first = np.arange(len(counts)) < 16**2
    means = np.concatenate([one.means for one in maps], axis=None)
    expected = np.linalg.lstsq(np.c_[counts, is_first, ~is_first], means, rcond=None)[0][0]
    assert pooled_test(maps, QUICK).slope.value == pytest.approx(expected)


def test_morans_i_matches_its_definition_with_holes():
    rng = np.random.default_rng(9)
    field = np.where(rng.random((8, 8)) < 0.8, smooth(rng, 1, 8), np.nan)
    rows, cols = np.nonzero(np.isfinite(field))
    weights = abs(rows[:, None] - rows) + abs(cols[:, None] - cols) == 1
    z = field[rows, cols] - np.nanmean(field)
    assert morans_i(field) == pytest.approx(len(z) / weights.sum() * (z @ weights @ z) / (z @ z))
    assert morans_i(np.ones((3, 3))) is None
