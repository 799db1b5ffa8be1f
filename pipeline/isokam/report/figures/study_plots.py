"""The charts that compare grid sizes or maps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from isokam.report.figures import chart
from isokam.report.figures.chart import BLUE, VERMILION, Axis, Chart, Mark, Panel
from isokam.report.figures.plots import estimates, slope_axis
from isokam.results.grids import GridSummary, TriedSize
from isokam.results.kinds import AnalysisResults, BatchResults, SweepResults
from isokam.results.trend import MapTrend
from isokam.spatial.effect import IntervalEstimate, ends_of
from isokam.spatial.field import Check
from isokam.support.spelling import name_key
from isokam.wording import names
from isokam.wording.names import ADJUSTED, MEASURED

ROWS_A_FIGURE = 28
_SERIES = ((MEASURED, BLUE, "o", -0.14), (ADJUSTED, VERMILION, "s", 0.14))


def sweep(results: SweepResults | AnalysisResults) -> Chart:
    """The rise and its p-value against the grid size. An analysis marks its own size."""
    rises, p_values = [chart.rule("y", 0)], [_limit(results)]
    pairs: list[tuple[MapTrend | Check | None, ...]]
    if results.kind == "sweep":
        pairs = [(one.trend, one.boundary_adjusted) for one in names.sizes_in_order(results)]
    else:
        pairs = [(one.unadjusted, one.boundary_adjusted) for one in results.by_size or ()]
        rises += [
            chart.rule("x", place, "#e2e6ea", "Grid shown", size=9, dashes=())
            for place, grid in enumerate(_grids(results))
            if (grid.rows, grid.cols) == (results.grid.rows, results.grid.cols)
        ]
    at, series = np.arange(len(pairs)), zip(*pairs, strict=True)
    for (label, colour, marker, offset), parts in zip(_SERIES, series, strict=True):
        found = [part.effect.rise if part else None for part in parts]
        rises += estimates(at + offset, found, colour, label)
        tests = (part.tests.lrt_unknown if isinstance(part, MapTrend) else part for part in parts)
        p = [test.p_shift if test else None for test in tests]
        p_values += _p_marks(at + offset, p, colour, label, marker=marker)
    return _by_size(results, rises, p_values)


def origins(results: SweepResults) -> Chart:
    """The same, with the grid moved by half a square."""
    sizes = names.sizes_in_order(results)
    unmoved = [
        (i - 0.15, one.trend.effect.rise.value, one.verdict.p_value) for i, one in enumerate(sizes)
    ]
    moved = [
        (i + 0.15, check.effect.rise.value, check.p_shift)
        for i, size in enumerate(sizes)
        for origin in size.origins
        if (check := origin.unadjusted)
    ]
    rises, p_values = [chart.rule("y", 0)], [_limit(results)]
    for found, colour, label in (
        (unmoved, BLUE, "Grid as laid"),
        (moved, chart.BLACK, "Grid moved"),
    ):
        at, values, p = ([row[column] for row in found] for column in range(3))
        rises.append(chart.points(at, values, colour, label, hollow=found is moved))
        p_values += _p_marks(at, p, colour, label, hollow=found is moved)
    return _by_size(results, rises, p_values)


def comparison_rows(results: BatchResults) -> list[tuple[str, list[IntervalEstimate | None]]]:
    """The name and both slopes of each map, and then of each specimen's maps together."""
    maps = [one for one in results.maps if not one.error]
    mixed = len({one.synthetic for one in maps}) > 1
    rows = [(f"{m.name} (synthetic)" if mixed and m.synthetic else m.name, m.slopes) for m in maps]
    return rows + [(f"{one.name}, combined", one.slopes) for one in results.specimens]


def comparison(results: BatchResults, first: int) -> Chart:
    """One figure's worth of maps. All such figures of a study share their scale."""
    every = comparison_rows(results)
    labels, slopes = zip(*every[first : first + ROWS_A_FIGURE], strict=True)
    marks = [chart.rule("x", 0)]
    for which, (label, colour, _, offset) in enumerate(_SERIES):
        at, found = np.arange(len(labels)) + 1.2 * offset, [pair[which] for pair in slopes]
        marks += estimates(at, found, colour, label, upright=False)
    ends = chart.numbers(ends_of([slope for _, pair in every for slope in pair])).ravel()
    marks.append(chart.points(ends, [None] * len(ends), BLUE))
    return (Panel(slope_axis(results.question), Axis(categories=labels), marks),)


def against_labels(results: BatchResults) -> Chart:
    """The effect against each label of the sample sheet that is a number, such as strain."""
    maps = [one for one in results.maps if not one.error]
    panels = []
    for column in dict.fromkeys(column for one in maps for column in one.labels):
        at = np.array([_number(one.labels.get(column) or "") for one in maps])
        if name_key(column) == "specimen" or not np.isfinite(at).all() or not np.ptp(at):
            continue
        marks = [chart.rule("y", 0)]
        # Maps with one label stand side by side, as do the two estimates of one map.
        peers = at[:, None] == at
        rank = np.tril(peers, -1).sum(axis=1) - (peers.sum(axis=1) - 1) / 2
        nudge = np.ptp(at) * min(0.04, 0.12 / peers.sum(axis=1).max())
        for which, (label, colour, _, offset) in enumerate(_SERIES):
            slopes = [one.slopes[which] for one in maps]
            marks += estimates(at + nudge * (rank + 1.6 * offset), slopes, colour, label)
        panels.append(Panel(Axis(column), slope_axis(results.question), marks))
    return tuple(panels[:4])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _limit(results: SweepResults | AnalysisResults) -> Mark:
    alpha = results.settings.alpha
    return chart.rule("y", alpha, label=f"Significance level, {alpha:g}", dashes=chart.DASHED)


def _p_marks(
    at: Any, p: Sequence[float | None], colour: str, label: str, **look: Any
) -> list[Mark]:
    return [chart.points(at, p, colour, label, **look)] if any(p) else []


def _grids(results: SweepResults | AnalysisResults) -> Sequence[GridSummary | TriedSize]:
    if results.kind == "analysis":
        return results.by_size or ()
    return [size.grid for size in names.sizes_in_order(results)]


def _by_size(
    results: SweepResults | AnalysisResults, rises: Sequence[Mark], p_values: Sequence[Mark]
) -> Chart:
    grids = _grids(results)
    if all(grid.rows == grid.cols for grid in grids):
        x_axis = Axis("Grid size (squares a side)", categories=tuple(str(g.rows) for g in grids))
    else:
        x_axis = Axis("Grid size (rows × columns)", categories=tuple(map(names.grid_name, grids)))
    response = results.question.response
    return (
        Panel(
            x_axis,
            Axis(f"Change in {response.name}, lowest to highest count", response.unit),
            rises,
        ),
        Panel(x_axis, Axis("p-value of the shift test", log=True), [*p_values[1:], p_values[0]]),
    )
