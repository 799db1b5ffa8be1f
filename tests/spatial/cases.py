"""Synthetic scenarios for measuring the tests, and one run of the real pipeline on each."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import gaussian_filter

from isokam.jobs.analysis import Analysis
from isokam.jobs.runs import analysis_run
from isokam.options.carbides import GIVEN_IN_PYTHON
from isokam.options.settings import AnalysisSettings, SweepSettings
from isokam.options.synthetic import SimulationOptions
from isokam.readers.ebsd import UNINDEXED
from isokam.synthetic import simulate_map

GRID = 25


@dataclass(frozen=True)
class Case:
    """``smoothing`` is in squares; whatever is not named is the simulator's default."""

    title: str
    simulation: dict = field(default_factory=dict)
    smoothing: float = 0.75
    unindexed_area: float = 0.0
    sweep: str | None = None
    left_out: str | None = None


NO_BOUNDARY_LINK = {"on_boundaries": 0.0, "boundary_effect_deg": 0.0}
CLUSTERED = {**NO_BOUNDARY_LINK, "clustering": 1.0}
PATCHY = {"on_boundaries": 0.7}
ON_BOUNDARIES = {**PATCHY, "kam_spread": 0.0}
DECORATED = {"on_boundaries": 0.9, "kam_spread": 0.0, "grain_size_px": 100, "carbide_count": 200}
LEFT_OUT = {"edge": "along an edge", "scratch": "across the middle", "patches": "in patches"}
CASES = {
    "scattered": Case("Scattered carbides", NO_BOUNDARY_LINK),
    "short": Case("Clustered carbides, smooth KAM (1.5 squares)", CLUSTERED, 1.5),
    "long": Case("The same, 3 squares", CLUSTERED, 3.0),
    "very_long": Case("The same, 8 squares", CLUSTERED, 8.0),
    "holes": Case("The same, 3 squares, a quarter unindexed", CLUSTERED, 3.0, unindexed_area=0.25),
    **{
        kind: Case(f"The same, 3 squares, a third left out: {name}", CLUSTERED, 3.0, left_out=kind)
        for kind, name in LEFT_OUT.items()
    },
    "dense": Case("Dense carbides (2.4 a square)", {**NO_BOUNDARY_LINK, "carbide_count": 1500}),
    "boundaries": Case("70% of carbides on boundaries", ON_BOUNDARIES),
    "boundaries_hex": Case("The same, hex lattice", {**ON_BOUNDARIES, "lattice": "hex"}),
    "patchy": Case("70% on boundaries, patchy KAM", PATCHY),
    "decorated": Case("90% on the boundaries of grains twice as wide", DECORATED),
    "decorated_effect": Case(
        "90% on such boundaries, effect 0.3°", DECORATED | {"effect_deg": 0.3}
    ),
    "effect": Case("70% on boundaries, effect 0.15°", {**ON_BOUNDARIES, "effect_deg": 0.15}),
    "patchy_effect": Case("The same, patchy KAM, effect 0.15°", {**PATCHY, "effect_deg": 0.15}),
    "sweep_long": Case("Clustered, smooth KAM (3 squares)", CLUSTERED, 3.0, sweep="10:50:10"),
    "sweep_boundaries": Case("70% of carbides on boundaries", ON_BOUNDARIES, sweep="10:50:10"),
}


def run_case(case, seed, points_a_side=375, resamples=399, shifts=999):
    """The results of one synthetic map."""
    rng = np.random.default_rng([seed, *case.title.encode()])
    options = {
        "rows": points_a_side,
        "cols": points_a_side,
        "carbide_count": 370,
        "effect_deg": 0.0,
        "correlation_px": case.smoothing * points_a_side / GRID,
        **case.simulation,
    }
    ebsd_map = simulate_map(SimulationOptions(**options), rng=rng).ebsd_map
    if case.unindexed_area:
        patches = gaussian_filter(rng.standard_normal(ebsd_map.lattice.shape), points_a_side / 15)
        lost = patches < np.quantile(patches, case.unindexed_area)
        ebsd_map = replace(ebsd_map, phase_index=np.where(lost, UNINDEXED, ebsd_map.phase_index))
    settings = (SweepSettings if case.sweep else AnalysisSettings)(
        grid=case.sweep or GRID, resamples=resamples, shifts=shifts, seed=seed, ring_px=0
    )
    analysis = Analysis(ebsd_map, settings)
    if case.left_out:
        mask = a_third(case.left_out, ebsd_map.lattice.shape, rng)
        analysis = analysis.changed(exclude=GIVEN_IN_PYTHON, mask=mask)
    return analysis_run(analysis).results


def a_third(kind, shape, rng):
    """A mask that leaves out a third of a map."""
    down, across = np.indices(shape) / max(shape)
    along = (across + 1j * down) * np.exp(2j * np.pi * rng.random())
    height = {
        "edge": lambda: along.real,
        "scratch": lambda: np.abs(along.real - along.real.mean()),
        "patches": lambda: gaussian_filter(rng.standard_normal(shape), max(shape) / 25),
    }[kind]()
    return height < np.quantile(height, 1 / 3)
