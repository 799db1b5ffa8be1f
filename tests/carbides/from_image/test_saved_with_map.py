"""Synthetic .h5oina files, laid out as Oxford's specification has it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import isokam
from carbides.scenes import micrograph, scene
from cli.helpers import QUICK, refusal, results_of, run
from isokam.support.errors import InputError
from readers.helpers import h5oina, save_h5, synthetic

# The map's 50 × 40 points cover 150 × 120 pixels of the image's 300 × 240, from pixel 90, 30.
TRUTH = scene(np.random.default_rng(3), count=150, radii=(3, 5))
LABELS = TRUTH.labels[:240]


def content(detectors=("SE/Electron Image 1",), is_placed=True):
    rng = np.random.default_rng(4)
    points = replace(synthetic(40, 50, 0.3), phase=np.ones(2000, int))
    datasets = h5oina(replace(points, euler=rng.normal(1, 0.01, (2000, 3))))
    header = {"X Cells": [300], "Y Cells": [240], "X Step": [0.1], "Y Step": [0.1]}
    datasets |= {f"1/Electron Image/Header/{key}": value for key, value in header.items()}
    for name in detectors:
        grey = micrograph(TRUTH, rng, contrast=50)[:240]
        datasets[f"1/Electron Image/Data/{name}"] = grey.reshape(-1, 1) * np.uint16(200)
    if is_placed:
        datasets["1/EBSD/Header/Relative Offset"] = np.float32([[0.3, 0.125]])
        datasets["1/EBSD/Header/Relative Size"] = np.float32([[0.5, 0.5]])
    return datasets


@pytest.mark.parametrize("unscanned", [0, 5])
def test_the_carbides_lie_where_the_header_puts_the_map(tmp_path, unscanned):
    datasets = content()
    datasets["1/EBSD/Data/X"][np.arange(2000) % 50 < unscanned] = np.nan
    ebsd_map = pickle.loads(pickle.dumps(isokam.read_map(save_h5(tmp_path, "a.h5oina", datasets))))
    found = isokam.find_carbides(ebsd_map, carbides="sem")
    expected = LABELS[31:150:3, 91 + 3 * unscanned : 240 : 3] > 0
    assert np.count_nonzero((found.labels > 0) != expected) < 0.2 * expected.sum()
    x, y = found.columns["x_px"] + unscanned, found.columns["y_px"]
    assert LABELS[np.rint(31 + 3 * y).astype(int), np.rint(91 + 3 * x).astype(int)].all()
    assert (found.source, found.warnings) == ("sem:SE", ())


def test_it_is_offered_analysed_and_redrawn(tmp_path):
    path = save_h5(tmp_path, "a.h5oina", content(("SE/one", "BSE/one", "BSE/two")))
    assert "--carbides sem:BSE/two takes" in run("info", path).output
    out = "--out", tmp_path / "run"
    assert "sem:BSE/one; --carbides sem:BSE/two" in refusal(
        "segment", path, "--carbides", "sem:bse", *out
    )
    assert "--carbides sem" in refusal("segment", path, "--carbides", f"image:{path}", *out)
    run("analyze", path, "--carbides", "sem:SE", "--grid", 5, *QUICK, *out)
    run("figures", tmp_path / "run", "--dpi", 50)
    assert results_of(tmp_path / "run")["carbides"]["source"] == "sem:SE"
    assert "lies where the map's file says" in (tmp_path / "run/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: content(is_placed=False), "align it by"),
        (lambda: content(()), "this has none"),
        (lambda: content() | {"1/EBSD/Header/Relative Offset": [[3.0, 0]]}, "outside the image"),
    ],
)
def test_an_image_without_a_place_is_never_stretched_over_the_map(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        isokam.find_carbides(save_h5(tmp_path, "a.h5oina", change()), carbides="sem")
