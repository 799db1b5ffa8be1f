"""Which figures each kind of run has."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from isokam.arrays import Floats
from isokam.options.figures import FigureOptions
from isokam.report.figures import near_plots, plots, study_plots
from isokam.report.figures.chart import Chart
from isokam.report.figures.colours import chosen_colours, paper_colours
from isokam.report.figures.maps import MapView, grey_map, overlay_map, value_map
from isokam.results.kinds import BatchResults, OneTrend, carbides_of
from isokam.results.near import NearCarbides
from isokam.results.specimen import SpecimenFacts
from isokam.runs.saved import SavedRun
from isokam.wording import names

Content: TypeAlias = Chart | MapView
Figures: TypeAlias = dict[str, Callable[[], Content]]


def figures_of(run: SavedRun, options: FigureOptions) -> Figures:
    """For each figure's name, a function that gives its content."""
    results = run.results
    figures = _maps(run, options)
    if results.kind in ("analysis", "test"):
        figures |= _one_analysis(results, partial(observed, run, results))
    elif results.kind == "sweep":
        figures["sweep"] = partial(study_plots.sweep, results)
        if any(size.origins for size in results.sizes):
            figures["origins"] = partial(study_plots.origins, results)
    elif results.kind == "batch":
        figures |= _batch(results)
    facts = results if isinstance(results, SpecimenFacts) else None
    if facts and facts.near_carbides:
        figures |= _near(facts.near_carbides)
    if facts and (facts.profiles.boundary or facts.profiles.carbide):
        figures["distance"] = partial(plots.distance, facts)
    if carbides := carbides_of(results):
        figures["carbide_sizes"] = partial(plots.carbide_sizes, carbides, run.tables["carbides"])
    if facts and facts.gnd and facts.gnd.noise:
        figures["noise_floor"] = partial(plots.noise_floor, facts.gnd.noise)
    return figures


def observed(run: SavedRun, results: OneTrend) -> list[Floats]:
    table = run.tables["values" if results.is_table else "squares"]
    return plots.observations(results, table)


def _maps(run: SavedRun, options: FigureOptions) -> Figures:
    figures: Figures = {}
    if run.layers is None:
        return figures
    for name, layer in (("map", "kam_deg"), ("gnd_map", "gnd_per_m2")):
        if getattr(run.layers, layer) is not None:
            figures[name] = partial(value_map, run, layer, chosen_colours(options), options)
    if run.results.kind == "analysis":
        figures["paper_map"] = partial(value_map, run, "kam_deg", paper_colours(), options)
    if run.layers.carbides is not None:
        figures["overlay"] = partial(overlay_map, run)
    if run.layers.alignment is not None:
        figures["alignment"] = partial(grey_map, run.layers.lattice, run.layers.alignment)
    return figures


def _one_analysis(results: OneTrend, values: Callable[[], list[Floats]]) -> Figures:
    figures: Figures = {
        "trend": lambda: plots.trend(results, values()),
        "paper_trend": lambda: plots.paper_trend(results, values()),
    }
    if len(names.variants(results)) > 1:
        figures["checks"] = partial(plots.checks, results)
    # Of the many null distributions, the verdict's is the one that a paper would show.
    if null := plots.shift_null(results) or plots.bootstrap_nulls(results):
        figures["null_distribution"] = lambda: null
    return figures


def _near(near: NearCarbides) -> Figures:
    figures: Figures = {}
    if profile := near.profile:
        figures["excess"] = partial(near_plots.excess, profile)
        if profile.gnd_per_m2:
            figures["excess_gnd"] = partial(near_plots.excess_gnd, profile, profile.gnd_per_m2)
    for name, kinds in (("excess_by_size", near.by_size), ("excess_by_boundary", near.by_boundary)):
        if len(kinds) > 1:
            figures[name] = partial(near_plots.excess_compared, kinds)
    return figures


def _batch(results: BatchResults) -> Figures:
    figures: Figures = {}
    rows = len(study_plots.comparison_rows(results))
    for number, first in enumerate(range(0, rows, study_plots.ROWS_A_FIGURE), 1):
        name = "comparison" if number == 1 else f"comparison_{number}"
        figures[name] = partial(study_plots.comparison, results, first)
    if labelled := study_plots.against_labels(results):
        figures["effect_by_label"] = lambda: labelled
    return figures
