"""The whole job and its steps as plain functions.

``options`` are the command line's, with underscores: ``--min-area-px 6`` is ``min_area_px=6``.
A ``source`` is a file's name, an `EbsdMap` or an orix ``CrystalMap``.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from isokam import carbides
from isokam.api.run import Run
from isokam.arrays import Floats
from isokam.ebsd import EbsdMap
from isokam.grid import counting as squares
from isokam.jobs import analyze as analysis
from isokam.jobs import table
from isokam.jobs.source import naming, open_source
from isokam.jobs.specimen import prepare
from isokam.jobs.sweep import sweep_map
from isokam.maps.kam import kernel_average_misorientation
from isokam.options import settings as kinds
from isokam.options.grid import parse_size
from isokam.synthetic.export import write_synthetic


def analyze(source: object, grid: int | str | tuple[int, int] = 25, **options: Any) -> Run:
    """Test whether KAM rises with the carbide count, as ``isokam analyze`` does.

    Parameters
    ----------
    source
        A file's name, an `EbsdMap` or an orix ``CrystalMap``.
    grid
        Squares a side, (rows, cols), or a square's size such as ``"5um"``.

    Raises
    ------
    InputError
        If the file or an option is at fault.

    Examples
    --------
    >>> import isokam, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = isokam.simulate(f"{folder}/synthetic.ctf", rows=250, cols=250)
    ...     run = isokam.analyze(path, grid=12, resamples=1000)
    >>> run.verdict.significant, len(run.squares)
    (True, 144)
    """
    settings = _settings(kinds.AnalysisSettings, {**options, "grid": _size(grid)})
    return Run(analysis.analyze_map(source, settings))


def sweep(source: object, grid: str | Sequence[int | str] = "10:50:5", **options: Any) -> Run:
    """Analyse at several grid sizes, with one p-value for them all, as ``isokam sweep`` does."""
    return Run(sweep_map(source, _settings(kinds.SweepSettings, {**options, "grid": grid})))


def analyze_table(path: str | PathLike[str], **options: Any) -> Run:
    """Test a table's file, as ``isokam test`` does. For arrays, see `isokam.inference`."""
    return Run(table.analyze_table(Path(path), _settings(kinds.TableSettings, options)))


def read_map(source: object, **options: Any) -> EbsdMap:
    """Read an EBSD export or a picture of KAM, or convert an orix ``CrystalMap``.

    Look at the map's ``assumptions`` and ``warnings``: the single steps do not repeat them.
    """
    return open_source(source, _settings(kinds.InputSettings, options)).ebsd_map


def compute_kam(source: object, **options: Any) -> Floats:
    """KAM in degrees, shape (rows, cols); NaN where a point has no valid neighbour."""
    settings = _settings(kinds.KamSettings, options)
    opened = open_source(source, settings)
    with naming(opened.path):
        return kernel_average_misorientation(opened.ebsd_map, settings)


def find_carbides(source: object, **options: Any) -> carbides.Particles:
    """Label and measure a map's carbides."""
    settings = _settings(kinds.InfoSettings, options)
    opened = open_source(source, settings)
    with naming(opened.path):
        return carbides.find_carbides(opened.ebsd_map, settings)


def measure_squares(
    source: object, grid: int | str | tuple[int, int] = 25, **options: Any
) -> pd.DataFrame:
    """The table of squares that `analyze` would test, one row a square."""
    settings = _settings(kinds.AnalysisSettings, {**options, "grid": _size(grid)})
    opened = open_source(source, settings)
    with naming(opened.path):
        specimen = prepare(opened.ebsd_map, settings)
        measured = squares.measure_squares(specimen, parse_size(settings.grid), settings)
    ring = squares.without_ring(measured, specimen, settings)
    return squares.square_table(measured, ring, specimen, settings)


def simulate(path: str | PathLike[str], **options: Any) -> Path:
    """Write a synthetic .ctf or .ang with its ground truth, and return the map's path."""
    settings = _settings(kinds.SimulationSettings, options)
    return write_synthetic(Path(path), settings, seed=settings.seed)[0]


def _settings(kind: type[kinds.AnyOptions], options: Mapping[str, Any]) -> kinds.AnyOptions:
    return kinds.build_settings(kind, kinds.with_absolute_paths(kind, options, Path.cwd()))


def _size(grid: object) -> object:
    return "x".join(map(str, grid)) if isinstance(grid, tuple | list) else grid
