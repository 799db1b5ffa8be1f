"""The results paragraph: what was found, with its caveats, in the past tense of a paper."""

from collections.abc import Iterator, Sequence

from isokam.results.kinds import (
    AnalysisResults,
    BatchResults,
    OneTrend,
    Results,
    SweepResults,
    distinct_maps,
)
from isokam.results.near import NearCarbides
from isokam.results.specimen import SpecimenResults
from isokam.results.verdict import Verdict
from isokam.spatial.near.pattern import ALPHA_SHARE
from isokam.wording import conditions, names
from isokam.wording.caveats import caveats
from isokam.wording.headline import could_be_chance
from isokam.wording.near import amplitude, pattern_p, upper_limit
from isokam.wording.notices import verdict_warnings
from isokam.wording.numbers import alike, counted, quantity
from isokam.wording.trends import TestedTrend, specimen_trends, trend_without_ring, trends_of
from isokam.wording.words import Words, rounded, words_for


def results_paragraph(results: Results) -> str:
    """Empty for a run that tests nothing."""
    if results.kind in ("kam", "segmentation"):
        return ""
    if results.kind == "batch" and all(one.error for one in results.maps):
        return "No map could be analysed."
    words, said = words_for(results.question, results.settings), []
    if results.input.synthetic:
        is_study = results.kind == "batch"
        said.append("The study includes synthetic maps." if is_study else "The data are synthetic.")
    said += _study(results, words) if results.kind == "batch" else _one_run(results, words)
    doubts = caveats(verdict_warnings(results), words.particles)
    return " ".join([*map(names.capitalised, said), *doubts])


def _one_run(results: OneTrend | SweepResults, words: Words) -> Iterator[str]:
    trends, verdict = trends_of(results), results.verdict
    if results.kind == "test":
        total = counted(sum(group.n for group in results.trend.groups), "observation")
        test = "shift test" if results.trend.spatial else "parametric bootstrap"
        yield from _trend(trends, verdict, f"Over {total}", test)
        yield from _limits(words, verdict, NearCarbides())
        return
    yield _map(results.specimen, words)
    held = _carbides_held(results, words)
    if trends[0].grids:
        where = f"Over {counted(trends[0].grids, 'grid size')}"
        if held and results.kind == "sweep":
            where += f" (with {held} in the squares analysed)"
        elif held and results.kind == "analysis":
            where += f" (with {held} in the squares analysed at {names.grid_name(results.grid)})"
        yield from _trend(trends, verdict, where, "shift test, corrected for the number of sizes")
    elif results.kind == "analysis":
        squares = f"{counted(results.grid.analysed, 'square')} analysed"
        squares += f", holding {held}" if held else ""
        where = f"On a grid of {names.grid_name(results.grid)} ({squares})"
        yield from _trend(trends, verdict, where, "shift test")
    else:
        yield f"No grid allowed a test of whether {words.trend}."
    yield from _ring(trend_without_ring(results), verdict)
    near = results.specimen.near_carbides or NearCarbides()
    yield from _near(near, words)
    yield from _limits(words, verdict, near)
    yield "These results are from one map."


def _map(specimen: SpecimenResults, words: Words) -> str:
    kam = f"a mean KAM of {quantity(specimen.map.kam_mean_deg or 0, '°')}"
    if specimen.kam_matrix_mean_deg is not None:
        kam = f"a mean KAM of {quantity(specimen.kam_matrix_mean_deg, '°')} in the matrix"
    if not specimen.carbides.count:
        return f"The map had {kam}."
    found = counted(specimen.carbides.count, words.particle)
    return f"The map had {found} ({names.area_covered(specimen.carbides, digits=2)}), and {kam}."


def _carbides_held(results: AnalysisResults | SweepResults, words: Words) -> str:
    """Say how many lay in analysed squares, as in "6 of the 22 carbides"; empty if not known."""
    grids = [results.grid] if results.kind == "analysis" else [one.grid for one in results.sizes]
    held = [grid.carbides_analysed for grid in grids if grid.carbides_analysed is not None]
    if not held:
        return ""
    total = results.specimen.carbides.count or 0
    if min(held) == total:
        return f"all {counted(total, words.particle)}"
    span = f"{min(held):,}" if min(held) == max(held) else f"{min(held):,} to {max(held):,}"
    return f"{span} of the {counted(total, words.particle)}"


