"""Ordinary text files that invite a silent misread."""

from dataclasses import replace

import numpy as np
import pytest

from isokam.readers.parsing import rows
from isokam.support.errors import InputError
from readers import helpers
from readers.helpers import ang, assert_matches, ctf, edax_table, lines, plain, read, synthetic

TRUTH = synthetic()
CUBIC = {"symmetry": "m-3m"}
LOST = TRUTH.phase == 0


@pytest.fixture(autouse=True, params=["by line", "pandas"])
def parser(request, monkeypatch):
    monkeypatch.setattr(rows, "PANDAS_FROM_BYTES", 0 if request.param == "pandas" else 1e9)


@pytest.mark.parametrize("separator", ",\t ")
@pytest.mark.parametrize("marked", [slice(None), slice(0, None, 2), slice(1, None, 2)])
def test_a_row_whose_id_begins_with_a_hash_is_a_row(tmp_path, marked, separator):
    header, *data = plain(TRUTH).splitlines()
    ids = np.array([str(i) for i in range(len(data))], dtype=object)
    ids[marked] = "#" + ids[marked]
    data = [f"{name},{row},{n}" for n, (name, row) in enumerate(zip(ids, data, strict=True))]
    data.insert(9, "# checked on 3 May")
    text = "\n".join([f"id,{header},Cr", *data, f"#id,{header},Cr\n"]).replace(",", separator)
    found = read(tmp_path, "a.csv", text, **CUBIC)
    assert_matches(found, TRUTH)
    assert found.channels["Cr"].ravel().tolist() == list(range(42))


def test_a_row_that_was_commented_out_is_a_gap_and_a_failed_formula_an_error(tmp_path):
    text = plain(TRUTH).splitlines(keepends=True)
    found = read(tmp_path, "a.csv", "".join([*text[:9], "#", *text[9:]]), **CUBIC)
    assert_matches(found, TRUTH[np.arange(42) != 8])
    text[9] = "#REF!" + text[9][text[9].index(",") :]
    with pytest.raises(InputError, match="line 10: '#REF!' in the x column"):
        read(tmp_path, "a.csv", "".join(text), **CUBIC)


@pytest.mark.parametrize(
    ("column", "good", "bad"), [("bands", 8, 0), ("error", 0, 3), ("mad", 0.4, 0), ("ci", 0.7, 0)]
)
def test_zero_angles_with_a_second_sign_are_no_solution(tmp_path, column, good, bad):
    table = np.c_[TRUTH.x, TRUTH.y, TRUTH.degrees, TRUTH.phase + LOST, np.where(LOST, bad, good)]
    text = f"x,y,phi1,Phi,phi2,phase,{column}\n" + lines(table, "%f,%f,%f,%f,%f,%d,%g")
    assert_matches(read(tmp_path, "a.csv", text, **CUBIC), TRUTH)


def test_zero_angles_in_a_ctf_are_an_orientation_only_with_bands(tmp_path):
    text = ctf(TRUTH).replace("\n0\t", "\n1\t")
    kept = read(tmp_path, "a.ctf", text)
    assert kept.indexed.all()
    assert f"{LOST.sum()} indexed points have angles of exactly 0, 0, 0" in kept.warnings[0]
    assert_matches(read(tmp_path, "a.ctf", text.replace("8\t0\t0.0000", "0\t3\t0.0000")), TRUTH)


def test_emsphinx_ctf_has_its_match_where_the_error_belongs(tmp_path):
    header = ctf(TRUTH).partition("Phase\tX")[0] + "Phase\tX\tY\tError\tEuler1\tEuler2\tEuler3\t\n"
    table = np.c_[TRUTH.phase + LOST, TRUTH.x, TRUTH.y, TRUTH.quality * ~LOST, TRUTH.degrees]
    found = read(tmp_path, "a.ctf", header + lines(table, "%d\t%f\t%f\t%f\t%f\t%f\t%f\t"))
    assert_matches(found, TRUTH)


def test_emsphinx_ang_without_a_phase_0(tmp_path):
    block = "# Phase {}\n# MaterialName\n# Symmetry 43\n# NumberFamilies 0\n"
    truth = replace(TRUTH, phase=2 * ~LOST)
    table = edax_table(replace(truth, phase=np.ones(42)))
    table[LOST, 7] = 255
    header = helpers.ang_header(truth, block.format(1) + block.format(2))
    found = read(tmp_path, "a.ang", header + helpers.ang_rows(table))
    assert_matches(found, truth)
    assert "No point has 0" in found.warnings[0]


