"""Which figures each kind of run has."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import pandas as pd

from isokam.carbides.summary import CarbideSummary
from isokam.options.figures import FigureOptions
from isokam.report.figures import near_plots, plots, study_plots
from isokam.report.figures.chart import Chart
from isokam.report.figures.map_views import (
    SHOWING_THE_GRID,
    layer_views,
    map_views,
    overlays_of,
    particle_source,
)
from isokam.report.figures.maps import MapView
from isokam.report.figures.overlays import Overlays
from isokam.results.kinds import BatchResults, OneTrend, carbides_of
from isokam.results.near import NearCarbides
from isokam.results.specimen import SpecimenFacts
from isokam.runs.saved import Layers, SavedRun
from isokam.support.arrays import Floats, Mask
from isokam.wording import names

Content: TypeAlias = Chart | MapView
Figures: TypeAlias = dict[str, Callable[[], Content]]


def figures_of(run: SavedRun, options: FigureOptions, overlays: Overlays | None = None) -> Figures:
    """For each figure's name, a function that gives its content."""
    results, overlays = run.results, overlays or overlays_of(run)
    figures: Figures = {**map_views(run, overlays, options)} if overlays else {}
    if results.kind in ("analysis", "test"):
        figures |= _one_analysis(results, partial(observed, run, results))
    elif results.kind == "sweep":
        figures["sweep"] = partial(study_plots.sweep, results)
        if any(size.origins for size in results.sizes):
            figures["origins"] = partial(study_plots.origins, results)
    elif results.kind == "batch":
        figures |= _batch(results)
    if isinstance(results, SpecimenFacts):
        figures |= gridless_charts(results, run.tables["carbides"])
    elif carbides := carbides_of(results):
        figures["carbide_sizes"] = partial(
            plots.carbide_sizes, carbides, run.tables["carbides"], names.particle(results)
        )
    return figures


def early_maps(
    layers: Layers, found: CarbideSummary, options: FigureOptions, left_out: Mask | None
) -> Figures:
    """The maps of `figures_of`, before there is a run; without ``left_out``, none with a grid."""
    overlays = Overlays(layers, names.plural_title(names.particle_in(found)))
    views = layer_views(overlays, options, particle_source(found), left_out)
    unknown = SHOWING_THE_GRID if left_out is None else ()
    return {name: view for name, view in views.items() if name not in unknown}


def gridless_charts(facts: SpecimenFacts, carbides: pd.DataFrame) -> Figures:
    particle = names.particle(facts)
    figures = _near(facts.near_carbides, particle) if facts.near_carbides else {}
    if facts.profiles.boundary or facts.profiles.carbide:
        figures["distance"] = partial(plots.distance, facts, particle)
    if facts.carbides.count:
        figures["carbide_sizes"] = partial(plots.carbide_sizes, facts.carbides, carbides, particle)
    if facts.gnd and facts.gnd.noise:
        figures["noise_floor"] = partial(plots.noise_floor, facts.gnd.noise)
    return figures


def observed(run: SavedRun, results: OneTrend) -> list[Floats]:
    table = run.tables["values" if results.is_table else "squares"]
    return plots.observations(results, table)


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


def _near(near: NearCarbides, particle: str) -> Figures:
    figures: Figures = {}
    if profile := near.profile:
        figures["excess"] = partial(near_plots.excess, profile, particle)
        if profile.gnd_per_m2:
            figures["excess_gnd"] = partial(
                near_plots.excess_gnd, profile, profile.gnd_per_m2, particle
            )
    for name, kinds in (("excess_by_size", near.by_size), ("excess_by_boundary", near.by_boundary)):
        if len(kinds) > 1:
            figures[name] = partial(near_plots.excess_compared, kinds, particle)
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
