import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from isokam.maps.grains import grains_between, reconstruct_grains
from isokam.maps.kernel import grow
from isokam.maps.neighbours import distance_um, label_regions
from isokam.options.maps import GrainOptions
from isokam.readers.ebsd import ABSENT, UNINDEXED
from maps.helpers import distances, lattice_of, map_of, positions, turned
from spatial.planting import read_public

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
    angle_deg = rng.uniform(0, 22, lattice.shape)
    linked = (distances(lattice) < 1.1) & (abs(angle_deg.reshape(-1, 1) - angle_deg.ravel()) <= 5)
    count, expected = connected_components(linked)
    ebsd_map = map_of(lattice, turned(lattice, angle_deg))
    grains = reconstruct_grains(ebsd_map, ebsd_map.indexed, GrainOptions(min_grain_px=1))
    assert grains.count == count
    assert same_partition(grains.labels.ravel(), expected)


@pytest.mark.parametrize(("kind", "parity"), LATTICES)
@pytest.mark.parametrize("seed", range(3))
def test_pieces_join_across_gaps_as_by_brute_force(kind, parity, seed):
    """Ties for the nearest point may go either way, so the grains lie between two extremes."""
    rng, lattice = np.random.default_rng(seed), lattice_of(kind, 14, 12, parity=parity)
    angle_deg, matrix = rng.uniform(0, 30, lattice.shape), rng.random(lattice.shape) < 0.6
    apart, inside = distances(lattice), matrix.ravel()
    nearest = apart[:, inside] < apart[:, inside].min(axis=1, keepdims=True) + 1e-6
    alike = abs(angle_deg[matrix][:, None] - angle_deg[matrix]) <= 5
    surely, perhaps = (
        connected_components(alike & (own.T @ (apart < 1.1) @ own))[1]
        for own in (nearest & (nearest.sum(axis=1, keepdims=True) == 1), nearest)
    )
    ebsd_map = map_of(lattice, turned(lattice, angle_deg))
    found = reconstruct_grains(ebsd_map, matrix, GrainOptions(min_grain_px=1)).labels[matrix]
    together = found[:, None] == found
    assert together[surely[:, None] == surely].all()
    assert not together[perhaps[:, None] != perhaps].any()


@pytest.mark.parametrize("kind", ["square", "hex"])
@pytest.mark.parametrize("gap", ["unindexed", "dropped", "carbide", "excluded", "misindexed"])
def test_every_kind_of_gap_is_crossed_and_hides_no_boundary(kind, gap):
    rng, lattice = np.random.default_rng(0), lattice_of(kind, 60, 60)
    x, _ = positions(lattice)
    angle_deg = 20.0 * (x > 40.2) + rng.normal(0, 0.3, lattice.shape)
    lost = (abs(x - 20) < 1.2) | (rng.random(lattice.shape) < 0.4 * (gap != "misindexed"))
    euler_rad = turned(lattice, angle_deg)
    euler_rad[lost] = rng.uniform(0, 3, (lost.sum(), 3))
    phase_index = {"unindexed": UNINDEXED, "dropped": ABSENT, "excluded": ABSENT}.get(gap, 0) * lost
    ebsd_map = map_of(lattice, euler_rad, phase_index, excluded=lost if gap == "excluded" else None)
    matrix = ebsd_map.indexed if gap == "misindexed" else ~lost
    grains = reconstruct_grains(ebsd_map, matrix, GrainOptions())
    assert grains.count == 2
    assert same_partition(grains.labels[~lost], (x > 40.2)[~lost])
    if gap != "excluded":
        assert grains.boundaries[4:-4].any(axis=1).all()
        assert abs(x[grains.boundaries] - 40.2).max() < 4


def test_a_grains_share_of_a_hole_counts_if_half_of_the_least_size_was_measured():
    lattice = lattice_of("square", 20, 20)
    x, y = positions(lattice)
    for points, count in ((2, 1), (3, 2)):
        speck = (y == 10) & (x >= 9) & (x < 9 + points)
        ebsd_map = map_of(lattice, turned(lattice, 20 * speck))
        matrix = speck | (np.hypot(x - 10, y - 10) > 5)
        assert reconstruct_grains(ebsd_map, matrix, GrainOptions()).count == count
        assert reconstruct_grains(ebsd_map, ebsd_map.indexed, GrainOptions()).count == 1


@pytest.mark.parametrize(
    ("name", "mtex_count"),
    [
        ("orix-data/sdss_ferrite_austenite.ang", 115),
        ("mtex/twins.ctf", 82),
        ("mtex/titanium.txt", None),
        ("mtex/85_829grad_07_09_06.txt", None),
        ("EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf", None),
    ],
)
def test_real_grains_survive_the_loss_of_a_third_of_the_points(corpus, name, mtex_count):
    ebsd_map = read_public(corpus, name)
    kept = np.random.default_rng(0).random(ebsd_map.lattice.shape) > 1 / 3
    whole, thinned = (
        reconstruct_grains(ebsd_map, ebsd_map.indexed & own, GrainOptions()) for own in (True, kept)
    )
    assert mtex_count in (None, whole.count)
    assert thinned.count == pytest.approx(whole.count, rel=0.1)
    assert thinned.boundary_length_um.sum() == pytest.approx(whole.boundary_length_um.sum(), 0.1)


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
