"""Options for synthetic maps."""

from typing import Literal

from isokam.options.base import Options, option


class SimulationOptions(Options):
    """A synthetic deformed ferrite with M23C6. The defaults resemble the paper's map."""

    rows: int = option(500, "Rows of points.", minimum=16, maximum=5000)
    cols: int = option(500, "Points in a row.", minimum=16, maximum=5000)
    lattice: Literal["square", "hex"] = option("square", "The pattern of the scan.")
    step_um: float = option(0.1, "Distance between points, in µm.", minimum=0.001, maximum=1000)
    grain_size_px: float = option(50.0, "Mean grain width, in steps.", minimum=4, sensible=(4, 1e9))
    carbide_count: int | None = option(
        None, "Number of carbides. Default: 370 for every 500 × 500 points.", minimum=0
    )
    on_boundaries: float = option(
        0.5, "Share of carbides placed on grain boundaries.", minimum=0, maximum=1
    )
    clustering: float = option(
        0.0, "Spread of the carbides' log density; 0 is even.", minimum=0, maximum=3
    )
    correlation_px: float = option(
        15.0,
        "Smoothing length of KAM patches and carbide clusters, in steps.",
        minimum=1,
        sensible=(1, 1e9),
    )
    kam_deg: float = option(0.7, "KAM from lattice curvature.", minimum=0, maximum=2)
    kam_spread: float = option(0.1, "Relative spread of that KAM.", minimum=0, maximum=1)
    noise_deg: float = option(0.15, "KAM from indexing noise alone.", minimum=0, maximum=2)
    boundary_effect_deg: float = option(
        0.3, "KAM added at grain boundaries, decaying over 3 steps.", minimum=0, maximum=2
    )
    effect_deg: float = option(
        0.3, "KAM added at carbides, decaying over 3 steps; 0 for none.", minimum=-2, maximum=2
    )
    lobes_deg: float = option(
        0.0,
        "Rotation at the carbides' edge, in four lobes as from a strain along x.",
        minimum=0,
        maximum=15,
    )
    unindexed_share: float = option(0.005, "Share of stray unindexed points.", minimum=0, below=1)
