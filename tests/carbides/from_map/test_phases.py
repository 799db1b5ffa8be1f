import json
from dataclasses import replace

import numpy as np
import pytest
from skimage.measure import label, regionprops

from carbides.finding import find_carbides
from carbides.scenes import FERRITE, M23C6, map_of, positions, scene
from isokam.jobs.segmentation import Segmentation
from isokam.options.carbides import CarbideOptions
from isokam.options.reading import ReadOptions
from isokam.readers import read_map
from isokam.readers.ebsd import UNINDEXED, Phase
from isokam.support.errors import InputError


def find(ebsd_map, **options):
    return find_carbides(ebsd_map, CarbideOptions(**options))


def blocks():
    """Particles of 16 and 40 points, and specks of 1 and 3."""
    phase_index = np.zeros((30, 40), dtype=int)
    phase_index[4:8, 5:9] = phase_index[20:22, 20:40] = phase_index[12, 3] = 1
    phase_index[26, 5:8] = 1
    return phase_index


def test_measures_match_scikit_image():
    truth = scene(np.random.default_rng(0), size=150, count=40)
    found = find(map_of(truth.labels > 0))
    peers = regionprops(label(truth.labels > 0))
    columns = found.columns
    assert np.array_equal(found.labels, label(truth.labels > 0))
    assert found.labels.dtype == np.int32
    assert columns["area_px"].tolist() == [peer.area for peer in peers]
    assert np.allclose(np.c_[columns["y_px"], columns["x_px"]], [peer.centroid for peer in peers])
    assert np.allclose(columns["diameter_um"], [0.1 * p.equivalent_diameter_area for p in peers])
    # scikit-image takes a pixel for a dot, without the variance of 1/12 that a cell has.
    lengths = [0.1 * np.sqrt(peer.axis_major_length**2 + 16 / 12) for peer in peers]
    assert np.allclose(columns["length_um"], lengths)


def test_angles_run_anticlockwise_as_the_map_is_seen():
    rising = np.eye(12, dtype=int)[::-1]
    assert find(map_of(rising)).columns["angle_deg"] == pytest.approx([45])


def test_hex_centroids_include_the_row_shift():
    truth = scene(np.random.default_rng(1), kind="hex", size=120, count=25)
    found = find(map_of(truth.labels > 0, "hex"))
    x, y = positions(truth.lattice)
    assert found.count == truth.count
    for number, x_um, y_um in zip(*(found.columns[c] for c in ("id", "x_um", "y_um")), strict=True):
        own = found.labels == number
        assert (x_um, y_um) == pytest.approx((0.1 * x[own].mean(), 0.1 * y[own].mean()))


def test_a_diagonal_is_connected_on_a_square_lattice_only():
    diagonal = np.eye(8, 10, dtype=int)
    assert find(map_of(diagonal), min_area_px=1).count == 1
    assert find(map_of(diagonal, "hex"), min_area_px=1).count == 5


def test_limits_drop_and_count_but_keep_the_points_out_of_the_matrix():
    ebsd_map = map_of(blocks())
    found = find(ebsd_map)
    assert (found.count, found.dropped_small, found.source) == (2, 2, "phase:M23C6")
    assert found.columns["touches_edge"].tolist() == [False, True]
    assert found.columns["aspect_ratio"] == pytest.approx([1, 10])
    assert find(ebsd_map, max_aspect_ratio=3).dropped_elongated == 1
    limited = find(ebsd_map, max_area_px=16)
    assert (limited.count, limited.dropped_large) == (1, 1)
    assert np.array_equal(limited.not_matrix, blocks() > 0)


def test_summary_is_strict_json_without_a_scale():
    ebsd_map = map_of(blocks())
    ebsd_map = replace(ebsd_map, lattice=replace(ebsd_map.lattice, calibrated=False))
    found = find(ebsd_map)
    summary = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert np.isnan(found.columns["x_um"]).all()
    assert summary["diameter_um"] is None
    assert summary["area_px"]["median"] == 28
    assert summary["area_fraction"] == pytest.approx(56 / 1200)


@pytest.mark.parametrize("wanted", ["7", "ti(c,n) CUBIC", "Ti(C,N)cubic", "cubic", "7,7"])
def test_a_phase_is_chosen_by_number_or_name(wanted):
    ebsd_map = map_of(blocks(), phases=(FERRITE, Phase(7, "Ti(C,N) cubic", "m-3m")))
    assert find(ebsd_map, carbides=f"phase:{wanted}").count == 2


