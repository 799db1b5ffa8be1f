"""Damaged input gives a sound map or an InputError, never anything else.

ISOKAM_FUZZ_ROUNDS sets the number of damaged copies of each file.
"""

import contextlib
import io
import os
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from isokam.options.reading import ReadOptions
from isokam.readers import read_map
from isokam.readers.parsing import rows
from isokam.readers.tables.table import read_table
from isokam.support.errors import InputError
from readers import helpers
from readers.helpers import save, save_h5, synthetic

ROUNDS = int(os.environ.get("ISOKAM_FUZZ_ROUNDS", "120"))
TRUTH = synthetic(4, 5)
OPTIONS = ReadOptions(symmetry="m-3m")
WORDS = (
    b'0 -1 1 2 255 1e300 -1e300 1e-300 1e39 99999999999 nan inf 0.5 1,5 x True # " ; , [ ]'.split()
)
WORDS += [b"", b"\n", b"\r", b"\t", b" ", b"\0", b"\xff\xfe", "²٣".encode(), b"9" * 5000]

pytestmark = pytest.mark.filterwarnings("error")


def damaged(data, rng):
    for _ in range(rng.integers(1, 4)):
        start = int(rng.integers(len(data) + 1))
        stop = start + int(rng.integers(1, 120))
        kind = rng.integers(8)
        if kind < 3 and (words := list(re.finditer(rb"[\w.]+", data))):
            word = words[int(rng.random() ** 2 * len(words))]
            data = data[: word.start()] + WORDS[rng.integers(len(WORDS))] + data[word.end() :]
        elif kind == 3:
            data = data[:start] + data[stop:]
        elif kind == 4:
            data = data[:stop] + data[start:]
        elif kind == 5:
            data = data[:start]
        else:
            noise = rng.bytes(int(rng.integers(1, 5)))
            data = data[:start] + noise + data[start + len(noise) :]
    return data


def outcome(path):
    try:
        found = read_map(path, OPTIONS)
    except InputError:
        return None
    lattice = found.lattice
    assert 0 < min(lattice.step_x_um, lattice.step_y_um) <= lattice.width_um < np.inf
    assert found.phase_index.shape == lattice.shape
    assert 0 <= found.phase_index.max() < len(found.phases)
    if found.euler_rad is not None:
        assert np.abs(found.euler_rad).max() < 13
        assert all(phase.laue for phase in found.phases)
    return found


@pytest.mark.parametrize(
    "content",
    [
        helpers.ang(TRUTH),
        helpers.ang(synthetic(4, 5, is_hex=True)),
        helpers.ctf(TRUTH),
        helpers.ctf(TRUTH).replace(".", ","),
        helpers.plain(TRUTH),
        helpers.plain(TRUTH, "x,y,a,kam,b,phase"),
        "Phases:\n1,Iron,5\n2,Iron,6\nMap Size:\nX,5\nY,4\nData:\n"
        + helpers.plain(TRUTH, "X um,Y um,Euler1,Euler2,Euler3,Phase"),
        helpers.grain_file(TRUTH),
        helpers.bruker_text(TRUTH),
    ],
    ids=["ang", "hex", "ctf", "commas", "plain", "kam", "pathfinder", "grains", "bruker"],
)
def test_text_formats_and_agreement_of_the_two_parsers(tmp_path, monkeypatch, content):
    rng = np.random.default_rng(len(content))
    maps = 0
    for _ in range(ROUNDS):
        path = save(tmp_path, "map", damaged(content.encode(), rng))
        monkeypatch.setattr(rows, "PANDAS_FROM_BYTES", 1e9)
        by_line = outcome(path)
        monkeypatch.setattr(rows, "PANDAS_FROM_BYTES", 0)
        by_pandas = outcome(path)
        assert (by_line is None) == (by_pandas is None)
        if by_line:
            maps += 1
            np.testing.assert_array_equal(by_line.phase_index, by_pandas.phase_index)
            values = "kam_deg" if by_line.euler_rad is None else "euler_rad"
            np.testing.assert_allclose(getattr(by_line, values), getattr(by_pandas, values))
    assert 0 < maps < ROUNDS


def test_crc_and_osc(tmp_path):
    rng = np.random.default_rng(1)
    header, records = helpers.cpr_and_crc(TRUTH)
    osc = helpers.osc(TRUTH)
    for _ in range(ROUNDS):
        save(tmp_path, "a.crc", records)
        outcome(save(tmp_path, "a.cpr", damaged(header.encode(), rng)))
        save(tmp_path, "a.cpr", header)
        outcome(save(tmp_path, "a.crc", damaged(records, rng)))
        outcome(save(tmp_path, "a.osc", damaged(osc, rng)))
        outcome(save(tmp_path, "a.osc", damaged(osc[:28], rng) + osc[28:]))


@pytest.mark.parametrize(
    "write", [helpers.h5oina, helpers.edax_h5, helpers.bruker_h5, helpers.dream3d, helpers.orix_h5]
)
def test_hdf5_layouts(tmp_path, write):
    rng = np.random.default_rng(2)
    odd = [None, 0, -1, 10**15, np.nan, "text", [], [b"a"] * 20, np.ones(7), np.zeros((20, 3))]
    odd += [np.full(20, value) for value in (np.nan, np.inf, 1e300, -3, True)]
    for _ in range(ROUNDS // 3):
        content = write(TRUTH)
        for key in rng.choice(list(content), 2):
            content[str(key)] = odd[rng.integers(len(odd))]
        content = {key: value for key, value in content.items() if value is not None}
        outcome(save_h5(tmp_path, "a.h5", content))


def read_every_column(path):
    with contextlib.suppress(InputError):
        table = read_table(path)
        for name in table.columns:
            assert len(table.labels(name)) == len(table.numbers(name)) == len(table) > 0


@pytest.mark.parametrize("separator", ",;\t ")
def test_delimited_tables(tmp_path, separator):
    rng = np.random.default_rng(3)
    content = "Title\nlevel,n,value\n" + helpers.lines(rng.uniform(0, 9, (9, 3)), '%d,"%d",%.3f')
    for _ in range(ROUNDS):
        data = damaged(content.replace(",", separator).encode(), rng)
        read_every_column(save(tmp_path, "t.csv", data))


def test_workbooks(tmp_path):
    rng = np.random.default_rng(4)
    book, original = openpyxl.Workbook(), io.BytesIO()
    for row in [["level", "value"], *rng.uniform(0, 9, (9, 2)).tolist()]:
        book.active.append(row)
    book.save(original)
    source = zipfile.ZipFile(original)
    for _ in range(ROUNDS // 3):
        victim = rng.choice(["xl/worksheets/sheet1.xml", "xl/workbook.xml"])
        with zipfile.ZipFile(tmp_path / "t.xlsx", "w") as copy:
            for name in source.namelist():
                data = source.read(name)
                copy.writestr(name, damaged(data, rng) if name == victim else data)
        read_every_column(tmp_path / "t.xlsx")
