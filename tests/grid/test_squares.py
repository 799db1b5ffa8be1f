from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from isokam.grid.cells import sum_cells
from isokam.grid.squares import Grid, count_centroids, count_labels, make_grid, sum_per_square
from isokam.options.grid import parse_size, parse_sizes
from isokam.support.errors import InputError
from maps.helpers import lattice_of


def square_of_each_point(grid):
    """In exact fractions of the map's extent."""
    lattice, half = grid.lattice, Fraction(1, 2)
    is_hex = lattice.kind == "hex"
    width = lattice.cols + half * (is_hex and not lattice.short_shifted_rows)
    square = np.empty((*lattice.shape, 2), dtype=int)
    for row, col in np.ndindex(lattice.shape):
        x = col + half + half * (is_hex and row % 2 == lattice.shifted_parity)
        down = (row + half) * grid.rows / lattice.rows - Fraction(grid.origin[0])
        square[row, col] = down // 1, (x * grid.cols / width - Fraction(grid.origin[1])) // 1
    return square


@pytest.mark.parametrize("seed", range(24))
def test_sums_and_counts_match_brute_force_for_any_size(seed):
    rng = np.random.default_rng(seed)
    lattice = lattice_of(["square", "hex"][seed % 2], *rng.integers(9, 30, 2), 0.3, seed // 2 % 2)
    lattice = replace(lattice, short_shifted_rows=seed % 3 == 0 and lattice.kind == "hex")
    values, valid = rng.random(lattice.shape), rng.random(lattice.shape) < 0.7
    if lattice.short_shifted_rows:
        valid[lattice.shifted_parity :: 2, -1] = False
    labels = rng.integers(0, 9, lattice.shape) * valid
    whole = Grid(lattice, *rng.integers(2, 9, 2))
    assert sum_per_square(valid, whole).sum() == valid.sum()
    for origin in ((0, 0), (0.5, 0), (0.5, 0.5)):
        grid = replace(whole, origin=origin)
        square = square_of_each_point(grid)
        means = sum_cells(values, valid, whole, 0).moved(origin).means
        distinct = count_labels(labels, grid)
        rows, cols = np.nonzero(valid)
        centroids = count_centroids(cols + lattice.row_shift_px[rows], rows, grid)
        for index in np.ndindex(grid.shape):
            inside = (square == index).all(axis=-1) & valid
            expected = values[inside].mean() if inside.any() else np.nan
            assert means[index] == pytest.approx(expected, nan_ok=True)
            assert distinct[index] == len(set(labels[inside]) - {0})
            assert centroids[index] == inside.sum()


def test_squares_below_the_coverage_have_no_mean():
    valid = np.ones((4, 4), dtype=bool)
    valid[:2, :2], valid[2, :2] = [[1, 0], [0, 0]], False
    cells = sum_cells(np.full((4, 4), 2.0), valid, Grid(lattice_of("square", 4, 4), 2, 2), 0.5)
    assert cells.coverage.tolist() == [[0.25, 1], [0.5, 1]]
    np.testing.assert_array_equal(cells.means, [[np.nan, 2], [2, 2]])


def test_a_centroid_on_the_maps_edge_is_not_lost():
    grid = Grid(lattice_of("square", 10, 10), 2, 2)
    corners = np.array([-0.5, 9.5])
    assert count_centroids(corners, corners, grid).tolist() == [[1, 0], [0, 1]]


def test_a_size_in_microns_is_rounded_to_fill_the_map():
    grid = make_grid(lattice_of("square", 100, 210, 0.1), parse_size("2 µm"))
    assert (grid.rows, grid.cols, grid.square_width_um) == (5, 10, pytest.approx(2.1))


@pytest.mark.parametrize("text", ["0", "-3", "2.5", "3x0", "0um", "abc", "", "10:50:5", "1e400um"])
def test_bad_sizes_are_refused(text):
    with pytest.raises(InputError, match=r"^grid="):
        parse_size(text)


@pytest.mark.parametrize("text", ["50:10:5", "10:50:0", "1:999999999", "10,,20", "a:b"])
def test_bad_sweeps_are_refused(text):
    with pytest.raises(InputError, match=r"^grid(=| names)"):
        parse_sizes(text)


def test_a_grid_finer_than_the_map_is_refused():
    with pytest.raises(InputError, match=r"finer than.*grid=4"):
        make_grid(lattice_of("square", 20, 20), parse_size("21"))
