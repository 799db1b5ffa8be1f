"""Set finished maps side by side, and combine those of one specimen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from isokam.grid.levels import Levels, assign_levels
from isokam.inference.conditions import cochran
from isokam.options.settings import AnalysisSettings
from isokam.results.evidence import Evidence
from isokam.results.kinds import AnalysisResults
from isokam.results.near import NearCarbides
from isokam.results.study import Combined, Comparison
from isokam.spatial.effect import standard_error
from isokam.spatial.near.kam_means import pooled_kam_means
from isokam.spatial.near.lobes import pooled_pattern
from isokam.spatial.near.winding import pooled_winding
from isokam.spatial.pooling import MapSquares, PooledTest, pooled_test
from isokam.support.arrays import Floats
from isokam.support.notes import Note, Notes
from isokam.wording.findings import is_withheld
from isokam.wording.findings.carbides import doubt_among
from isokam.wording.verdict import verdict
from isokam.wording.words import Words

_AREA_RATIO_TO_WARN = 1.2


@dataclass(frozen=True, eq=False)
class Finished:
    """One map's run, as far as a comparison needs it."""

    results: AnalysisResults
    squares: pd.DataFrame

    @property
    def has_gaps(self) -> bool:
        return bool(self.results.region and self.results.region.left_out_share)

    def variance_inflation(self, column: str) -> float:
        inflation = self.results.specimen.profiles.variance_inflation
        return inflation if inflation and "_adjusted" in column else 1.0

    def on_grid(self, column: str) -> Floats:
        return self.squares[column].to_numpy(float).reshape(self.results.grid.rows, -1)


def compare(maps: Sequence[AnalysisResults], words: Words) -> Comparison:
    """Cochran's test of the slopes that the maps' own runs quote, with their spatial intervals."""
    slopes = [
        (effect.slope.value, error, bool(one.boundary_adjusted))
        for one in maps
        if not is_withheld(one.verdict.findings)
        and (effect := (one.boundary_adjusted or one.trend).effect)
        and (error := standard_error(effect.slope, words.options.alpha))
    ]
    if len(slopes) < 2:
        return Comparison(statistic=None, p_value=None, text="A comparison needs two maps or more.")
    values, errors, adjusted = np.array(slopes).T
    statistic, p = cochran(values, errors**-2)
    how = "with grain boundaries accounted for" + " where there are any" * (not adjusted.all())
    differ = "by more than" if words.found(p) else "by no more than"
    text = (
        f"Over {len(values)} maps, the change in {words.response} for each {words.singular}, "
        f"{how if adjusted.any() else 'as measured'}, runs from {words.amount(values.min())} to "
        f"{words.amount(values.max())}. The maps differ {differ} chance explains "
        f"({words.computed_p(p)})."
    )
    return Comparison(statistic=statistic, p_value=p, text=text)


def comparability_warnings(maps: Mapping[str, AnalysisResults], is_tested: bool) -> list[str]:
    """They are serious where a difference between conditions ``is_tested``."""
    notes = Notes()
    sides_um = [(one.grid.square_width_um, one.grid.square_height_um) for one in maps.values()]
    areas_um2 = [width * height for width, height in sides_um if width and height]
    if areas_um2 and max(areas_um2) > _AREA_RATIO_TO_WARN * min(areas_um2):
        notes.warn(
            "squares_differ",
            f"The maps' squares differ in area ({min(areas_um2):.3g} to {max(areas_um2):.3g} µm²), "
            "so a count does not mean the same on each. Give --grid auto, or a size "
            "in µm.",
            "grid",
        )
    about = {name: one.specimen.map for name, one in maps.items()}
    steps = {
        name: f"{f'{one.step_um:.2g} µm' if one.step_um else 'unknown'} {one.lattice}"
        for name, one in about.items()
    }
    # The kernel follows the lattice, of which the other warning speaks.
    kernels = {
        name: "computed" if "misorientation" in one.kam_definition else "taken from the file"
        for name, one in about.items()
    }
    for code, kinds, text in (
        ("steps_differ", steps, "in step size or scan pattern ({}). KAM depends on both"),
        ("kernels_differ", kernels, "in how their KAM was made ({}). KAM depends on its kernel"),
    ):
        if len(first := {kind: name for name, kind in reversed(kinds.items())}) > 1:
            listed = "; ".join(f"{name}: {kind}" for kind, name in [*first.items()][:4])
            said = f"The maps differ {text.format(listed)}, so their effects cannot be compared."
            notes.warnings.append(Note(said, code, "serious" if is_tested else "warning"))
    return notes.warnings


def combine(
    name: str, members: Mapping[str, Finished], settings: AnalysisSettings, words: Words
) -> Combined:
    """One test for the maps of a specimen, with and without the boundary adjustment."""
    runs = list(members.values())
    column = runs[0].results.question.response.column
    counts = [run.on_grid(settings.by) for run in runs]
    ends = np.cumsum([count.size for count in counts])[:-1]

    def levels_for(response: str) -> Levels:
        included = np.concatenate([np.isfinite(run.on_grid(response)).ravel() for run in runs])
        return assign_levels(np.concatenate(counts, axis=None).astype(int), included, settings)

    def test(response: str, levels: Levels) -> PooledTest | None:
        maps = [
            MapSquares(
                run.on_grid(response),
                count,
                index.reshape(count.shape),
                run.has_gaps,
                run.variance_inflation(response),
            )
            for run, count, index in zip(runs, counts, np.split(levels.index, ends), strict=True)
        ]
        if len(levels.labels) < 2 or any(np.isnan(one.means).all() for one in maps):
            return None
        return pooled_test(maps, replace(settings, variance_ratios="sample"))

    responses = column, f"{column}_adjusted"
    levels = levels_for(column)
    plain, adjusted = (test(response, levels) for response in responses)
    near = _pooled_near([run.results.specimen.near_carbides for run in runs], settings.alpha)
    evidence = Evidence(
        near=near,
        p=plain.p_shift if plain else None,
        p_adjusted=adjusted.p_shift if adjusted else None,
        p_order=plain.order_p_shift if plain else None,
        maps=len(runs),
        slopes=(plain.slope,) if plain else (),
        adjusted_slopes=(adjusted.slope,) if adjusted else (),
        carbides_doubt=doubt_among(note for run in runs for note in run.results.warnings),
    )
    if evidence.has_trend(settings.alpha):
        ring_levels = levels_for(f"{column}_without_ring")
        without_ring = [test(f"{response}_without_ring", ring_levels) for response in responses]
        p_values = [one.p_shift if one else None for one in without_ring]
        evidence = evidence.with_ring(p_values, settings.alpha)
    return Combined(
        name=name,
        maps=tuple(members),
        verdict=verdict(words, evidence),
        levels=levels.labels,
        squares=int(np.count_nonzero(levels.index >= 0)),
        unadjusted=plain,
        boundary_adjusted=adjusted,
        near_carbides=near,
    )


def _pooled_near(maps: Sequence[NearCarbides], alpha: float) -> NearCarbides:
    """Each test over the maps on which it ran; else the first map's reason."""
    kam_means = [(one.kam, one.rotation_pattern.carbides or 1) for one in maps if one.kam]
    return NearCarbides(
        reason=None if any(one.is_tested for one in maps) else maps[0].reason,
        rotation_pattern=pooled_pattern([one.rotation_pattern for one in maps], alpha),
        winding=pooled_winding([one.winding for one in maps], alpha),
        kam=pooled_kam_means(kam_means),
    )
