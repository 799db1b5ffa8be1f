"""The boundary adjustment."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from isokam.grid.cells import cells_from_means
from isokam.spatial.profiles import distance_profile, fit_beside_carbides, remove_profile
from isokam.spatial.shifts import shifted_moments
from spatial.slopes import synthetic_slopes_deg


def test_removing_the_profile_takes_out_a_falling_curve_only():
    distance_um = np.tile(np.arange(30.0), (10, 1))
    valid, rows = np.ones((10, 30), dtype=bool), np.arange(10.0)[:, None]
    falling = np.exp(-distance_um / 3)
    profile = distance_profile(falling + rows, valid, distance_um, 1.0)
    adjusted = remove_profile(falling + rows, distance_um, profile)
    np.testing.assert_allclose(adjusted, np.broadcast_to(rows + falling.mean(), (10, 30)))
    rising = distance_profile(distance_um, valid, distance_um, 1.0)
    np.testing.assert_allclose(
        remove_profile(distance_um, distance_um, rising), distance_um, atol=1e-9
    )


@pytest.mark.parametrize(("direction", "sign"), [("increasing", 1), ("decreasing", -1)])
@pytest.mark.parametrize("seed", range(3))
def test_the_joint_fit_is_that_of_bounded_least_squares(seed, direction, sign):
    rng = np.random.default_rng(seed)
    boundary_um = rng.integers(7, size=(30, 30)).astype(float)
    carbide_um = (boundary_um + rng.integers(-2, 3, size=(30, 30))).clip(0, 6)
    values = np.exp(-boundary_um / 2) + sign * np.exp(-carbide_um) + rng.normal(0, 0.3, (30, 30))
    valid = rng.random((30, 30)) < 0.8
    profile = fit_beside_carbides(values, valid, boundary_um, carbide_um, 1.0, direction)

    # A falling curve is a constant plus steps down, of which none is negative.
    boundary_steps, carbide_steps = (
        1.0 * (own[valid][:, None] <= np.arange(6)) for own in (boundary_um, carbide_um)
    )
    design = np.c_[boundary_steps, sign * carbide_steps, np.ones(valid.sum())]
    heights = lsq_linear(design, values[valid], ([0] * 12 + [-np.inf], np.inf), "bvls").x
    effect = boundary_steps @ heights[:6]
    np.testing.assert_allclose(
        remove_profile(values, boundary_um, profile)[valid],
        values[valid] - effect + effect.mean(),
        atol=1e-3,
    )


def test_the_variance_inflation_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    boundary_um = rng.integers(4, size=(100, 100)).astype(float)
    carbide_um = boundary_um + rng.integers(3, size=(100, 100))
    valid = np.ones((100, 100), dtype=bool)
    profile = fit_beside_carbides(boundary_um, valid, boundary_um, carbide_um, 1.0, "increasing")
    nearness = np.exp(-carbide_um.ravel() / 3)
    design = np.c_[nearness, boundary_um.reshape(-1, 1) == np.arange(4)]
    expected = np.linalg.inv(design.T @ design)[0, 0] * nearness.var() * nearness.size
    assert profile.variance_inflation == pytest.approx(expected, rel=0.03)


def test_inflation_widens_the_shifts_and_leaves_the_observed_trend():
    rng = np.random.default_rng(0)
    cells, levels = cells_from_means(rng.normal(size=(12, 12))), rng.integers(3, size=(12, 12))
    shifts = rng.random((9, 2))
    plain, wide = (
        shifted_moments(own, levels, levels * 1.0, shifts, "wrap")
        for own in (cells, replace(cells, variance_inflation=4.0))
    )
    np.testing.assert_allclose(wide.variance, plain.variance)
    gains = np.array([1] + [2] * 9)
    np.testing.assert_allclose(np.diff(wide.mean), gains[:, None] * np.diff(plain.mean))
    np.testing.assert_allclose(wide.dose[:, 2], gains * plain.dose[:, 2])


@pytest.mark.parametrize("on_boundaries", [0.0, 0.9])
def test_the_adjustment_keeps_the_true_slope(on_boundaries):
    slopes_deg = [
        synthetic_slopes_deg(seed, on_boundaries=on_boundaries, boundary_effect_deg=0.3)
        for seed in range(3)
    ]
    true_deg, adjusted_deg = np.mean(slopes_deg, axis=0)
    assert adjusted_deg == pytest.approx(true_deg, rel=0.12)
