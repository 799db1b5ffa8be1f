from dataclasses import replace

import numpy as np
import pytest

from isokam.support.errors import InputError
from readers.helpers import (
    assert_matches,
    bruker_text,
    edax_table,
    grain_file,
    lines,
    plain,
    read,
    synthetic,
)

TRUTH = synthetic()
CUBIC = {"symmetry": "m-3m"}


def kam_table(values, names="x,y,KAM", pattern="%s"):
    cells = ["" if np.isnan(value) else pattern % value for value in values]
    return names + "\n" + lines(zip(TRUTH.x, TRUTH.y, cells, strict=True), "%s,%s,%s")


def test_grain_file_names_its_phases(tmp_path):
    with pytest.raises(InputError, match=r"phase 1 \(Ferrite\) and phase 2 \(Iron Carbide\)"):
        read(tmp_path, "a.txt", grain_file(TRUTH))
    found = read(tmp_path, "a.txt", grain_file(TRUTH), symmetry="ferrite=bcc,Iron Carbide=mmm")
    assert_matches(found, TRUTH)
    assert [(p.name, p.laue) for p in found.phases] == [
        ("Ferrite", "m-3m"),
        ("Iron Carbide", "mmm"),
    ]


def test_grain_file_cut_inside_a_phase_name(tmp_path):
    found = read(tmp_path, "a.txt", grain_file(TRUTH)[:-3], **CUBIC)
    assert_matches(found, TRUTH[:-1])
    assert found.warnings[0].startswith("TRUNCATED FILE:")


def test_grain_file_with_phase_numbers(tmp_path):
    truth = synthetic(phases=1)
    header = grain_file(truth).partition("# Column 9")[0]
    header += "# Column 9:   phase (index identifying phase)\n# Column 10:  sem (signal)\n"
    table = edax_table(truth, single=True)[:, [0, 1, 2, 3, 4, 5, 6, 9, 7, 8]]
    assert_matches(read(tmp_path, "a.txt", header + lines(table, "%.5f " * 10), **CUBIC), truth)


def test_longer_row_is_not_taken_for_a_phase_name(tmp_path):
    text = plain(TRUTH, "x,y,phi1,Phi,phi2,other").replace(",", " ").rstrip() + " note\n"
    with pytest.raises(InputError, match="line 43: 6 values are expected"):
        read(tmp_path, "a.txt", text, **CUBIC)


def test_bruker_text_needs_no_option(tmp_path):
    found = read(tmp_path, "a.txt", bruker_text(TRUTH))
    assert_matches(found, TRUTH)
    assert [phase.laue for phase in found.phases] == ["m-3m", "mmm"]
    assert found.phases[1].cell_angstrom == (5.09, 6.74, 4.52)


@pytest.mark.parametrize(
    "names",
    [
        "X,Y,Euler1,Euler2,Euler3,Phase",
        "x (µm),y (µm),φ1 (°),Φ (°),φ2 (°),phase_id",
        "Sample 7, 2 passes\n\nx_um,y_um,phi1_deg,PHI_deg,phi2_deg,Phase ID",
        "# x y phi1 Phi phi2 phase",
        "x,y,phi1,Phi,phi2,phase\num,um,deg,deg,deg,-",
    ],
)
def test_names_of_columns(tmp_path, names):
    assert_matches(read(tmp_path, "a.csv", plain(TRUTH, names), **CUBIC), TRUTH)


def test_lengths_in_nanometres(tmp_path):
    text = plain(replace(TRUTH, step=250), "x [nm],y [nm],phi1,Phi,phi2,phase")
    assert_matches(read(tmp_path, "a.csv", text, **CUBIC), TRUTH)


def test_unnamed_columns(tmp_path):
    with pytest.raises(InputError, match="as in columns='"):
        read(tmp_path, "a.csv", plain(TRUTH, ""), **CUBIC)
    found = read(tmp_path, "a.csv", plain(TRUTH, ""), columns="x,y,phi1,Phi,phi2,phase", **CUBIC)
    assert_matches(found, TRUTH)
    with pytest.raises(InputError, match="5 column names but 6 columns"):
        read(tmp_path, "a.csv", plain(TRUTH, ""), columns="x,y,phi1,Phi,phi2", **CUBIC)


