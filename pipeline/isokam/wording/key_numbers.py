"""The three or four numbers that go with a headline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from isokam.results.grids import slopes_of
from isokam.spatial.effect import IntervalEstimate, value_range
from isokam.wording import names
from isokam.wording.near import amplitude, pattern_p
from isokam.wording.numbers import alike, counted, quantity
from isokam.wording.words import Words, with_ends, words_for

if TYPE_CHECKING:
    from isokam.results.kinds import OneTrend, Results, SweepResults
    from isokam.results.near import NearCarbides

_ADJUSTED = "boundaries accounted for"


class KeyNumber(NamedTuple):
    label: str
    value: str
    detail: str = ""


def key_numbers(results: Results) -> list[KeyNumber]:
    """Those of the paper's question come first."""
    if results.kind not in ("analysis", "sweep", "test"):
        return []
    words = words_for(results.question, results.settings)
    if results.kind != "sweep" and results.verdict.method != "p_overall":
        words = replace(words, trials=results.trend.trials)
    trend = [_trend(results, words), *_size(results, words)]
    near = [*_near(results.specimen.near_carbides, words)] if results.kind != "test" else []
    return [*trend, *near, *_counts(results, words)][:4]


def _trend(results: OneTrend | SweepResults, words: Words) -> KeyNumber:
    verdict, label = results.verdict, f"{words.rise.capitalize()} with the count"
    detail = "shift test" if verdict.method != "p_parametric" else "parametric bootstrap"
    if results.kind == "sweep" and results.sizes:
        label += f", over {counted(len(results.sizes), 'grid')}"
    elif results.kind == "analysis" and results.sizes_tried:
        label += f", over {counted(len(results.sizes_tried), 'grid')}"
    elif results.kind == "test":
        label = f"{words.rise.capitalize()} with the level"
    if verdict.p_boundary_adjusted is not None:
        detail = f"{words.p(verdict.p_boundary_adjusted)} with {_ADJUSTED}"
    if verdict.p_value is None:
        return KeyNumber(label, "–", "cannot be computed")
    return KeyNumber(label, words.p(verdict.p_value), detail)


def _size(results: OneTrend | SweepResults, words: Words) -> Iterator[KeyNumber]:
    label = f"Change in {results.question.response.name} per {words.singular}"
    tried = results.by_size if results.kind == "analysis" else None
    if results.kind == "sweep" or tried:  # as the p-value beside it, this is of all sizes
        slopes, is_adjusted = slopes_of(results.sizes if results.kind == "sweep" else tried or ())
        if not slopes:
            return
        span = " to ".join(dict.fromkeys(alike(value_range(slopes), words.unit)))
        scope = f"; {_ADJUSTED}" if is_adjusted else ""
        yield KeyNumber(label, span, f"depending on the grid{scope}")
    elif effect := (results.boundary_adjusted or results.trend).effect:
        scope = f"; {_ADJUSTED}" if results.boundary_adjusted else ""
        yield _estimate(label, effect.slope, words, scope)
    elif rise := results.trend.intervals.rise_estimate:
        yield _estimate("Change, first to last level", rise, words)


def _estimate(label: str, found: IntervalEstimate, words: Words, scope: str = "") -> KeyNumber:
    value, ends = with_ends(found, words.unit)
    interval = f"{names.confidence(words.options.alpha)} interval {ends}" if ends else "no interval"
    return KeyNumber(label, value, interval + scope)


def _near(near: NearCarbides | None, words: Words) -> Iterator[KeyNumber]:
    if near is None:
        return
    pattern, alpha = near.pattern, words.options.alpha
    if pattern.p_value is not None:
        value, ends = amplitude(pattern)
        detail = f"{value} at their edge; {names.confidence(alpha)} interval {ends}"
        if not pattern.significant:
            below = f"under {quantity(pattern.amplitude_high_deg or 0, '°', 2)} at their edge"
            detail = f"not shown: {'not on every side' if pattern.one_sided else below}"
        yield KeyNumber(f"Rotation round {words.particles}", pattern_p(pattern, alpha), detail)
    if near.kam and near.kam.higher and not near.significant:
        far = f"{quantity(near.kam.far_deg, '°')} beyond {quantity(near.kam.beyond_um, 'µm', 2)}"
        label = f"KAM within {quantity(near.kam.within_um, 'µm', 2)} of them"
        yield KeyNumber(label, quantity(near.kam.near_deg, "°"), f"as measured; {far}")
    elif near.z is not None and not pattern.significant:
        detail = f"from {counted(near.carbides or 0, words.particle)}{': weak' * near.is_weak}"
        label = f"Curvature next to {words.particles}"
        yield KeyNumber(label, words.computed_p(near.p_value), detail)
    if near.is_local and near.profile:
        kam = near.profile.kam_deg
        value, ends = with_ends(kam.edge, "°")
        reach = f"; reaches {quantity(kam.reach_um.value, 'µm', 2)}" if kam.reach_um else ""
        yield KeyNumber("Excess KAM at their edge", value, f"resampling range {ends}{reach}")


def _counts(results: OneTrend | SweepResults, words: Words) -> Iterator[KeyNumber]:
    if results.kind == "test":
        total, levels = sum(group.n for group in results.trend.groups), len(results.trend.groups)
        yield KeyNumber("Observations", f"{total:,}", f"in {counted(levels, 'level')}")
    elif words.counts_particles:
        cover = names.area_covered(results.specimen.carbides, digits=2)
        label = names.capitalised(f"{words.particles} counted")
        yield KeyNumber(label, f"{results.specimen.carbides.count:,}", cover)
    elif results.specimen.grains:
        yield KeyNumber("Grains", f"{results.specimen.grains.count:,}")
