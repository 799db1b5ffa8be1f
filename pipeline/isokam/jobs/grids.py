"""One grid size: its squares, and their tests. These are small enough to send to a worker."""

from dataclasses import dataclass, replace
from functools import partial

from isokam.grid import counting
from isokam.grid.counting import Specimen, Squares
from isokam.grid.table import SquareColumns, square_columns
from isokam.inference import Groups, OrderedMeansResult, ordered_means_test
from isokam.options.grid import GridSize
from isokam.options.settings import SquareOptions
from isokam.options.statistics import BootstrapOptions, ShiftOptions
from isokam.results.grids import GridSummary, Origin, RingCheck, TriedSize, grid_summary
from isokam.results.trend import AnyTrend, Group, trend_of
from isokam.spatial.field import Field, ShiftTest, checks_of, fields_of, verdict_nulls
from isokam.spatial.shift_test import ShiftNull
from isokam.support.errors import InputError
from isokam.support.progress import Progress
from isokam.wording import warnings

_ORIGINS = ((0.0, 0.5), (0.5, 0.0), (0.5, 0.5))


@dataclass(frozen=True, eq=False)
class GridData:
    """The squares; and to check them, the same without a ring round each carbide, and moved.

    With a ``lack`` of levels, there are no ``fields`` to test, and ``groups`` has one or none.
    """

    lack: InputError | None
    summary: GridSummary
    groups: tuple[Group, ...]
    columns: SquareColumns
    fields: list[Field]
    ring: Squares | None
    ring_px: int
    moved: tuple[Squares, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GridChecks:
    """The verdict's test without a ring round each carbide, with its shifts; and on moved grids."""

    ring: RingCheck | None
    ring_nulls: list[ShiftNull]
    origins: tuple[Origin, ...]


def measure_grid(
    specimen: Specimen, size: GridSize, options: SquareOptions, with_origins: bool
) -> GridData:
    squares = counting.measure_squares(specimen, size, options)
    lack = counting.lack_of_levels(squares, specimen, options)
    summary = grid_summary(squares, size, counting.carbides_analysed(specimen, squares, options))
    if lack and summary.squares == 1:  # whatever the map, so the option is at fault
        raise lack
    ring = None if lack else counting.without_ring(squares, specimen, options)
    origins = _ORIGINS if with_origins and not lack and min(squares.grid.shape) > 1 else ()
    oversized = counting.oversized(specimen, squares)
    in_region = counting.squares_in_region(specimen, squares)
    return GridData(
        lack,
        summary,
        _only_group(squares) if lack else (),
        square_columns(squares, ring, specimen, options),
        [] if lack else fields_of(squares),
        ring,
        options.ring_px,
        tuple(counting.moved(squares, specimen, origin, options) for origin in origins),
        tuple(warnings.grid_assumptions(summary, size, options)),
        tuple(warnings.grid_warnings(summary, squares.grid, in_region, oversized, options)),
    )


def _only_group(squares: Squares) -> tuple[Group, ...]:
    means = squares.cells.means[squares.levels.index >= 0]
    return tuple(
        Group(level=label, n=len(means), mean=float(means.mean()), variance=float(means.var()))
        for label in squares.levels.labels
    )


def paper_tests(
    options: BootstrapOptions, progress: Progress, groups: Groups
) -> OrderedMeansResult:
    return ordered_means_test(
        groups,
        direction=options.direction,
        variance_order=options.variance_order,
        variance_ratios=options.ratios,
        sigma2=options.sigma2,
        n_resamples=options.resamples,
        confidence_level=1 - options.alpha,
        rng=options.seed,
        progress=partial(progress, "Bootstrap"),
    )


def check_grid(options: ShiftOptions, grid: GridData) -> GridChecks:
    ring, origins = None, []
    ring_nulls: list[ShiftNull] = []
    if grid.ring:
        tested, ring_nulls = verdict_nulls(grid.ring, options)
        plain, adjusted = checks_of(tested, ring_nulls, options)
        ring = RingCheck(unadjusted=plain, boundary_adjusted=adjusted, width_px=grid.ring_px)
    fewer_shifts = replace(options, shifts=options.origin_shifts)
    for moved in grid.moved:
        plain, adjusted = checks_of(*verdict_nulls(moved, fewer_shifts), fewer_shifts)
        down, right = moved.grid.origin
        origins.append(Origin(unadjusted=plain, boundary_adjusted=adjusted, down=down, right=right))
    return GridChecks(ring, ring_nulls, tuple(origins))


def tried_size(
    shape: tuple[int, int], tested: list[Field], nulls: list[ShiftNull], options: ShiftOptions
) -> TriedSize:
    plain, adjusted = checks_of(tested, nulls, options)
    return TriedSize(unadjusted=plain, boundary_adjusted=adjusted, rows=shape[0], cols=shape[1])


def trend_record(
    kind: type[AnyTrend], paper: OrderedMeansResult, shift: ShiftTest | None, alpha: float
) -> AnyTrend:
    """The paper's analysis and, where the values have positions, the shift test."""
    warned, footnotes = warnings.paper_warnings(paper, shift is not None)
    if shift:
        warned += warnings.shift_warnings(shift.dependence, alpha)
        footnotes += warnings.dependence_footnotes(shift.dependence)
    return trend_of(kind, paper, shift, warned, footnotes, alpha)
