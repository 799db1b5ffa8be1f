import numpy as np
import openpyxl
import pytest

from isokam.options.reading import TableOptions
from isokam.readers.tables.table import read_table
from isokam.support.errors import InputError
from readers.helpers import save

TEXT = "level,name,value\n0,none,1.25\n0.5,as cast,-2.5e-3\n0.5,as cast,\n3+,Å,1234.5\n"
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")
VALUES = [1.25, -0.0025, np.nan, 1234.5]


def table(folder, content, **options):
    return read_table(save(folder, "t.csv", content), TableOptions(**options))


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r").encode("cp1252"),
        TEXT.replace(",", "\t").encode("utf-16"),
        TEXT.replace(",", ", "),
        TEXT.replace("as cast", '"as cast"').replace(",\n", ",NA\n").replace(",", "  "),
        TEXT.replace("level,name,value", " LEVEL ,Name,Value"),
        TEXT.replace("1234.5", '"1,234.5"').replace(",\n", ",#N/A\n").replace("-2", "−2"),
        "Hardness, second series\n\n" + TEXT,
        "Hardness,,\nOperator,A. N.,\n,,\n" + TEXT.replace("\n", "\n,,\n"),
        "Series,2,\n" + TEXT,
        "".join(f",{line},,\n" for line in TEXT.splitlines()),
        TEXT.replace("value\n", "value\n[-],[-],[deg]\n"),
        TEXT + "Total,,1235.7\nMeasured in May\n",
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        "Härte, 2. Serie\n" + EUROPEAN.replace("1234", "1.234"),
        EUROPEAN.replace(";", "\t"),
        "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()),
    ],
    ids=range(19),
)
def test_ways_to_save_a_table(tmp_path, content):
    found = table(tmp_path, content)
    assert [name.lower() for name in found.columns] == ["level", "name", "value"]
    assert found.labels(" Level") == ["0", "0.5", "0.5", "3+"]
    assert found.labels("name") == ["none", "as cast", "as cast", "Å"]
    np.testing.assert_array_equal(found.numbers("VALUE"), VALUES)
    assert (found.has("NAME "), found.has("mean")) == (True, False)


def test_whatever_is_left_out_is_reported(tmp_path):
    found = table(tmp_path, "Title\nlevel,value\n-,deg\n1,2\n2,3\n2\nSum,5\n")
    assert [sentence.split()[0] for sentence in found.assumptions] == ["The", "Line", "Line", "1"]
    assert found.place(1) == "line 5"


@pytest.mark.parametrize(
    "content",
    [
        "a;b\n1;1,234\n2;2,500\n",
        "a;b\n1;1.234\n2;7\n",
        'a,b\n1,"1,234"\n2,0.5\n',
        "a\tb\n1\t1,234\n",
    ],
)
def test_doubtful_numbers_are_not_guessed(tmp_path, content):
    with pytest.raises(InputError, match=r"line 2, column 'b': .* may mean .*decimal='"):
        table(tmp_path, content).numbers("b")
    both = {table(tmp_path, content, decimal=d).labels("b")[0] for d in ("point", "comma")}
    assert both == {"1.234", "1234"}


def test_one_plain_number_settles_the_decimal_mark(tmp_path):
    assert table(tmp_path, "a;b\n1;1,234\n2;0,500\n").numbers("b").tolist() == [1.234, 0.5]


def test_doubt_in_one_cell_does_not_spread(tmp_path):
    assert table(tmp_path, 'a,b\n"1,234",0.5\n2,2.125\n').numbers("b").tolist() == [0.5, 2.125]
    grouped = table(tmp_path, "a;b\n1;1.234,5\n2;12.000\n3;2,125\n")
    assert grouped.numbers("b").tolist() == [1234.5, 12000, 2.125]


@pytest.mark.parametrize(
    ("content", "first_column"),
    [
        ("name,strain\na.ctf,low\nb.ctf,0.2\nc.ctf\n", ["a.ctf", "b.ctf", "c.ctf"]),
        ("name\nmap 1 a.ctf\nmap 2 a.ctf\n", ["map 1 a.ctf", "map 2 a.ctf"]),
        ("name\nmy map.ctf\nour map.ctf\n", ["my map.ctf", "our map.ctf"]),
        ("name,value\nA,low\nA,1.5\n", ["A", "A"]),
    ],
)
def test_rows_of_text_are_not_taken_for_names_or_notes(tmp_path, content, first_column):
    assert table(tmp_path, content).labels("name") == first_column


def test_missing_and_infinite_cells(tmp_path):
    found = table(tmp_path, "a,b\nx,NA\n,inf\nNA,-Inf\ny,1\n")
    assert found.labels("a") == ["x", None, None, "y"]
    np.testing.assert_array_equal(found.numbers("b"), [np.nan, np.inf, -np.inf, 1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n1,2\n\n1,about 3\n", "t.csv, line 4, column 'b': 'about 3' is not a number"),
        ("a,b\n1,2\n1,1_000\n", "not a number"),
        ("a;b\n1;2,5\n1;3,5\n1;4.5\n", "line 4.*decimal comma"),
        ("a,b\n1,2,5\n1,3,5\n", "line 2: .*decimal commas"),
        ('a,b\n1,2\n1,"3\n1,4\n', "line 3: a quotation mark"),
        ("a,c\n1,2\n", "no column 'b'. The columns are 'a', 'c'"),
        ("b,b\n1,2\n", "2 columns are named"),
        ("1,2\n1,3\n", "no row of column names"),
        ("a,b\n", "no rows below"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0abcd", "old .xls"),
        (b"PK\x03\x04abcd", "no .xlsx workbook"),
    ],
)
def test_faulty_tables(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        table(tmp_path, content).numbers("b")


def test_workbook(tmp_path):
    rows = [["Title"], [], [None, "Level", "Value"], [None, 0, 1.25], [], [None, 0.5, "2,5"]]
    found = read_table(workbook(tmp_path, Notes=[["nothing"]], Data=rows))
    assert found.labels("level") == ["0", "0.5"]
    assert found.numbers("value").tolist() == [1.25, 2.5]


def test_choice_of_sheet(tmp_path):
    path = workbook(tmp_path, One=[["a", "b"], [1, 2]], Two=[["a", "b"], [1, "=1+2"], [1, True]])
    for sheet in (None, "Three"):
        with pytest.raises(InputError, match="'One', 'Two', as in sheet="):
            read_table(path, TableOptions(sheet=sheet))
    with pytest.raises(InputError, match=r"sheet Two, row 2, column 'b': '=1\+2' is not a number"):
        read_table(path, TableOptions(sheet="two")).numbers("b")


def test_the_papers_table(fixtures):
    assert read_table(fixtures / "paper_table1.csv").numbers("n").sum() == 623


def test_sodium_is_a_level_and_no_missing_value(tmp_path):
    found = table(tmp_path, "dopant,value\nNa,1\nK,2\nNA,3\n")
    assert found.labels("dopant") == found.texts("dopant") == ["Na", "K", None]
