"""The claim, and the one or two sentences that users will print. Only "local" is worded firmly."""

from isokam.results.kinds import BatchResults
from isokam.results.near import NearCarbides
from isokam.results.verdict import Claim
from isokam.wording.names import capitalised
from isokam.wording.numbers import counted
from isokam.wording.words import Words, words_for

_FIRST_RING = "only in the first ring of points, where correlated indexing noise could feign it"


def claim_of(near: NearCarbides, found: bool | None) -> Claim:
    """``found`` is the answer of the grid's test."""
    return "local" if near.significant else "associated" if found else "none"


def headline(
    words: Words,
    near: NearCarbides,
    found: bool | None,
    remains: bool | None,
    contradicted: bool | None,
) -> str:
    """``remains`` is the grid's answer with boundaries accounted for."""
    trend = words.trend
    if found and contradicted:
        trend = f"{words.response} changes with {words.factor} without a steady {words.rise}"
    if near.reaches_beyond_ring:
        grid = {True: f", and {trend}", False: f", though the grid does not show that {trend}"}
        rest = "" if found is None else grid[found]
        return _sentence(f"{_curved(words)} than at like points in the same grain{rest}") + _few(
            words, near
        )
    if near.significant:
        return _sentence(f"{_curved(words)}, but that is shown {_FIRST_RING}") + _few(words, near)
    if found is None:
        return "No verdict: the test cannot be computed."
    if not found:
        also = "" if near.z is None else f", or that {_curved(words)}"
        return f"No evidence that {trend}{also}.{_few(words, near)}{_untested(words, near)}"
    doubts = ["grain boundaries could account for that"] * (remains is False)
    if words.counts_particles:
        doubts.append(_merely(words))
    text = _sentence(f"{trend}, but {': '.join(doubts) or 'that is an association only'}")
    if near.z is not None and not near.is_weak:
        return f"{text} No extra curvature is shown next to them."
    return text + _few(words, near) + _untested(words, near)


def study_headline(results: BatchResults) -> str:
    """How many maps make which claim."""
    words, maps = words_for(results, results.settings), [m for m in results.maps if not m.error]
    if not maps:
        return "No map could be analysed."
    if not maps[0].claim:  # saved without the test next to carbides
        return results.comparison.text
    tests = [one.near_carbides for one in maps if one.near_carbides]
    local = [near for near in tests if near.significant]
    firm = sum(near.reaches_beyond_ring for near in local)
    trend, total = words.trend, counted(len(maps), "map")
    doubt = _merely(words) if words.counts_particles else "that is an association only"
    counts = {
        _curved(words): firm,
        f"{_curved(words)}, but that is shown {_FIRST_RING}": len(local) - firm,
        f"{trend}, but {doubt}": sum(one.claim == "associated" for one in maps),
    }
    said = [f"On {count} of {total}, {text}." for text, count in counts.items() if count]
    if local and min(near.p_value or 0 for near in local) * len(maps) > words.options.alpha:
        said.append(f"Among {total}, that much curvature could be chance.")
    said = said or [f"No evidence, on {total}, that {trend}."]
    if words.counts_particles and (weak := sum(n.z is None or n.is_weak for n in tests)):
        said.append(
            f"The test next to {words.particles} is weak or cannot run on {counted(weak, 'map')}."
        )
    return " ".join(said)


def _curved(words: Words) -> str:
    return f"the lattice is more curved next to {words.particles}"


def _merely(words: Words) -> str:
    return (
        f"{words.particles} may merely sit where KAM is {'high' if words.rise == 'rise' else 'low'}"
    )


def _few(words: Words, near: NearCarbides) -> str:
    if not near.is_weak:
        return ""
    return (
        f" With only {counted(near.carbides or 0, words.particle)}, the test next to them is weak."
    )


def _untested(words: Words, near: NearCarbides) -> str:
    is_missed = near.z is None and words.counts_particles
    return f" The test next to {words.particles} cannot run here." if is_missed else ""


def _sentence(text: str) -> str:
    return f"{capitalised(text)}."
