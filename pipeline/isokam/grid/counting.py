"""Lay one grid over a specimen: a row of numbers for each square."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from isokam.arrays import Ints
from isokam.errors import InputError
from isokam.grid.cells import Cells, sum_cells
from isokam.grid.levels import Levels, assign_levels
from isokam.grid.squares import Grid, count_centroids, count_labels, lay_grid, sum_per_square
from isokam.jobs.specimen import Specimen
from isokam.options.grid import GridSize
from isokam.options.settings import AnalysisSettings

_PAPER_COUNT_PER_SQUARE = 0.6


@dataclass(frozen=True, eq=False)
class Squares:
    """The response as measured and as adjusted for boundaries, and the squares' levels."""

    grid: Grid
    counts: Ints
    levels: Levels
    cells: Cells
    adjusted_cells: Cells | None


def measure_squares(specimen: Specimen, size: GridSize, settings: AnalysisSettings) -> Squares:
    grid = lay_grid(specimen.lattice, size)
    cells = sum_cells(specimen.response, specimen.valid, grid, settings.min_coverage)
    adjusted = None
    if specimen.adjusted is not None:
        adjusted = cells.with_values(specimen.adjusted, specimen.valid, grid)
    return _levelled(specimen, grid, cells, adjusted, settings)


def moved(
    squares: Squares, specimen: Specimen, origin: tuple[float, float], settings: AnalysisSettings
) -> Squares:
    """The same squares with the grid's origin moved by half a square."""
    adjusted = squares.adjusted_cells and squares.adjusted_cells.moved(origin)
    grid = replace(squares.grid, origin=origin)
    return _levelled(specimen, grid, squares.cells.moved(origin), adjusted, settings)


def without_ring(
    squares: Squares, specimen: Specimen, settings: AnalysisSettings
) -> Squares | None:
    """The same squares with the points round each carbide left out."""
    if specimen.beyond_ring is None:
        return None
    grid, valid = squares.grid, specimen.beyond_ring
    cells = sum_cells(specimen.response, valid, grid, settings.min_coverage)
    adjusted = (
        None if specimen.adjusted is None else cells.with_values(specimen.adjusted, valid, grid)
    )
    return _levelled(specimen, grid, cells, adjusted, settings)


def require_levels(squares: Squares, specimen: Specimen, settings: AnalysisSettings) -> None:
    """Fewer than two levels leave nothing to compare: say why, and which grid would work."""
    if len(squares.levels.labels) >= 2:
        return
    grid, factor = squares.grid, settings.by
    included = np.isfinite(squares.cells.means)
    if included.sum() < min(2 * settings.min_group, included.size):
        cause = (
            f"only {included.sum()} of the {included.size} squares have enough valid matrix points "
            f"(--min-coverage {settings.min_coverage:g})"
        )
    elif len(np.unique(squares.counts[included])) == 1:
        which = "square" if included.all() else "square with enough matrix points"
        cause = f"every {which} holds the same number of {factor} ({squares.counts[included][0]})"
    else:
        cause = f"no two counts of {factor} are each shared by {settings.min_group} or more squares"
    size = _working_size(specimen, settings)
    remedy = f"Try --grid {size}."
    if size is None:
        remedy = (
            f"No grid size that was tried does better: use a map with more {factor}, or try "
            f"--grid {max(2, min(grid.rows, 5))} with --min-group 2 or a lower --min-coverage."
        )
    raise InputError(
        f"a {grid.rows}x{grid.cols} grid gives only one level or none, so there is nothing to "
        f"compare: {cause}",
        remedy=remedy,
    )


