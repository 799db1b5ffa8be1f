"""Which figures each kind of run has."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from isokam.options.figures import FigureOptions
from isokam.report.figures import near_plots, plots, study_plots
from isokam.report.figures.chart import Chart
from isokam.report.figures.condition_plots import conditions_chart
from isokam.report.figures.map_views import map_views, overlays_of
from isokam.report.figures.maps import MapView
from isokam.report.figures.overlays import Overlays
from isokam.report.figures.rotation_plot import rotation_chart, winding_chart
from isokam.results.kinds import (
    BatchResults,
    OneTrend,
    carbides_of,
    histogram_of,
    is_boundary_adjusted,
    specimen_of,
)
from isokam.results.near import NearCarbides
from isokam.runs.saved import SavedRun
from isokam.support.arrays import Floats
from isokam.wording import names

Content: TypeAlias = Chart | MapView
Figures: TypeAlias = dict[str, Callable[[], Content]]


def figures_of(run: SavedRun, options: FigureOptions, overlays: Overlays | None = None) -> Figures:
    """For each figure's name, a function that gives its content."""
    results, overlays = run.results, overlays or overlays_of(run)
    figures: Figures = {**map_views(run, overlays, options)} if overlays else {}
    if results.kind in ("analysis", "test") and results.trend.is_tested:
        figures |= _one_analysis(results, partial(observed, run, results))
    elif results.kind == "sweep" and results.sizes:
        figures["sweep"] = partial(study_plots.sweep, results)
        if any(size.origins for size in results.sizes):
            figures["origins"] = partial(study_plots.origins, results)
    elif results.kind == "batch":
        figures |= study_figures(results)
    if results.kind == "analysis" and results.by_size:
        figures["sweep"] = partial(study_plots.sweep, results)
    specimen, particle = specimen_of(results), names.particle(results)
    if histogram := histogram_of(results):
        points = "Matrix points" if specimen else "All points"
        figures["kam_histogram"] = partial(plots.kam_histogram, histogram, points)
    if specimen:
        figures |= near_figures(specimen.near_carbides, particle)
    if results.kind in ("analysis", "sweep") and any(vars(results.specimen.profiles).values()):
        figures["distance"] = partial(
            plots.distance,
            results.question,
            results.specimen,
            particle,
            is_boundary_adjusted(results),
        )
    if carbides := carbides_of(results):
        figures["carbide_sizes"] = partial(
            plots.carbide_sizes, carbides, run.tables["carbides"], particle
        )
    if specimen and specimen.gnd and specimen.gnd.noise:
        figures["noise_floor"] = partial(plots.noise_floor, specimen.gnd.noise)
    return figures


def observed(run: SavedRun, results: OneTrend) -> list[Floats]:
    table = run.tables["values" if results.question.is_table else "squares"]
    return plots.observations(results.question, results.trend, table)


def _one_analysis(results: OneTrend, values: Callable[[], list[Floats]]) -> Figures:
    figures: Figures = {
        "trend": lambda: plots.trend(
            results.question, results.trend, results.boundary_adjusted, values()
        ),
        "paper_trend": lambda: plots.paper_trend(results.question, results.trend, values()),
    }
    if len(names.variants(results)) > 1:
        figures["checks"] = partial(plots.checks, results)
    # Of the many null distributions, the verdict's is the one that a paper would show.
    if null := plots.shift_null(results) or plots.bootstrap_nulls(results):
        figures["null_distribution"] = lambda: null
    return figures


def near_figures(near: NearCarbides, particle: str) -> Figures:
    figures: Figures = {}
    if near.rotation_pattern.mean_deg:
        figures["rotation_pattern"] = partial(rotation_chart, near.rotation_pattern)
    if near.winding.mean_deg:
        figures["winding"] = partial(winding_chart, near.winding)
    if near.profile:
        figures["excess"] = partial(near_plots.excess, near.profile, particle)
    for name, kinds in (("excess_by_size", near.by_size), ("excess_by_boundary", near.by_boundary)):
        if len(kinds) > 1:
            figures[name] = partial(near_plots.excess_compared, kinds, particle)
    return figures


def study_figures(results: BatchResults) -> Figures:
    figures: Figures = {}
    if (conditions := results.conditions) and conditions.groups:
        figures["conditions"] = partial(conditions_chart, results, conditions)
    rows = len(study_plots.comparison_rows(results))
    for number, first in enumerate(range(0, rows, study_plots.ROWS_A_FIGURE), 1):
        name = "comparison" if number == 1 else f"comparison_{number}"
        figures[name] = partial(study_plots.comparison, results, first)
    if labelled := study_plots.against_labels(results):
        figures["effect_by_label"] = lambda: labelled
    return figures
