import json
from dataclasses import replace

import numpy as np
import pytest
from orix.quaternion import Orientation, Rotation, symmetry

from isokam.jobs.kam import map_kam
from isokam.maps import misorientation
from isokam.maps.kam import kernel_average_misorientation as kam
from isokam.maps.kam import measure_kam
from isokam.options.maps import KamOptions
from isokam.options.settings import KamSettings
from isokam.readers.ebsd import LAUE_CLASSES, UNINDEXED, Phase
from isokam.support.errors import InputError
from maps.helpers import distances, lattice_of, map_of, positions, turned

ORIX_GROUPS = {
    ("-1", "y"): symmetry.C1,
    ("2/m", "x"): symmetry.C2x,
    ("2/m", "y"): symmetry.C2y,
    ("2/m", "z"): symmetry.C2z,
    ("mmm", "y"): symmetry.D2,
    ("4/m", "y"): symmetry.C4,
    ("4/mmm", "y"): symmetry.D4,
    ("-3", "y"): symmetry.C3,
    ("-3m", "x"): symmetry.D3x,
    ("-3m", "y"): symmetry.D3y,
    ("6/m", "y"): symmetry.C6,
    ("6/mmm", "y"): symmetry.D6,
    ("m-3", "y"): symmetry.T,
    ("m-3m", "y"): symmetry.O,
}


def test_the_oracle_covers_every_laue_class():
    assert {laue for laue, _ in ORIX_GROUPS} == set(LAUE_CLASSES)


@pytest.mark.parametrize("kind", ["square", "hex"])
@pytest.mark.parametrize(("laue", "axis"), ORIX_GROUPS)
def test_matches_orix_point_by_point_with_scrambled_equivalents(laue, axis, kind):
    rng = np.random.default_rng(1)
    group, lattice = ORIX_GROUPS[laue, axis], lattice_of(kind, 7, 9, parity=len(laue) % 2)
    grain = (positions(lattice)[0] > 4).ravel()
    euler = np.where(grain[:, None], [1.0, 0.7, 2.0], [4.0, 1.9, 0.2]) + rng.normal(
        0, 0.03, (63, 3)
    )
    equivalents = Rotation(group.data[rng.integers(group.size, size=63)])
    stored = (equivalents * Rotation.from_euler(euler)).to_euler()
    phase_index = np.where(rng.random(63) < 0.15, UNINDEXED, rng.random(63) < 0.2)
    phases = (Phase(1, "a", laue, axis), Phase(2, "b", laue, axis))
    ebsd_map = map_of(lattice, stored.reshape(7, 9, 3), phase_index.reshape(7, 9), phases)

    apart = distances(lattice)
    i, j = np.nonzero((apart > 0) & (apart < 1.5) & (phase_index[:, None] == phase_index))
    orientations = Orientation.from_euler(stored, group)
    angles_deg = orientations[i].angle_with(orientations[j], degrees=True)
    for threshold_deg in (5, 180):
        used = (angles_deg <= threshold_deg) & (phase_index[i] >= 0)
        with np.errstate(invalid="ignore"):
            expected = np.bincount(i, angles_deg * used, 63) / np.bincount(i, used, 63)
        found = kam(ebsd_map, KamOptions(threshold_deg=threshold_deg))
        assert np.isfinite(expected).sum() > 30
        np.testing.assert_allclose(found.ravel(), expected, atol=2e-5)


def test_matches_every_reference_file(corpus):
    reference = json.loads((corpus / "reference/kam.json").read_text(encoding="utf-8"))["files"]
    assert len(reference) > 10
    for name, expected in reference.items():
        found = map_kam(corpus / "data/ebsd" / name, KamSettings()).results.map
        assert {key: getattr(found, key) for key in expected} == pytest.approx(
            expected, abs=1e-4
        ), name


@pytest.mark.parametrize(
    ("kind", "options", "ratio"),
    [
        ("square", {}, 3 / 4),
        ("square", {"neighbours": 4}, 1 / 2),
        ("square", {"order": 2}, 30 / 24),
        ("square", {"order": 2, "perimeter": True}, 24 / 16),
        ("square", {"order": 2, "neighbours": 4}, 10 / 12),
        ("hex", {}, 2 / 3),
        ("hex", {"order": 2, "perimeter": True}, 14 / 12),
        ("hex", {"order": 2}, 18 / 18),
    ],
)
def test_a_uniform_gradient_gives_the_kernels_mean_x_distance(kind, options, ratio):
    lattice = lattice_of(kind, 9, 9)
    ebsd_map = map_of(lattice, turned(lattice, 0.4 * positions(lattice)[0]))
    np.testing.assert_allclose(kam(ebsd_map, KamOptions(**options))[2:-2, 3:-3], 0.4 * ratio, 1e-6)


@pytest.mark.parametrize("kind", ["square", "hex"])
@pytest.mark.parametrize("order", [1, 3])
def test_bands_do_not_change_the_result(monkeypatch, kind, order):
    lattice = lattice_of(kind, 83, 5)
    ebsd_map = map_of(
        lattice, turned(lattice, np.random.default_rng(2).normal(0, 2, lattice.shape))
    )
    whole = kam(ebsd_map, KamOptions(order=order))
    monkeypatch.setattr(misorientation, "_BAND_POINTS", 5 * 25)
    np.testing.assert_allclose(kam(ebsd_map, KamOptions(order=order)), whole, rtol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (4, 1), (2, 2)])
@pytest.mark.parametrize("kind", ["square", "hex"])
def test_identical_neighbours_give_zero_and_a_lone_point_nan(kind, shape):
    lattice = lattice_of(kind, *shape)
    found = measure_kam(map_of(lattice, np.full((*shape, 3), 1.234)), KamOptions(order=3))
    np.testing.assert_array_equal(found.kam_deg, np.nan if shape == (1, 1) else 0)
    assert [w.code for w in found.warnings] == ["no_kam" if shape == (1, 1) else "copied_points"]


def test_a_pair_exactly_at_the_threshold_counts():
    lattice = lattice_of("square", 1, 3)
    euler = np.radians([[[10, 20, 30], [15, 20, 30], [20.001, 20, 30]]])
    np.testing.assert_allclose(kam(map_of(lattice, euler)), [[5, 5, np.nan]], rtol=1e-6)


def test_quality_limits_remove_points_as_centres_and_as_neighbours():
    lattice = lattice_of("square", 1, 4)
    quality = np.float32([[0.7, 0.7, 0.1, 0.7]])
    ebsd_map = map_of(lattice, turned(lattice, np.array([0, 1, 3, 4])), confidence=quality)
    expected = [[1, 1, np.nan, np.nan]]
    np.testing.assert_allclose(kam(ebsd_map, KamOptions(min_confidence=0.7)), expected, rtol=1e-6)
    with_mad = replace(ebsd_map, mad_deg=np.float32([[0.3, 0.3, 0.9, 0.3]]))
    np.testing.assert_allclose(kam(with_mad, KamOptions(max_mad_deg=0.3)), expected, rtol=1e-6)
    with pytest.raises(InputError, match="no column for max_mad_deg"):
        kam(ebsd_map, KamOptions(max_mad_deg=1))


def test_finished_kam_cannot_be_given_another_kernel():
    ebsd_map = map_of(lattice_of("square", 2, 2), None, kam_deg=np.ones((2, 2)))
    assert kam(ebsd_map).tolist() == [[1, 1], [1, 1]]
    with pytest.raises(InputError, match="cannot be changed"):
        kam(ebsd_map, KamOptions(order=2))
