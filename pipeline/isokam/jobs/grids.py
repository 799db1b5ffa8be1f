"""One grid size: lay it over the specimen, then test it.

What is laid is small, and is all that the tests need, so a sweep can send it to another process.
"""

from dataclasses import dataclass, replace
from functools import partial

from isokam.grid import counting
from isokam.grid.counting import Specimen, Squares
from isokam.grid.table import SquareColumns, square_columns
from isokam.inference import Groups, ordered_means_test
from isokam.jobs.source import remarks
from isokam.options.grid import GridSize
from isokam.options.settings import AnalysisSettings
from isokam.options.statistics import StatisticsOptions
from isokam.results.grids import GridResults, Origin, RingCheck, grid_summary
from isokam.results.header import FORMAT_VERSION
from isokam.results.specimen import SpecimenFacts
from isokam.results.trend import MapTrend, Trend, trend_of
from isokam.spatial.field import Field, check_squares, field_of, shift_test
from isokam.spatial.shift_test import ShiftNull
from isokam.support.crew import Crew
from isokam.support.errors import InputError
from isokam.support.frozen import joined
from isokam.support.progress import Progress, silent
from isokam.wording import warnings
from isokam.wording.verdict import verdict
from isokam.wording.words import words_for

# From here on a fit takes so many small steps that threads gain little, and processes more.
_MANY_LEVELS = 10
_ORIGINS = ((0.0, 0.5), (0.5, 0.0), (0.5, 0.5))


@dataclass(frozen=True, eq=False)
class LaidGrid:
    """The squares; the same without a ring round each carbide; and moved by half a square."""

    size: GridSize
    squares: Squares
    ring: Squares | None
    moved: tuple[Squares, ...]
    oversized: tuple[int, float]
    columns: SquareColumns


@dataclass(frozen=True, eq=False)
class GridOutcome:
    """One size's results and squares, and the shifts that a sweep goes on with."""

    results: GridResults
    origins: tuple[Origin, ...]
    columns: SquareColumns
    null: ShiftNull | None
    adjusted_null: ShiftNull | None


def lay(
    specimen: Specimen, size: GridSize, settings: AnalysisSettings, *, with_origins: bool = False
) -> LaidGrid:
    squares = counting.measure_squares(specimen, size, settings)
    counting.require_levels(squares, specimen, settings)
    ring = counting.without_ring(squares, specimen, settings)
    origins = _ORIGINS if with_origins and min(squares.grid.shape) > 1 else ()
    moved = tuple(counting.moved(squares, specimen, origin, settings) for origin in origins)
    columns = square_columns(squares, ring, specimen, settings)
    return LaidGrid(size, squares, ring, moved, counting.oversized(specimen, squares), columns)


def analyze_grid(
    laid: LaidGrid,
    facts: SpecimenFacts,
    settings: AnalysisSettings,
    progress: Progress = silent,
    crew: Crew | None = None,
) -> GridOutcome:
    squares, adjusted, adjusted_null, ring = laid.squares, None, None, None
    trends = _trends(squares, settings, progress, crew)
    trend, null = trends[0]
    if squares.adjusted_cells:
        found, adjusted_null = trends[1]
        adjusted = MapTrend(**joined(found))
    if laid.ring:
        ring = RingCheck(**joined(check_squares(laid.ring, settings)), width_px=settings.ring_px)
    assert facts.near_carbides
    grid = grid_summary(squares, laid.size)
    warned = [
        *warnings.grid_warnings(grid, squares.grid, laid.oversized, settings),
        *trend.warnings,
    ]
    assumed = warnings.grid_assumptions(grid, laid.size, settings)
    results = GridResults(
        **joined(trend, remarks(facts, assumptions=assumed, warnings=warned)),
        format_version=FORMAT_VERSION,
        map=facts.map,
        carbides=facts.carbides,
        response=facts.response,
        factor=facts.factor,
        verdict=verdict(words_for(facts, settings), facts.near_carbides, trend, adjusted, ring),
        grid=grid,
        boundary_adjusted=adjusted,
        ring_check=ring,
        near_carbides=facts.near_carbides,
    )
    origins = tuple(_check_origin(moved, settings) for moved in laid.moved)
    return GridOutcome(results, origins, laid.columns, null, adjusted_null)


def try_laying(
    specimen: Specimen, size: GridSize, settings: AnalysisSettings
) -> LaidGrid | InputError:
    """In a sweep, a size that fails leaves the others standing."""
    try:
        return lay(specimen, size, settings, with_origins=True)
    except InputError as error:
        return error


def try_grid(
    facts: SpecimenFacts, settings: AnalysisSettings, laid: LaidGrid | InputError
) -> GridOutcome | InputError:
    try:
        return laid if isinstance(laid, InputError) else analyze_grid(laid, facts, settings)
    except InputError as error:
        return error


def analyze_trend(
    groups: Groups,
    field: Field | None,
    options: StatisticsOptions,
    progress: Progress,
    task: str = "Bootstrap",
) -> tuple[Trend, ShiftNull | None]:
    """The paper's analysis and, where the values have positions, the shift test."""
    paper = ordered_means_test(
        groups,
        direction=options.direction,
        variance_order=options.variance_order,
        variance_ratios=options.ratios,
        sigma2=options.sigma2,
        n_resamples=options.resamples,
        confidence_level=1 - options.alpha,
        rng=options.seed,
        progress=partial(progress, task),
    )
    warned, footnotes = warnings.paper_warnings(paper, field is not None)
    if field is None:
        return trend_of(paper, None, warned, footnotes, options.alpha), None
    shift = shift_test(field, options)
    warned += warnings.shift_warnings(shift.dependence, options.alpha)
    return trend_of(paper, shift, warned, footnotes, options.alpha), shift.null


def _trends(
    squares: Squares, options: StatisticsOptions, progress: Progress, crew: Crew | None
) -> list[tuple[Trend, ShiftNull | None]]:
    """As measured, and with the boundary effect removed if there is one."""
    cells = {"Bootstrap": squares.cells, "Bootstrap, boundaries removed": squares.adjusted_cells}
    fields = {task: field_of(squares, own) for task, own in cells.items() if own}
    if crew and crew.workers and len(fields) > 1 and len(squares.levels.labels) >= _MANY_LEVELS:
        progress("Bootstraps", 0, 0)
        begun = [
            crew.begin(partial(analyze_trend, one.groups(), one, options, silent))
            for one in fields.values()
        ]
        return [result() for result in begun]
    return [analyze_trend(f.groups(), f, options, progress, task) for task, f in fields.items()]


def _check_origin(moved: Squares, options: StatisticsOptions) -> Origin:
    checks = check_squares(moved, replace(options, shifts=options.origin_shifts))
    return Origin(**joined(checks), down=moved.grid.origin[0], right=moved.grid.origin[1])
