"""Options for KAM, grains and GND density."""

from typing import Literal

from isokam.options.base import LARGEST_INTEGER, Options, option

SUB_BOUNDARY_DEG = 2.0
"""Figures draw larger steps within a grain, and the test next to carbides adjusts for them."""


class KamOptions(Options):
    """The definition of KAM."""

    order: int = option(1, "Rings of neighbours in the kernel.", minimum=1, maximum=10)
    neighbours: Literal["8", "4"] = option(
        "8", "Nearest points of a square scan: 8 (a box) or 4 (a diamond). A hexagonal one has 6."
    )
    perimeter: bool = option(False, "Use the kernel's outermost ring only.")
    threshold_deg: float = option(
        5.0, "Larger misorientations are left out of KAM.", above=0, maximum=180
    )
    min_confidence: float | None = option(None, "Leave out points of lower confidence index.")
    max_mad_deg: float | None = option(
        None, "Leave out points of higher MAD or fit.", above=0, sensible=(0, 1e30)
    )


class GrainOptions(Options):
    """What a grain is."""

    grain_threshold_deg: float = option(
        5.0, "Neighbours further apart lie in different grains.", above=0, maximum=180
    )
    min_grain_px: int = option(
        5, "Smaller grains join their surroundings.", minimum=1, sensible=(1, LARGEST_INTEGER)
    )


class GndOptions(GrainOptions):
    """How dislocations are counted in a grain."""

    burgers_nm: float | None = option(
        None,
        "Burgers vector for GND density, if the phase does not give it.",
        above=0,
        sensible=(1e-3, 1e3),
    )
