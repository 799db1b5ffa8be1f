"""The main job, for one grid size."""

import pandas as pd

from isokam.carbides.given import GivenCarbides
from isokam.frozen import joined
from isokam.grid.counting import Specimen
from isokam.jobs.grids import analyze_grid, lay
from isokam.jobs.source import input_path, naming, provenance
from isokam.jobs.specimen import open_specimen
from isokam.jobs.tried import allowing_for_sizes
from isokam.options.settings import AnalysisSettings
from isokam.progress import Progress, silent
from isokam.report.easel import Easel
from isokam.results.kinds import AnalysisResults, SweepResults
from isokam.runs.encoding import LABELS_TIFF, encode_tiff
from isokam.runs.saved import Layers, SavedRun

_CARBIDE_COLUMNS = ["id", "x_px", "y_px", "area_px", "x_um", "y_um", "area_um2"]


def analyze_map(
    source: object,
    settings: AnalysisSettings,
    progress: Progress = silent,
    given: GivenCarbides | None = None,
    easel: Easel | None = None,
) -> SavedRun:
    """``isokam analyze``. On an ``easel``, figures are begun as soon as they are known."""
    size = settings.size
    specimen, facts, layers = open_specimen(source, settings, progress, given)
    header = provenance("analysis", source, settings)
    carbides = carbide_table(specimen)
    if easel:
        easel.begin_specimen(facts, carbides, layers, settings, header.input.synthetic)
    with naming(source):
        outcome = analyze_grid(lay(specimen, size, settings), facts, settings, progress)
    results = AnalysisResults(**joined(header, facts, outcome.results))
    results = allowing_for_sizes(results, specimen, progress)
    tables = {"squares": pd.DataFrame(outcome.columns), "carbides": carbides}
    return specimen_run(results, source, specimen, tables, layers)


def carbide_table(specimen: Specimen) -> pd.DataFrame:
    particles = specimen.particles
    return pd.DataFrame(particles.columns) if particles else pd.DataFrame(columns=_CARBIDE_COLUMNS)


def specimen_run(
    results: AnalysisResults | SweepResults,
    source: object,
    specimen: Specimen,
    tables: dict[str, pd.DataFrame],
    layers: Layers,
) -> SavedRun:
    particles, masks = specimen.particles, {}
    if particles and results.settings.corrections:
        masks[LABELS_TIFF] = encode_tiff(particles.labels, specimen.lattice)
    return SavedRun(results, input_path(source), tables, layers, masks)
