"""The winding against planted tilts, mechanics, the sketch, and faults that have one sign."""

import runpy

import numpy as np
import pytest
from scipy import stats

import isokam
from isokam.maps.neighbours import nearest_label
from isokam.report.figures.rotation_plot import winding_chart
from isokam.spatial.near import tiles
from isokam.spatial.near.discs import Groups
from isokam.spatial.near.sums import carbide_sums
from isokam.spatial.near.winding import Winding, pooled_winding, winding_fit
from maps.helpers import lattice_of, positions
from spatial import clean_up, mechanics
from spatial.near.test_lobes import in_turned_frame, near_of, one_grain
from spatial.planting import SCENARIOS, Host, read_public
from spatial.rotations import tilts


def tilted(kind, lattice=None, size_deg=1, seed=0):
    lattice = lattice or lattice_of("square", 96, 96)
    ebsd_map, labels = one_grain(lattice, 0, seed=seed)
    x, y = (along / lattice.step_x_um for along in positions(lattice))
    turn_deg = size_deg * tilts(labels, x + 1j * y, kind, np.random.default_rng(seed))
    return clean_up.turned(ebsd_map, turn_deg), labels


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_a_planted_winding_is_found_and_has_no_lobes(kind):
    near = near_of(*tilted("winding", lattice_of(kind, 110, 96)))
    assert (near.winding.significant, near.winding.normal) == (True, "z")
    assert near.winding.share > 0.9
    assert abs(near.winding.share_when_moved) < 0.25
    assert not near.rotation_pattern.significant


@pytest.mark.parametrize("axis_deg", [(0, 0, 37), (180, 0, 0)], ids=["turned", "mirrored"])
def test_the_euler_frame_may_lie_any_way_in_the_surface(axis_deg):
    ebsd_map, labels = tilted("winding")
    usual, other = (
        near_of(m, labels).winding for m in (ebsd_map, in_turned_frame(ebsd_map, axis_deg))
    )
    assert other.p_value == pytest.approx(usual.p_value, rel=1e-3)


def test_the_normal_may_be_another_axis():
    ebsd_map, labels = tilted("winding")
    winding = near_of(in_turned_frame(ebsd_map, (90, 0, 0)), labels).winding
    assert (winding.significant, winding.normal) == (True, "y")


def test_tiles_change_little(monkeypatch):
    made = tilted("winding")
    whole = near_of(*made).winding
    monkeypatch.setattr(tiles, "_TILE_SIDE", 37)
    assert near_of(*made).winding.share == pytest.approx(whole.share, abs=0.01)


def test_one_sign_at_all_carbides_confirms_nothing_and_is_named():
    ebsd_map, labels = tilted("dimples")
    run = isokam.analyze(ebsd_map, 8, carbides=labels, resamples=0, shifts=19)
    winding = run.near_carbides.winding
    assert (winding.share > 0.9, winding.one_sign, run.verdict.confirmed) == (True, True, False)
    assert "tilted with one sign" in run.verdict.headline
    assert "No effect was detected" not in run.verdict.headline


def test_tilts_about_random_axes_confirm_nothing():
    found = [near_of(*tilted("any_tilt", size_deg=2, seed=seed)).winding for seed in range(12)]
    assert not any(one.significant for one in found)
    assert not pooled_winding(found, 0.05).significant


def halves(panel):
    """The mean direction of the red cells, whose length is 0.64 for exactly one half."""
    warm = [mark.colour for mark in panel.marks[4:7]]
    cells = [mark for mark in panel.marks[9:] if mark.colour in warm]
    return np.mean([np.exp(1j * np.angle(cell.x.mean() + 1j * cell.y.mean())) for cell in cells])


def test_the_picture_shows_two_halves_a_quarter_turn_apart_only_for_a_winding():
    first, second = map(halves, winding_chart(near_of(*tilted("winding")).winding))
    assert min(abs(first), abs(second)) > 0.55
    assert abs(np.angle(first / second, deg=True)) == pytest.approx(90, abs=10)
    true_deg, chance_deg = (
        np.abs(near_of(*tilted(kind, lattice_of("square", 200, 200))).winding.mean_deg).max()
        for kind in ("winding", "any_tilt")
    )
    assert chance_deg < 0.3 * true_deg


def test_maps_add_up_by_fishers_method():
    maps = [near_of(*tilted("winding", seed=seed)).winding for seed in (0, 1)]
    pooled = pooled_winding([*maps, Winding()], 0.05)
    assert pooled.p_value == pytest.approx(stats.combine_pvalues([m.p_value for m in maps]).pvalue)
    assert pooled_winding([Winding()], 0.05) == Winding()


@pytest.mark.parametrize("name", ["walls", "dimples", "twisted", "dome_filtered", "winding_1"])
def test_on_a_real_map_only_a_winding_is_confirmed(corpus, name):
    host = Host(read_public(corpus, "mtex/twins.ctf"))
    planted = host.plant(SCENARIOS[name], np.random.default_rng(0))
    assert near_of(planted.ebsd_map, planted.labels).winding.significant == (name == "winding_1")


def test_a_map_that_winds_everywhere_confirms_nothing(corpus):
    """With the rims gone, only this titanium's own winding is left, and that is above a fifth."""
    host = Host(read_public(corpus, "pymicro/Ti64-200x200.ang"))
    planted = (host.plant(SCENARIOS["rods_copied"], np.random.default_rng(n)) for n in range(6))
    found = [near_of(one.ebsd_map, one.labels).winding for one in planted]
    assert np.mean([one.share for one in found]) > 0.25
    assert min(one.p_value for one in found) > 0.1
    assert not pooled_winding(found, 0.05).significant


@pytest.fixture(scope="module")
def across_the_load():
    rng = np.random.default_rng(0)
    block = mechanics.random_block(rng, (12, 72, 72), 12, 52)
    turn_rad = mechanics.lattice_rotations_rad(
        block, [0.02], mechanics.pulled_along((0, 0, 1)), "bcc"
    )
    ebsd_map = mechanics.section_map(block.grains[0], block.orientations, turn_rad[0, 0], rng)
    labels = np.unique(block.particles[0], return_inverse=True)[1].reshape(72, 72)
    return ebsd_map, labels, block.grains[0]


def test_a_section_across_the_load_is_confirmed(across_the_load):
    ebsd_map, labels, _ = across_the_load
    run = isokam.analyze(ebsd_map, 8, carbides=labels, resamples=0, shifts=19)
    assert (run.verdict.claim, run.verdict.confirmed) == ("local", True)
    assert not run.near_carbides.rotation_pattern.significant
    assert "winds around them" in run.verdict.headline
    assert "winding" in run.figure_names


def test_the_statistic_is_the_sketchs(corpus, across_the_load):
    """The sketch takes the groups as they come, so each carbide is given a grain of its own."""

    sketch = runpy.run_path(str(corpus / "reference/rotation_pattern.py"))
    ebsd_map, labels, _ = across_the_load
    nearest, away_um = nearest_label(labels, ebsd_map.lattice)
    edges = sketch["map_edges"](np.degrees(ebsd_map.euler_rad), labels == 0)
    around = tiles.Neighbourhood(ebsd_map, labels == 0, away_um, nearest, nearest, away_um)
    sums = carbide_sums(around, labels.max())
    groups = Groups(sums.discs, sums.lobes.is_seen)
    winding = winding_fit(sums.winding, groups, 0.05, lambda: 0 * sums.winding).winding
    z = stats.norm.isf(0.8 * winding.p_value)
    assert z == pytest.approx(sketch["winding_z"](edges, labels, nearest), abs=0.1)
