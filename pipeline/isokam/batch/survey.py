"""A first look at each map of a study, for what must be settled before any is analysed."""

from dataclasses import dataclass
from pathlib import Path

from isokam.batch.scans import Peaks, peaks_of
from isokam.grid.auto import MapCount
from isokam.jobs.analysis import Analysis
from isokam.jobs.regions import left_out
from isokam.jobs.source import errors_naming
from isokam.options.grid import AUTO
from isokam.options.settings import AnalysisSettings
from isokam.readers.ebsd import Lattice


@dataclass(frozen=True, eq=False)
class Survey:
    """The carbides are ``counted`` only for ``grid=auto``."""

    peaks: Peaks
    points: int
    lattice: Lattice
    counted: MapCount | None


def survey_map(path: Path, settings: AnalysisSettings) -> Survey:
    analysis = Analysis(path, settings)
    part = analysis.ebsd_map()
    with errors_naming(path):
        omitted = left_out(part, matrix=settings.matrix).points
        counted = analysis.map_count() if settings.size == AUTO else None
    used = part.indexed if omitted is None else part.indexed & ~omitted
    return Survey(peaks_of(part, used), int(used.sum()), part.lattice, counted)
