"""The sentences that users will print: first the paper's question, then the carbides' own effect.

Only the rotation pattern is worded firmly. Every other finding comes with its main doubt.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from isokam.results.evidence import Evidence, map_evidence
from isokam.results.kinds import BatchResults, distinct_maps
from isokam.results.near import NearCarbides
from isokam.spatial.near.pattern import ALPHA_SHARE
from isokam.wording.names import capitalised
from isokam.wording.near import in_walls, times
from isokam.wording.numbers import counted
from isokam.wording.words import Words, words_for

_ADJUSTED = "once grain boundaries are accounted for"
_BOUNDARIES_COULD = "but grain boundaries could account for that"


def headline(words: Words, evidence: Evidence) -> str:
    near, kam = evidence.near, evidence.near.kam
    said = [_trend(words, evidence), *_sizes(words, evidence)]
    said += _own_effect(words, evidence, times(kam) if kam else "")
    if words.counts_particles and not near.is_tested:
        said.append(f"the tests next to {words.particles} cannot run here")
    elif near.is_tested and not (near.is_local or near.is_kam_higher):
        said.append(f"no effect was detected next to {words.particles}")
    if near.is_weak and not near.pattern.significant:
        few = counted(near.carbides or 0, words.particle)
        said.append(f"with only {few}, the tests next to them are weak")
    return " ".join(f"{capitalised(sentence)}." for sentence in said)


def study_headline(results: BatchResults) -> str:
    """How many maps have which finding."""
    words = words_for(results.question, results.settings)
    maps = distinct_maps(results)
    if not maps:
        return "No map could be analysed."
    if not maps[0].claim:  # saved without the tests next to carbides
        return results.comparison.text
    each, total = [*map(map_evidence, maps)], counted(len(maps), "map")
    tests = [one.near for one in each]
    found = [one for one in each if words.found(one.p)]
    untested = [one for one in each if one.p is None]
    trends = Counter(_trend(words, one) for one in (*found, *untested))
    said = [f"On {count} of {total}, {finding}." for finding, count in trends.items()]
    if not found and (tested := len(each) - len(untested)):
        said.insert(0, f"No evidence, on {counted(tested, 'map')}, that {words.trend}.")
    each.sort(key=lambda one: (not one.near.pattern.significant, not one.near.significant))
    own = Counter(finding for one in each for finding in _own_effect(words, one, ""))
    said += [f"On {count} of {total}, {finding}." for finding, count in own.items()]
    if could_be_chance(tests, words.options.alpha):
        said.append(f"Among {total}, what is found next to {words.particles} could be chance.")
    weak = sum((near.is_weak or not near.is_tested) and not near.is_local for near in tests)
    if words.counts_particles and weak:
        said.append(
            f"The tests next to {words.particles} are weak or cannot run on {counted(weak, 'map')}."
        )
    return " ".join(said)


def could_be_chance(maps: Sequence[NearCarbides], alpha: float) -> bool:
    """By Simes's rule, for the firmest kind of finding. It lets many weak findings add up."""
    p = [(one.pattern.p_value or 0) / ALPHA_SHARE for one in maps if one.pattern.significant]
    p = p or [one.p_value or 0 for one in maps if one.significant]
    return min((one / rank for rank, one in enumerate(sorted(p), 1)), default=0) * len(maps) > alpha


def _trend(words: Words, evidence: Evidence) -> str:
    """Does KAM rise with the count, also without the boundaries and the points next to carbides?"""
    sentence = _trend_and_boundaries(words, evidence)
    if words.found(evidence.p_without_ring) is not False:
        return sentence
    start = "but that" if words.found(evidence.p_adjusted) else "and it"
    return (
        f"{sentence}, {start} rests on the points next to {words.particles}: without them it is "
        "not significant"
    )


def _trend_and_boundaries(words: Words, evidence: Evidence) -> str:
    found, remains, trend = words.found(evidence.p), words.found(evidence.p_adjusted), words.trend
    if found is None:
        if words.counted:
            return f"the grid cannot show whether {trend}"
        return "no verdict: the test cannot be computed"
    if not found:
        return f"no evidence that {trend}" + (f", except {_ADJUSTED}" if remains else "")
    if words.found(evidence.p_order):
        trend = f"{words.response} changes with {words.factor} without a steady {words.rise}"
    if not words.counts_particles:
        return f"{trend}, but that is an association only"
    if remains is None:
        return f"{trend}, but the part of grain boundaries in that is not known"
    return f"{trend}, {f'also {_ADJUSTED}' if remains else _BOUNDARIES_COULD}"


def _sizes(words: Words, evidence: Evidence) -> Iterator[str]:
    """If the sizes disagree as measured; or else, of a trend, once it is adjusted."""
    found = words.found(evidence.p)
    for which in range(2 if found else 1):
        own = [words.found(p[which]) for p in evidence.p_by_size if p[which:]]
        if True in own and False in own:
            showing = f"{own.count(True)} of {len(own)} show{'s' * (own.count(True) == 1)} it"
            doubt = f" {_ADJUSTED}" if which else "" if found else ", which could be chance"
            yield f"the grid sizes disagree: {showing}{doubt}"
            return


def _own_effect(words: Words, evidence: Evidence, ratio: str) -> Iterator[str]:
    """``ratio`` is that of KAM near and far, as in "2.6 times as high"; a study has none."""
    near, particles = evidence.near, words.particles
    if near.pattern.significant:
        yield (
            f"an effect of the {particles} on the lattice is confirmed: it is rotated around them "
            "in four lobes, as by plastic flow"
        )
        return
    if near.significant:
        yield (
            f"the lattice is more curved next to {particles}, but that is not confirmed: clean-up "
            "or indexing errors can give the same"
        )
    if near.kam and near.kam.higher:
        higher = f"KAM is {ratio or 'higher'} next to {particles} {'as' if ratio else 'than'}"
        if near.kam.in_walls:
            yield f"{higher} further off, {in_walls(words)}"
        elif not near.significant:
            why = "indexing noise, or sites with high KAM anyway, could account for that"
            yield f"{higher} further off, but {why}"
    elif words.found(evidence.p) and not near.significant and words.counts_particles:
        if words.found(evidence.p_adjusted) is False:  # the trend's sentence names a graver doubt
            return
        level = "high" if words.rise == "rise" else "low"
        yield f"{particles} may merely sit where KAM is {level}"
