"""The Python interface, which `isokam` exports."""

from isokam.api.run import Run, Verdict, load_run
from isokam.api.steps import (
    analyze,
    analyze_table,
    compute_kam,
    find_carbides,
    measure_squares,
    read_map,
    simulate,
    sweep,
)
from isokam.carbides import Particles
from isokam.ebsd import EbsdMap
from isokam.readers.memory import from_arrays as map_from_arrays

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
