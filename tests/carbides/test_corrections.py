"""Changes by hand, on synthetic particles whose every point is known."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import isokam
from carbides.blocks import EVERYWHERE, SQUARE, three_blocks
from cli.helpers import QUICK, refusal, results_of, run
from isokam.carbides.corrections import corrected
from isokam.support.errors import InputError


def test_marks_remove_and_add_and_leave_the_others_as_measured():
    found, marks = three_blocks(), np.zeros((30, 40), dtype=np.int32)
    marks[2:5, 2:6], marks[10:12, 0:3] = 1, 7
    after = corrected(found, marks, SQUARE, EVERYWHERE)
    assert (after.removed_by_hand, after.added_by_hand) == (1, 1)
    expected = {
        "id": [1, 2, 3],
        "area_px": [12, 25, 6],
        "x_px": [7, 32, 1],
        "y_um": [1.75, 11, 5.25],
        "touches_edge": [False, False, True],
        "added_by_hand": [False, False, True],
    }
    assert {name: after.columns[name].tolist() for name in expected} == expected
    assert np.bincount(after.labels.ravel()).tolist() == [1200 - 43, 12, 25, 6]
    assert after.area_fraction == pytest.approx(43 / 1200)
    assert after.not_matrix.sum() == 43 + 16 + 1
    assert np.array_equal(found.labels, three_blocks().labels)


@pytest.mark.parametrize(
    ("window", "mark", "count", "removed", "added"),
    [
        (np.s_[2:4, 2:6], 1, 3, 0, 0),  # half of a particle is not most of it
        (np.s_[21:23, 31:33], 2, 3, 0, 0),  # within one that has been found since
        (np.s_[19:26, 29:36], 2, 3, 1, 1),  # over the whole of one
        (np.s_[24:28, 30:35], 2, 4, 0, 1),  # against one
    ],
)
def test_no_particle_counts_twice(window, mark, count, removed, added):
    marks = np.zeros((30, 40), dtype=np.int32)
    marks[window] = mark
    after = corrected(three_blocks(), marks, SQUARE, EVERYWHERE)
    assert (after.count, after.removed_by_hand, after.added_by_hand) == (count, removed, added)
    assert np.array_equal(np.bincount(after.labels.ravel())[1:], after.columns["area_px"])


def test_removing_every_particle_is_an_error():
    with pytest.raises(InputError, match="every particle was removed"):
        corrected(three_blocks(), EVERYWHERE.astype(np.int32), SQUARE, EVERYWHERE)


def test_the_option_changes_the_counts_and_the_methods(synthetic_ctf, tmp_path):
    plain = isokam.analyze(synthetic_ctf, 8, resamples=0, shifts=19)
    marks = np.isin(isokam.find_carbides(synthetic_ctf).labels, (10, 50)).astype(np.uint16)
    tifffile.imwrite(file := tmp_path / "marks.tif", marks)
    run(
        "analyze",
        synthetic_ctf,
        "--grid",
        8,
        "--corrections",
        file,
        *QUICK,
        "--out",
        tmp_path / "run",
    )
    saved = isokam.load_run(tmp_path / "run")
    gone = plain.carbides.iloc[[9, 49]]
    squares = ((gone["y_px"] + 0.5) // 20 * 8 + (gone["x_px"] + 0.5) // 20).astype(int)
    fewer = plain.squares["carbides"] - saved.squares["carbides"]
    assert fewer.tolist() == np.bincount(squares, minlength=64).tolist()
    assert saved.squares["mean_kam"].equals(plain.squares["mean_kam"])
    total = len(plain.carbides)
    assert (
        f"which left {total} particles. 2 particles were changed by hand (2 removed, 0 added), "
        f"which gave {total - 2}."
    ) in (tmp_path / "run/report.html").read_text("utf-8")
    assert tifffile.imread(tmp_path / "run/carbide_labels.tif").max() == total - 2
    assert results_of(tmp_path / "run")["input"]["files"][-1]["path"] == str(file)
    assert plain.results["carbides"]["removed_by_hand"] is None
    assert (
        f"{total - 2} particles would" in run("info", synthetic_ctf, "--corrections", file).stdout
    )


@pytest.mark.parametrize(
    ("name", "pixels", "cause"),
    [
        ("small.png", np.zeros((50, 60), np.uint8), "60 × 50 pixels are not the 160 × 160"),
        ("lossy.jpg", np.zeros((160, 160), np.uint8), "whole number"),
        ("shares.tif", np.full((160, 160), 0.5, np.float32), "whole number"),
        ("red.png", np.full((160, 160, 3), (9, 0, 0), np.uint8), "whole number"),
    ],
)
def test_a_file_that_holds_no_marks_is_refused(synthetic_ctf, tmp_path, name, pixels, cause):
    Image.fromarray(pixels).save(tmp_path / name)
    line = refusal(
        "segment", synthetic_ctf, "--corrections", tmp_path / name, "--out", tmp_path / "a"
    )
    assert name in line
    assert cause in line


def test_a_faulty_file_is_not_passed_over_where_grains_are_counted(synthetic_ctf, tmp_path):
    with pytest.raises(InputError, match=r"missing\.tif"):
        isokam.analyze(synthetic_ctf, by="grains", corrections=tmp_path / "missing.tif")


@pytest.mark.parametrize(
    ("option", "count"),
    [
        (("--corrections", "marks.tif"), 2),
        (("--sizes-tried", "5,6"), 2),
        (("--sizes-tried", "5,6"), 1),
    ],
)
def test_a_study_refuses_what_belongs_to_one_map(synthetic_ctf, tmp_path, option, count):
    maps = [synthetic_ctf, tmp_path / "other.ctf"][:count]
    assert "belongs to one map" in refusal("batch", *maps, *option, "--out", tmp_path / "a")
