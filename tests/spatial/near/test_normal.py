"""The surface normal need not be the z of the Euler angles."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import isokam
from maps.helpers import lattice_of
from spatial.near.test_lobes import in_turned_frame, near_of, one_grain

QUICK = {"resamples": 0, "shifts": 19}


@pytest.mark.parametrize(("axis_deg", "normal"), [((90, 0, 0), "y"), ((0, -90, 0), "x")])
def test_lobes_are_found_about_each_axis_and_the_report_says_which(axis_deg, normal):
    ebsd_map, labels = one_grain(lattice_of("square", 96, 96), 2, 20)
    usual = isokam.analyze(ebsd_map, 8, carbides=labels, **QUICK)
    turned = isokam.analyze(in_turned_frame(ebsd_map, axis_deg), 8, carbides=labels, **QUICK)
    lobes, expected = turned.near_carbides.rotation_pattern, usual.near_carbides.rotation_pattern
    assert (turned.verdict.confirmed, lobes.normal) == (True, normal)
    assert lobes.amplitude_deg == pytest.approx(expected.amplitude_deg, rel=1e-4)
    assert lobes.p_value == pytest.approx(8 * expected.p_value, rel=1e-2)
    assert any(f"Euler angles' {normal} axis" in text for text in turned.assumptions)
    assert not any("Euler angles' " in text for text in usual.assumptions)


def test_the_upper_limit_holds_for_any_axis():
    """Nine carbides are too few to show lobes about another axis than z."""
    ebsd_map, labels = one_grain(lattice_of("square", 50, 50), 2)
    lobes = near_of(in_turned_frame(ebsd_map, (90, 0, 0)), labels).rotation_pattern
    assert (lobes.significant, lobes.carbides) == (False, 9)
    assert lobes.amplitude_high_deg > 2


@pytest.mark.parametrize("surface_deg", [(0, 90, 0), (25, 50, -70)])
@pytest.mark.parametrize("frame", ["CS0", "CS1"])
def test_a_ctfs_header_gives_the_surface(tmp_path, surface_deg, frame):
    path = isokam.simulate(
        tmp_path / "plain.ctf", rows=110, cols=110, carbide_count=24, lobes_deg=2
    )
    lines, surface = path.read_text().splitlines(), Rotation.from_euler("ZXZ", surface_deg, True)
    first = next(number for number, line in enumerate(lines) if "Euler1" in line) + 1
    for number, line in enumerate(lines[:first]):
        if line.startswith("AcqE"):
            lines[number] = f"{line[:5]}\t{surface_deg[int(line[4]) - 1]}"
    rows = [line.split("\t") for line in lines[first:]]
    if frame == "CS0":
        measured = Rotation.from_euler("ZXZ", [[*map(float, row[5:8])] for row in rows], True)
        for row, angles_deg in zip(rows, (surface * measured).as_euler("ZXZ", True), strict=True):
            row[5:8] = (f"{angle_deg % 360:.4f}" for angle_deg in angles_deg)
    text = "\n".join([*lines[:first], *map("\t".join, rows), ""]).replace("CS0", frame)
    (tmp_path / "turned.ctf").write_text(text)

    plain, turned = (isokam.analyze(one, 6, **QUICK) for one in (path, tmp_path / "turned.ctf"))
    lobes, expected = turned.near_carbides.rotation_pattern, plain.near_carbides.rotation_pattern
    assert (lobes.significant, lobes.normal) == (True, "z")
    assert lobes.amplitude_deg == pytest.approx(expected.amplitude_deg, rel=1e-3)
    assert any("AcqE" in text for text in turned.assumptions) == (frame == "CS0")
    shown = [
        Rotation.from_euler("ZXZ", run._saved.layers.euler_rad.reshape(-1, 3).astype(float))
        for run in (plain, turned)
    ]
    assert np.degrees(np.median((shown[0] * shown[1].inv()).magnitude())) < 0.3


def test_the_cases_of_the_corpus(corpus):
    plain, stated, unstated, coarse = (
        isokam.analyze(corpus / "cases/reading" / name, **QUICK)
        for name in ("acq_0_0_0.ctf", "acq_0_90_0.ctf", "frame_turned.ctf", "unrefined.ang")
    )
    for run, amplitude_deg, normal in ((plain, 1.49, "z"), (stated, 1.49, "z"), (unstated, 2, "y")):
        lobes = run.near_carbides.rotation_pattern
        assert (run.verdict.confirmed, lobes.normal) == (True, normal)
        assert lobes.amplitude_deg == pytest.approx(amplitude_deg, abs=0.01)
    assert coarse.results["carbides"]["count"] == 17
    assert coarse.verdict.headline.endswith("too coarse for the tests next to carbides.")
    assert "No effect was detected" not in coarse.verdict.headline
