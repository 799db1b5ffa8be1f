import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from isokam.maps.grains import grains_between, reconstruct_grains
from isokam.maps.kernel import grow
from isokam.maps.neighbours import distance_um, label_regions
from isokam.options.maps import GrainOptions
from maps.helpers import distances, lattice_of, map_of, positions, turned

LATTICES = [("square", 1), ("hex", 0), ("hex", 1)]


def same_partition(first, second):
    return np.array_equal(first[:, None] == first, second[:, None] == second)


@pytest.mark.parametrize(("kind", "parity"), LATTICES)
@pytest.mark.parametrize("seed", range(3))
def test_neighbourhoods_match_brute_force(kind, parity, seed):
    lattice = lattice_of(kind, 11, 13, 0.5, parity)
    mask = np.random.default_rng(seed).random(lattice.shape) < 0.3
    apart, inside = distances(lattice), mask.ravel()
    touching = apart < 0.75
    np.testing.assert_allclose(distance_um(mask, lattice).ravel(), apart[inside].min(0), atol=1e-6)
    np.testing.assert_array_equal(grow(mask, lattice).ravel(), touching[inside].any(0))
    count, expected = connected_components(touching[np.ix_(inside, inside)])
    labels, found = label_regions(mask, lattice)
    assert found == count
    assert same_partition(labels[mask], expected)
    assert not labels[~mask].any()


@pytest.mark.parametrize(("kind", "parity"), LATTICES)
@pytest.mark.parametrize("seed", range(3))
def test_grains_match_brute_force(kind, parity, seed):
    rng, lattice = np.random.default_rng(seed), lattice_of(kind, 14, 12, parity=parity)
    angle_deg, matrix = rng.uniform(0, 22, lattice.shape), rng.random(lattice.shape) < 0.9
    linked = (distances(lattice) < 1.1) & (abs(angle_deg.reshape(-1, 1) - angle_deg.ravel()) <= 5)
    count, expected = connected_components(linked[np.ix_(matrix.ravel(), matrix.ravel())])
    ebsd_map = map_of(lattice, turned(lattice, angle_deg))
    grains = reconstruct_grains(ebsd_map, matrix, GrainOptions(min_grain_px=1))
    assert grains.count == count
    assert same_partition(grains.labels[matrix], expected)
    larger = reconstruct_grains(ebsd_map, matrix, GrainOptions(min_grain_px=4))
    assert larger.count == np.count_nonzero(np.bincount(expected) >= 4)


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_a_round_grain_has_the_circumference_of_a_circle(kind):
    lattice = lattice_of(kind, 120, 120, 0.2)
    x, y = positions(lattice)
    ebsd_map = map_of(lattice, turned(lattice, 20 * (np.hypot(x - 12, y - 10) < 8)))
    grains = reconstruct_grains(ebsd_map, ebsd_map.indexed, GrainOptions())
    assert grains.boundary_length_um.sum() == pytest.approx(2 * np.pi * 8, rel=0.02)


def test_a_boundary_runs_under_a_carbide_whose_interface_is_none():
    lattice = lattice_of("square", 30, 30)
    x, y = positions(lattice)
    carbides = (np.hypot(x - 14.5, y - 15) < 4) | (np.hypot(x - 5, y - 5) < 3)
    ebsd_map = map_of(lattice, turned(lattice, 20 * (x > 14.5)))
    grains = reconstruct_grains(ebsd_map, ~carbides, GrainOptions())
    np.testing.assert_array_equal(grains.boundaries, abs(x - 14.5) < 1)
    drawn = (abs(x - 14.5) < 1) & ~carbides
    pictured = grains_between(drawn, carbides, ebsd_map, 5)
    assert pictured.count == 2
    np.testing.assert_array_equal(pictured.boundaries, grains.boundaries)
