"""The claim where the truth is known: a small, seeded part of the benchmark."""

from dataclasses import replace

import numpy as np
import pytest

import isokam
from isokam.jobs.analysis import Analysis
from isokam.options.settings import AnalysisSettings
from isokam.options.synthetic import SimulationOptions
from isokam.spatial.near import tiles
from isokam.synthetic import simulate_map
from spatial.planting import SCENARIOS, Host, read_public, true_excess

REAL = ("EbsdLib/EdaxAngOnly.h5", "mtex/twins.ctf", "mtex/85_829grad_07_09_06.txt")


def synthetic(side=160, **options):
    options = {"carbide_count": 0, "kam_deg": 0.3, "kam_spread": 0.3, **options}
    return simulate_map(SimulationOptions(rows=side, cols=side, **options), rng=5).ebsd_map


def plant(host, name, seed=0):
    return host.plant(SCENARIOS[name], np.random.default_rng(seed))


def near_of(planted, **options):
    return Analysis(planted.ebsd_map, AnalysisSettings(**options), planted.labels).near().results


@pytest.fixture(scope="module", params=["square", "hex"])
def host(request):
    return Host(synthetic(lattice=request.param))


@pytest.fixture(scope="module")
def real_hosts(corpus):
    return [Host(read_public(corpus, name)) for name in REAL]


@pytest.mark.parametrize(
    ("name", "fewest", "most"),
    [
        ("sub_boundaries", 0, 1),
        ("high_grains", 0, 1),
        ("poor_patterns", 0, 1),
        ("noise_50", 0, 1),
        ("copied", 0, 1),
        ("bend_10", 8, 9),
        ("bend_20_far", 7, 9),
    ],
)
def test_on_real_maps_the_claim_follows_the_truth(real_hosts, name, fewest, most):
    claims = [
        near_of(plant(one, name, seed)).significant for one in real_hosts for seed in range(3)
    ]
    assert fewest <= sum(claims) <= most


@pytest.mark.parametrize("lattice", ["square", "hex"])
def test_a_planted_bend_is_found_and_measured(lattice):
    """On a large and even map, where chance is small beside the tolerances."""
    even = synthetic(380, lattice=lattice, kam_spread=0, boundary_effect_deg=0)
    planted = plant(Host(even), "bend_10")
    near = near_of(planted)
    assert near.reaches_beyond_ring
    profile = near.profile
    truth = true_excess(planted, len(profile.distance_um))
    kam = profile.kam_deg
    assert kam.edge.value == pytest.approx(truth.kam_deg[0], rel=0.15)
    assert kam.reach_um.value == pytest.approx(truth.reach_um, rel=0.25)
    assert (np.diff([kam.low, kam.fitted, kam.high], axis=0) >= 0).all()
    assert (np.diff([kam.low, kam.fitted, kam.high], axis=1) <= 0).all()
    np.testing.assert_allclose(kam.fitted, truth.kam_deg, atol=0.15 * truth.kam_deg[0])
    assert 0.05 < (kam.edge.high - kam.edge.value) / truth.kam_deg[0] < 0.25
    curvature_deg_per_um = profile.curvature_deg_per_um.edge.value
    assert curvature_deg_per_um == pytest.approx(truth.curvature_deg_per_um, rel=0.2)
    expected = 2 * np.radians(curvature_deg_per_um) * 1e6 / 0.2482e-9
    assert profile.gnd_per_m2.edge.value == pytest.approx(expected, rel=1e-3)


def test_noise_raises_kam_but_not_the_curvature(host):
    near = near_of(plant(host, "noise_50"))
    assert not near.significant
    assert near.profile.kam_deg.edge.low > 0.1
    assert near.profile.curvature_deg_per_um.edge.low <= 0
    assert near.profile.curvature_deg_per_um.reach_um is None
    assert (near.kam.higher, near.kam.in_walls) == (True, False)


def test_correlated_noise_is_curvature_but_is_not_confirmed(host):
    near = near_of(plant(host, "correlated"))
    assert near.significant
    assert not near.pattern.significant
    assert not near.reaches_beyond_ring


@pytest.mark.parametrize(
    ("name", "kam_deg", "noise_deg"),
    [("noise_50", 0, 0.3), ("noise_50", 0, 1.2), ("uniform", 1.5, 0.2)],
)
def test_no_bias_on_a_map_of_noise_alone_nor_on_a_much_deformed_one(name, kam_deg, noise_deg):
    """The reading that adjusts for sub-boundaries would claim an effect here."""
    ebsd_map = synthetic(400, kam_deg=kam_deg, noise_deg=noise_deg, boundary_effect_deg=0)
    near = near_of(plant(Host(ebsd_map), name))
    assert not near.significant
    for slope in near.slopes:
        assert slope.sub_boundaries_adjusted or abs(slope.value) < 3 * slope.standard_error


