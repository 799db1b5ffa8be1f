"""A response summed over cells finer than the squares, so that the grid can be moved over it."""

from dataclasses import dataclass, replace

import numpy as np

from isokam.grid.squares import Grid, sites_per_square, sum_per_square
from isokam.support.arrays import Floats, Mask

_CELLS_A_SIDE = 200


@dataclass(frozen=True, eq=False)
class Cells:
    """Each square is ``parts`` × ``parts`` cells.

    Per cell: the ``total`` of the valid points' values, the number of those ``points``, and the
    number of lattice ``sites``. The map ``has_gaps`` if an area of it was left out.

    For a response with the boundaries' effect removed, the shift test multiplies the variance
    between the levels' means by ``variance_inflation``, to allow for the error of that fit.
    """

    total: Floats
    points: Floats
    sites: Floats
    parts: int
    min_coverage: float
    has_gaps: bool = False
    variance_inflation: float = 1.0

    @property
    def square_points(self) -> Floats:
        return self._per_square(self.points)

    @property
    def coverage(self) -> Floats:
        return self.square_points / np.maximum(self._per_square(self.sites), 1)

    @property
    def means(self) -> Floats:
        """Each square's mean; NaN where it is left out."""
        return self.mean_of(*map(self._per_square, (self.total, self.points, self.sites)))

    def mean_of(self, total: Floats, points: Floats, sites: Floats) -> Floats:
        covered = (points > 0) & (points / np.maximum(sites, 1) >= self.min_coverage)
        return np.where(covered, total / np.maximum(points, 1), np.nan)

    def with_values(self, values: Floats, valid: Mask, grid: Grid) -> "Cells":
        """Another response on the same valid points."""
        total = sum_per_square(np.where(valid, values, 0), grid.subdivided(self.parts))
        return replace(self, total=total)

    def moved(self, origin: tuple[float, float]) -> "Cells":
        """The cells under a grid whose origin is moved by 0 or half a square."""
        down, right = (round(fraction * self.parts) for fraction in origin)
        window = np.s_[down : -down or None, right : -right or None]
        return replace(
            self, total=self.total[window], points=self.points[window], sites=self.sites[window]
        )

    def _per_square(self, cells: Floats) -> Floats:
        rows, cols = (size // self.parts for size in cells.shape)
        squares: Floats = cells.reshape(rows, self.parts, cols, self.parts).sum(axis=(1, 3))
        return squares


def sum_cells(values: Floats, valid: Mask, grid: Grid, min_coverage: float) -> Cells:
    """Sum the valid points of a map."""
    parts = 2 * max(1, _CELLS_A_SIDE // (2 * max(grid.rows, grid.cols)))  # even, to move by halves
    fine = grid.subdivided(parts)
    total = sum_per_square(np.where(valid, values, 0), fine)
    return Cells(total, sum_per_square(valid, fine), sites_per_square(fine), parts, min_coverage)


def cells_from_means(means: Floats) -> Cells:
    """One cell a square, for tables that hold square means alone (NaN: left out)."""
    valid = np.isfinite(means)
    return Cells(np.where(valid, means, 0), valid.astype(float), np.ones(means.shape), 1, 0.0)
