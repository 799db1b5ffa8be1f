"""Does KAM rise with the carbide count? Order-restricted tests for EBSD maps.

The names in ``__all__``, here and in `isokam.inference`, are the public interface. Every other
module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isokam.support.errors import InputError
from isokam.support.version import __version__

if TYPE_CHECKING:
    from isokam.api.jobs import analyze, analyze_many, analyze_table, segment, simulate, sweep
    from isokam.api.maps import compute_kam, read_map
    from isokam.api.run import Run, load_run
    from isokam.api.steps import find_carbides, measure_squares
    from isokam.carbides.particles import Particles
    from isokam.readers.ebsd import EbsdMap
    from isokam.readers.memory import map_from_arrays
    from isokam.results.verdict import Verdict

__all__ = [
    "EbsdMap",
    "InputError",
    "Particles",
    "Run",
    "Verdict",
    "__version__",
    "analyze",
    "analyze_many",
    "analyze_table",
    "compute_kam",
    "find_carbides",
    "load_run",
    "map_from_arrays",
    "measure_squares",
    "read_map",
    "segment",
    "simulate",
    "sweep",
]
# The quickest to load come first.
_HOMES = ("api.maps", "results.verdict", "readers.memory", "api.steps", "api.run", "api.jobs")


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without NumPy.
    if name in __all__:
        modules = (import_module(f"isokam.{home}") for home in _HOMES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
    if name == "inference":
        return import_module("isokam.inference")
    raise AttributeError(f"module 'isokam' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "inference"]
