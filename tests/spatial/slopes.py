"""The slope with and without the boundary adjustment, on maps whose true slope is known."""

import numpy as np

import isokam
from isokam.options.synthetic import SimulationOptions
from isokam.synthetic import simulate_map


def slopes_deg(ebsd_map, grid, **options):
    """As measured and as adjusted, by plain least squares on the table of squares."""
    squares = isokam.measure_squares(ebsd_map, grid, ring_px=0, **options)
    squares = squares[squares.level.notna()]
    return np.polyfit(squares.carbides, squares[["mean_kam", "mean_kam_adjusted"]], 1)[0]


def synthetic_slopes_deg(seed, **simulation):
    """The true slope of a synthetic map, and its adjusted one.

    The true one is measured on the same map without the boundaries' effect.
    """
    options = {"rows": 375, "cols": 375, "carbide_count": 370, "effect_deg": 0.3, "kam_spread": 0.0}
    options |= simulation
    without, whole = (
        simulate_map(SimulationOptions(**own), rng=seed).ebsd_map
        for own in (options | {"boundary_effect_deg": 0.0}, options)
    )
    return slopes_deg(without, 25)[0], slopes_deg(whole, 25)[1]