def _trend(trends: Sequence[TestedTrend], verdict: Verdict, where: str, test: str) -> Iterator[str]:
    plain, words = trends[0], trends[0].words
    if plain.p is None:
        yield f"It could not be tested whether {words.trend}."
        return
    p = f"one-sided {test}, {words.p(plain.p)}{_narrowly(plain)}"
    finding = words.outcome(verdict.significant, verdict.order_contradicted, words.factor, p)
    yield f"{where}, {words.response} {finding}{_change(plain)}."
    for adjusted in trends[1:]:
        remains = words.found(adjusted.p)
        state = "remained" if remains else "was no longer"
        if not verdict.significant:
            state = "was" if remains else "was also not"
        yield (
            f"With grain boundaries accounted for, the {words.rise} {state} significant "
            f"({words.p(adjusted.p)}{_narrowly(adjusted)}){_change(adjusted)}."
        )
    if words.counts_particles and verdict.significant and not trends[1:]:
        yield "Grain boundaries could not be accounted for."


def _narrowly(trend: TestedTrend) -> str:
    return ", close to the significance level" if trend.is_near_limit else ""


def _change(trend: TestedTrend) -> str:
    amount, scope = trend.change
    if len(trend.changes) > 1:
        return f"; the change was {amount}, {scope}"
    return amount and f"; the change was {amount}" + (scope and f" (two-sided {scope})")


def _ring(ring: TestedTrend | None, verdict: Verdict) -> Iterator[str]:
    if ring is None:
        return
    words = ring.words
    which = "that" if verdict.significant_boundary_adjusted else "the measured"
    yield (
        f"Without the points next to {words.particles}, where diffraction patterns overlap, "
        f"{which} {words.rise} was not significant ({words.p(ring.p)}){_change(ring)}."
    )


def _near(near: NearCarbides, words: Words) -> Iterator[str]:
    particles, pattern, alpha = words.particles, near.pattern, words.options.alpha
    p = pattern_p(pattern, alpha)
    if pattern.significant:
        value, interval = words.with_interval(amplitude(pattern), "°")
        yield (
            f"Around the {particles}, the crystal lattice was rotated in the four lobes typical "
            f"of plastic flow past hard particles ({p}), by {value} at their edge "
            f"({interval})."
        )
    elif pattern.p_value is not None:
        if words.found(pattern.p_value):
            p += f", against a significance level of {ALPHA_SHARE * alpha:g} for this test"
        if not pattern.one_sided:
            p += f"; {upper_limit(pattern)}"
        yield f"The crystal lattice showed no significant rotation around the {particles} ({p})."
    if near.z is not None and not pattern.significant:
        how = "significantly" if near.significant else "not significantly"
        p = words.computed_p(near.p_value)
        yield f"Lattice curvature was {how} higher next to the {particles} ({p})."
    if near.is_local and near.profile:
        kam = near.profile.kam_deg
        fifth = kam.reach_um and quantity(kam.reach_um.value, "µm", 2)
        yield (
            f"At their edge, KAM was {rounded(kam.edge, '°')} above that of the same grain "
            f"further off{f'; this excess was down to a fifth at {fifth}' if fifth else ''}."
        )
    elif near.kam and near.kam.higher:
        means = near.kam
        yield (
            f"Mean KAM was {quantity(means.near_deg, '°')} within "
            f"{quantity(means.within_um, 'µm', 2)} of them, against "
            f"{quantity(means.far_deg, '°')} beyond {quantity(means.beyond_um, 'µm', 2)}"
            f"{', mostly because of low-angle walls' * means.in_walls}; this includes indexing "
            "noise."
        )


def _limits(words: Words, verdict: Verdict, near: NearCarbides) -> Iterator[str]:
    particles = words.particles
    if near.pattern.significant:
        yield (
            f"The rotation indicates that the {particles} deformed the matrix, provided that they "
            "do not lie on parallel deformation bands; it does not show how much of the KAM they "
            "caused."
        )
        return
    if near.significant:
        yield (
            f"This does not show that the {particles} caused the curvature: clean-up, indexing "
            "errors or precipitation on dislocations could give the same result."
        )
    elif words.counts_particles and (verdict.significant or near.is_kam_higher):
        yield (
            f"This is an association and does not show cause, since the {particles} may lie where "
            f"KAM was {'high' if words.rise == 'rise' else 'low'} for other reasons."
        )
    elif verdict.significant:
        yield "This is an association and does not show cause."
    elif verdict.significant is not None or near.is_tested:
        yield "A small effect cannot be excluded."
    if near.is_weak:
        few = counted(near.carbides or 0, words.particle)
        yield f"With only {few}, the tests next to them had little power."


