"""No scan counts twice, and no map gets another's files."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import isokam
from cli.helpers import refusal
from isokam.batch.plan import plan_study, survey_study
from isokam.batch.scans import likeness, peaks_of
from isokam.maps.regions import cropped
from isokam.options.settings import StudySettings
from isokam.options.synthetic import SimulationOptions
from isokam.support.box import Box
from isokam.support.progress import silent
from isokam.synthetic import simulate_map

SMALL = {"rows": 80, "cols": 90, "carbide_count": 25, "on_boundaries": 0}
STEEL = "OpenXY/Steel Ferrite-Martensite 40000X w 1x1 Pats"


def simulated(seed=0, **options):
    return simulate_map(SimulationOptions(**SMALL | options), rng=seed).ebsd_map


def like(one, other):
    return likeness(*(peaks_of(own, own.indexed) for own in (one, other)))


def planned(*inputs, **options):
    plan = plan_study([*map(str, inputs)], settings := StudySettings(grid=10, **options))
    survey_study(plan, settings, None, silent)
    return plan, [note.code for note in plan.notes.warnings]


@pytest.mark.parametrize("lattice", ["square", "hex"])
def test_a_part_of_a_scan_is_that_scan_and_its_halves_are_not_each_other(lattice):
    whole = simulated(lattice=lattice)
    parts = (11, 7, 70, 66), (0, 0, 45, 80), (45, 0, 90, 80), (0, 0, 65, 80), (25, 0, 90, 80)
    inner, left, right, wide_left, wide_right = (cropped(whole, Box(*part)) for part in parts)
    assert like(whole, inner) == like(inner, whole) == "same"
    assert like(left, right) is None
    assert like(wide_left, wide_right) == "overlap"


@pytest.mark.parametrize("turn", [np.flipud, np.fliplr, np.rot90])
@pytest.mark.parametrize("unindexed_share", [0.005, 0.3])
def test_a_scan_is_known_any_way_up_and_in_another_frame(turn, unindexed_share):
    one = simulated(unindexed_share=unindexed_share)
    other = isokam.map_from_arrays(
        euler=turn(np.degrees(one.euler_rad) + np.array([90, 0, 0])).round(3),
        phase=turn(one.phase_index + 1),
        angle_unit="degrees",
        step_um=1,
        symmetry="m-3m",
    )
    assert like(one, other) == "same"


def test_other_scans_are_told_apart_even_of_the_same_grains():
    maps = [simulated(seed) for seed in range(5)]
    assert not any(like(*pair) for pair in itertools.combinations(maps, 2))
    assert like(simulated(effect_deg=0.1), simulated(effect_deg=0.3)) != "same"
    noise_rad = np.random.default_rng(0).normal(0, np.radians(0.1), (2, 80, 90, 3))
    scans = (replace(maps[0], euler_rad=maps[0].euler_rad + own) for own in noise_rad)
    assert like(*scans) != "same"


@pytest.mark.parametrize(
    "names",
    [
        ("DefDAP/testDataEBSD_large.cpr", "DefDAP/testDataEBSD.cpr", "DefDAP/testDataEBSD.ctf"),
        (f"{STEEL}.ang", f"{STEEL}.osc"),
        ("ebsdlab/EBSD.ang", "ebsdlab/EBSD.osc"),
    ],
    ids=["DefDAP", "OpenXY", "ebsdlab"],
)
def test_real_exports_of_one_scan_are_used_once(corpus, names):
    first, other = corpus / "data/ebsd" / names[0], corpus / "data/ebsd/mtex/twins.ctf"
    plan, codes = planned(*(corpus / "data/ebsd" / name for name in names), other)
    assert [path for path, _ in plan.tasks.values()] == [first, other]
    assert codes == ["same_scan"] * (len(names) - 1)


def test_two_formats_of_a_scan_are_not_pooled(tmp_path):
    for name in ("a.ctf", "b.ang"):
        isokam.simulate(tmp_path / name, **SMALL)
    study = isokam.analyze_many(tmp_path, 6, combine=True, resamples=0, shifts=39)
    assert ([one.name for one in study.maps], study.specimens) == (["a"], ())
    assert any("a.ctf and b.ang hold the same scan" in text for text in study.warnings)


def test_a_sheet_gives_each_map_its_region_and_common_points_count_once(tmp_path):
    isokam.simulate(tmp_path / "a.ctf", **SMALL)
    Image.fromarray(np.tri(80, 90, -50, dtype=bool)).save(tmp_path / "scratch.png")
    (tmp_path / "s.csv").write_text(
        "file,crop,exclude,matrix\n"
        'a.ctf,"0,0,45,80",scratch.png,1\na.ctf,"45,0,90,80",,\na.ctf,"25,0,65,60",,\n'
    )
    plan, codes = planned(tmp_path / "s.csv")
    left, right, _ = (settings for _, settings in plan.tasks.values())
    assert (left.crop, left.exclude, left.matrix) == (
        "0,0,45,80",
        str(tmp_path / "scratch.png"),
        "1",
    )
    assert (right.crop, right.exclude, right.matrix) == ("45,0,90,80", None, None)
    assert ([*plan.repeats], codes) == ([[*plan.tasks][2]], ["same_points"])


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--carbides", "mask:m.png"),
        ("--carbides", "image:m.png"),
        ("--exclude", "m.png"),
        ("--control-points", "m.csv"),
    ],
)
def test_one_maps_file_is_refused_for_several(tmp_path, flag, value):
    maps = tmp_path / "a.ctf", tmp_path / "b.ctf"
    said = refusal("batch", *maps, flag, value, "--out", tmp_path / "out")
    assert "belongs to one map" in said
    assert f"in a column {flag[2:]}" in said


def test_one_file_in_the_rows_of_two_maps_is_a_warning(tmp_path):
    (tmp_path / "s.csv").write_text("file,carbides\na.ctf,mask:m.png\nb.ctf,mask:m.png\n")
    assert "file_for_two_maps" in planned(tmp_path / "s.csv")[1]
