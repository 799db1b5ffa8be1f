"""Compare a study's conditions, with its specimens as the replicates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from isokam.batch.labels import Design
from isokam.inference.conditions import Outcome, compare_estimates, compare_replicates
from isokam.results.conditions import (
    Condition,
    Conditions,
    Doubt,
    Effect,
    Measures,
    Replicate,
    Replicates,
)
from isokam.results.kinds import AnalysisResults
from isokam.spatial.effect import standard_error
from isokam.support.notes import Notes, as_note
from isokam.wording import conditions as wording
from isokam.wording.findings import is_withheld
from isokam.wording.words import Words

_MEASURES = [item.name for item in fields(Measures)]
_EFFECTS: tuple[Effect, ...] = ("edge_excess_deg", "slope")


def compare_conditions(
    design: Design,
    maps: Mapping[str, AnalysisResults],
    specimens: Mapping[str, str | None],
    words: Words,
    notes: Notes,
) -> Conditions:
    """``specimens`` has each map's, by its name. Maps that name none are one for each condition.

    ``notes`` holds the warnings on whether the maps are comparable, and gets those that arise here.
    """
    maps = {name: one for name, one in maps.items() if name in design.label_of_map}
    is_adjusted = all(one.boundary_adjusted for one in maps.values() if one.trend.effect)
    table = _table(design, maps, specimens, is_adjusted)
    by_specimen = table.groupby(["condition", "specimen"])
    # The excess, unless more specimens have a slope.
    tested = max(_EFFECTS, key=lambda effect: np.count_nonzero(by_specimen[effect].count()))
    known = table.dropna(subset=tested)
    if len(known) < len(table):
        notes.warnings.append(
            wording.lacks_effect([*table.drop(known.index)["map"]], tested, words)
        )
    kind = _replicates(known)
    groups = tuple(
        _condition(label, own, kind)
        for label in design.labels
        if len(own := known[known["condition"] == label])
    )
    outcome = _outcome(groups, tested, kind, design, words)
    doubt = _doubt(maps.values(), notes)
    conditions = Conditions(
        column=design.column,
        ordered=design.is_ordered,
        tested=tested,
        slope_is_adjusted=is_adjusted,
        replicates=kind,
        p_value=outcome.p_value,
        significant=None if doubt else words.found(outcome.p_value),
        doubt=doubt,
        p_by_test=outcome.p_by_test,
        p_order=outcome.p_order,
        groups=groups,
    )
    named = known[known["specimen"] != ""]
    is_shared = bool((named.groupby("specimen")["condition"].nunique() > 1).any())
    wording.add_notes(notes, conditions, words, len(known) - len(named), is_shared)
    return replace(conditions, text=wording.answer(conditions, words))


def _doubt(maps: Iterable[AnalysisResults], notes: Notes) -> Doubt | None:
    """Name what a red box says against comparing these maps, if there is one."""
    if any(is_withheld(one.verdict.findings) for one in maps):
        return "carbides"
    is_serious = any(as_note(note).severity == "serious" for note in notes.warnings)
    return "maps_differ" if is_serious else None


def _table(
    design: Design,
    maps: Mapping[str, AnalysisResults],
    specimens: Mapping[str, str | None],
    is_adjusted: bool,
) -> pd.DataFrame:
    """A row for each map."""
    numbers = [*_MEASURES, *(f"{effect}_error" for effect in _EFFECTS)]
    rows = [_measures(one, is_adjusted) for one in maps.values()]
    return pd.DataFrame(rows, columns=numbers, dtype=float).assign(
        map=[*maps],
        condition=[design.label_of_map[name] for name in maps],
        specimen=[specimens[name] or "" for name in maps],
    )


def _measures(results: AnalysisResults, is_adjusted: bool) -> dict[str, float | None]:
    specimen, alpha = results.specimen, results.settings.alpha
    about, near = specimen.map, specimen.near_carbides
    row = {"kam_mean_deg": specimen.kam_matrix_mean_deg}
    if near.profile:
        row["edge_excess_deg"] = near.profile.kam_deg.edge.value
        row["edge_excess_deg_error"] = standard_error(near.profile.kam_deg.edge, alpha)
    trend = results.boundary_adjusted if is_adjusted else results.trend
    if trend and trend.effect:
        row["slope"] = trend.effect.slope.value
        row["slope_error"] = standard_error(trend.effect.slope, alpha)
    counted = specimen.grains if results.settings.by == "grains" else specimen.carbides
    if counted and counted.count and about.step_um and about.step_y_um:
        points = about.points - (results.region.unseen_points if results.region else 0)
        row["count_per_um2"] = counted.count / (points * about.step_um * about.step_y_um)
    return row


def _replicates(table: pd.DataFrame) -> Replicates:
    by_condition = table.groupby("condition")
    if (by_condition["specimen"].nunique() > 1).any():
        return "specimens"
    return "maps" if len(table) and (by_condition.size() > 1).all() else "none"


def _condition(label: str, table: pd.DataFrame, kind: Replicates) -> Condition:
    units = table.groupby("map" if kind == "maps" else "specimen", sort=False)
    means = units[_MEASURES].mean()
    spread = means.std() * (means.max() > means.min())  # or rounding would pass for scatter
    for effect in _EFFECTS if kind == "none" else ():
        errors = table.dropna(subset=effect)[f"{effect}_error"]
        spread[effect] = np.sqrt((errors**2).mean(skipna=False) / max(len(errors), 1))
    return Condition(
        label=label,
        specimens=table["specimen"].nunique(),
        maps=len(table),
        mean=Measures(**_known(means.mean())),
        spread=Measures(**_known(spread)),
        replicates=tuple(
            Replicate(name=str(name), maps=tuple(own["map"]), **_known(own[_MEASURES].mean()))
            for name, own in units
        ),
    )


def _known(values: "pd.Series[float]") -> dict[str, float | None]:
    return {name: float(x) if np.isfinite(x := values[name]) else None for name in _MEASURES}


def _outcome(
    groups: Sequence[Condition], tested: Effect, kind: Replicates, design: Design, words: Words
) -> Outcome:
    direction = words.options.direction if design.is_ordered else None
    if len(groups) < 2:
        return Outcome({})
    if kind != "none":
        values = [np.array([getattr(one, tested) for one in own.replicates]) for own in groups]
        return compare_replicates(values, direction, words.options.seed)
    pairs = [(getattr(own.mean, tested), getattr(own.spread, tested)) for own in groups]
    means, errors = np.array(pairs, dtype=float).T
    return compare_estimates(means, errors, direction) if (errors > 0).all() else Outcome({})