def test_several_phases_and_formulas():
    phase_index = blocks()
    phase_index[4:8, 5:9] = 2
    ebsd_map = map_of(phase_index, phases=(FERRITE, M23C6, Phase(3, "New", "mmm", formula="Fe3C")))
    assert find(ebsd_map).source == "phase:M23C6,New"
    assert find(ebsd_map, carbides="phase:new, 2").count == 2
    assert find(ebsd_map, carbides="phase:Fe3C").count == 1


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_auto_adds_unindexed_rims_and_holes_but_no_line(kind):
    x, y = positions(map_of(np.zeros((40, 60)), kind).lattice)
    radius = np.minimum(np.hypot(x - 15, y - 17), np.hypot(x - 40, y - 17))
    phase_index = np.select([radius < 3.5, radius < 7, radius < 8], [UNINDEXED, 1, UNINDEXED], 0)
    line = np.abs(y - 17) < 0.5
    phase_index[line] = UNINDEXED
    ebsd_map = map_of(phase_index, kind)
    found = find(ebsd_map)
    assert found.count == 2
    assert (found.labels[radius < 7] > 0).all()
    assert np.mean(found.labels[radius < 8] > 0) > 0.97
    assert not found.labels[radius > 9.5].any()
    assert find(ebsd_map, carbides="phase:M23C6").count == 4


def test_auto_keeps_neighbours_apart_whose_rims_touch():
    phase_index = np.zeros((20, 30), dtype=int)
    phase_index[4:11, 4:18] = UNINDEXED
    phase_index[5:10, 5:10] = phase_index[5:10, 12:17] = 1
    assert find(map_of(phase_index)).columns["x_px"] == pytest.approx([7, 14], abs=0.2)


def test_a_pore_does_not_become_a_carbide_unasked():
    phase_index = np.zeros((30, 30), dtype=int)
    phase_index[10:16, 10:16] = UNINDEXED
    phase_index[12, 12] = 1
    with pytest.raises(InputError, match="1 below min_area_px=4") as refusal:
        find(map_of(phase_index))
    assert "1 Iron bcc (864 points); 2 M23C6 (1 point)" in str(refusal.value)
    assert "carbides='unindexed' would find 1 particle," in str(refusal.value)
    said = Segmentation(map_of(phase_index), CarbideOptions()).candidates()
    assert said[0].startswith("Nothing would be taken")


def test_a_phase_that_is_most_of_the_map_is_the_matrix():
    phases = (Phase(1, "Fe4C", "m-3m"), M23C6)
    assert find(map_of(blocks(), phases=phases)).source == "phase:M23C6"
    assert find(map_of(blocks(), phases=phases), carbides="phase:Fe4C").count == 1
    with pytest.raises(InputError, match="Fe4C is most of the map"):
        find(map_of(blocks(), phases=(phases[0], FERRITE)))


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_specks_do_not_add_up_to_a_particle(kind):
    phase_index = np.zeros((30, 50), dtype=int)
    phase_index[3:16, 3:20] = phase_index[3:16, 25:45] = UNINDEXED
    phase_index[4:15:2, 4:19:2] = phase_index[8, 26:44:2] = phase_index[7:10, 26:29] = 1
    found = find(map_of(phase_index, kind))
    assert found.count == 1
    assert not found.labels[:, :25].any()
    assert not found.labels[:, 34:].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"carbides": "phase:TiC"}, "'TiC' in carbides is no phase.*2 M23C6"),
        ({"carbides": "phase:9"}, "no phase of this map"),
        ({"carbides": "phase:"}, "carbides must be auto"),
        ({"carbides": "holes"}, "carbides must be auto"),
        ({"carbides": "contrast"}, "needs band contrast"),
        ({"control_points": "p.csv"}, "nothing to align"),
        ({"align": "auto"}, "align has nothing to align"),
        ({"carbides": "image:a.png", "align": "auto", "control_points": "p"}, "Leave one out"),
        ({"carbides": "channel:Cr"}, "needs channels"),
        ({"min_area_px": 9, "max_area_px": 5}, "max_area_px=5 is below min_area_px=9"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        find(map_of(blocks()), **options)


def test_real_superalloy(corpus):
    """The numbers of regions are those listed with the public data."""
    ebsd_map = read_map(
        corpus / "data/ebsd/EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf", ReadOptions()
    )
    found = find(ebsd_map, carbides="phase:Ni3Al")
    assert (found.count, found.dropped_small) == (68, 550 - 68)
    assert found.not_matrix.sum() == 6563
    with pytest.raises(InputError, match="phase:2' would find 68 particles of Ni3Al"):
        find(ebsd_map)
