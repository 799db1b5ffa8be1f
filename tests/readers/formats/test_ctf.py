import re
from dataclasses import replace

import numpy as np
import pytest

from isokam.maps.kam import kernel_average_misorientation
from isokam.support.errors import InputError
from readers.helpers import CTF_PHASES, assert_matches, ctf, read, synthetic

TRUTH = synthetic()
TEXT = ctf(TRUTH)


def test_plain_file(tmp_path):
    found = read(tmp_path, "a.ctf", TEXT)
    assert_matches(found, TRUTH)
    assert (found.assumptions, found.warnings, found.confidence) == ((), (), None)
    carbide = found.phases[1]
    assert (carbide.name, carbide.laue, carbide.space_group) == ("Iron Carbide", "mmm", 62)
    assert carbide.cell_angstrom == (5.09, 6.74, 4.52)
    np.testing.assert_allclose(found.mad_deg.ravel(), TRUTH.quality, atol=1e-4)
    np.testing.assert_array_equal(found.contrast.ravel(), np.floor(200 * TRUTH.quality))


def test_bruker_header_has_commas_above_points(tmp_path):
    header, names, rows = TEXT.partition("Phase\tX")
    header = header.replace(".", ",").replace("Prj\t", "Prj ")
    found = read(tmp_path, "a.ctf", header + names + rows)
    assert_matches(found, TRUTH)
    assert found.phases[0].cell_angstrom == (2.87,) * 3


def test_first_eight_columns_suffice(tmp_path):
    text = re.sub(r"(?m)^((?:[^\t\n]*\t){7}[^\t\n]*)(\t[^\t\n]*){3}$", r"\1", TEXT)
    found = read(tmp_path, "a.ctf", text)
    assert_matches(found, TRUTH)
    assert found.mad_deg is None


def test_units_in_the_column_names(tmp_path):
    assert_matches(read(tmp_path, "a.ctf", TEXT.replace("\tX\tY", "\tX (µm)\tY (µm)")), TRUTH)


def test_rows_of_another_width_than_the_names(tmp_path):
    header, names, rows = TEXT.partition("BS\n")
    for ending in ("\n", "\t100\t5\n"):
        found = read(tmp_path, "a.ctf", header + names + rows.replace("\t100\n", ending))
        assert_matches(found, TRUTH)
        assert "matched from the left" in found.assumptions[0]
    for middle in ("\t0\t", "\t0\t8\t0\t"):
        with pytest.raises(InputError, match="line 13: 11 values are expected"):
            read(tmp_path, "a.ctf", header + names + rows.replace("\t8\t0\t", middle))


def test_emsoft_has_a_dot_product_in_place_of_mad(tmp_path):
    found = read(tmp_path, "a.ctf", TEXT.replace("Prj\tsynthetic", "EMsoft v. 5; BANDS=index"))
    np.testing.assert_allclose(found.confidence.ravel(), TRUTH.quality, atol=1e-4)
    assert found.mad_deg is None


def test_phase_beyond_the_header(tmp_path):
    text = ctf(TRUTH, CTF_PHASES[:1])
    with pytest.raises(InputError, match=r"line 13: phase 2 is not among.*symmetry='2="):
        read(tmp_path, "a.ctf", text)
    assert_matches(read(tmp_path, "a.ctf", text, symmetry="2=mmm"), TRUTH)


def test_lost_phase_line(tmp_path):
    with pytest.raises(InputError, match="announces 2 phases but describes 1"):
        read(tmp_path, "a.ctf", TEXT.replace(CTF_PHASES[0] + "\n", ""))


@pytest.mark.parametrize("has_z", [True, False])
def test_slice_of_a_3d_stack(tmp_path, has_z):
    slices = [synthetic(seed=seed) for seed in range(3)]
    z = "\tZ" if has_z else ""
    text = TEXT.partition("BS\n")[0].replace("XStep", "ZCells\t3\nXStep") + f"BS{z}\n"
    for depth, truth in enumerate(slices):
        rows = ctf(truth).partition("BS\n")[2]
        text += rows.replace("\n", f"\t{depth / 2}\n") if has_z else rows
    for scan in (None, "4"):
        with pytest.raises(InputError, match=r"3D stack of 3 slices.*from 1 to 3"):
            read(tmp_path, "a.ctf", text, scan=scan)
    found = read(tmp_path, "a.ctf", text, scan="2")
    assert_matches(found, slices[1])
    assert found.warnings == ()


def test_radians_are_noticed(tmp_path):
    text = ctf(replace(TRUTH, euler=np.radians(TRUTH.euler)))
    with pytest.raises(InputError, match=r"look like radians.*angle_unit='radians'"):
        read(tmp_path, "a.ctf", text)
    found = read(tmp_path, "a.ctf", text, angle_unit="radians")
    np.testing.assert_allclose(found.euler_rad[0, 0], TRUTH.euler[0], atol=1e-4)


def test_filled_points_give_a_warning_and_a_kam_of_zero(tmp_path):
    flat = replace(TRUTH, phase=np.ones(42, int), euler=np.ones((42, 3)))
    found = read(tmp_path, "a.ctf", ctf(flat).replace("\t8\t0\t", "\t0\t3\t", 21))
    assert "21 indexed points (50.0%) as filled" in found.warnings[0]
    np.testing.assert_allclose(kernel_average_misorientation(found), 0, atol=1e-5)
