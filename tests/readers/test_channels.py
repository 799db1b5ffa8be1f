import pickle

import h5py
import numpy as np
import pytest

import isokam
from isokam.carbides.from_map.channels import named_channel
from isokam.support.errors import InputError
from readers import helpers
from readers.helpers import read, save_h5, synthetic

TRUTH = synthetic()
HEX = synthetic(is_hex=True)


def counts(truth):
    return 100.0 * truth.row + truth.col


def assert_placed(found, name, truth):
    values = found.channels[name]
    np.testing.assert_array_equal(values[truth.row, truth.col], counts(truth))
    assert np.isnan(values[~found.present]).all()


def with_column(text, truth, name, separator):
    """The rows are the last lines, and ``name`` goes on the line above them."""
    lines = text.splitlines()
    head, rows = lines[: -len(truth.row)], lines[-len(truth.row) :]
    head[-1] += separator + name if name else ""
    rows = [f"{row}{separator}{value:g}" for row, value in zip(rows, counts(truth), strict=True)]
    return "\n".join([*head, *rows, ""])


def test_an_ang_names_its_extra_columns(tmp_path):
    names = "# COLUMN_HEADERS: phi1, PHI, phi2, x, y, IQ, CI, Phase index, SEM, Fit, Cr K\n"
    text = with_column(helpers.ang(HEX), HEX, "", " ")
    found = read(tmp_path, "a.ang", names + text)
    assert list(found.channels) == ["IQ", "CI", "SEM", "Fit", "Cr K"]
    assert_placed(found, "Cr K", HEX)
    assert_placed(read(tmp_path, "b.ang", text), "column 11", HEX)
    assert_placed(read(tmp_path, "c.ang", "# VERSION 6\n" + text), "PRIAS Bottom Strip", HEX)


@pytest.mark.parametrize(
    ("name", "write", "separator"), [("a.ctf", helpers.ctf, "\t"), ("a.csv", helpers.plain, ",")]
)
def test_a_named_column_follows_shuffled_and_missing_rows(tmp_path, name, write, separator):
    truth = TRUTH[np.random.default_rng(0).permutation(len(TRUTH.row))[2:]]
    found = read(tmp_path, name, with_column(write(truth), truth, "Cr", separator), symmetry="m-3m")
    assert_placed(found, "Cr", truth)
    assert_placed(pickle.loads(pickle.dumps(found)), "Cr", truth)


def test_a_word_in_a_channel_stops_only_those_who_ask_for_it(tmp_path):
    text = with_column(helpers.ctf(TRUTH), TRUTH, "Cr", "\t").replace("\t503\n", "\tlost\n")
    found = read(tmp_path, "a.ctf", text)
    with pytest.raises(InputError, match=r"line \d+: .lost. in the channel column"):
        found.channels["Cr"]


def test_kam_is_no_channel(tmp_path):
    text = with_column(helpers.plain(TRUTH), TRUTH, "KAM", ",")
    assert not read(tmp_path, "a.csv", text, symmetry="m-3m").channels


def test_the_elements_of_an_h5oina_with_an_irregular_outline(tmp_path):
    content, inside = helpers.h5oina(TRUTH), TRUTH.row + TRUTH.col > 1
    content["1/EBSD/Data/X"][~inside] = np.nan
    for name in (
        "EDS1/Data/Window Integral/Cr",
        "EDS1/Data/Peak Area/Cr",
        "EDS2/Data/Peak Area/Cr",
    ):
        content[f"1/{name}"] = counts(TRUTH)[:, None] * ("Window" not in name)
    found = isokam.read_map(save_h5(tmp_path, "a.h5oina", content))
    assert list(found.channels) == ["Cr", "Peak Area/Cr", "EDS2/Peak Area/Cr"]
    assert_placed(found, "Peak Area/Cr", TRUTH[inside])


@pytest.mark.parametrize(("size", "cols"), [(12, 4), (42, 6)])
def test_eds_on_other_points_is_not_laid_on_the_map(tmp_path, size, cols):
    eds = {"1/EDS/Data/Peak Area/Cr K series": np.ones(size), "1/EDS/Header/X Cells": [cols]}
    found = isokam.read_map(save_h5(tmp_path, "a.h5oina", helpers.h5oina(TRUTH) | eds))
    assert not found.channels
    assert "do not cover the field of the EBSD map" in " ".join(found.assumptions)


