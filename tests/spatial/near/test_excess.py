"""The excess KAM against regressions on the points themselves, and against what was planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import isokam
from isokam.maps.neighbours import distance_um, nearest_label
from isokam.options.synthetic import SimulationOptions
from isokam.report.figures import near_plots
from isokam.spatial.near import tiles
from isokam.spatial.near.excess import excess_profile, own_excess_deg
from isokam.spatial.near.sums import carbide_sums
from isokam.spatial.near.tiles import Neighbourhood
from isokam.synthetic import simulate_map
from maps.helpers import positions
from spatial.near.test_planted import near_of, plant, synthetic
from spatial.planting import SCENARIOS, Host, true_excess

CARBIDES = 30
EVERY = np.ones(CARBIDES, bool)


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


def points_of(around, cuts_px):
    """A row for each matrix point, with the boundaries found by distance alone."""
    lattice, grains = around.ebsd_map.lattice, around.grains
    on_boundary = np.zeros(lattice.shape, bool)
    for grain in np.unique(grains[grains > 0]):
        to_others_um = distance_um((grains != grain) & (grains > 0), lattice)
        on_boundary |= (grains == grain) & (to_others_um < 1.01 * lattice.step_x_um)
    boundary_px = distance_um(on_boundary, lattice) / lattice.step_x_um
    columns = {
        "carbide": around.nearest,
        "grain": grains,
        "range": np.digitize(boundary_px, [0.5, 1.5, 2.5, 3.5, 5.5, 8.5]),
        "shell": np.digitize(around.away_um / lattice.step_x_um, cuts_px),
        "kam": around.kam_deg.astype(float),
    }
    return pd.DataFrame({name: one[around.matrix] for name, one in columns.items()}).dropna()


def within(points, strata):
    """The indicators of all shells but the last, and KAM, less their means in each stratum."""
    table = pd.get_dummies(points["shell"], dtype=float).iloc[:, :-1].assign(kam=points["kam"])
    values = (table - table.groupby([points[name] for name in strata]).transform("mean")).to_numpy()
    return values[:, :-1], values[:, -1]


@pytest.mark.parametrize("chosen", [EVERY, np.arange(CARBIDES) % 3 > 0], ids=["all", "some"])
@pytest.mark.parametrize("tile_side", [384, 31])
def test_the_excess_by_least_squares(around, chosen, tile_side, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_SIDE", tile_side)
    sums = carbide_sums(around, CARBIDES)
    points = points_of(around, sums.cuts_px)
    assert np.mean(points["shell"] == len(sums.cuts_px)) >= 0.14
    points = points[chosen[points["carbide"] - 1]]
    expected_deg = np.linalg.lstsq(*within(points, ["grain", "range"]))[0]
    profile = excess_profile(sums, chosen, "", 0.1, 0.05)
    np.testing.assert_allclose(profile.kam_deg.measured, expected_deg, atol=2e-4)
    assert profile.kam_deg.edge.value == profile.kam_deg.measured[0]
    assert profile.points == tuple(np.bincount(points["shell"])[:-1])


def test_each_carbides_own_excess_by_least_squares(around):
    sums = carbide_sums(around, CARBIDES)
    points = points_of(around, sums.cuts_px)
    design, kam_deg = within(points, ["carbide", "grain", "range"])
    fit_deg = np.linalg.lstsq(design, kam_deg)[0]
    near, rest_deg = design[:, :3].sum(axis=1), kam_deg - design[:, 3:] @ fit_deg[3:]
    total, spread = (np.bincount(points["carbide"], near * one)[1:] for one in (rest_deg, near))
    expected_deg = np.where(spread >= 1, total / np.maximum(spread, 1), np.nan)
    np.testing.assert_allclose(own_excess_deg(sums), expected_deg, atol=5e-4)


def test_the_interval_covers_where_each_grain_has_its_own_effect(around):
    """Carbides of one grain are then alike, and an interval by carbides would be too narrow."""
    x_um, y_um = positions(around.ebsd_map.lattice)
    at_edge = around.away_um < 1.5 * around.ebsd_map.lattice.step_x_um
    blocks = (1 + 5 * (x_um // 2.2) + y_um // 2.3).astype(np.int32) * around.ebsd_map.present
    covered = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        effect_deg = rng.normal(0.3, 0.2, blocks.max() + 1)[blocks]
        kam_deg = 1 + at_edge * effect_deg + rng.normal(0, 0.1, blocks.shape)
        sums = carbide_sums(replace(around, kam_deg=kam_deg, grains=blocks), CARBIDES)
        edge_deg = excess_profile(sums, EVERY, "", 0.1, 0.05).kam_deg.edge
        covered += edge_deg.low <= 0.3 <= edge_deg.high
        assert edge_deg.high - edge_deg.low < 0.5
    assert covered >= 36


@pytest.fixture(scope="module", params=["square", "hex"])
def even_host(request):
    """A large and even map, where chance is small beside the tolerances."""
    return Host(synthetic(380, lattice=request.param, kam_spread=0, boundary_effect_deg=0))


def test_a_planted_bend_is_measured(even_host):
    """Anywhere: at boundaries, the planted gain itself varies with the distance from them."""
    planted = even_host.plant(replace(SCENARIOS["bend_10"], gain=0.2), np.random.default_rng(0))
    profile = near_of(planted).profile
    truth, kam = true_excess(planted, profile), profile.kam_deg
    np.testing.assert_allclose(kam.measured, truth.kam_deg, atol=0.15 * truth.kam_deg[0])
    assert (np.diff([kam.low, kam.measured, kam.high], axis=0) > 0).all()
    assert (np.diff(kam.fitted) <= 0).all()

    (panel,) = near_plots.excess(profile, "carbide")
    drawn = {mark.label: mark for mark in panel.marks}
    assert (drawn["Measured"].kind, *drawn["Measured"].y) == ("points", *kam.measured)
    assert (drawn["Falling fit"].kind, *drawn["Falling fit"].y) == ("line", *kam.fitted)
    assert tuple(drawn["95% confidence interval"].y[:2]) == (kam.edge.low, kam.edge.high)


def test_the_reach_of_a_planted_bend(even_host):
    """On boundaries, the carbides leave room for the excess to level off."""
    planted = plant(even_host, "bend_20_boundaries")
    profile = near_of(planted).profile
    assert profile.reach_um == pytest.approx(true_excess(planted, profile).reach_um, rel=0.25)


def test_an_excess_that_goes_on_to_the_reference_has_no_reach(even_host):
    profile = near_of(plant(even_host, "bend_20_far")).profile
    assert profile.kam_deg.edge.low > 0
    assert (profile.reach_um, profile.kam_deg.reach_um) == (None, None)


def test_the_excess_is_traced_to_the_carbides_that_have_it():
    """Of the same carbides, only the large ones bend the lattice."""
    host = Host(synthetic(240, kam_spread=0))
    labels = plant(host, "uniform").labels
    is_large = np.bincount(labels.ravel()) > 13
    bent = host.changed(SCENARIOS["bend_20_boundaries"], labels * is_large[labels])
    run = isokam.analyze(bent, 10, carbides=labels, resamples=0, shifts=19)
    smallest, *_, largest = run.near_carbides.by_size
    assert largest.kam_deg.edge.low > 0.05 > smallest.kam_deg.edge.high
    (panel,) = near_plots.excess_compared([smallest, largest], "carbide")
    points = [tuple(mark.y) for mark in panel.marks if mark.kind == "points"]
    assert points == [smallest.kam_deg.measured, largest.kam_deg.measured]
    table = run.carbides
    own_deg = table.groupby(table["area_px"] > 13)["excess_kam_deg"].median()
    assert own_deg[True] > 0.05 > 0.02 > abs(own_deg[False])
    touched = np.unique(labels[host.grains.boundaries])
    assert table["on_boundary"].sum() == pytest.approx(len(touched) - 1, abs=8)
    names = [one.name for one in run.near_carbides.by_boundary]
    assert names == ["On a boundary", "Within a grain"]
