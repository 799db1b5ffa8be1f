"""The main job, for one grid size."""

import pandas as pd

from isokam.carbides.given import GivenCarbides
from isokam.jobs.grids import analyze_grid, lay
from isokam.jobs.source import errors_naming, input_path
from isokam.jobs.specimen import OpenedSpecimen, open_specimen
from isokam.jobs.tried import allowing_for_sizes
from isokam.options.settings import AnalysisSettings
from isokam.report.easel import Easel
from isokam.results.kinds import AnalysisResults, SweepResults
from isokam.runs.encoding import LABELS_TIFF, encode_tiff
from isokam.runs.saved import SavedRun
from isokam.support.frozen import joined
from isokam.support.progress import Progress, silent


def analyze_map(
    source: object,
    settings: AnalysisSettings,
    progress: Progress = silent,
    given: GivenCarbides | None = None,
    easel: Easel | None = None,
) -> SavedRun:
    """``isokam analyze``."""
    size = settings.size
    opened = open_specimen("analysis", source, settings, progress, given, easel)
    specimen, facts = opened.specimen, opened.facts
    with errors_naming(source):
        laid = lay(specimen, size, settings)
        if easel:
            left_out, synthetic = laid.squares.levels.index < 0, opened.header.input.synthetic
            easel.begin_maps(opened.layers, facts.carbides, settings, synthetic, left_out)
        outcome = analyze_grid(laid, facts, settings, progress, easel.crew if easel else None)
    results = AnalysisResults(**joined(opened.header, facts, outcome.results))
    results = allowing_for_sizes(results, specimen, progress)
    return specimen_run(results, source, opened, pd.DataFrame(outcome.columns))


def specimen_run(
    results: AnalysisResults | SweepResults,
    source: object,
    opened: OpenedSpecimen,
    squares: pd.DataFrame,
) -> SavedRun:
    tables = {"squares": squares, "carbides": opened.carbides}
    particles, masks = opened.specimen.particles, {}
    if particles and results.settings.corrections:
        masks[LABELS_TIFF] = encode_tiff(particles.labels, opened.specimen.lattice)
    return SavedRun(results, input_path(source), tables, opened.layers, masks)
