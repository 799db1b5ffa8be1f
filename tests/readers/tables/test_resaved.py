"""Each kind of table means the same however it was saved."""

import re

import numpy as np
import openpyxl
import pytest

import isokam
from isokam.batch.samples import collect_samples
from isokam.carbides.aligning.given import fit_to_points
from isokam.readers.ebsd import Lattice
from isokam.support.box import Box
from isokam.support.errors import InputError
from readers.helpers import assert_matches, plain, save, synthetic

SHEET = "file,specimen,strain,--step-um\na 1.ctf,Å,0.05,0.25\nb.ctf,Å,0.2,\nc.ang,B,0.5,1.5\n"
POINTS = "image_x,image_y,map_x_um,map_y_um\n1,1.5,0,0\n101,1.5,25,0\n1,81.5,0,20\n101,81.5,25,20\n"
VALUES = "grade,hardness\nbad,1.25\nbad,1.75\nnull,2\nnull,3.5\naverage,4.5\n"


def heading(change):
    return lambda text: change(text[: text.index("\n")]) + text[text.index("\n") :]


def european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


WAYS = {
    "as it is": lambda text: text,
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "code page": lambda text: text.encode("cp1252"),
    "Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "European": european,
    "declared separator": lambda text: "sep=;\n" + european(text),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "blanks": lambda text: text.replace(",", " , "),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,,\n\n"),
    "capitals": heading(str.upper),
    "other blanks": heading(lambda line: line.replace("_", "\u00a0").replace(",", "\u00a0,")),
    "title": lambda text: "Map\n\nOperator,A. N.\n" + text,
    "title with a file": lambda text: "File,study.xlsx\n" + text,
    "wide title": lambda text: "Series,two,of,May,by,us,all\n" + text,
}


def saved(folder, text, way):
    if way != "workbook":
        return save(folder, "t.csv", WAYS[way](text))
    book = openpyxl.Workbook()
    for line in ["A title", "", *text.splitlines()]:
        book.active.append([float(c) if re.fullmatch(r"[\d.]+", c) else c for c in line.split(",")])
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def affine(path):
    placement = fit_to_points(path, Box(0, 0, 120, 90), Lattice("square", 50, 60, 0.5, 0.5))
    return placement.transform.affine


@pytest.mark.parametrize("way", [*WAYS, "workbook"])
def test_sample_sheet(tmp_path, way):
    samples, notes = collect_samples([str(saved(tmp_path, SHEET, way))])
    assert [(one.path.name, *one.labels.values(), one.options) for one in samples] == [
        ("a 1.ctf", "Å", "0.05", {"step_um": 0.25}),
        ("b.ctf", "Å", "0.2", {}),
        ("c.ang", "B", "0.5", {"step_um": 1.5}),
    ]
    assert not notes.warnings


@pytest.mark.parametrize("way", [*WAYS, "workbook"])
def test_control_points(tmp_path, way):
    expected = [[0.5, 0, -0.5], [0, 0.5, -0.75]]
    np.testing.assert_allclose(affine(saved(tmp_path, POINTS, way)), expected, atol=1e-9)


@pytest.mark.parametrize("way", [*WAYS, "workbook"])
def test_values(tmp_path, way):
    """The last level is no row of totals, and the middle one no empty cell."""
    options = {"group": "grade", "response": "hardness", "levels": "Bad,null,AVERAGE"}
    run = isokam.analyze_table(saved(tmp_path, VALUES, way), resamples=0, **options)
    assert [(group.level, group.n, group.mean) for group in run.groups] == [
        ("Bad", 2, 1.5),
        ("null", 2, 2.75),
        ("AVERAGE", 1, 4.5),
    ]


@pytest.mark.parametrize("way", WAYS)
def test_text_export(tmp_path, way):
    truth = synthetic()
    path = saved(tmp_path, plain(truth, "x_um,y_um,phi1,Phi,phi2,phase"), way)
    assert_matches(isokam.read_map(path, symmetry="m-3m"), truth)


NUMBERS = "1 1.5 0 0\n101 1.5 50 0\n1 81.5 0 40\n101 81.5 50 40\n"


@pytest.mark.parametrize(
    "text",
    [
        NUMBERS,
        NUMBERS.replace(".", ","),
        NUMBERS.replace(" ", ", "),
        "# picked in Fiji, on 3 May\n" + NUMBERS.replace(" ", ",") + "#7,7,7,7\n",
        "# picked in Fiji\n" + NUMBERS + "# the end\n",
        "image_x image_y map_x_px map_y_px\n" + NUMBERS,
        "# map_x,map_y,image_x,image_y\n0,0,1,1.5\n50,0,101,1.5\n0,40,1,81.5\n",
        "# map_x map_y image_x image_y\n0 0 1 1.5\n50 0 101 1.5\n0 40 1 81.5\n",
        "image_x,image_y,map_x,map_y\npx,px,µm,µm\n" + POINTS.partition("\n")[2],
        "Point,Image X (px),Image Y (px),Map X [µm],Map Y [µm]\n"
        + "".join(f"P{i},{line}\n" for i, line in enumerate(POINTS.splitlines()[1:])),
    ],
    ids=range(10),
)
def test_control_points_with_other_names_or_none(tmp_path, text):
    expected = [[0.5, 0, -0.5], [0, 0.5, -0.75]]
    np.testing.assert_allclose(affine(save(tmp_path, "p.txt", text)), expected, atol=1e-9)


def test_control_points_printed_with_three_decimals(tmp_path):
    text = "10,000;10,000;5,000;5,000\n20,000;10,000;10,000;5,000\n10,000;30,000;5,000;15,000\n"
    np.testing.assert_allclose(affine(save(tmp_path, "p.csv", text)), np.eye(2, 3) / 2, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (POINTS.replace("\n1,1.5", "\n#REF!,1.5"), "line 2, column 'image_x': '#REF!'"),
        (POINTS.replace("image_x", "image_x_um"), "the columns are image_x_um"),
        (POINTS.replace("_um", "_nm"), "the columns are"),
        (POINTS.replace("_um\n", "_um\npx,px,nm,nm\n"), "unit of map_x"),
        ("u,v,x,y\n" + NUMBERS.replace(" ", ","), "the columns are u, v, x, y"),
        ("7,7\n" + NUMBERS.replace(" ", ","), "line 1: not four numbers"),
    ],
    ids=range(6),
)
def test_faulty_control_points(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        affine(save(tmp_path, "p.csv", text))


def test_levels_that_the_order_tells_apart_stay_apart(tmp_path):
    path = save(tmp_path, "t.csv", "g,v\n" + "aa,1\nAa,2\nAA,4\naa,2\nAa,3\nAA,6\n")
    run = isokam.analyze_table(path, group="g", response="v", levels="aa,Aa,AA", resamples=0)
    assert [group.mean for group in run.groups] == [1.5, 2.5, 5]
