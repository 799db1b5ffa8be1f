"""What one grid size gives."""

from dataclasses import field

import numpy as np

from isokam.carbides.summary import CarbideSummary
from isokam.grid.counting import Squares
from isokam.options.grid import GridSize
from isokam.results.header import FORMAT_VERSION, KamSummary
from isokam.results.near import NearCarbides
from isokam.results.specimen import Question
from isokam.results.trend import MapTrend
from isokam.results.verdict import Verdict
from isokam.spatial.field import Checks
from isokam.support.frozen import INLINE, Composed, Frozen
from isokam.support.notes import Note


class GridSummary(Frozen):
    size: str
    rows: int
    cols: int
    square_width_um: float | None
    square_height_um: float | None
    squares: int
    analysed: int
    min_coverage: float
    left_out_low_coverage: int
    left_out_rare: int
    merged_levels: tuple[str, ...]
    carbides_analysed: int | None = None


class RingCheck(Checks):
    """Without the points next to carbides."""

    width_px: int

    @property
    def p_values(self) -> list[float | None]:
        return [one.p_shift if one else None for one in (self.unadjusted, self.boundary_adjusted)]


class Origin(Checks):
    """With the grid moved by these fractions of a square."""

    down: float
    right: float


class TriedSize(Checks):
    """One of the grids that an analysis allows for."""

    rows: int
    cols: int


class SizeResults(Composed):
    """One size of a sweep, with what an analysis at that size has."""

    format_version: int = FORMAT_VERSION
    assumptions: tuple[str, ...]
    warnings: tuple[Note, ...]
    question: Question = field(metadata=INLINE)
    map: KamSummary
    carbides: CarbideSummary
    near_carbides: NearCarbides
    verdict: Verdict
    grid: GridSummary
    trend: MapTrend = field(metadata=INLINE)
    boundary_adjusted: MapTrend | None
    ring_check: RingCheck | None
    origins: tuple[Origin, ...]


class SkippedSize(Frozen):
    size: str
    reason: str


def grid_summary(squares: Squares, size: GridSize, carbides_analysed: int | None) -> GridSummary:
    grid, levels = squares.grid, squares.levels
    return GridSummary(
        size=str(size),
        rows=grid.rows,
        cols=grid.cols,
        square_width_um=grid.square_width_um if grid.lattice.calibrated else None,
        square_height_um=grid.square_height_um if grid.lattice.calibrated else None,
        squares=grid.rows * grid.cols,
        analysed=int(np.count_nonzero(levels.index >= 0)),
        min_coverage=squares.cells.min_coverage,
        left_out_low_coverage=int(np.count_nonzero(np.isnan(squares.cells.means))),
        left_out_rare=levels.dropped_squares,
        merged_levels=levels.merged,
        carbides_analysed=carbides_analysed,
    )
