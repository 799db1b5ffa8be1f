"""Lay one grid over a specimen: each square's mean, count and level."""

import math
from dataclasses import dataclass, replace

import numpy as np

from isokam.carbides.particles import Particles
from isokam.grid.auto import PAPER_COUNT_PER_SQUARE
from isokam.grid.cells import Cells, sum_cells
from isokam.grid.levels import Levels, assign_levels
from isokam.grid.squares import (
    Grid,
    count_centroids,
    count_labels,
    make_grid,
    sites_per_square,
    sum_per_square,
)
from isokam.maps.grains import Grains
from isokam.options.grid import GridSize
from isokam.options.settings import SquareOptions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Specimen:
    """A map reduced to what the grid reads.

    ``valid`` marks the matrix points that have a KAM, and ``beyond_ring`` those of them that are
    clear of the carbides. ``adjusted`` is the response with the boundaries' effect removed,
    and ``variance_inflation`` is the factor by which that fit widens its shift test's variance.
    """

    lattice: Lattice
    kam_deg: Floats
    response: Floats
    adjusted: Floats | None
    valid: Mask
    beyond_ring: Mask | None
    particles: Particles | None
    grains: Grains | None
    left_out: Mask | None = None
    variance_inflation: float = 1.0


@dataclass(frozen=True, eq=False)
class Squares:
    """The response as measured and as adjusted for boundaries, and the squares' levels."""

    grid: Grid
    counts: Ints
    levels: Levels
    cells: Cells
    adjusted_cells: Cells | None


def measure_squares(specimen: Specimen, size: GridSize, options: SquareOptions) -> Squares:
    return _summed(specimen, specimen.valid, make_grid(specimen.lattice, size), options)


def moved(
    squares: Squares, specimen: Specimen, origin: tuple[float, float], options: SquareOptions
) -> Squares:
    """The same squares with the grid's origin moved by half a square."""
    adjusted = squares.adjusted_cells and squares.adjusted_cells.moved(origin)
    grid = replace(squares.grid, origin=origin)
    return _levelled(specimen, grid, squares.cells.moved(origin), adjusted, options)


def without_ring(squares: Squares, specimen: Specimen, options: SquareOptions) -> Squares | None:
    """The same squares with the points round each carbide left out."""
    valid = specimen.beyond_ring
    return None if valid is None else _summed(specimen, valid, squares.grid, options)


def lack_of_levels(
    squares: Squares, specimen: Specimen, options: SquareOptions
) -> InputError | None:
    """Fewer than two levels leave nothing to compare: say why, and which grid would work."""
    if len(squares.levels.labels) >= 2:
        return None
    grid, factor = squares.grid, options.by
    included = np.isfinite(squares.cells.means)
    if included.sum() < min(2 * options.min_group, included.size):
        cause = (
            f"only {included.sum()} of the {included.size} squares have enough valid matrix points "
            f"(`min_coverage={options.min_coverage:g}`)"
        )
    elif len(np.unique(squares.counts[included])) == 1:
        which = "square" if included.all() else "square with enough matrix points"
        cause = f"every {which} holds the same number of {factor} ({squares.counts[included][0]})"
    else:
        cause = f"no two counts of {factor} are each shared by {options.min_group} or more squares"
    size = _working_size(specimen, options)
    remedy = f"Try `grid={size}`."
    if size is None:
        remedy = (
            f"No grid size that was tried does better: use a map with more {factor}, or try "
            f"`grid={max(2, min(grid.rows, 5))}` with `min_group=2` or a lower `min_coverage`."
        )
    return InputError(
        f"a {grid.rows}x{grid.cols} grid gives only one level or none, so there is nothing to "
        f"compare: {cause}",
        remedy=remedy,
    )


