"""Files saved again by people and programs give the same map, or a message with the cause."""

import re
import subprocess
import sys

import numpy as np
import pytest

from isokam.readers import read_map
from isokam.readers.parsing import rows, text
from isokam.support.errors import InputError
from readers.helpers import (
    ang,
    assert_matches,
    bruker_text,
    ctf,
    grain_file,
    plain,
    read,
    save,
    synthetic,
)

TRUTH = synthetic(12, 13)
SYMMETRY = "1=m-3m,2=mmm"


@pytest.fixture(autouse=True, params=["by line", "pandas"])
def _parser(request, monkeypatch):
    """Both parsers, and several blocks a file."""
    monkeypatch.setattr(rows, "PANDAS_FROM_BYTES", 0 if request.param == "pandas" else 1e9)
    monkeypatch.setattr(text, "BLOCK_BYTES", 4001)


def padded(content):
    """As a spreadsheet saves lines of unequal length."""
    return "".join(line + "\t" * (14 - line.count("\t")) + "\n" for line in content.splitlines())


def quoted_cells(content, separator):
    cells = (line.split("\t") for line in content.splitlines())
    return "".join(separator.join(f'"{cell}"' for cell in row) + "\n" for row in cells)


def tabbed(truth):
    return plain(truth).replace(",", "\t")


RESAVED = {
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "cr": lambda s: s.replace("\n", "\r"),
    "crcrlf": lambda s: s.replace("\n", "\r\r\n"),
    "empty lines": lambda s: s.replace("\n", "\n\n"),
    "trailing blanks": lambda s: s.replace("\n", " \t\n"),
    "no final line end": lambda s: s.rstrip(),
    "padding": lambda s: s + "\x1a" + "\0" * 9000,
    "decimal commas": lambda s: s.replace(".", ","),
    "spaces for tabs": lambda s: s.expandtabs(),
    "spreadsheet": padded,
    **{
        name: lambda s, name=name: s.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("change", RESAVED)
@pytest.mark.parametrize("write", [ang, ctf, tabbed, grain_file, bruker_text])
def test_saved_again(tmp_path, write, change):
    found = read(tmp_path, "MAP.TXT", RESAVED[change](write(TRUTH)), symmetry=SYMMETRY)
    assert_matches(found, TRUTH)
    assert found.warnings == ()


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s.replace("\t", ";").replace(".", ","),
        lambda s: s.replace("\t", ","),
        lambda s: s.replace("\t", ", "),
        lambda s: quoted_cells(s, ","),
        lambda s: quoted_cells(s.replace(".", ","), ","),
        lambda s: quoted_cells(s, ";"),
    ],
)
@pytest.mark.parametrize("write", [ctf, tabbed])
def test_saved_as_csv(tmp_path, write, change):
    found = read(tmp_path, "a.csv", change(write(TRUTH)), symmetry=SYMMETRY)
    assert_matches(found, TRUTH)
    assert found.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_byte_0x85_does_not_break_a_comment(tmp_path, encoding):
    content = ang(TRUTH).replace("Ferrite", "Ferrite Å … 1 2 3 4 5")
    found = read(tmp_path, "A.ANG", content.encode(encoding))
    assert_matches(found, TRUTH)
    assert found.phases[0].name == "Ferrite Å … 1 2 3 4 5"


def with_line(content, number, change):
    lines = content.split("\n")
    lines[number - 1] = change(lines[number - 1])
    return "\n".join(lines)


def with_value(position, value):
    def change(line):
        values = line.split()
        values[position] = value
        return ("\t" if "\t" in line else " ").join(values)

    return change


@pytest.mark.parametrize("number", [30, 150])
@pytest.mark.parametrize(
    ("write", "change", "cause"),
    [
        (ctf, lambda s: s.rpartition("\t")[0], "11 values are expected, but this row has 10"),
        (ctf, lambda s: s.replace("\t8\t", "\t"), "this row has 10"),
        (ctf, lambda s: s.replace("\t8\t", "\t8\t8\t"), "this row has 12"),
        (ctf, lambda s: s + s, "this row has 21"),
        (ang, with_value(1, ""), "10 values are expected, but this row has 9"),
        (ang, with_value(1, "1 2"), "this row has 11"),
        (ctf, with_value(5, "1O.5"), "'1O.5' in the phi1 column is not a number"),
        (ctf, with_value(5, "1\x002.5"), "in the phi1 column is not a number"),
        (ctf, with_value(6, "12,5"), "has a comma"),
        (ctf, with_value(1, "NaN"), "no coordinate"),
        (ctf, with_value(0, "1.5"), "no phase number"),
        (ctf, lambda s: with_value(0, "1")(with_value(5, "103850")(s)), "no Euler angle"),
    ],
)
def test_faulty_line_is_named(tmp_path, write, change, cause, number):
    with pytest.raises(InputError, match=f"line {number}: .*{re.escape(cause)}"):
        read(tmp_path, "map", with_line(write(TRUTH), number, change))


def test_missing_angle_makes_a_point_unindexed_with_a_warning(tmp_path):
    found = read(tmp_path, "a.ctf", with_line(ctf(TRUTH), 13, with_value(6, "NaN")))
    assert found.indexed.sum() == np.count_nonzero(TRUTH.phase) - 1
    assert "no value for an Euler angle" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04abc", "zip archive"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"\0" * 5000, "binary"),
        (b"Dear reader,\nhere is the map.\n", "no EBSD map"),
        (b"Channel Text File\nXCells\t5\n", "names the columns"),
        (ctf(TRUTH[:0]).encode(), "no data rows"),
        (b"a" * 20000, "not a text file of lines"),
    ],
    ids=range(8),
)
def test_file_that_is_no_map(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"a.ctf: .*{cause}"):
        read(tmp_path, "a.ctf", content)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_map(tmp_path / "a.ctf")
    with pytest.raises(InputError, match="folder"):
        read_map(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_read_text(tmp_path, encoding):
    path = save(tmp_path, "a.toml", "µm…\r\nÅ\r\n".encode(encoding))
    assert text.read_text(path) == "µm…\nÅ\n"
    assert bool(text.read_text_with_notes(path)[1]) == (encoding == "cp1252")


def test_importing_the_package_loads_no_numerical_library():
    code = "import sys, isokam.readers; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