def _study(results: BatchResults, words: Words) -> Iterator[str]:
    maps = distinct_maps(results)
    if results.conditions:
        yield from conditions.result(results.conditions, words)
    found = [one for one in maps if words.found(one.p_shift)]
    remaining = sum(bool(words.found(one.p_shift_boundary_adjusted)) for one in found)
    tested = sum(one.p_shift is not None for one in maps)
    also = ""
    if found and words.counts_particles:
        also = f", and on {remaining} of these also with grain boundaries accounted for"
    rose = words.rose if found else f"did not {words.rise}"
    yield (
        f"{words.response} {rose} significantly with {words.factor} on {len(found) or 'any'} of "
        f"{counted(tested, 'map')} tested (one-sided shift test at {words.options.alpha:g}, not "
        f"corrected for the number of maps){also}."
    )
    if on_ring := sum(words.found(one.p_without_ring) is False for one in found):
        yield (
            f"On {counted(on_ring, 'map')}, that {words.rise} was not significant without the "
            f"points next to {words.particles}, where diffraction patterns overlap."
        )
    if unsteady := sum(bool(words.found(one.order_p_shift)) for one in found):
        yield f"On {counted(unsteady, 'map')}, that {words.rise} was not steady."
    if (p := results.comparison.p_value) is not None:
        slopes = [slope.value for one in maps if (slope := one.slopes[1] or one.slopes[0])]
        basis = "With grain boundaries accounted for"
        if not any(one.slopes[1] for one in maps):
            basis = "As measured"
        elif not all(one.slopes[1] for one in maps if one.slopes[0]):
            basis += " where they could be"
        low, high = alike([min(slopes), max(slopes)], words.unit)
        yield (
            f"{basis}, the change per {words.singular} ranged from {low} to {high}, and "
            f"{'differed' if words.found(p) else 'did not differ'} significantly between the maps "
            f"(Cochran's Q test, {words.computed_p(p)})."
        )
    for one in results.specimens:
        whose = f" of “{one.name}”" if len(one.maps) < len(maps) else ""
        where = f"Over the {len(one.maps)} maps{whose} together"
        yield from _trend(specimen_trends(one, words), one.verdict, where, "shift test")
        if one.verdict.rests_on_ring:
            yield from _ring(TestedTrend(words, one.verdict.p_without_ring, (), ""), one.verdict)
    nears = [one.near_carbides for one in maps if one.near_carbides]
    yield from _study_near([near for near in nears if near.is_tested], words)
    if not any(near.pattern.significant for near in nears):
        yield "These results do not show a cause, and a small effect cannot be excluded."


def _study_near(tested: Sequence[NearCarbides], words: Words) -> Iterator[str]:
    if not tested:
        return
    rotated = sum(bool(near.pattern.significant) for near in tested)
    maps, particles = f"{counted(len(tested), 'map')} tested", words.particles
    if rotated:
        yield (
            f"On {rotated} of {maps}, the crystal lattice around the {particles} was significantly "
            "rotated, in the four lobes typical of plastic flow past hard particles. There they "
            "appear to have deformed the matrix, provided that they do not lie on parallel "
            "deformation bands."
        )
    else:
        yield f"The crystal lattice around the {particles} was not significantly rotated ({maps})."
    if curved := sum(near.is_local for near in tested) - rotated:
        yield (
            f"On {counted(curved, 'other map' if rotated else 'map')}, lattice curvature was "
            "significantly higher next to them, which clean-up or indexing errors can also cause."
        )
    if could_be_chance(tested, words.options.alpha):
        yield "Among so many maps, these findings next to them could be chance (Simes's test)."
    if weak := sum(near.is_weak and not near.is_local for near in tested):
        yield f"On {counted(weak, 'map')}, there were too few for these tests to have much power."