def test_what_lies_under_the_mask_changes_nothing(host):
    planted = plant(host, "noise_inside")
    options = {"carbides": planted.labels, "response": "gnd", "resamples": 0, "shifts": 39}
    noisy, clean = (
        isokam.analyze(one, 10, **options) for one in (planted.ebsd_map, planted.before)
    )
    np.testing.assert_allclose(noisy.squares["mean_kam"], clean.squares["mean_kam"], rtol=1e-5)
    assert noisy.near_carbides.z == pytest.approx(clean.near_carbides.z, abs=0.01)
    assert noisy.gnd.noise_floor_per_m2 == pytest.approx(clean.gnd.noise_floor_per_m2, rel=1e-4)
    whole_deg = np.nanmean(isokam.compute_kam(planted.ebsd_map), dtype=float)
    assert noisy.map.kam_mean_deg == pytest.approx(whole_deg)
    assert any("left out of the kernels" in text for text in noisy.assumptions)


def test_the_test_depends_on_no_seed_kernel_step_or_grain_option(host):
    planted = plant(host, "bend_10")
    lattice = host.lattice
    coarse = replace(lattice, step_x_um=7 * lattice.step_x_um, step_y_um=7 * lattice.step_y_um)
    enlarged = replace(planted, ebsd_map=replace(planted.ebsd_map, lattice=coarse))
    usual = near_of(planted)
    assert near_of(planted, seed=9, order=2, grain_threshold_deg=40, min_grain_px=500).z == usual.z
    other = near_of(enlarged)
    assert other.z == pytest.approx(usual.z, abs=0.1)  # rounding settles which of two is nearer
    assert other.profile.distance_um == pytest.approx(7 * np.array(usual.profile.distance_um), 1e-3)


def test_threads_change_no_digit(host, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_SIDE", 60)
    planted = plant(host, "bend_10")
    shared = near_of(planted)
    monkeypatch.setenv("ISOKAM_ONE_THREAD", "1")
    assert near_of(planted) == shared


def test_the_excess_is_traced_to_the_carbides_that_have_it():
    """Of the same carbides, only the large ones bend the lattice."""
    host = Host(synthetic(240, kam_spread=0))
    labels = plant(host, "uniform").labels
    is_large = np.bincount(labels.ravel()) > 13
    bent = host.changed(SCENARIOS["bend_20_boundaries"], labels * is_large[labels])
    run = isokam.analyze(bent, 10, carbides=labels, resamples=0, shifts=19)
    smallest, *_, largest = run.near_carbides.by_size
    assert largest.kam_deg.edge.low > 0.05 > smallest.kam_deg.edge.high
    table = run.carbides
    own_deg = table.groupby(table["area_px"] > 13)["excess_kam_deg"].median()
    assert own_deg[True] > 0.05 > 0.02 > abs(own_deg[False])
    touched = np.unique(labels[host.grains.boundaries])
    assert table["on_boundary"].sum() == pytest.approx(len(touched) - 1, abs=8)
    assert [one.name for one in run.near_carbides.by_boundary] == [
        "On a boundary",
        "Within a grain",
    ]


@pytest.mark.parametrize("seed", range(40))
def test_any_small_map_gives_a_result_or_a_reason(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(tiles, "_TILE_SIDE", rng.choice([384, 16]))
    ebsd_map = synthetic(
        int(rng.integers(30, 50)),
        lattice=str(rng.choice(["square", "hex"])),
        kam_deg=rng.choice([0, 0.5]),
        noise_deg=rng.choice([0, 0.2]),
        boundary_effect_deg=0,
        grain_size_px=rng.choice([4.0, 500.0]),
        unindexed_share=rng.choice([0, 0.6]),
    )
    ebsd_map.phase_index[:, : rng.choice([0, 18])] = rng.choice([-1, -2])
    ebsd_map.contrast[rng.random(ebsd_map.lattice.shape) < rng.choice([0, 0.5, 1])] = np.nan
    mask = rng.random(ebsd_map.lattice.shape) < rng.choice([0, 0.02, 0.2])
    mask[25, 25] = True
    analysis = Analysis(ebsd_map, AnalysisSettings(min_area_px=1), mask)
    specimen, near = analysis.specimen(), analysis.near().results
    assert (near.z is None) == (near.reason is not None)
    assert "nan" not in repr(near)
    assert (near.carbides or 0) <= specimen.particles.count
