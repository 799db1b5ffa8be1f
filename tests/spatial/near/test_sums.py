"""The matrices against regressions on the points themselves."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isokam
from isokam.maps.neighbours import nearest_label
from isokam.options.synthetic import SimulationOptions
from isokam.spatial.near import tiles as tiling
from isokam.spatial.near.evidence import NearTest, Slope, near_test, pooled_near_test
from isokam.spatial.near.excess import Units, excess_profile, own_excess_deg
from isokam.spatial.near.points import points_in
from isokam.spatial.near.sums import carbide_sums
from isokam.spatial.near.tiles import Neighbourhood, tile_at, tiles
from isokam.synthetic import simulate_map

CARBIDES = 30


@pytest.fixture(scope="module", params=["square", "hex"])
def around(request):
    options = {"rows": 90, "cols": 110, "carbide_count": CARBIDES, "grain_size_px": 40}
    made = simulate_map(SimulationOptions(lattice=request.param, **options), rng=0)
    ebsd_map = made.ebsd_map
    return Neighbourhood(
        ebsd_map,
        ebsd_map.phase_index == 0,
        isokam.compute_kam(ebsd_map),
        made.grain_labels * ebsd_map.present,
        *nearest_label(made.carbide_labels, ebsd_map.lattice),
    )


def points_at(around, place=np.s_[0:90, 0:110]):
    return points_in(around, tile_at(around, place))


def within_strata(points, columns, kept=slice(None)):
    table = pd.DataFrame(np.array(columns, float).T[kept])
    return (table - table.groupby(points.stratum[kept]).transform("mean")).to_numpy()


@pytest.mark.parametrize("ring_px", [0, 4.1])
def test_the_slopes_and_z_by_least_squares(around, ring_px):
    points, sums = points_at(around), carbide_sums(around, CARBIDES)
    test = near_test(sums.beyond_ring if ring_px else sums.products, 0.05)
    kept, scores = points.away_px > ring_px, {3: [], 10: []}
    for slope in test.slopes:
        scale, is_adjusted = int(slope.decay_px == 10), slope.sub_boundaries_adjusted
        clipped = (points.clipped_means if is_adjusted else points.clipped_products)[scale]
        covariates = within_strata(points, points.covariates[: None if is_adjusted else -3], kept)
        pair = within_strata(points, [np.exp(-points.away_px / slope.decay_px), clipped], kept)
        x, y = (pair - covariates @ np.linalg.lstsq(covariates, pair, 1e-5)[0]).T
        each = np.bincount(points.carbide[kept], x * y)
        assert slope.value == pytest.approx(x @ y / (x @ x), rel=0.01)
        allowance = 1 + test.carbides / (500, 1000)[scale]
        scores[slope.decay_px].append(each.sum() / np.sqrt(each @ each * allowance))
    best = np.min(list(scores.values()), axis=1).max()
    assert test.z == pytest.approx(stats.norm.ppf(stats.norm.cdf(best) ** 2), abs=0.02)
    assert test.p_value == pytest.approx(min(2 * stats.norm.sf(test.z), 1))


def test_the_excess_by_least_squares(around):
    points, sums = points_at(around), carbide_sums(around, CARBIDES)
    shell = np.digitize(points.away_px, sums.cuts_px)
    shells = [shell == number for number in range(len(sums.cuts_px))]
    design = within_strata(points, [*shells, *points.covariates[:-3]])
    (kam_deg,) = within_strata(points, [points.kam_deg]).T
    fit = np.linalg.lstsq(design, kam_deg, 1e-5)[0]
    everyone, rng = np.ones(CARBIDES, bool), np.random.default_rng(0)
    profile = excess_profile(sums, everyone, "", Units(0.1, None), 0.05, rng)
    np.testing.assert_allclose(profile.kam_deg.measured, fit[: len(shells)], atol=2e-4)
    assert profile.points == tuple(np.sum(shells, axis=1))
    assert np.mean(shell == len(shells)) >= 0.14

    near, rest_deg = design[:, :3].sum(axis=1), kam_deg - design[:, 3:] @ fit[3:]
    total, spread = (np.bincount(points.carbide, near * one)[1:] for one in (rest_deg, near))
    expected = np.where(spread >= 1, total / np.maximum(spread, 1), np.nan)
    np.testing.assert_allclose(own_excess_deg(sums), expected, atol=5e-4)


def test_the_points_of_a_stratum_share_carbide_and_grain(around):
    grain_as_kam = Neighbourhood(**vars(around) | {"kam_deg": around.grains.astype(float)})
    points = points_at(grain_as_kam)
    table = pd.DataFrame({"carbide": points.carbide, "grain": points.kam_deg})
    assert (table.groupby(points.stratum).nunique() == 1).all(axis=None)


def test_tiles_see_what_the_whole_map_sees(around, monkeypatch):
    def rows(tile):
        points = points_at(around, tile)
        distances = (
            points.covariates[:6] + points.covariates[-3:]
        )  # the quality is scaled tile by tile
        return np.array([points.kam_deg, points.squared_deg2, points.away_px, *distances])

    whole = rows(np.s_[0:90, 0:110])
    monkeypatch.setattr(tiling, "_TILE_SIDE", 31)
    tiled = np.hstack([rows(tile) for tile in tiles(around.ebsd_map.lattice)])
    np.testing.assert_allclose(np.sort(tiled), np.sort(whole), atol=5e-3)


def evidence(value, error, carbides):
    slopes = tuple(
        Slope(decay_px=decay_px, sub_boundaries_adjusted=False, value=value, standard_error=error)
        for decay_px in (3, 10)
    )
    return NearTest(carbides=carbides, slopes=slopes)


def test_pooling_gains_evidence_but_a_small_bias_never_adds_up():
    one = evidence(0.15, 0.1, 40)
    assert not pooled_near_test([one], 0.05).significant
    assert pooled_near_test([one, NearTest(), one, one, one], 0.05).significant
    biased = evidence(0.006, 0.01, 100)  # 0.06 standard deviations for each carbide
    assert not pooled_near_test([biased] * 1000, 0.05).significant
    assert pooled_near_test([NearTest()], 0.05).z is None


@pytest.mark.parametrize("value", [-50, -0.3, 0, 0.3, 50])
def test_z_is_finite_and_a_negative_one_shows_nothing(value):
    test = pooled_near_test([evidence(value, 0.05, 100)], 0.05)
    assert np.isfinite(test.z)
    assert test.significant == (value > 0) == (test.p_value < 1)


def test_pooling_weights_each_map_by_its_carbides():
    test = pooled_near_test([evidence(0.0, 0.03, 360), evidence(0.9, 0.09, 40)], 0.05)
    assert test.carbides == 400
    for slope in test.slopes:
        assert slope.value == pytest.approx(0.1 * 0.9)
        assert slope.standard_error == pytest.approx(np.hypot(0.9 * 0.03, 0.1 * 0.09))
