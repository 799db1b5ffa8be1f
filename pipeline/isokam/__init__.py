"""Does KAM rise with the carbide count? Order-restricted tests for EBSD maps.

The names in ``__all__``, here and in `isokam.inference`, are the public interface. Every other
module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isokam.support.errors import InputError
from isokam.support.version import __version__

if TYPE_CHECKING:
    from isokam.api import (
        EbsdMap,
        Particles,
        Run,
        Verdict,
        analyze,
        analyze_table,
        compute_kam,
        find_carbides,
        load_run,
        map_from_arrays,
        measure_squares,
        read_map,
        simulate,
        sweep,
    )

__all__ = [
    "EbsdMap",
    "InputError",
    "Particles",
    "Run",
    "Verdict",
    "__version__",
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


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without NumPy.
    if name in __all__:
        return getattr(import_module("isokam.api"), name)
    if name == "inference":
        return import_module("isokam.inference")
    raise AttributeError(f"module 'isokam' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "inference"]
