import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from isokam.maps.curvature import measure_curvature
from isokam.maps.edges import edges_of
from isokam.maps.misorientation import patch_of
from isokam.maps.symmetry import rotations
from isokam.readers.ebsd import LAUE_CLASSES, Lattice, Phase
from maps.helpers import distances, lattice_of, map_of, positions, turned

LATTICES = [
    lattice_of("square", 9, 11, 0.5),
    lattice_of("hex", 9, 11, 0.5),
    lattice_of("hex", 9, 11, 0.5, parity=0),
]


def curvature_of(ebsd_map):
    rows, cols = ebsd_map.lattice.shape
    patch = patch_of(ebsd_map, ebsd_map.indexed, np.s_[0:rows, 0:cols])
    return measure_curvature(edges_of(patch), patch.lattice)


def shaken(lattice, size_deg, rng):
    turns = Rotation.from_rotvec(rng.normal(0, size_deg, (np.prod(lattice.shape), 3)), degrees=True)
    return turns * Rotation.from_euler("ZXZ", [0.3, 0.9, 1.1])


def euler_of(orientations, lattice):
    return orientations.as_euler("ZXZ").reshape(*lattice.shape, 3)


@pytest.mark.parametrize("lattice", [*LATTICES, Lattice("square", 9, 11, 0.5, 1.25)])
@pytest.mark.parametrize("direction", [0, 0.4, 2])
def test_an_even_bend_gives_half_its_square_whatever_its_direction(lattice, direction):
    x, y = positions(lattice)
    angle_deg = 0.8 * (x * np.cos(direction) + y * np.sin(direction))  # 0.4° for each step
    inner_deg2 = curvature_of(map_of(lattice, turned(lattice, angle_deg))).squared_deg2[2:-2, 2:-2]
    np.testing.assert_allclose(inner_deg2, 0.4**2 / 2, rtol=1e-4)


@pytest.mark.parametrize("lattice", LATTICES)
def test_against_every_cell_found_by_distance(lattice):
    rng = np.random.default_rng(1)
    orientations = shaken(lattice, 1.3, rng)  # some edges turn by over 5°
    phase = rng.choice([0, 0, 0, 0, 0, 0, 0, 0, 1, -1], len(orientations))
    place = np.stack(positions(lattice), axis=-1).reshape(-1, 2)
    edges = {}
    for a, b in np.argwhere(np.isclose(distances(lattice), 0.5)):
        turn_deg = (orientations[b] * orientations[a].inv()).as_rotvec(degrees=True)
        if a < b and phase[a] == phase[b] >= 0 and np.linalg.norm(turn_deg) <= 5:
            edges[a, b] = turn_deg
    products = [[] for _ in phase]
    for (a, b), first in edges.items():
        for (c, d), second in edges.items():
            side = place[c] - place[a]
            is_cell = a < c != b and np.isclose(np.hypot(*side), 0.5)
            if is_cell and np.allclose(place[d] - place[b], side):
                for corner in (a, b, c, d):
                    products[corner].append(first @ second)
    expected = [np.mean(own) if own else np.nan for own in products]
    phases = (Phase(1, "a", "m-3m"), Phase(2, "b", "m-3m"))
    ebsd_map = map_of(lattice, euler_of(orientations, lattice), phase.reshape(9, 11), phases)
    found = curvature_of(ebsd_map)
    np.testing.assert_allclose(found.squared_deg2.ravel(), expected, atol=0.01)
    steep = {end for ends, turn_deg in edges.items() if turn_deg @ turn_deg > 4 for end in ends}
    assert set(np.flatnonzero(found.sub_boundaries)) == steep


@pytest.mark.parametrize("laue", LAUE_CLASSES)
@pytest.mark.parametrize("lattice", LATTICES[:2])
def test_each_point_may_be_any_of_its_equivalents(laue, lattice):
    rng = np.random.default_rng(2)
    orientations = shaken(lattice, 0.7, rng)
    symmetry = Rotation.from_quat(rng.choice(rotations(laue), 99), scalar_first=True)
    plain, mixed = (
        curvature_of(map_of(lattice, euler_of(one, lattice), phases=(Phase(1, "a", laue),)))
        for one in (orientations, orientations * symmetry)
    )
    assert np.isfinite(plain.squared_deg2).mean() > 0.95
    np.testing.assert_allclose(mixed.squared_deg2, plain.squared_deg2, atol=1e-5)
    np.testing.assert_allclose(mixed.clipped_products, plain.clipped_products, atol=1e-5)
    np.testing.assert_array_equal(mixed.sub_boundaries, plain.sub_boundaries)


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_independent_noise_leaves_no_curvature_also_after_clipping(kind):
    lattice = lattice_of(kind, 300, 300)
    noisy = shaken(lattice, 0.3, np.random.default_rng(3))  # an edge's mean square is 0.54
    found = curvature_of(map_of(lattice, euler_of(noisy, lattice)))
    assert abs(np.nanmean(found.squared_deg2)) < 0.003
    assert np.abs(np.nanmean(found.clipped_products, axis=(1, 2))).max() < 0.005
