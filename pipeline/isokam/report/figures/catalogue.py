"""Which figures each kind of run has."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from isokam.options.figures import FigureOptions
from isokam.report.figures import plots, study_plots
from isokam.report.figures.chart import Chart
from isokam.report.figures.colours import chosen_colours, paper_colours
from isokam.report.figures.maps import MapView, overlay_map, value_map
from isokam.runs.saved import SavedRun
from isokam.wording import names
from isokam.wording.names import dig

Content: TypeAlias = Chart | MapView
Figures: TypeAlias = dict[str, Callable[[], Content]]


def figures_of(run: SavedRun, options: FigureOptions) -> Figures:
    """For each figure's name, a function that gives its content."""
    results = run.results
    figures = _maps(run, options)
    if results["kind"] in ("analysis", "test"):
        figures |= _one_analysis(run)
    elif results["kind"] == "sweep":
        figures["sweep"] = partial(study_plots.sweep, results)
        if any(size["origins"] for size in results["sizes"]):
            figures["origins"] = partial(study_plots.origins, results)
    elif results["kind"] == "batch":
        figures |= _batch(run)
    if any((results.get("profiles") or {}).values()):
        figures["distance"] = partial(plots.distance, results)
    if dig(results, "carbides", "count"):
        figures["carbide_sizes"] = partial(plots.carbide_sizes, run)
    if noise := dig(results, "gnd", "noise"):
        figures["noise_floor"] = partial(plots.noise_floor, noise)
    return figures


def _maps(run: SavedRun, options: FigureOptions) -> Figures:
    figures: Figures = {}
    if run.layers is None:
        return figures
    for name, layer in (("map", "kam_deg"), ("gnd_map", "gnd_per_m2")):
        if getattr(run.layers, layer) is not None:
            figures[name] = partial(value_map, run, layer, chosen_colours(options), options)
    if run.results["kind"] == "analysis":
        figures["paper_map"] = partial(value_map, run, "kam_deg", paper_colours(), options)
    if run.layers.carbides is not None:
        figures["overlay"] = partial(overlay_map, run)
    return figures


def _one_analysis(run: SavedRun) -> Figures:
    results = run.results
    figures: Figures = {
        "trend": lambda: plots.trend(results, results, plots.observations(run, results)),
        "paper_trend": lambda: plots.paper_trend(results, plots.observations(run, results)),
    }
    if len(names.variants(results)) > 1:
        figures["checks"] = partial(plots.checks, results)
    # Of the many null distributions, the verdict's is the one that a paper would show.
    if null := plots.shift_null(results) or plots.bootstrap_nulls(results):
        figures["null_distribution"] = lambda: null
    return figures


def _batch(run: SavedRun) -> Figures:
    figures: Figures = {}
    rows = len(study_plots.comparison_rows(run.results))
    for number, first in enumerate(range(0, rows, study_plots.ROWS_A_FIGURE), 1):
        name = "comparison" if number == 1 else f"comparison_{number}"
        figures[name] = partial(study_plots.comparison, run.results, first)
    if labelled := study_plots.against_labels(run.results):
        figures["effect_by_label"] = lambda: labelled
    return figures
