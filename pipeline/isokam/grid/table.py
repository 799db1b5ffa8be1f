"""The columns of squares.csv."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isokam.grid.counting import Specimen, Squares, count_per_square
from isokam.grid.squares import sum_per_square
from isokam.options.settings import SquareOptions

SquareColumns: TypeAlias = dict[str, NDArray[Any]]
MEAN_COLUMNS = {"kam": "mean_kam", "gnd": "mean_gnd_per_m2"}


def square_columns(
    squares: Squares, ring: Squares | None, specimen: Specimen, options: SquareOptions
) -> SquareColumns:
    """A square that is left out has no level, and one of low coverage no mean."""
    grid, cells, grains = squares.grid, squares.cells, specimen.grains
    missing = np.full(grid.shape, np.nan)
    unit = 1.0 if grid.lattice.calibrated else np.nan
    column = MEAN_COLUMNS[options.response]
    rows, cols = np.indices(grid.shape)
    x_um, y_um = grid.centres_um()
    is_kam = specimen.response is specimen.kam_deg
    counts = {by: count_per_square(specimen, grid, by, options) for by in ("carbides", "grains")}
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
        f"{column}_adjusted_without_ring": (
            ring.adjusted_cells.means if ring and ring.adjusted_cells else missing
        ),
    }
    return {name: values.ravel() for name, values in columns.items()}
