"""From the stages of an analysis to a run: its results, tables and maps."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from isokam.jobs.analysis import Analysis
from isokam.jobs.layers import subject_layers, with_grains, with_particles, with_region
from isokam.jobs.records import analysis_results, segmentation_results, sweep_results
from isokam.jobs.segmentation import Segmentation
from isokam.jobs.source import errors_naming, input_path, path_of
from isokam.options.carbides import PictureOptions
from isokam.options.settings import SweepSettings
from isokam.readers.images.sniff import is_picture
from isokam.results.kinds import AnalysisResults, SweepResults
from isokam.runs.encoding import LABELS_TIFF, encode_tiff
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers, SavedRun
from isokam.support.errors import raised

Announce: TypeAlias = Callable[[AnalysisResults | SweepResults], None]
_CARBIDE_COLUMNS = ["id", "x_px", "y_px", "area_px", "x_um", "y_um", "area_um2"]
_SQUARE_COLUMNS = ["row", "col", "mean_kam", "carbides", "level", "coverage", "grid"]


def segmentation_run(analysis: Segmentation) -> SavedRun:
    """``isokam segment``. A picture is a micrograph, unless the options say that it shows KAM."""
    path = path_of(analysis.source)
    if path and analysis.options(PictureOptions) == PictureOptions() and is_picture(path):
        analysis = analysis.changed(is_micrograph=True)
    with errors_naming(analysis.source):
        results, particles = segmentation_results(analysis), analysis.particles()
    assert particles
    layers = _layers(analysis)
    tables = {"carbides": pd.DataFrame(particles.columns)}
    tiff = {LABELS_TIFF: encode_tiff(particles.labels, layers.lattice)}
    return SavedRun(results, input_path(analysis.source), tables, reduced(layers), tiff)


def analysis_run(analysis: Analysis, announce: Announce | None = None) -> SavedRun:
    """``isokam analyze`` or ``isokam sweep``, as the kind of its settings says.

    ``announce`` gets the results without the bootstraps, before those are begun.
    """
    results_of = sweep_results if analysis.option("kind") is SweepSettings else analysis_results
    analysis.subject()  # its errors name the file themselves
    with errors_naming(analysis.source):
        if announce:
            announce(results_of(analysis, with_bootstraps=False))
        results = results_of(analysis)
        if results.kind == "sweep":
            grids = {str(size): grid for size, grid in analysis.grids().items()}
            names = (size.grid.size for size in results.sizes)
            each = (pd.DataFrame(raised(grids[name]).columns).assign(grid=name) for name in names)
            squares = pd.concat(
                [*each] or [pd.DataFrame(columns=_SQUARE_COLUMNS)], ignore_index=True
            )
        else:
            squares = pd.DataFrame(raised(*analysis.grids().values()).columns)
    particles, carbides, tiff = analysis.particles(), pd.DataFrame(columns=_CARBIDE_COLUMNS), {}
    layers = with_grains(_layers(analysis), analysis.grains())
    gnd_per_m2 = analysis.response() if analysis.gnd() else None
    layers = replace(layers, kam_deg=analysis.kam().kam_deg, gnd_per_m2=gnd_per_m2)
    if particles:
        carbides = pd.DataFrame(particles.columns | dict(analysis.near().columns))
        if results.settings.corrections:
            tiff[LABELS_TIFF] = encode_tiff(particles.labels, layers.lattice)
    tables = {"squares": squares, "carbides": carbides}
    return SavedRun(results, input_path(analysis.source), tables, reduced(layers), tiff)


def _layers(analysis: Segmentation) -> Layers:
    layers = with_particles(subject_layers(analysis.subject()), analysis.particles())
    return with_region(layers, analysis.as_read(), analysis.left_out())
