"""The Python interface, which `isokam` exports."""

from isokam.api.jobs import analyze, analyze_table, simulate, sweep
from isokam.api.run import Run, load_run
from isokam.api.steps import compute_kam, find_carbides, measure_squares, read_map
from isokam.carbides import Particles
from isokam.readers.ebsd import EbsdMap
from isokam.readers.memory import map_from_arrays
from isokam.results.verdict import Verdict

__all__ = [
    "EbsdMap",
    "Particles",
    "Run",
    "Verdict",
    "analyze",
    "analyze_table",
    "compute_kam",
    "find_carbides",
    "load_run",
    "map_from_arrays",
    "measure_squares",
    "read_map",
    "simulate",
    "sweep",
]
