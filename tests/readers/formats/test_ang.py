import numpy as np
import pytest

from isokam.support.errors import InputError
from readers.helpers import (
    ANG_PHASES,
    ONE_ANG_PHASE,
    ang,
    ang_header,
    ang_rows,
    assert_matches,
    edax_table,
    lines,
    read,
    synthetic,
)

TRUTH = synthetic()
SINGLE = synthetic(phases=1)
FIRST, SECOND = ONE_ANG_PHASE, ANG_PHASES.removeprefix(ONE_ANG_PHASE)
NOTES = "# NOTES: Start\n# Version 1: phi1, PHI\n# Symmetry 1\n# NOTES: End\n"


@pytest.mark.parametrize(
    "phases",
    [
        ANG_PHASES,
        SECOND + FIRST,
        ANG_PHASES.replace("#\n", ""),
        ANG_PHASES.replace("# Phase 1\n", "").replace("# Phase 2\n", ""),
        "# Phase index: 0 for single phase, starting at 1 for multiphase\n" + ANG_PHASES,
        ANG_PHASES + NOTES,
        ANG_PHASES.replace(" 43", " 131").replace(" 22", " 107"),
        ANG_PHASES.replace(" 43", " m-3m").replace(" 22", " mmm"),
        ANG_PHASES.replace(" 43", " 0\n# PointGroupID 131"),
    ],
)
def test_ways_to_write_phase_blocks(tmp_path, phases):
    found = read(tmp_path, "a.ang", ang(TRUTH, phases))
    assert_matches(found, TRUTH)
    assert [(p.id, p.name, p.laue) for p in found.phases] == [
        (1, "Ferrite", "m-3m"),
        (2, "Iron Carbide", "mmm"),
    ]
    assert found.warnings == ()


def test_two_phases_of_one_name_stay_apart(tmp_path):
    found = read(tmp_path, "a.ang", ang(TRUTH).replace("Iron Carbide", "Ferrite"))
    assert_matches(found, TRUTH)
    assert "share the name" in found.assumptions[0]


def test_two_phases_of_one_number_are_refused(tmp_path):
    with pytest.raises(InputError, match="same number"):
        read(tmp_path, "a.ang", ang(TRUTH).replace("Phase 2", "Phase 1"))


def test_phase_0_is_valid_in_a_one_phase_file(tmp_path):
    assert_matches(read(tmp_path, "a.ang", ang(SINGLE, ONE_ANG_PHASE)), SINGLE)


@pytest.mark.parametrize(("truth", "phases"), [(TRUTH, ANG_PHASES), (SINGLE, ONE_ANG_PHASE)])
def test_phase_0_is_unindexed_beside_phase_1(tmp_path, truth, phases):
    table = edax_table(truth)
    table[:, :3], table[:, 6] = truth.euler, 0.5
    found = read(tmp_path, "a.ang", ang_header(truth, phases) + ang_rows(table))
    assert_matches(found, truth)
    assert "phase 0" in found.assumptions[0]


@pytest.mark.parametrize(
    ("angles", "confidence", "phase"),
    [
        ((12.56637,) * 3, 0.9, 0),
        ((0, 12.56637, 12.56637), 0.9, 0),
        ((1, 1, 1), -1, 0),
        ((4, 4, 4), 0.5, -1),
        ((0, 0, 0), 0, 0),
    ],
)
def test_each_mark_of_an_unindexed_point_suffices(tmp_path, angles, confidence, phase):
    table = edax_table(SINGLE, single=True)
    table[np.ix_(SINGLE.phase == 0, [0, 1, 2, 6, 7])] = (*angles, confidence, phase)
    text = ang_header(SINGLE, ONE_ANG_PHASE) + ang_rows(table)
    assert_matches(read(tmp_path, "a.ang", text), SINGLE)


@pytest.mark.parametrize("width", [5, 6, 7, 8, 9, 10, 14])
def test_any_number_of_columns(tmp_path, width):
    table = edax_table(SINGLE, single=True)[:, :width]
    junk = " 4e29 -nan(ind) 1.#INF 0" if width == 14 else ""
    text = ang_header(SINGLE, ONE_ANG_PHASE) + lines(table, "%.5f " * table.shape[1] + junk)
    found = read(tmp_path, "a.ang", text)
    assert_matches(found, SINGLE)
    has = [values is not None for values in (found.contrast, found.confidence, found.mad_deg)]
    assert has == [width > 5, width > 6, width > 9]


def test_quality_columns(tmp_path):
    found = read(tmp_path, "a.ang", ang(TRUTH))
    quality = TRUTH.quality[TRUTH.phase > 0]
    for values, scale in ((found.confidence, 1), (found.mad_deg, 2), (found.contrast, 1000)):
        assert values.dtype == np.float32
        np.testing.assert_allclose(values[found.indexed] / scale, quality, atol=1e-3)
    assert found.euler_rad.dtype == np.float64


def test_constant_confidence_is_a_filler(tmp_path):
    table = edax_table(TRUTH)
    table[TRUTH.phase > 0, 6] = 1
    assert read(tmp_path, "a.ang", ang_header(TRUTH) + ang_rows(table)).confidence is None


def test_named_columns_overrule_the_usual_order(tmp_path):
    header = "# COLUMN_HEADERS: phi1, PHI, phi2, x, y, IQ, CI, Fit, Phase index\n"
    header += "# COLUMN_UNITS: radians, radians, radians, microns, microns, , , degrees,\n"
    rows = lines(edax_table(TRUTH)[:, [0, 1, 2, 3, 4, 5, 6, 9, 7]], "%.5f " * 9)
    assert_matches(read(tmp_path, "a.ang", ang_header(TRUTH) + header + rows), TRUTH)


@pytest.mark.parametrize("names", [("0", "1", "2"), ("Ferrite", "Ferrite", "Iron Carbide")])
def test_old_layout_with_fit_before_phase(tmp_path, names):
    table = [(*row[:7], row[9], names[int(row[7])]) for row in edax_table(TRUTH)]
    text = ang_header(TRUTH, SECOND + FIRST) + lines(table, "%.5f " * 8 + "%s")
    assert_matches(read(tmp_path, "a.ang", text), TRUTH)


def test_emsphinx_counts_phases_from_0(tmp_path):
    phases = "".join(
        f"# Phase {n}\n# MaterialName\n# Symmetry 43\n# NumberFamilies 0\n" for n in (1, 2)
    )
    table = edax_table(TRUTH)
    table[:, :3], table[:, 6] = TRUTH.euler, 0.5
    table[:, 7] = np.where(TRUTH.phase > 0, TRUTH.phase - 1, 255)
    found = read(tmp_path, "a.ang", ang_header(TRUTH, phases) + ang_rows(table))
    assert_matches(found, TRUTH)
    assert found.file_format == "EMSphInx .ang"


def test_degrees_are_noticed(tmp_path):
    table = edax_table(TRUTH)
    table[:, :3] = np.degrees(table[:, :3])
    found = read(tmp_path, "a.ang", ang_header(TRUTH) + ang_rows(table))
    assert_matches(found, TRUTH)
    assert "read as degrees" in found.warnings[0]


def test_ang_without_header_asks_for_symmetry(tmp_path):
    rows = ang_rows(edax_table(TRUTH))
    with pytest.raises(InputError, match="symmetry='1=m-3m,2=m-3m'"):
        read(tmp_path, "a.ang", rows)
    assert_matches(read(tmp_path, "a.ang", rows, symmetry="1=m-3m,2=mmm"), TRUTH)
