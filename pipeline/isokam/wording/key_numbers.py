"""The few numbers that go with a headline."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from isokam.spatial.near.pattern import ALPHA_SHARE
from isokam.wording import names
from isokam.wording.near import amplitude, pattern_p, upper_limit
from isokam.wording.numbers import counted, quantity
from isokam.wording.trends import TestedTrend, trend_without_ring, trends_of
from isokam.wording.words import Words, rounded, words_for

if TYPE_CHECKING:
    from isokam.results.kinds import OneTrend, Results, SweepResults
    from isokam.results.near import NearCarbides


class KeyNumber(NamedTuple):
    label: str
    value: str
    detail: str = ""


def key_numbers(results: Results) -> list[KeyNumber]:
    """Those of the paper's question come first."""
    if results.kind not in ("analysis", "sweep", "test"):
        return []
    words, (plain, *adjusted) = words_for(results.question, results.settings), trends_of(results)
    label = f"{words.rise.capitalize()} with the {'level' if results.kind == 'test' else 'count'}"
    label += f", over {counted(plain.grids, 'grid')}" if plain.grids else ""
    trend = [_trend(label + (", as measured" if adjusted else ""), plain)]
    trend += [_trend("With grain boundaries accounted for", one) for one in adjusted]
    if ring := trend_without_ring(results):
        also = "Also without" if results.verdict.significant_boundary_adjusted else "Without"
        trend.append(_trend(f"{also} the points next to {words.particles}", ring))
    near = [*_near(results.specimen.near_carbides, words)] if results.kind != "test" else []
    return [*trend, *near, *_counts(results, words)][:4]


def _trend(label: str, trend: TestedTrend) -> KeyNumber:
    if trend.p is None:
        return KeyNumber(label, "–", "cannot be computed")
    change = ", ".join(filter(None, trend.change))
    detail = "; ".join(filter(None, [trend.significance, change]))
    return KeyNumber(label, trend.words.p(trend.p), detail)


def _near(near: NearCarbides | None, words: Words) -> Iterator[KeyNumber]:
    if near is None:
        return
    pattern, alpha = near.pattern, words.options.alpha
    if pattern.p_value is not None:
        value, interval = words.with_interval(amplitude(pattern), "°")
        detail = f"significant; {value} at their edge, {interval}"
        if not pattern.significant:
            limit = f" (its limit is {ALPHA_SHARE * alpha:g})" * bool(words.found(pattern.p_value))
            size = "not on every side of them" if pattern.one_sided else upper_limit(pattern)
            detail = f"not significant{limit}; {size}"
        label = f"Lattice rotation around {words.particles}"
        yield KeyNumber(label, pattern_p(pattern, alpha), detail)
    if near.kam and near.kam.higher and not near.significant:
        far = f"{quantity(near.kam.far_deg, '°')} beyond {quantity(near.kam.beyond_um, 'µm', 2)}"
        label = f"Mean KAM within {quantity(near.kam.within_um, 'µm', 2)} of them"
        yield KeyNumber(
            label,
            quantity(near.kam.near_deg, "°"),
            f"against {far}; not tested, and includes noise",
        )
    elif near.z is not None and not pattern.significant:
        found = "significant" if near.significant else "not significant"
        found = "not higher there" if near.z <= 0 else found
        basis = f"from {counted(near.carbides or 0, words.particle)}{': few' * near.is_weak}"
        label = f"Lattice curvature next to {words.particles}"
        yield KeyNumber(label, words.computed_p(near.p_value), f"{found}; {basis}")
    if near.is_local and near.profile:
        kam, detail = near.profile.kam_deg, "above KAM further off in the same grain"
        if kam.reach_um:
            detail += f"; a fifth of this excess is left at {quantity(kam.reach_um.value, 'µm', 2)}"
        yield KeyNumber("Excess KAM at their edge", rounded(kam.edge, "°"), detail)


def _counts(results: OneTrend | SweepResults, words: Words) -> Iterator[KeyNumber]:
    if results.kind == "test":
        total, levels = sum(group.n for group in results.trend.groups), len(results.trend.groups)
        yield KeyNumber("Observations", f"{total:,}", f"in {counted(levels, 'level')}")
    elif words.counts_particles:
        cover = names.area_covered(results.specimen.carbides, digits=2)
        label = names.capitalised(f"{words.particles} counted")
        count = results.specimen.carbides.count
        analysed = results.grid.carbides_analysed if results.kind == "analysis" else None
        if analysed is not None and analysed != count:
            cover += f"; {analysed:,} in the squares that were analysed"
        yield KeyNumber(label, f"{count:,}", cover)
    elif results.specimen.grains:
        yield KeyNumber("Grains", f"{results.specimen.grains.count:,}")
