import numpy as np
import pytest

from isokam.maps.gnd import burgers_vector_nm, measure_gnd
from isokam.maps.kam import kernel_average_misorientation
from isokam.options.maps import KamOptions
from isokam.readers.ebsd import Phase
from isokam.support.errors import InputError
from maps.helpers import lattice_of, map_of, positions, turned


def gnd_of(ebsd_map, burgers_nm=None, **options):
    kam_deg = kernel_average_misorientation(ebsd_map, KamOptions(**options))
    return measure_gnd(ebsd_map, kam_deg, ebsd_map.indexed, KamOptions(**options), burgers_nm)


def test_half_a_degree_over_100_nm_in_ferrite_is_7e14():
    lattice = lattice_of("square", 60, 60, 0.1)
    ebsd_map = map_of(lattice, turned(lattice, 10 * positions(lattice)[0]))
    gnd = gnd_of(ebsd_map, neighbours=4)
    assert gnd.density_per_m2[5, 5] == pytest.approx(7.04e14, rel=2e-3)
    assert "2θ/(u·b)" in gnd.formula
    assert gnd_of(ebsd_map, 0.124, neighbours=4).density_per_m2[5, 5] == pytest.approx(
        14.08e14, 2e-3
    )
    assert gnd_of(ebsd_map).kernel_distance_um == pytest.approx(0.12071, rel=1e-4)


def test_curvature_in_all_directions_is_no_noise():
    lattice = lattice_of("square", 200, 200, 0.1)
    x, y = positions(lattice)
    noise = gnd_of(map_of(lattice, turned(lattice, 5 * np.hypot(x - 10, y - 10)))).noise
    assert noise.intercept_deg == pytest.approx(0, abs=0.01)
    assert noise.slope_deg_per_um == pytest.approx(5 * 2 / np.pi, rel=0.02)


def test_pure_noise_is_all_floor():
    lattice = lattice_of("hex", 100, 100, 0.1)
    noise_deg = np.random.default_rng(0).normal(0, 0.2, lattice.shape)
    gnd = gnd_of(map_of(lattice, turned(lattice, noise_deg)))
    assert gnd.noise.intercept_deg == pytest.approx(0.4 / np.sqrt(np.pi), rel=0.02)
    assert gnd.noise_floor_per_m2 == pytest.approx(gnd.density_per_m2.mean(), rel=0.02)


@pytest.mark.parametrize(
    ("name", "laue", "a", "space_group", "expected_nm"),
    [
        ("Ferrite", "m-3m", 2.866, None, 0.2482),
        ("Iron - Gamma", "m-3m", 3.6, None, 0.2546),
        ("Nickel", "m-3m", 3.524, None, 0.2492),
        ("anything", "m-3m", 3.165, 229, 0.2741),
        ("Magnesium", "6/mmm", 3.209, 194, 0.3209),
    ],
)
def test_burgers_vectors_are_the_textbook_ones(name, laue, a, space_group, expected_nm):
    phase = Phase(1, name, laue, cell_angstrom=(a, a, a), space_group=space_group)
    assert burgers_vector_nm(phase)[0] == pytest.approx(expected_nm, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "a", "space_group"),
    [("Mystery", 4.0, None), ("Ni3Al", 3.56, 221), ("Iron oxide", 8.4, None), ("Iron", 28.7, None)],
)
def test_an_unknown_structure_asks_for_the_burgers_vector(name, a, space_group):
    with pytest.raises(InputError, match="burgers_nm"):
        burgers_vector_nm(Phase(1, name, "m-3m", cell_angstrom=(a,) * 3, space_group=space_group))
