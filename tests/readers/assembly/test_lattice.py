"""Points land on their sites, however the file orders, rounds or misdescribes them."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from isokam.readers.memory import map_from_arrays
from isokam.support.errors import InputError
from readers.helpers import ang, assert_matches, ctf, plain, read, synthetic

TRUTH = synthetic()


def place(truth, x, y):
    return map_from_arrays(
        euler=truth.euler, phase=truth.phase, x_um=x, y_um=y, angle_unit="radians", symmetry="m-3m"
    )


@pytest.mark.parametrize("seed", range(60))
def test_shuffled_shifted_holed_and_jittered_points(seed):
    rng = np.random.default_rng(seed)
    rows, cols = (int(n) for n in rng.integers(6, 40, 2))
    step = 10 ** rng.uniform(-2, 2)
    truth = synthetic(rows, cols, step, bool(seed % 2), seed=seed, short=seed % 3 > 0)
    kept = (rng.random(len(truth.row)) < 0.8) | (truth.row < 2) | (truth.col == 0)
    truth = truth[rng.permutation(np.flatnonzero(kept))]
    jitter = rng.uniform(-1, 1, (2, len(truth.row))) * step * (0, 1e-7, 1e-4, 0.02)[seed // 2 % 4]
    x, y = rng.uniform(-500, 500, (2, 1)) + np.stack([truth.x, truth.y]) + jitter
    found = place(truth, x, y)
    assert found.lattice.step_x_um == pytest.approx(step, rel=5e-3)
    exact = replace(found.lattice, step_x_um=step, step_y_um=truth.step_y)
    assert_matches(replace(found, lattice=exact), truth)
    assert "no point for" in found.warnings[0]


@pytest.mark.parametrize("short", [True, False])
@pytest.mark.parametrize("rows", [5, 6])
@pytest.mark.parametrize("write", [ang, ctf, plain])
def test_hex_rows_of_equal_and_unequal_length(tmp_path, write, rows, short):
    truth = synthetic(rows, is_hex=True, short=short)
    found = read(tmp_path, "map", write(truth), symmetry="1=m-3m,2=mmm")
    assert_matches(found, truth)
    assert (found.lattice.short_shifted_rows, found.lattice.shifted_parity) == (short, 1)
    assert found.warnings == ()


def test_hex_map_that_begins_with_a_shifted_row():
    truth = synthetic(is_hex=True)
    truth = truth[truth.row > 0]
    found = place(truth, truth.x, truth.y)
    assert_matches(found, replace(truth, row=truth.row - 1, rows=5))
    assert (found.lattice.shifted_parity, found.warnings) == (0, ())


def test_hex_map_with_staggered_columns_is_transposed():
    truth = synthetic(is_hex=True)
    found = place(truth, truth.y, truth.x)
    assert_matches(found, truth)
    assert "exchanged" in found.assumptions[-1]


def test_rectangular_lattice():
    found = place(TRUTH, TRUTH.x, 3 * TRUTH.y)
    assert (found.lattice.step_x_um, found.lattice.step_y_um) == (0.25, 0.75)
    assert "rectangular" in found.assumptions[-1]


def test_coordinates_that_count_down_from_zero():
    assert_matches(place(TRUTH, -TRUTH.x, -TRUTH.y), TRUTH)


@pytest.mark.parametrize(
    ("step", "position", "cols"),
    [(0.00192, "%.4f", 90), (0.00192, "%.3f", 90), (0.15, "%.1f", 30), (0.004, "%.2f", 30)],
)
def test_coarse_coordinates(tmp_path, step, position, cols):
    truth = synthetic(20, cols, step)
    found = read(tmp_path, "a.ctf", ctf(truth, position=position))
    assert_matches(found, truth)
    assert found.warnings == ()


def test_five_digits_far_from_the_origin(tmp_path):
    truth = synthetic(3, 400, 0.05)
    found = read(tmp_path, "a.ctf", ctf(replace(truth, col=truth.col + 19801), position="%.5g"))
    assert_matches(found, truth)
    assert "too coarsely" in found.assumptions[0]


def test_coarse_coordinates_do_not_hide_a_lost_point(tmp_path):
    truth = synthetic(20, 30, 0.004)
    with pytest.raises(InputError, match="collide"):
        read(tmp_path, "a.ctf", ctf(truth[np.arange(600) != 100], position="%.2f"))


def test_rounded_step_in_the_header(tmp_path):
    truth = synthetic(4, 300, 0.00192)
    text = ctf(truth, position="%.6f").replace("Step\t0.00192", "Step\t0.0019")
    found = read(tmp_path, "a.ctf", text)
    assert_matches(found, truth)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("XCells\t7\nYCells\t6", "XCells\t6\nYCells\t7"),
        ("XCells\t7", "XCells\t70"),
        ("YCells\t6", "YCells\t3"),
        ("XStep\t0.25", "XStep\t0.125"),
        ("YStep\t0.25", "YStep\t1"),
    ],
)
def test_wrong_header(tmp_path, right, wrong):
    found = read(tmp_path, "a.ctf", ctf(TRUTH).replace(right, wrong))
    assert_matches(found, TRUTH)
    (warning,) = found.warnings
    assert warning.endswith("The coordinates were used.")


@pytest.mark.parametrize("step", [0.25, 1, 10])
def test_a_whole_row_absent(tmp_path, step):
    truth = synthetic(step=step)
    truth = truth[truth.row != 3]
    found = read(tmp_path, "a.ctf", ctf(truth))
    assert_matches(found, truth)
    (warning,) = found.warnings
    assert "no point for 7 of the 42" in warning


@pytest.mark.parametrize("is_hex", [False, True])
@pytest.mark.parametrize("write", [ang, ctf])
def test_file_cut_at_every_byte(tmp_path, write, is_hex):
    truth = synthetic(is_hex=is_hex)
    text = write(truth)
    whole = read(tmp_path, "map", text)
    for size in range(len(text) - 600, len(text) - 1):
        found = read(tmp_path, "map", text[:size])
        rows, present = found.lattice.rows, found.present
        assert_matches(found, truth[: present.sum()], rows=truth.row[present.sum() - 1] + 1)
        np.testing.assert_array_equal(found.mad_deg[present], whole.mad_deg[:rows][present])
        if present.sum() == np.count_nonzero(truth.row < truth.rows - 1) and not found.warnings:
            assert "the last row is lost" in " ".join(found.assumptions)
        elif present.sum() < len(truth.row):
            assert found.warnings[0].startswith("TRUNCATED FILE:")


def test_cut_table_without_a_header_size(tmp_path):
    found = read(tmp_path, "a.csv", plain(TRUTH[:31]), symmetry="m-3m")
    assert_matches(found, TRUTH[:31], rows=5)
    assert found.warnings[0].startswith("TRUNCATED FILE:")


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("XCells\t7", "XCells\t2000000000", "header claims 12,000,000,000 points"),
        ("\t0.7500\t0.5000", "\t750000000\t0.5000", r"line 30: .*7.5e\+08 lies far outside"),
        ("\t0.7500\t0.5000", "\t0.7500\t-50", "line 30: .*y = -50 lies far outside"),
        ("\t0.7500\t0.5000", "\t0.7500\t1e300", "line 30: .*no coordinate"),
        ("\t0.7500\t0.5000", "\t0.5000\t0.5000", "line 30: coordinates collide"),
        ("\t0.7500\t0.5000", "\t0.6300\t0.5000", "line 30: x = 0.63 lies between"),
    ],
)
def test_absurd_sizes_and_stray_points_are_refused_in_little_memory(tmp_path, right, wrong, cause):
    read(tmp_path, "a.ctf", ctf(TRUTH))  # loads the modules
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read(tmp_path, "a.ctf", ctf(TRUTH).replace(right, wrong))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("digits", [0, 1, 4])
def test_scattered_points_are_refused(digits):
    x, y = np.random.default_rng(1).uniform(0, 900, (2, 42)).round(digits)
    with pytest.raises(InputError, match="regular grid"):
        place(TRUTH, x, y)


def tiles(truth, *windows):
    """The points of each window of rows and columns in turn. Later tiles have other angles."""
    index = np.arange(len(truth.row)).reshape(truth.rows, truth.cols)
    order = np.concatenate([index[window].ravel() for window in windows])
    is_again = np.ones(len(order), dtype=bool)
    is_again[np.unique(order, return_index=True)[1]] = False
    return replace(truth[order], euler=truth.euler[order] * np.where(is_again, 0.5, 1)[:, None])


@pytest.mark.parametrize(
    ("windows", "twice"),
    [
        ((np.s_[:, :14], np.s_[:, 11:]), 60),
        ((np.s_[:11], np.s_[10:]), 24),
        ((np.s_[:12, :14], np.s_[:12, 10:], np.s_[9:, 10:], np.s_[9:, :14]), 164),
    ],
)
def test_of_overlapping_tiles_the_first_is_kept(tmp_path, windows, twice):
    truth = synthetic(20, 24)
    found = read(tmp_path, "a.ctf", ctf(tiles(truth, *windows)))
    assert_matches(found, truth)
    (said,) = found.warnings
    assert said.startswith(f"{twice} points repeat")
    np.testing.assert_allclose(found.channels["MAD"].ravel(), truth.quality, atol=1e-4)


@pytest.mark.parametrize("second", [np.s_[:], np.s_[:10, :10], np.s_[1:], np.s_[5:8, 5:8]])
def test_a_second_scan_of_the_field_is_no_tile(tmp_path, second):
    with pytest.raises(InputError, match=r"collide.*one scan.*montage"):
        read(tmp_path, "a.ctf", ctf(tiles(synthetic(20, 24), np.s_[:], second)))
