"""What every run records, and the run of ``isokam kam``, which records little else."""

import platform
from dataclasses import field, replace
from functools import cache
from typing import Final, Literal, TypeVar

import numpy as np

from isokam.maps.histogram import KamHistogram
from isokam.maps.kam import KamMap
from isokam.options.base import Options
from isokam.options.settings import KamSettings
from isokam.readers.ebsd import EbsdMap
from isokam.results.region import Region
from isokam.support.frozen import Composed, Frozen
from isokam.support.notes import Note, Notes, as_note
from isokam.support.version import __version__

FORMAT_VERSION: Final = 2
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-image", "matplotlib")


class InputFile(Frozen):
    path: str
    bytes: int
    sha256: str


class Input(Frozen):
    name: str
    synthetic: bool
    files: tuple[InputFile, ...]


@cache
def _versions() -> dict[str, str]:
    from importlib.metadata import version

    libraries = {name: version(name) for name in _LIBRARIES}
    return {"isokam": __version__, "python": platform.python_version(), **libraries}


class Header(Composed):
    """What every kind of run has: where it came from, what was inferred, and what may be wrong.

    ``outdated`` says why a run from an earlier release should be repeated before it is quoted.
    """

    format_version: int = FORMAT_VERSION
    kind: str
    input: Input
    settings: Options
    versions: dict[str, str] = field(default_factory=lambda: dict(_versions()))
    assumptions: tuple[str, ...]
    warnings: tuple[Note, ...]
    outdated: tuple[Note, ...] = ()
    region: Region | None = None


_Results = TypeVar("_Results", bound=Header)


def with_notes(results: _Results, notes: Notes) -> _Results:
    """With these before its own assumptions and warnings."""
    warnings = (*map(as_note, notes.warnings), *results.warnings)
    assumptions = (*notes.assumptions, *results.assumptions)
    trend = vars(results).get("trend")  # its own warnings are saved under the same key
    parts = {"trend": replace(trend, warnings=warnings)} if trend else {}
    return replace(results, assumptions=assumptions, warnings=warnings, **parts)


class PhaseSummary(Frozen):
    id: int
    name: str
    laue: str | None
    points: int


class MapSummary(Frozen):
    """Lengths are None where the scale is unknown."""

    format: str
    points: int
    indexed: int
    lattice: Literal["square", "hex"]
    rows: int
    cols: int
    step_um: float | None
    step_y_um: float | None
    width_um: float | None
    height_um: float | None
    phases: tuple[PhaseSummary, ...]


class KamSummary(MapSummary):
    """A map with its KAM, over all indexed phases."""

    kam_points: int
    kam_mean_deg: float | None
    kam_median_deg: float | None
    kam_definition: str
    low_quality_points: int
    copied_points: int


class KamResults(Header):
    kind: Literal["kam"] = "kam"
    settings: KamSettings
    map: KamSummary
    kam_histogram: KamHistogram | None = None


def map_summary(ebsd_map: EbsdMap) -> MapSummary:
    lattice = ebsd_map.lattice
    return MapSummary(
        format=ebsd_map.file_format,
        points=int(np.count_nonzero(ebsd_map.present)),
        indexed=int(np.count_nonzero(ebsd_map.indexed)),
        lattice=lattice.kind,
        rows=lattice.rows,
        cols=lattice.cols,
        step_um=float(lattice.step_x_um) if lattice.calibrated else None,
        step_y_um=float(lattice.step_y_um) if lattice.calibrated else None,
        width_um=float(lattice.width_um) if lattice.calibrated else None,
        height_um=float(lattice.height_um) if lattice.calibrated else None,
        phases=tuple(
            PhaseSummary(id=phase.id, name=phase.name, laue=phase.laue, points=points)
            for phase, points in zip(ebsd_map.phases, ebsd_map.points_per_phase(), strict=True)
        ),
    )


def kam_summary(ebsd_map: EbsdMap, kam: KamMap) -> KamSummary:
    values_deg = kam.kam_deg[np.isfinite(kam.kam_deg)]
    return KamSummary(
        **vars(map_summary(ebsd_map)),
        kam_points=len(values_deg),
        kam_mean_deg=float(values_deg.mean(dtype=np.float64)) if len(values_deg) else None,
        kam_median_deg=float(np.median(values_deg)) if len(values_deg) else None,
        kam_definition=kam.definition,
        low_quality_points=int(np.count_nonzero(ebsd_map.indexed & ~kam.usable)),
        copied_points=kam.copied_points,
    )
