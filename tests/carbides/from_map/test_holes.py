from dataclasses import replace

import numpy as np
import pytest

from carbides.finding import find_carbides
from carbides.scenes import FERRITE, map_of, object_f1, positions, scene, with_holes
from isokam.options.carbides import CarbideOptions
from isokam.options.synthetic import SimulationOptions
from isokam.readers.ebsd import ABSENT, UNINDEXED
from isokam.support.errors import InputError
from isokam.synthetic import simulate_map

UNINDEXED_ROUTE = CarbideOptions(carbides="unindexed")
KINDS = pytest.mark.parametrize("kind", ["square", "hex"])


@KINDS
@pytest.mark.parametrize(
    "damage", [{}, {"style": "both sides"}, {"broken": 0.25}, {"scratches": (1.5, 3, 4)}], ids=str
)
def test_count_is_within_five_percent(kind, damage):
    rng = np.random.default_rng(100)
    truth = scene(rng, kind=kind)
    found = find_carbides(with_holes(truth, rng, **damage), UNINDEXED_ROUTE)
    assert found.count == pytest.approx(truth.count, rel=0.05)
    assert object_f1(found, truth.labels, truth.lattice) > 0.95
    assert found.columns["area_px"].sum() == pytest.approx(np.count_nonzero(truth.labels), rel=0.15)


@KINDS
def test_lines_and_stray_points_alone_are_no_carbides(kind):
    rng = np.random.default_rng(101)
    with pytest.raises(InputError, match="no carbides found"):
        find_carbides(with_holes(scene(rng, kind=kind, size=150, count=0), rng), UNINDEXED_ROUTE)


def test_a_wide_scratch_and_a_blank_edge_are_no_carbides():
    phase_index = np.zeros((80, 80), dtype=int)
    phase_index[30:36, 10:] = phase_index[:, :3] = phase_index[60:62, 40:42] = UNINDEXED
    found = find_carbides(map_of(phase_index), UNINDEXED_ROUTE)
    assert found.columns["y_px"].tolist() == [60.5]


def test_low_confidence_counts_as_unindexed():
    rng = np.random.default_rng(102)
    truth = scene(rng, size=150, count=30)
    confidence = np.where(with_holes(truth, rng).indexed, 0.7, 0.04)
    ebsd_map = map_of(np.zeros((150, 150)), phases=(FERRITE,), confidence=confidence)
    assert find_carbides(ebsd_map, UNINDEXED_ROUTE).count == 30
    with pytest.raises(InputError, match="no carbides found"):
        find_carbides(ebsd_map, replace(UNINDEXED_ROUTE, hole_confidence=0.02))


def test_touching_islands_are_split_unless_asked_not_to():
    y, x = np.mgrid[:40, :50]
    pair = np.minimum(np.hypot(x - 19, y - 20), np.hypot(x - 30, y - 20)) < 6.2
    ebsd_map = map_of(np.where(pair, UNINDEXED, 0))
    assert find_carbides(ebsd_map, UNINDEXED_ROUTE).columns["x_px"] == pytest.approx(
        [19, 30], abs=0.3
    )
    assert find_carbides(ebsd_map, replace(UNINDEXED_ROUTE, keep_touching=True)).count == 1


@KINDS
def test_band_contrast_shows_carbides_among_dark_boundaries(kind):
    truth = simulate_map(SimulationOptions(rows=250, cols=250, lattice=kind), rng=103)
    found = find_carbides(truth.ebsd_map, CarbideOptions(carbides="contrast"))
    assert object_f1(found, truth.carbide_labels, truth.ebsd_map.lattice) > 0.95
    assert not found.labels[~truth.ebsd_map.present].any()


@pytest.mark.parametrize("route", ["auto", "unindexed", "contrast"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (9, 2), (5, 7), (33, 34)])
@KINDS
def test_any_small_map_gives_consistent_particles_or_an_input_error(route, shape, kind):
    rng = np.random.default_rng(shape)
    for shares in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (0.4, 0.3, 0.3)):
        phase_index = rng.choice([UNINDEXED, 0, 1], shape, p=shares)
        ebsd_map = map_of(phase_index, kind, contrast=100.0 - 40 * phase_index)
        try:
            found = find_carbides(ebsd_map, CarbideOptions(carbides=route))
        except InputError:
            continue
        assert np.array_equal(np.bincount(found.labels.ravel())[1:], found.columns["area_px"])
        assert found.not_matrix[found.labels > 0].all()


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_an_export_without_its_unindexed_points_has_the_same_islands(kind):
    rng = np.random.default_rng(7)
    truth = scene(rng, kind=kind, size=160, count=35)
    whole = with_holes(truth, rng, style="both sides")
    x, y = positions(whole.lattice)
    scanned = np.hypot(x - 80, y - 70) < 66 + 6 * np.sin(x / 5)
    dropped = np.where(whole.indexed & scanned, whole.phase_index, ABSENT)
    found = find_carbides(map_of(dropped, kind), UNINDEXED_ROUTE)
    in_whole = find_carbides(whole, UNINDEXED_ROUTE).labels > 0
    well_inside = set(truth.labels[in_whole]) - set(truth.labels[np.hypot(x - 80, y - 70) > 54])
    assert len(well_inside) > 8
    assert well_inside <= set(truth.labels[found.labels > 0])
    assert not found.labels[~scanned].any()
    assert found.count <= len(set(truth.labels[found.labels > 0])) + 1
    assert "points that the file leaves out" in found.assumptions[0]


def test_the_space_round_an_irregular_scan_is_no_island():
    y, x = np.indices((60, 60))
    scanned = (np.hypot(x - 29.5, y - 29.5) < 31) & (np.hypot(x - 30, y - 3) > 6)
    with pytest.raises(InputError, match="no carbides found"):
        find_carbides(map_of(np.where(scanned, 0, ABSENT)), UNINDEXED_ROUTE)
