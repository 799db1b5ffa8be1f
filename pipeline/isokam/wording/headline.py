"""The claim, and the one or two sentences that users will print. Only "local" is worded firmly."""

from collections import Counter

from isokam.results.evidence import Evidence, map_evidence
from isokam.results.kinds import BatchResults
from isokam.results.near import NearCarbides
from isokam.wording.names import capitalised
from isokam.wording.numbers import counted
from isokam.wording.words import Words, words_for

_FIRST_RING = "only in the first ring of points, where correlated indexing noise could feign it"


def headline(words: Words, evidence: Evidence) -> str:
    near, found, trend = evidence.near, words.found(evidence.p), _trend(words, evidence)
    finding, few = _finding(words, evidence), _few(words, evidence.near)
    if near.reaches_beyond_ring:
        grid = {True: f", and {trend}", False: f", though the grid does not show that {trend}"}
        finding += f" than at like points in the same grain{'' if found is None else grid[found]}"
    if finding and (near.z is None or near.is_weak or near.significant):
        return f"{capitalised(finding)}.{few}{_untested(words, near)}"
    if finding:
        return f"{capitalised(finding)}. No extra curvature is shown next to them."
    if found is None:
        return "No verdict: the test cannot be computed."
    also = "" if near.z is None else f", or that {_curved(words)}"
    return f"No evidence that {trend}{also}.{few}{_untested(words, near)}"


def study_headline(results: BatchResults) -> str:
    """How many maps have which finding."""
    words = words_for(results.question, results.settings)
    maps = [one for one in results.maps if not one.error]
    if not maps:
        return "No map could be analysed."
    if not maps[0].claim:  # saved without the test next to carbides
        return results.comparison.text
    each = sorted(
        map(map_evidence, maps),
        key=lambda one: (not one.near.reaches_beyond_ring, not one.near.significant),
    )
    tests, total = [one.near for one in each], counted(len(maps), "map")
    counts = Counter(filter(None, (_finding(words, one) for one in each)))
    said = [f"On {count} of {total}, {finding}." for finding, count in counts.items()]
    local = [near for near in tests if near.significant]
    if local and min(near.p_value or 0 for near in local) * len(maps) > words.options.alpha:
        said.append(f"Among {total}, that much curvature could be chance.")
    said = said or [f"No evidence, on {total}, that {words.trend}."]
    if words.counts_particles and (weak := sum(n.z is None or n.is_weak for n in tests)):
        said.append(
            f"The test next to {words.particles} is weak or cannot run on {counted(weak, 'map')}."
        )
    return " ".join(said)


def _finding(words: Words, evidence: Evidence) -> str:
    """What is claimed, with its main doubt; empty if nothing is."""
    if evidence.near.reaches_beyond_ring:
        return _curved(words)
    if evidence.near.significant:
        return f"{_curved(words)}, but that is shown {_FIRST_RING}"
    if not words.found(evidence.p):
        return ""
    doubts = []
    if words.found(evidence.p_adjusted) is False:
        doubts.append("grain boundaries could account for that")
    if words.counts_particles:
        level = "high" if words.rise == "rise" else "low"
        doubts.append(f"{words.particles} may merely sit where KAM is {level}")
    return f"{_trend(words, evidence)}, but {': '.join(doubts) or 'that is an association only'}"


def _trend(words: Words, evidence: Evidence) -> str:
    if words.found(evidence.p) and words.found(evidence.p_order):
        return f"{words.response} changes with {words.factor} without a steady {words.rise}"
    return words.trend


def _curved(words: Words) -> str:
    return f"the lattice is more curved next to {words.particles}"


def _few(words: Words, near: NearCarbides) -> str:
    if not near.is_weak:
        return ""
    return (
        f" With only {counted(near.carbides or 0, words.particle)}, the test next to them is weak."
    )


def _untested(words: Words, near: NearCarbides) -> str:
    is_missed = near.z is None and words.counts_particles
    return f" The test next to {words.particles} cannot run here." if is_missed else ""
