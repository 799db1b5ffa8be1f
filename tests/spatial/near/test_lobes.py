"""The lobes against planted lobes, mechanics, and errors that have one handedness."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

import isokam
from isokam.jobs.analysis import Analysis
from isokam.maps.symmetry import euler_from_quaternions, multiply, quaternions_from_euler, rotations
from isokam.options.settings import AnalysisSettings
from isokam.readers.ebsd import LAUE_CLASSES, Lattice, Phase
from isokam.report.figures.rotation_plot import rotation_chart
from isokam.spatial.near import tiles
from isokam.spatial.near.bands import BandSigns
from isokam.spatial.near.lobes import RotationPattern, pooled_pattern
from maps.helpers import lattice_of, map_of, positions
from spatial import mechanics
from spatial.planting import SCENARIOS, Host, read_public
from spatial.rotations import lobes


def near_of(ebsd_map, labels, **options):
    return Analysis(ebsd_map, AnalysisSettings(**options), labels).near().results


def in_turned_frame(ebsd_map, axis_deg):
    """With all orientations turned by this rotation vector."""
    turn = Rotation.from_rotvec(axis_deg, degrees=True)
    turned = turn * Rotation.from_euler("ZXZ", ebsd_map.euler_rad.reshape(-1, 3))
    return replace(ebsd_map, euler_rad=turned.as_euler("ZXZ").reshape(ebsd_map.euler_rad.shape))


def one_grain(lattice, amplitude_deg, axis_deg=0, seed=0, noise_deg=0.1, every_px=16):
    """A single crystal with discs in rows, and lobes that scipy has turned about the normal."""
    rng = np.random.default_rng(seed)
    x, y = (along / lattice.step_x_um for along in positions(lattice))
    places, labels = x + 1j * y, np.zeros(lattice.shape, np.int32)
    for row in np.arange(8, y.max() - 6, every_px):
        for col in np.arange(8, x.max() - 6, every_px):
            away_px = np.abs(places - col - 1j * row - rng.uniform(-2, 2, 2) @ [1, 1j])
            labels[away_px <= rng.uniform(2, 3)] = labels.max() + 1
    turn_deg = rng.normal(0, noise_deg, (labels.size, 3))
    turn_deg[:, 2] += amplitude_deg * lobes(labels, places, axis_deg).ravel()
    turned = Rotation.from_rotvec(turn_deg, degrees=True) * Rotation.random(rng=rng)
    return map_of(lattice, turned.as_euler("ZXZ").reshape(*lattice.shape, 3)), labels


@pytest.mark.parametrize(
    "lattice",
    [lattice_of("square", 96, 96), lattice_of("hex", 110, 96), Lattice("square", 130, 96, 2, 1.5)],
    ids=["square", "hex", "oblong"],
)
@pytest.mark.parametrize(("amplitude_deg", "axis_deg"), [(0.5, 20), (-1, 70), (8, 45)])
def test_planted_lobes_are_measured_in_a_single_grain(lattice, amplitude_deg, axis_deg):
    pattern = near_of(*one_grain(lattice, amplitude_deg, axis_deg)).rotation_pattern
    assert pattern.significant
    assert pattern.amplitude_deg == pytest.approx(abs(amplitude_deg), rel=0.06)
    assert pattern.amplitude_low_deg < abs(amplitude_deg) < pattern.amplitude_high_deg
    assert pattern.axis_deg == pytest.approx(axis_deg, abs=2)
    assert pattern.sign == np.sign(amplitude_deg)
    angles = 2 * np.pi * np.arange(16) / 16 - np.radians(axis_deg)
    expected_deg = amplitude_deg * np.sin(2 * angles) / 1.75**2
    np.testing.assert_allclose(pattern.mean_deg[1], expected_deg, atol=0.12 * abs(amplitude_deg))


def test_the_figure_shows_the_lobes_as_they_lie_in_the_map():
    pattern = near_of(*one_grain(lattice_of("square", 96, 96), 2, axis_deg=15)).rotation_pattern
    for panel in rotation_chart(pattern):
        reddest = panel.marks[6].colour
        cells = [mark for mark in panel.marks[7:] if mark.colour == reddest]
        doubled = np.angle(sum((cell.x.mean() + 1j * cell.y.mean()) ** 2 for cell in cells))
        assert np.degrees(doubled) / 2 == pytest.approx(-60, abs=12)  # clockwise, as y is up


@pytest.mark.parametrize("laue", LAUE_CLASSES)
def test_any_equivalent_orientation_gives_the_same_pattern(laue):
    ebsd_map, labels = one_grain(lattice_of("hex", 64, 56), 1, 30, every_px=12)
    ebsd_map = replace(ebsd_map, phases=(Phase(1, "Crystal", laue),))
    drawn = np.random.default_rng(0).choice(rotations(laue), labels.shape).transpose(2, 0, 1)
    scrambled = euler_from_quaternions(multiply(quaternions_from_euler(ebsd_map.euler_rad), drawn))
    usual, other = (
        near_of(m, labels).rotation_pattern
        for m in (ebsd_map, replace(ebsd_map, euler_rad=scrambled))
    )
    assert other.significant
    assert other.amplitude_deg == pytest.approx(usual.amplitude_deg, rel=1e-4)
    assert np.array(other.mean_deg) == pytest.approx(np.array(usual.mean_deg), abs=1e-3)


def test_tiles_change_little(monkeypatch):
    made = one_grain(lattice_of("hex", 110, 96), 1, 30)
    whole = near_of(*made)
    monkeypatch.setattr(tiles, "_TILE_SIDE", 37)
    tiled = near_of(*made)
    assert tiled.rotation_pattern.amplitude_deg == pytest.approx(
        whole.rotation_pattern.amplitude_deg, rel=0.01
    )
    signs = [vars(one.rotation_pattern.band_signs) for one in (tiled, whole)]
    assert signs[0] == pytest.approx(signs[1], abs=0.01)
    assert tiled.kam.near_deg == pytest.approx(whole.kam.near_deg)


def test_the_interval_covers_and_noise_confirms_nothing():
    lattice, covered, claims = lattice_of("square", 64, 64), 0, 0
    for seed in range(25):
        found = near_of(*one_grain(lattice, 0.4, 10 * seed, seed, every_px=12)).rotation_pattern
        covered += found.amplitude_low_deg <= 0.4 <= found.amplitude_high_deg
        claims += near_of(*one_grain(lattice, 0, 0, seed, every_px=12)).rotation_pattern.significant
    assert covered >= 22
    assert claims <= 1


def test_the_lobes_get_half_of_alpha():
    made = one_grain(lattice_of("square", 64, 64), 0.3, every_px=12)
    p = near_of(*made).rotation_pattern.p_value
    assert [near_of(*made, alpha=f * p).rotation_pattern.significant for f in (1.9, 2.1)] == [
        False,
        True,
    ]


def test_with_under_eight_carbides_there_is_no_test():
    near = near_of(*one_grain(lattice_of("square", 34, 50), 2))
    assert (near.rotation_pattern, near.winding.p_value) == (RotationPattern(), None)
    assert "needs 8 particles" in near.reason


def test_maps_that_were_strained_along_different_axes_add_up():
    lattice = lattice_of("square", 64, 64)
    maps = [near_of(*one_grain(lattice, sign, 0, every_px=12)).rotation_pattern for sign in (1, -1)]
    pooled = pooled_pattern([*maps, RotationPattern()], 0.05)
    assert pooled.p_value == pytest.approx(stats.combine_pvalues([m.p_value for m in maps]).pvalue)
    assert pooled.p_value < min(one.p_value for one in maps)
    assert pooled.amplitude_deg == pytest.approx(1, rel=0.1)
    assert (pooled.axis_deg, pooled.carbides) == (None, 2 * maps[0].carbides)


@pytest.fixture(scope="module")
def real_host(corpus):
    return Host(read_public(corpus, "mtex/twins.ctf"))


@pytest.mark.parametrize(
    "name",
    ["averaged", "filtered", "error_wide", "zones_3", "rods_collar", "shadow", "split", "lobes_1"],
)
def test_on_a_real_map_only_lobes_are_confirmed(real_host, name):
    planted = real_host.plant(SCENARIOS[name], np.random.default_rng(0))
    pattern = near_of(planted.ebsd_map, planted.labels).rotation_pattern
    assert pattern.significant == (name == "lobes_1")
    assert pattern.one_sided == (name in ("shadow", "split"))


@pytest.mark.parametrize("name", ["bands_any", "long_25", "long_45", "sharp", "wavy", "crossed"])
def test_bands_on_a_real_map_do_not_pass_for_lobes(real_host, name):
    planted = real_host.plant(SCENARIOS[name], np.random.default_rng(0))
    run = isokam.analyze(planted.ebsd_map, 8, carbides=planted.labels, resamples=0, shifts=19)
    assert (run.near_carbides.rotation_pattern.on_bands, run.verdict.confirmed) == (True, False)
    assert "like that of deformation bands" in run.verdict.headline
    assert "unlikely" not in str(run.verdict)


@pytest.mark.parametrize("kind", ["square", "hex"])
@pytest.mark.parametrize("angle_deg", [0, 30, 90, 120])
def test_all_of_an_endless_band_is_left_when_the_mask_is_moved(kind, angle_deg):
    host = Host(one_grain(lattice_of(kind, 130, 130), 0)[0])
    scenario = replace(SCENARIOS["long_strong"], angle_deg=angle_deg)
    planted = host.plant(scenario, np.random.default_rng(0))
    signs = near_of(planted.ebsd_map, planted.labels).rotation_pattern.band_signs
    assert signs.left_when_moved == pytest.approx(1, abs=0.15)
    assert signs.left_crosswise < 0.15


def test_faint_bands_do_not_add_up_over_maps():
    faint = RotationPattern(
        p_value=0.05, amplitude_deg=1, amplitude_low_deg=0, amplitude_high_deg=2, carbides=20
    )
    for left, is_significant in ((0.1, True), (0.9, False)):
        signs = BandSigns(left_when_moved=left, left_crosswise=0, imbalance=0)
        maps = [replace(faint, band_signs=signs)] * 5
        assert pooled_pattern(maps, 0.05).significant == is_significant


def deformed(structure, axis, strains, is_hard=True):
    rng = np.random.default_rng(0)
    block = mechanics.random_block(rng, (1, 80, 80), 12, 26)
    loading = mechanics.pulled_along(axis)
    for turn in mechanics.lattice_rotations_rad(block, strains, loading, structure, is_hard):
        ebsd_map = mechanics.section_map(block.grains[0], block.orientations, turn[0], rng)
        yield isokam.analyze(ebsd_map, 8, carbides=block.particles[0], resamples=0, shifts=39)


@pytest.mark.parametrize(("structure", "axis_deg"), [("bcc", 30), ("fcc", 150)])
def test_plastic_flow_round_hard_particles_is_confirmed(structure, axis_deg):
    axis = np.cos(np.radians(axis_deg)), np.sin(np.radians(axis_deg)), 0
    for run in deformed(structure, axis, [0.01, 0.1]):
        assert (run.verdict.claim, run.verdict.confirmed) == ("local", True)
        assert run.near_carbides.rotation_pattern.axis_deg == pytest.approx(axis_deg % 90, abs=5)
        assert not any("smoothed" in text for text in run.warnings)
    assert "low-angle walls: either" in str(run.verdict)


def test_particles_that_flow_with_the_matrix_are_not():
    (run,) = deformed("bcc", (1, 0, 0), [0.05], is_hard=False)
    assert (run.verdict.claim != "local", run.verdict.confirmed) == (True, False)


@pytest.mark.parametrize("structure", ["bcc", "fcc"])
def test_the_mechanics_agree_with_the_reference_model(corpus, structure):
    reference = runpy.run_path(str(corpus / "reference/plasticity.py"))["deform"]
    block = mechanics.random_block(np.random.default_rng(0), (8, 16, 20), 5, 2)
    loading = mechanics.pulled_along((1, 2, 1))
    own = mechanics.lattice_rotations_rad(block, [0.008], loading, structure)
    given = block.grains, block.particles > 0, block.orientations, [0.008], loading
    (expected,) = reference(*given, fcc=structure == "fcc")
    assert expected.std() > 1e-3
    np.testing.assert_allclose(own[0], expected, atol=1e-6)