@pytest.mark.parametrize("kind", ["Apparent Concentration", "K Ratio", "Composition Sigma"])
def test_derived_eds_data_are_read_and_never_hide_the_counts(tmp_path, kind):
    eds = {f"1/EDS/Data/{kind}/Cr": counts(TRUTH), "1/EDS/Data/Window Integral/Cr Ka1": TRUTH.col}
    found = isokam.read_map(save_h5(tmp_path, "a.h5oina", helpers.h5oina(TRUTH) | eds))
    assert_placed(found, f"{kind}/Cr", TRUTH)
    assert named_channel(found, "Cr")[0] == "Cr Ka1"
    assert named_channel(found, f"{kind} Cr")[0] == f"{kind}/Cr"


@pytest.mark.parametrize("stated", [{"Binning": [2]}, {"X Step": [0.5], "Y Step": [0.5]}])
@pytest.mark.parametrize("cols", [3, 4])
def test_each_point_has_the_value_of_its_eds_bin(tmp_path, stated, cols):
    """Seven columns leave half a bin, which may have been kept or dropped."""
    header = {"X Cells": [cols], "Y Cells": [3], **stated}
    eds = {f"1/EDS/Header/{key}": value for key, value in header.items()}
    eds["1/EDS/Data/Peak Area/Cr"] = np.arange(3 * cols)
    found = isokam.read_map(save_h5(tmp_path, "a.h5oina", helpers.h5oina(TRUTH) | eds))
    expected = np.where(TRUTH.col < 2 * cols, TRUTH.row // 2 * cols + TRUTH.col // 2, np.nan)
    np.testing.assert_array_equal(found.channels["Cr"].ravel(), expected)
    assert "binning" in " ".join(found.assumptions)


def test_the_edx_windows_of_a_crc(tmp_path):
    header, records = helpers.cpr_and_crc(TRUTH, codes=(3, 4, 102, 5, 7, 101))
    table = np.frombuffer(records, "u1,<f4,<f4,<f4,<f4,u1,<f4").copy()
    table["f3"] = counts(TRUTH)
    helpers.save(tmp_path, "a.crc", table.tobytes())
    found = read(tmp_path, "a.cpr", f"{header}[EDX Windows]\nWindow1=Fe Ka1\nWindow2=Cr Ka1\n")
    assert_placed(found, "Cr Ka1", TRUTH)
    assert (found.channels["Fe Ka1"] == 9).all()


def test_a_file_that_has_changed_is_not_mixed_with_its_map(tmp_path):
    found = read(tmp_path, "a.ctf", helpers.ctf(TRUTH))
    (tmp_path / "a.ctf").write_text(helpers.ctf(synthetic(rows=5)))
    with pytest.raises(InputError, match="has changed"):
        found.channels["BS"]


def test_real_prias_images(corpus):
    path = corpus / "data/ebsd/EbsdLib/EdaxAngOnly.h5"
    with h5py.File(path) as root:
        stored = root["Scan_1/EBSD/Data/PRIAS Top Strip"][()]
    np.testing.assert_array_equal(isokam.read_map(path).channels["PRIAS Top Strip"].ravel(), stored)
    path = corpus / "data/ebsd/kikuchiBandAnalyzer/Pink100.ang"
    found = isokam.read_map(path).channels["PRIAS Center Square"]
    np.testing.assert_allclose(found.ravel(), np.loadtxt(path)[:, 11], rtol=1e-6)


def test_an_osc_has_the_signal_of_its_ang(corpus):
    stem = "data/ebsd/OpenXY/Steel Ferrite-Martensite 40000X w 1x1 Pats"
    osc, ang = (isokam.read_map(corpus / f"{stem}.{kind}").channels for kind in ("osc", "ang"))
    np.testing.assert_allclose(osc["IQ"], ang["IQ"], atol=0.1)
    np.testing.assert_allclose(osc["SEM"], ang["SEM"], atol=1)
