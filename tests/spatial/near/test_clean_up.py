"""Filled-in points, unindexed rims and smoothing."""

from dataclasses import replace

import numpy as np
import pytest

import isokam
from isokam.maps.kernel import grow
from isokam.maps.smoothing import is_smoothed
from isokam.options.synthetic import SimulationOptions
from isokam.synthetic import simulate_map
from spatial import clean_up
from spatial.planting import HELD_OUT_MAPS, SCENARIOS, TUNING_MAPS, Host, read_public


def analysed(ebsd_map, labels):
    return isokam.analyze(ebsd_map, 10, carbides=labels, resamples=0, shifts=19)


@pytest.fixture(scope="module", params=["square", "hex"])
def host(request):
    options = {"carbide_count": 0, "kam_deg": 0.1, "noise_deg": 0.5, "boundary_effect_deg": 0}
    options = SimulationOptions(rows=160, cols=160, lattice=request.param, **options)
    return Host(simulate_map(options, rng=0).ebsd_map)


def test_filled_points_count_as_unindexed_if_they_are_marked(host):
    planted = host.plant(SCENARIOS["uniform"], np.random.default_rng(0))
    inside, raw = planted.labels > 0, planted.ebsd_map
    rim = grow(inside, host.lattice, 2) & ~inside & raw.indexed
    filled = clean_up.filled(raw, rim, raw.indexed & ~inside, np.random.default_rng(0), True)
    marked, unmarked, left_out = (
        analysed(one, planted.labels).near_carbides
        for one in (replace(filled, filled=rim), filled, clean_up.unindexed(raw, rim))
    )
    assert marked.rotation_pattern.amplitude_deg == pytest.approx(
        left_out.rotation_pattern.amplitude_deg
    )
    assert marked.winding.p_value == pytest.approx(left_out.winding.p_value)
    assert marked.profile.distance_um[0] > 2 * unmarked.profile.distance_um[0]


def test_copies_confirm_nothing(host):
    planted = host.plant(SCENARIOS["copied"], np.random.default_rng(0))
    run = analysed(planted.ebsd_map, planted.labels)
    assert run.verdict.claim != "local"
    said = "can create an effect next to particles as well as hide one"
    assert any(said in text for text in run.warnings)


def test_a_smoothed_map_gets_a_warning_and_confirms_nothing(host):
    planted = host.plant(SCENARIOS["filtered"], np.random.default_rng(0))
    run = analysed(planted.ebsd_map, planted.labels)
    assert "smoothed_map" in [note.code for note in run.notes]
    assert not run.verdict.confirmed
    assert run.near_carbides.profile.kam_deg.edge.low > 0


@pytest.mark.parametrize("lattice", ["square", "hex"])
def test_a_strong_bend_is_not_taken_for_smoothing(lattice):
    bent = simulate_map(SimulationOptions(rows=80, cols=80, lattice=lattice), rng=0).ebsd_map
    assert not is_smoothed(bent, bent.indexed)
    assert is_smoothed(clean_up.mean_filtered(bent, bent.indexed), bent.indexed)


@pytest.mark.parametrize("name", TUNING_MAPS | HELD_OUT_MAPS)
def test_real_maps_are_called_smoothed_only_after_a_filter(corpus, name):
    raw = read_public(corpus, name)
    assert not is_smoothed(raw, raw.indexed)
    for with_corners in (True, False):
        assert is_smoothed(clean_up.mean_filtered(raw, raw.indexed, with_corners), raw.indexed)


def test_the_points_that_a_vendor_filled_in_are_marked(corpus):
    filled = read_public(corpus, "DefDAP/testDataEBSD_large.cpr").filled
    assert (filled.shape, filled.sum()) == ((243, 359), 5199)


@pytest.mark.parametrize(("name", "is_denoised"), [("raw", False), ("denoised", True)])
def test_a_spline_filter_confirms_nothing(corpus, name, is_denoised):
    path = corpus / f"cases/processing/{name}.cpr"
    run = isokam.analyze(path, 8, resamples=0, shifts=19)
    assert run.verdict.confirmed is False
    assert any("look smoothed" in text for text in run.warnings) == is_denoised
