"""Set finished maps side by side, and combine those of one specimen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc, ndtri

from isokam.arrays import Floats
from isokam.grid.levels import assign_levels
from isokam.options.settings import AnalysisSettings
from isokam.runs.saved import SavedRun
from isokam.spatial.pooling import MapSquares, PooledTest, pooled_test
from isokam.wording.numbers import counted
from isokam.wording.verdict import Words, overall_verdict

Record = Mapping[str, Any]
_AREA_RATIO_TO_WARN = 1.2


def map_summary(results: Record) -> dict[str, Any]:
    """What the comparison shows of one map."""
    verdict, adjusted = results["verdict"], results["boundary_adjusted"]
    return {
        "synthetic": results["input"]["synthetic"],
        "headline": verdict["headline"],
        "p_shift": verdict["p_value"],
        "p_shift_boundary_adjusted": verdict["p_boundary_adjusted"],
        "effect": results["effect"],
        "effect_boundary_adjusted": adjusted and adjusted["effect"],
        "kam_mean_deg": results["map"]["kam_mean_deg"],
        "carbides": results["carbides"]["count"],
        "squares": results["grid"]["analysed"],
        "levels": [group["level"] for group in results["groups"]],
        "warnings": results["warnings"],
    }


def compare(runs: Sequence[SavedRun], words: Words) -> dict[str, Any]:
    """Cochran's test of equal slopes, with standard errors taken from the spatial intervals."""
    slopes = [run.results["effect"]["slope"] for run in runs]
    slopes = [
        slope for slope in slopes if slope["low"] is not None and slope["high"] > slope["low"]
    ]
    if len(slopes) < 2:
        return {"statistic": None, "p_value": None, "text": "A comparison needs two maps or more."}
    values = np.array([slope["value"] for slope in slopes])
    half_widths = np.array([slope["high"] - slope["value"] for slope in slopes])
    weights = (ndtri(1 - words.options.alpha / 2) / half_widths) ** 2
    statistic = float(np.sum(weights * (values - np.average(values, weights=weights)) ** 2))
    p = float(chdtrc(len(values) - 1, statistic))
    differ = "by more than" if words.found(p) else "by no more than"
    text = (
        f"Over {len(values)} maps, the change in {words.response} for each {words.singular} runs "
        f"from {words.amount(values.min())} to {words.amount(values.max())}. The maps differ "
        f"{differ} chance explains ({words.p(p)})."
    )
    return {"statistic": statistic, "p_value": p, "text": text}


def comparability_warnings(runs: Sequence[SavedRun]) -> list[str]:
    warnings = []
    grids = [run.results["grid"] for run in runs if run.results["grid"]["square_width_um"]]
    areas_um2 = [grid["square_width_um"] * grid["square_height_um"] for grid in grids]
    if areas_um2 and max(areas_um2) > _AREA_RATIO_TO_WARN * min(areas_um2):
        warnings.append(
            f"The maps' squares differ in area ({min(areas_um2):.3g} to {max(areas_um2):.3g} µm²), "
            "so one more in a square does not mean the same on each. Give --grid in µm, as in 5um."
        )
    maps = [run.results["map"] for run in runs]
    if len({(one["lattice"], f"{one['step_um'] or 0:.2g}") for one in maps}) > 1:
        warnings.append(
            "The maps differ in step size or lattice. KAM depends on both, so their effects "
            "cannot be compared directly."
        )
    return warnings


def combine(runs: Sequence[SavedRun], settings: AnalysisSettings, words: Words) -> dict[str, Any]:
    """One test for the maps of a specimen, with and without the boundary adjustment."""
    column = runs[0].results["response"]["column"]
    counts = [_on_grid(run, settings.by) for run in runs]
    included = np.concatenate([np.isfinite(_on_grid(run, column)).ravel() for run in runs])
    levels = assign_levels(np.concatenate(counts, axis=None).astype(int), included, settings)
    ends = np.cumsum([count.size for count in counts])[:-1]

    def test(name: str) -> PooledTest | None:
        maps = [
            MapSquares(_on_grid(run, name), count, index.reshape(count.shape))
            for run, count, index in zip(runs, counts, np.split(levels.index, ends), strict=True)
        ]
        if len(levels.labels) < 2 or any(np.isnan(one.means).all() for one in maps):
            return None
        return pooled_test(maps, replace(settings, variance_ratios="sample"))

    plain, adjusted = test(column), test(f"{column}_adjusted")
    size = None
    if plain is not None:
        size = (
            f"Within a map, {words.response} changes by {words.amount(plain.slope.value)} for each "
            f"{words.singular}{words.interval(asdict(plain.slope))}."
        )
    scope = f"over {counted(len(runs), 'map')}, each measured from its own mean"
    p, p_adjusted = (None if found is None else found.p_shift for found in (plain, adjusted))
    return {
        "verdict": overall_verdict(words, "p_shift", p, p_adjusted, scope, size),
        "levels": list(levels.labels),
        "squares": int(np.count_nonzero(levels.index >= 0)),
        "unadjusted": plain and asdict(plain),
        "boundary_adjusted": adjusted and asdict(adjusted),
    }


def _on_grid(run: SavedRun, column: str) -> Floats:
    grid = run.results["grid"]
    return run.tables["squares"][column].to_numpy(float).reshape(grid["rows"], grid["cols"])