def test_zero_angles_are_unindexed_without_a_phase_column(tmp_path):
    truth = synthetic(phases=1)
    found = read(tmp_path, "a.csv", plain(truth, "x,y,phi1,Phi,phi2,other"), **CUBIC)
    assert_matches(found, truth)


def test_phase_0_with_angles_is_a_phase(tmp_path):
    table = np.c_[TRUTH.x, TRUTH.y, TRUTH.euler, TRUTH.phase - 1]
    text = "x y phi1 Phi phi2 phase\n" + lines(table, "%f " * 6)
    found = read(tmp_path, "a.txt", text, **CUBIC)
    assert [phase.id for phase in found.phases] == [0, 1]
    np.testing.assert_array_equal(found.phase_index.ravel(), TRUTH.phase - 1)
    assert any("read as radians" in sentence for sentence in found.assumptions)


def test_all_that_is_unsaid_is_asked_at_once(tmp_path):
    truth = replace(TRUTH, step=1, euler=TRUTH.euler / 200)
    with pytest.raises(InputError, match=r"step_um=.* angle_unit=.* symmetry="):
        read(tmp_path, "a.csv", plain(truth))
    found = read(tmp_path, "a.csv", plain(truth), step_um=0.25, angle_unit="degrees", **CUBIC)
    assert_matches(found, replace(truth, step=0.25))


def test_kam_table(tmp_path):
    kam = np.where(TRUTH.phase > 0, TRUTH.quality, np.nan)
    kam[0] = np.nan
    found = read(tmp_path, "a.csv", kam_table(kam))
    assert (found.euler_rad, found.phases[0].laue) == (None, None)
    np.testing.assert_allclose(found.kam_deg.ravel(), kam, rtol=1e-6)
    np.testing.assert_array_equal(found.indexed.ravel(), ~np.isnan(kam))


def test_kam_in_radians(tmp_path):
    radians = np.radians(TRUTH.quality)
    with pytest.raises(InputError, match="angle_unit='radians'"):
        read(tmp_path, "a.csv", kam_table(radians))
    for found in (
        read(tmp_path, "a.csv", kam_table(radians), angle_unit="radians"),
        read(tmp_path, "a.csv", kam_table(radians, "x,y,KAM (rad)")),
    ):
        np.testing.assert_allclose(found.kam_deg.ravel(), TRUTH.quality, rtol=1e-6)


def test_kam_cut_inside_its_last_number(tmp_path):
    found = read(tmp_path, "a.csv", kam_table(TRUTH.quality, pattern="%.4f")[:-3])
    assert found.warnings[0].startswith("TRUNCATED FILE:")
    assert found.present.sum() == 41
    unknowable = read(tmp_path, "a.csv", kam_table(TRUTH.quality)[:-3])
    assert "no line end" in unknowable.assumptions[0]


def test_many_zeros_in_a_kam_table(tmp_path):
    found = read(tmp_path, "a.csv", kam_table(TRUTH.quality * (TRUTH.phase > 0)))
    assert "exactly 0" in found.warnings[0]


def test_two_kam_columns(tmp_path):
    with pytest.raises(InputError, match="both name kam"):
        read(tmp_path, "a.csv", plain(TRUTH, "x,y,KAM (3x3),KAM (5x5),a,b"))


@pytest.mark.parametrize(("name", "indexed"), [("Na", 42), ("NA", 35), ("n/a", 35), ("NaN", 35)])
def test_sodium_is_a_phase_and_no_missing_value(tmp_path, name, indexed):
    head, *rows = plain(replace(TRUTH, phase=np.ones_like(TRUTH.phase))).splitlines()
    named = [row[:-1] + (name if number < 7 else "Iron") for number, row in enumerate(rows)]
    found = read(tmp_path, "a.csv", "\n".join([head, *named, ""]), **CUBIC)
    assert found.indexed.sum() == indexed