def test_spellings_of_a_phase_are_one_phase(tmp_path):
    spellings = (
        ["Not Indexed", "not_indexed", "NOTINDEXED"],
        ["Iron bcc", "iron\u00a0BCC", " IRON  bcc "],
        ["M23C6", "m23c6", "M₂₃C₆"],
    )
    header, *data = plain(TRUTH).splitlines()
    named = [row[:-1] + spellings[int(row[-1])][i % 3] for i, row in enumerate(data)]
    text = "\n".join([header, *named, ""])
    found = read(tmp_path, "a.csv", text, symmetry="ironBCC=m-3m, m23 c6=M-3")
    assert_matches(found, TRUTH)
    assert [phase.laue for phase in found.phases] == ["m-3m", "m-3"]
    slipped = read(tmp_path, "a.csv", text.replace("M₂₃C₆", "M23C6."), **CUBIC)
    assert "were kept apart" in slipped.warnings[0]


@pytest.mark.parametrize("names", [("Ferrite",) * 3, ("none", "Ferrite", "Iron Carbide 2")])
@pytest.mark.parametrize("numbers", [8, 9, 10])
def test_words_in_a_spare_column_do_no_harm(tmp_path, numbers, names):
    data = helpers.ang_rows(edax_table(TRUTH)).splitlines()
    cut = [" ".join([*row.split()[:numbers], names[int(row.split()[7])]]) for row in data]
    assert_matches(
        read(tmp_path, "a.ang", helpers.ang_header(TRUTH) + "\n".join([*cut, ""])), TRUTH
    )


@pytest.mark.parametrize("write", [ang, ctf])
def test_one_row_fewer_than_announced_is_a_note_and_two_are_a_loss(tmp_path, write):
    mild = read(tmp_path, "a", write(replace(TRUTH, rows=7)))
    assert_matches(mild, TRUTH)
    assert not mild.warnings
    assert "announces 7 rows" in mild.assumptions[0]
    assert "TRUNCATED" in read(tmp_path, "a", write(replace(TRUTH, rows=8))).warnings[0]


HEXAGONAL, CUBE, TALL = "3;3;4.7\t90;90;120", "3;3;3\t90;90;90", "3;3;3.2\t90;90;90"


def with_phase(cell, code, space_group):
    return ctf(synthetic(phases=1), [f"{cell}\tX\t{code}\t{space_group}"])


@pytest.mark.parametrize(
    ("cell", "code", "space_group", "laue", "warned"),
    [
        (HEXAGONAL, 11, 194, "6/mmm", "both say 6/mmm"),
        (CUBE, 9, 229, "m-3m", "both say m-3m"),
        (TALL, 11, 139, "4/mmm", "both say 4/mmm"),
        (HEXAGONAL, 9, 167, "6/mmm", "its space group says -3m"),
        (TALL, 11, 0, "m-3m", "does not go with"),
        (CUBE, 11, 11, "m-3m", None),
        (CUBE, 3, 0, "mmm", None),
        ("1;1;1\t90;90;90", 9, 0, "6/mmm", None),
    ],
)
def test_the_cell_decides_between_class_and_space_group(
    tmp_path, cell, code, space_group, laue, warned
):
    found = read(tmp_path, "a.ctf", with_phase(cell, code, space_group))
    assert found.phases[0].laue == laue
    assert [warned in text for text in found.warnings] == ([True] if warned else [])


def test_a_cubic_class_for_a_hexagonal_cell_is_left_to_the_user(tmp_path):
    with pytest.raises(InputError, match="symmetry='1=6/mmm'"):
        read(tmp_path, "a.ctf", with_phase(HEXAGONAL, 11, 0))
    assert read(tmp_path, "a.ctf", with_phase(HEXAGONAL, 11, 194), **CUBIC).phases[0].laue == "m-3m"


@pytest.mark.parametrize("digits", [0, 3])
@pytest.mark.parametrize(
    "names", ["id,x,y,phi1,Phi,phi2,area", "Id,Xcg,Ycg,Mean phi1,Mean PHI,Mean phi2,ECD"]
)
def test_a_table_of_grains_is_named(tmp_path, names, digits):
    rng = np.random.default_rng(0)
    sites = np.divmod(rng.choice(1600, 80, replace=False), 40) + rng.uniform(-0.4, 0.4, (2, 80))
    table = np.c_[np.arange(80), sites.T.round(digits), rng.uniform(0, 180, (80, 4))]
    with pytest.raises(InputError, match=r"one row for each grain.*\.ctf"):
        read(tmp_path, "a.csv", f"{names}\n" + lines(table, "%d,%g,%g,%f,%f,%f,%f"), **CUBIC)


def test_a_step_that_cannot_be_micrometres_is_asked_for(tmp_path):
    table = np.c_[TRUTH.x * 1e-6, TRUTH.y * 1e-6, TRUTH.degrees, TRUTH.phase]
    text = "x,y,phi1,Phi,phi2,phase\n" + lines(table, "%e,%e,%f,%f,%f,%d")
    with pytest.raises(InputError, match=r"it has 2\.5e-07.*step_um"):
        read(tmp_path, "a.csv", text, **CUBIC)