def squares_in_region(specimen: Specimen, squares: Squares) -> int:
    """How many have enough of their points in the part of the map that was to be analysed."""
    if specimen.left_out is None:
        return squares.counts.size
    sites = sites_per_square(squares.grid).clip(1)
    kept = 1 - sum_per_square(specimen.left_out, squares.grid) / sites
    return int(np.count_nonzero((kept > 0) & (kept >= squares.cells.min_coverage)))


def carbides_analysed(specimen: Specimen, squares: Squares, options: SquareOptions) -> int | None:
    """Count the carbides in the squares that have a level, each once."""
    particles, is_analysed = specimen.particles, squares.levels.index >= 0
    if particles is None or options.by != "carbides":
        return None
    if options.count == "centroid":
        return int(squares.counts[is_analysed].sum())
    grid, labels = squares.grid, particles.labels
    rows, cols = np.nonzero(labels)
    x_px = cols + grid.lattice.row_shift_px[rows]
    inside = is_analysed[grid.row_of(rows), np.minimum(grid.col_of(x_px), grid.cols - 1)]
    touching = len(np.unique(labels[rows[inside], cols[inside]]))
    return touching + int(_count_between_points(particles, grid)[is_analysed].sum())


def oversized(specimen: Specimen, squares: Squares) -> tuple[int, float]:
    """How many carbides are larger than a square, and their share of the carbides' area."""
    if specimen.particles is None:
        return 0, 0.0
    area_px = specimen.particles.columns["area_px"]
    large = area_px > squares.cells.sites.sum() / squares.counts.size
    return int(large.sum()), float(area_px[large].sum() / area_px.sum())


def _summed(specimen: Specimen, valid: Mask, grid: Grid, options: SquareOptions) -> Squares:
    cells = sum_cells(specimen.response, valid, grid, options.min_coverage)
    cells, adjusted = replace(cells, has_gaps=specimen.left_out is not None), None
    if specimen.adjusted is not None:
        adjusted = cells.with_values(specimen.adjusted, valid, grid)
        adjusted = replace(adjusted, variance_inflation=specimen.variance_inflation)
    return _levelled(specimen, grid, cells, adjusted, options)


def _levelled(
    specimen: Specimen, grid: Grid, cells: Cells, adjusted: Cells | None, options: SquareOptions
) -> Squares:
    counts = count_per_square(specimen, grid, options.by, options)
    assert counts is not None
    levels = assign_levels(counts, np.isfinite(cells.means), options)
    return Squares(grid, counts, levels, cells, adjusted)


def count_per_square(
    specimen: Specimen, grid: Grid, by: str, options: SquareOptions
) -> Ints | None:
    if by == "grains":
        return None if specimen.grains is None else count_labels(specimen.grains.labels, grid)
    particles = specimen.particles
    if particles is None:
        return None
    if options.count == "centroid":
        return count_centroids(particles.columns["x_px"], particles.columns["y_px"], grid)
    return count_labels(particles.labels, grid) + _count_between_points(particles, grid)


def _count_between_points(particles: Particles, grid: Grid) -> Ints:
    """A particle from a finer image may cover no point of the map, and counts at its centroid."""
    columns = particles.columns
    between = ~np.isin(columns["id"], particles.labels[particles.labels > 0])
    return count_centroids(columns["x_px"][between], columns["y_px"][between], grid)


def _working_size(specimen: Specimen, options: SquareOptions) -> int | None:
    """A size that gives two levels, as near as may be to the paper's count per square."""
    counted = specimen.grains if options.by == "grains" else specimen.particles
    assert counted is not None
    finest = min(*specimen.lattice.shape, 200)
    ideal = min(max(math.sqrt(counted.count / PAPER_COUNT_PER_SQUARE), 5), finest / 4)
    sizes = [n for n in (3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100) if n <= finest]
    for n in sorted(sizes, key=lambda n: abs(math.log(n / ideal))):
        if len(measure_squares(specimen, GridSize(n, n), options).levels.labels) >= 2:
            return n
    return None
