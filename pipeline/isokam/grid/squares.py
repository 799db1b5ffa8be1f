"""The grid, and sums and counts per square."""

from dataclasses import dataclass, replace

import numpy as np

from isokam.options.grid import GridSize
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError

MAX_SQUARES = 250_000


@dataclass(frozen=True)
class Grid:
    """Equal squares over the whole of a map. A point belongs to the square that holds its centre.

    ``origin`` moves the grid down and to the right by fractions of a square; the squares that
    this would cut are not part of it.
    """

    lattice: Lattice
    rows: int
    cols: int
    origin: tuple[float, float] = (0.0, 0.0)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows - (self.origin[0] > 0), self.cols - (self.origin[1] > 0)

    @property
    def square_width_um(self) -> float:
        return self.lattice.width_um / self.cols

    @property
    def square_height_um(self) -> float:
        return self.lattice.height_um / self.rows

    def row_of(self, y_px: Floats | Ints) -> Ints:
        return np.floor((y_px + 0.5) * self.rows / self.lattice.rows - self.origin[0]).astype(int)

    def col_of(self, x_px: Floats | Ints) -> Ints:
        width_px = self.lattice.width_px
        cols: Ints = np.floor((x_px + 0.5) * self.cols / width_px - self.origin[1]).astype(int)
        return cols

    def centres_um(self) -> tuple[Floats, Floats]:
        """x and y of each square's centre, with the map's first point at zero."""
        rows, cols = np.indices(self.shape) + 0.5
        return (
            (cols + self.origin[1]) * self.square_width_um - self.lattice.step_x_um / 2,
            (rows + self.origin[0]) * self.square_height_um - self.lattice.step_y_um / 2,
        )

    def subdivided(self, parts: int) -> "Grid":
        """The whole map, with each square of the unmoved grid cut into parts × parts."""
        return replace(self, rows=self.rows * parts, cols=self.cols * parts, origin=(0.0, 0.0))


def make_grid(lattice: Lattice, size: GridSize) -> Grid:
    """A size in µm is rounded so that whole squares fill the map."""
    rows, cols = size.rows, size.cols
    if size.side_um is not None:
        if not lattice.calibrated:
            raise InputError(f"`grid={size}` needs the size of a pixel", remedy="Give `step_um`.")
        rows, cols = (
            max(1, round(min(length_um / size.side_um, 1e9)))
            for length_um in (lattice.height_um, lattice.width_um)
        )
    if rows > lattice.rows or cols > lattice.cols:
        raise InputError(
            f"a {rows}x{cols} grid is finer than the map's {lattice.rows}x{lattice.cols} points",
            remedy=f"Use a coarser one, such as `grid={max(2, min(25, min(lattice.shape) // 5))}`.",
        )
    if rows * cols > MAX_SQUARES:
        raise InputError(
            f"a {rows}x{cols} grid has more than {MAX_SQUARES:,} squares",
            remedy="Use a coarser one.",
        )
    return Grid(lattice, rows, cols)


def sum_per_square(values: Floats | Mask, grid: Grid) -> Floats:
    """Sum of each square's values, in double precision."""
    lattice = grid.lattice
    total = np.zeros(grid.shape)
    row_of = grid.row_of(np.arange(lattice.rows))
    stride = 2 if lattice.kind == "hex" else 1
    for first in range(min(stride, lattice.rows)):
        part = values[first::stride]
        row_edges = np.searchsorted(row_of[first::stride], np.arange(grid.shape[0] + 1))
        col_of = grid.col_of(np.arange(lattice.cols) + lattice.row_shift_px[first])
        col_edges = np.searchsorted(col_of, np.arange(grid.shape[1] + 1))
        running = np.zeros((grid.shape[0], lattice.cols + 1))
        for row in range(grid.shape[0]):
            part[row_edges[row] : row_edges[row + 1]].sum(0, np.float64, out=running[row, 1:])
        total += np.diff(running.cumsum(axis=1)[:, col_edges], axis=1)
    return total


def sites_per_square(grid: Grid) -> Floats:
    """How many points a square would hold in a complete scan."""
    lattice = grid.lattice
    sites = np.ones(lattice.shape, dtype=bool)
    if lattice.kind == "hex" and lattice.short_shifted_rows:
        sites[lattice.shifted_parity :: 2, -1] = False
    return sum_per_square(sites, grid)


def count_centroids(x_px: Floats, y_px: Floats, grid: Grid) -> Ints:
    """How many centroids each square holds; one on a grid line goes to the later square."""
    lattice = grid.lattice
    # A finer mask can put a centroid on the map's very edge.
    rows = grid.row_of(np.clip(y_px, -0.5, lattice.rows - 0.5 - 1e-6))
    cols = grid.col_of(np.clip(x_px, -0.5, lattice.width_px - 0.5 - 1e-6))
    return _tally(rows, cols, grid)


def count_labels(labels: Ints, grid: Grid) -> Ints:
    """How many different non-zero labels each square holds."""
    lattice = grid.lattice
    row_of = grid.row_of(np.arange(lattice.rows))
    col_of = np.stack([grid.col_of(np.arange(lattice.cols) + shift) for shift in (0, 0.5)])
    shifted = (lattice.row_shift_px > 0).astype(int)
    # The first point of each run of one label in one square stands for the run.
    starts = (np.diff(col_of, prepend=-2) != 0)[shifted]
    starts[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    rows, cols = np.nonzero(starts & (labels > 0))
    width = grid.cols + 2
    squares = (row_of[rows] + 1) * width + col_of[shifted[rows], cols] + 1
    span = int(labels.max()) + 1
    keys = np.sort(squares * span + labels[rows, cols])
    square_rows, square_cols = np.divmod(keys[np.diff(keys, prepend=-1) > 0] // span, width)
    return _tally(square_rows - 1, square_cols - 1, grid)


def _tally(rows: Ints, cols: Ints, grid: Grid) -> Ints:
    height, width = grid.shape
    inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
    return np.bincount((rows * width + cols)[inside], minlength=height * width).reshape(grid.shape)