def grid_record(squares: Squares, size: GridSize) -> dict[str, Any]:
    """The ``grid`` of results.json."""
    grid, levels = squares.grid, squares.levels
    calibrated = grid.lattice.calibrated
    return {
        "size": str(size),
        "rows": grid.rows,
        "cols": grid.cols,
        "square_width_um": grid.square_width_um if calibrated else None,
        "square_height_um": grid.square_height_um if calibrated else None,
        "squares": grid.rows * grid.cols,
        "analysed": int(np.count_nonzero(levels.index >= 0)),
        "min_coverage": squares.cells.min_coverage,
        "left_out_low_coverage": int(np.count_nonzero(np.isnan(squares.cells.means))),
        "left_out_rare": levels.dropped_squares,
        "merged_levels": list(levels.merged),
    }


def square_table(
    squares: Squares, ring: Squares | None, specimen: Specimen, settings: AnalysisSettings
) -> pd.DataFrame:
    """squares.csv. A square that is left out has no level, and one of low coverage no mean."""
    grid, cells, grains = squares.grid, squares.cells, specimen.grains
    missing = np.full(grid.shape, np.nan)
    unit = 1.0 if grid.lattice.calibrated else np.nan
    column = specimen.record["response"]["column"]
    rows, cols = np.indices(grid.shape)
    x_um, y_um = grid.centres_um()
    is_kam = specimen.response is specimen.kam_deg
    counts = {by: _counts(specimen, grid, by, settings) for by in ("carbides", "grains")}
    columns = {
        "row": rows,
        "col": cols,
        "mean_kam": (
            cells if is_kam else cells.with_values(specimen.kam_deg, specimen.valid, grid)
        ).means,
        "carbides": missing if counts["carbides"] is None else counts["carbides"],
        "level": np.array([*squares.levels.labels, None], dtype=object)[squares.levels.index],
        "coverage": cells.coverage,
        "points": cells.square_points.astype(int),
        "x_um": x_um * unit,
        "y_um": y_um * unit,
        "grains": missing if counts["grains"] is None else counts["grains"],
        "boundary_length_um": (
            missing if grains is None else sum_per_square(grains.boundary_length_um, grid) * unit
        ),
        column: cells.means,
        f"{column}_adjusted": squares.adjusted_cells.means if squares.adjusted_cells else missing,
        f"{column}_without_ring": ring.cells.means if ring else missing,
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def _levelled(
    specimen: Specimen, grid: Grid, cells: Cells, adjusted: Cells | None, settings: AnalysisSettings
) -> Squares:
    counts = _counts(specimen, grid, settings.by, settings)
    assert counts is not None
    levels = assign_levels(counts, np.isfinite(cells.means), settings)
    return Squares(grid, counts, levels, cells, adjusted)


def _counts(specimen: Specimen, grid: Grid, by: str, settings: AnalysisSettings) -> Ints | None:
    if by == "grains":
        return None if specimen.grains is None else count_labels(specimen.grains.labels, grid)
    particles = specimen.particles
    if particles is None:
        return None
    x_px, y_px = particles.columns["x_px"], particles.columns["y_px"]
    if settings.count == "centroid":
        return count_centroids(x_px, y_px, grid)
    # A particle from a finer image may cover no point of the map.
    between_points = ~np.isin(particles.columns["id"], particles.labels[particles.labels > 0])
    unseen = count_centroids(x_px[between_points], y_px[between_points], grid)
    return count_labels(particles.labels, grid) + unseen


def _working_size(specimen: Specimen, settings: AnalysisSettings) -> int | None:
    """A size that gives two levels, as near as may be to the paper's count per square."""
    counted = specimen.grains if settings.by == "grains" else specimen.particles
    assert counted is not None
    finest = min(*specimen.lattice.shape, 200)
    ideal = min(max(math.sqrt(counted.count / _PAPER_COUNT_PER_SQUARE), 5), finest / 4)
    sizes = [n for n in (3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100) if n <= finest]
    for n in sorted(sizes, key=lambda n: abs(math.log(n / ideal))):
        if len(measure_squares(specimen, GridSize(n, n), settings).levels.labels) >= 2:
            return n
    return None
