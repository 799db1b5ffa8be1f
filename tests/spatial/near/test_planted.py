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
from spatial.planting import SCENARIOS, Host, read_public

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
    "name", ["sub_boundaries", "high_grains", "noise_50", "correlated", "copied", "lobes_1"]
)
def test_on_real_maps_the_claim_follows_the_truth(real_hosts, name):
    for one in real_hosts:
        near = near_of(plant(one, name))
        is_confirmed = near.rotation_pattern.significant or near.winding.significant
        assert is_confirmed == (name == "lobes_1")


def test_the_interval_holds_large_lobes_on_a_map_with_many_low_angle_walls(corpus):
    planted = plant(Host(read_public(corpus, "pymicro/Ti64-200x200.ang")), "lobes_10")
    lobes = near_of(planted).rotation_pattern
    assert 9 < lobes.amplitude_low_deg < 10 < lobes.amplitude_high_deg < 11


def test_noise_raises_kam_and_is_never_local(host):
    planted = plant(host, "noise_50")
    run = isokam.analyze(planted.ebsd_map, 10, carbides=planted.labels, resamples=0, shifts=39)
    near = run.near_carbides
    assert (run.verdict.claim, run.verdict.confirmed) == ("associated", False)
    assert near.profile.kam_deg.edge.low > 0.1
    assert (near.kam.higher, near.kam.in_walls) == (True, False)


def test_what_lies_under_the_mask_changes_nothing(host):
    planted = plant(host, "noise_inside")
    options = {"carbides": planted.labels, "response": "gnd", "resamples": 0, "shifts": 39}
    noisy, clean = (
        isokam.analyze(one, 10, **options) for one in (planted.ebsd_map, planted.before)
    )
    np.testing.assert_allclose(noisy.squares["mean_kam"], clean.squares["mean_kam"], rtol=1e-5)
    lobes_p = [run.near_carbides.rotation_pattern.p_value for run in (noisy, clean)]
    assert lobes_p[0] == pytest.approx(lobes_p[1], abs=0.01)
    assert noisy.gnd.noise_floor_per_m2 == pytest.approx(clean.gnd.noise_floor_per_m2, rel=1e-4)
    whole_deg = np.nanmean(isokam.compute_kam(planted.ebsd_map), dtype=float)
    assert noisy.map.kam_mean_deg == pytest.approx(whole_deg)
    assert any("left out of the kernels" in text for text in noisy.assumptions)


def test_the_test_depends_on_no_seed_kernel_step_or_grain_option(host):
    planted = plant(host, "lobes_1")
    lattice = host.lattice
    coarse = replace(lattice, step_x_um=7 * lattice.step_x_um, step_y_um=7 * lattice.step_y_um)
    enlarged = replace(planted, ebsd_map=replace(planted.ebsd_map, lattice=coarse))
    usual = near_of(planted)
    changed = near_of(planted, seed=9, order=2, grain_threshold_deg=40, min_grain_px=500)
    assert (changed.rotation_pattern, changed.winding) == (usual.rotation_pattern, usual.winding)
    other = near_of(enlarged)
    lobes_deg = [near.rotation_pattern.amplitude_deg for near in (usual, other)]
    assert lobes_deg[0] == pytest.approx(lobes_deg[1], rel=0.01)  # rounding settles some ties
    assert other.profile.distance_um == pytest.approx(7 * np.array(usual.profile.distance_um), 1e-3)


def test_threads_change_no_digit(host, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_SIDE", 60)
    planted = plant(host, "lobes_1")
    shared = near_of(planted)
    monkeypatch.setenv("ISOKAM_ONE_THREAD", "1")
    assert near_of(planted) == shared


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
    assert near.is_tested == (near.reason is None)
    assert "nan" not in repr(near)
    assert (near.rotation_pattern.carbides or 0) <= specimen.particles.count
