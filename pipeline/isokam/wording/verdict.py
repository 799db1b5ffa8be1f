"""One verdict in plain words, from the tests that were fixed in advance."""

from dataclasses import replace

from isokam.results.evidence import Evidence
from isokam.results.trend import Trend
from isokam.results.verdict import Answer, Verdict
from isokam.spatial.effect import IntervalEstimate, value_range
from isokam.spatial.shift_test import VERDICT_TEST
from isokam.support.notes import Note, from_marked
from isokam.wording.claims import caveat
from isokam.wording.headline import headline
from isokam.wording.near import near_answers
from isokam.wording.numbers import counted, quantity
from isokam.wording.words import Words

_BOUNDARIES = "Does it remain after grain boundaries are accounted for?"
_NOT_TRACED = "Not known: no grain boundaries could be traced, or the test cannot be computed."
_NO_LEVELS = "Not known: the squares cannot be compared."


def verdict(words: Words, evidence: Evidence) -> Verdict:
    """On a table, a grid, several sizes of grid, or the maps of a specimen."""
    trend, near = evidence.trend, evidence.near
    own = replace(words, trials=trend.trials) if trend else words
    tested = words if evidence.sizes else own
    answers = [
        (f"Is there a {words.rise}?", _rise(tested, evidence)),
        (
            "How large is it?",
            _size(own, trend, evidence.adjusted) if trend else _slope(words, evidence),
        ),
        (_BOUNDARIES, _boundaries(tested, evidence) if words.counts_particles else None),
        (f"Does it remain without the points next to {words.particles}?", _ring(tested, evidence)),
        ("Do the data contradict the order?", _order(tested, evidence.p_order)),
        (f"What {words.rise} could have been detected?", trend and _detectable(own, trend)),
        *near_answers(words, near),
    ]
    found = Verdict(
        test=VERDICT_TEST,
        method=evidence.method,
        alpha=words.options.alpha,
        p_value=evidence.p,
        significant=words.found(evidence.p),
        p_boundary_adjusted=evidence.p_adjusted,
        significant_boundary_adjusted=words.found(evidence.p_adjusted),
        p_without_ring=evidence.p_without_ring,
        order_contradicted=words.found(evidence.p_order),
        claim="local" if near.is_local else "associated" if words.found(evidence.p) else "none",
        confirmed=bool(near.pattern.significant),
        headline=headline(words, evidence),
        answers=tuple(Answer((question, text)) for question, text in answers if text),
    )
    return replace(found, caveat=caveat(words, found, near))


def _rise(words: Words, evidence: Evidence) -> str:
    p, method, alpha = evidence.p, evidence.method, words.options.alpha
    test = evidence.trend.tests.lrt_unknown if evidence.trend else None
    alone = None if evidence.sizes else test
    if p is None:
        reasons = alone.reasons if alone else {"statistic": _NO_LEVELS}
        return reasons.get("statistic") or reasons.get(method) or "The test cannot be computed."
    error, trials = evidence.trend.verdict_error if alone and evidence.trend else None, "shifts"
    if evidence.maps:
        how = f"shift test, over {counted(evidence.maps, 'map')}, each measured from its own mean"
    elif evidence.sizes:
        how = f"shift test, corrected for having tried {counted(evidence.sizes, 'grid size')}"
        if test and test.p_shift is not None:
            how += f"; this size alone gives {words.p(test.p_shift)}"
    elif alone and method == "p_parametric":
        how = "test, by the parametric bootstrap, which takes the observations to be independent"
        trials = "resamples"
    else:
        how = "test, by shifts, which allow for neighbouring squares being alike"
    answer = f"Yes: {words.p(p)}, within the limit of {alpha:g}."
    if not words.found(p):
        answer = f"None is shown: {words.p(p)}, above the limit of {alpha:g}. "
        answer += "That does not prove that there is none."
    advice = _near_limit(words, p, error, trials)
    return advice.reworded(f"{answer} This is the unknown-variance {how}.{advice}")


def _near_limit(words: Words, p: float, error: float | None, trials: str = "shifts") -> Note:
    """A sentence, if the Monte Carlo error could change the answer."""
    if not words.is_near_limit(p, error):
        return Note("")
    return from_marked(
        f" This p is so near the limit that another `seed` could cross it: raise `{trials}`."
    )


def _slope(words: Words, evidence: Evidence) -> str | None:
    slopes, is_adjusted = evidence.slopes, evidence.slopes_are_adjusted
    if not slopes:
        return None
    if evidence.maps:
        value, interval = words.estimate(slopes[0])
        return f"{_change_for_each(words, value, is_adjusted)}, within a map{interval}."
    amount = " to ".join(dict.fromkeys(map(words.amount, value_range(slopes))))
    return (
        f"{_change_for_each(words, amount, is_adjusted)}, depending on the grid size: each "
        "counts for more in a small square. The report gives confidence intervals."
    )


def _change_for_each(words: Words, amount: str, is_adjusted: bool) -> str:
    basis = "With grain boundaries accounted for" if is_adjusted else "As measured"
    return f"{basis}, {words.response} changes by {amount} for each {words.singular} in a square"


def _size(words: Words, trend: Trend, adjusted: Trend | None) -> str | None:
    part = adjusted or trend
    first, last, span = part.groups[0], part.groups[-1], _span(words, part)
    if part.effect is None:
        if (fitted := part.intervals.rise_estimate) is None:
            return None
        value, interval = words.estimate(fitted)
        return f"The fitted mean changes by {value} from {span}{interval}."
    rise, slope = part.effect.rise, part.effect.slope
    change = "".join(words.estimate(rise))
    found, levels = words.found(part.tests.lrt_unknown.p_shift), len(part.groups)
    if not words.counted:
        ends = f"rests on the two end levels alone ({first.n} and {counted(last.n, 'square')})"
        doubt = _includes_zero(rise, ends if levels > 2 else "") if found else ""
        return f"From {span}, {words.response} changes by {change}.{doubt}"
    value, interval = words.estimate(slope)
    line = _change_for_each(words, value, adjusted is not None)
    doubt = _includes_zero(slope, "takes the trend to be straight") if found else ""
    return (
        f"{line}, by a straight line through all squares{interval}.{doubt} A separate "
        f"estimate compares two means: from {span} in a square, the mean changes by {change}."
    )


def _span(words: Words, trend: Trend) -> str:
    return f"{words.level(trend.groups[0].level)} to {words.level(trend.groups[-1].level)}"


def _includes_zero(estimate: IntervalEstimate, unlike_the_test: str) -> str:
    """A sentence, if the interval seems to contradict a significant test."""
    if estimate.low is None or estimate.high is None or not estimate.low <= 0 <= estimate.high:
        return ""
    why = " and ".join(filter(None, ["is two-sided", unlike_the_test]))
    return f" That interval includes zero, since unlike the test it {why}."


def _boundaries(words: Words, evidence: Evidence) -> str:
    if (p := evidence.p_adjusted) is None:
        return _NOT_TRACED
    alone = None if evidence.sizes else evidence.adjusted
    advice = _near_limit(words, p, alone.verdict_error if alone else None)
    found, result = words.found(evidence.p), f"{words.p(p)}.{advice}"
    if not words.found(p):
        return advice.reworded(f"{'Not clearly' if found else 'None shows then either'}: {result}")
    start = "Yes" if found else f"Only then does a {words.rise} show"
    return advice.reworded(
        f"{start}: {result} The adjustment removes the boundaries' average effect, not that "
        "of sub-boundaries, strained grains or indexing noise."
    )


def _ring(words: Words, evidence: Evidence) -> str | None:
    """Say whether a significant trend remains without the points next to carbides."""
    p, check = evidence.p_without_ring, evidence.ring
    is_adjusted = words.found(evidence.p_adjusted)
    width = f" of {counted(check.width_px, 'point')}" if check else ""
    ring = f"With a ring{width} around each {words.particle} left out"
    if p is None:
        is_asked = check and evidence.has_trend(words.options.alpha)
        return f"Not known. {ring}, too few squares remain." if is_asked else None
    ring += ", and boundaries accounted for" if is_adjusted else ""
    if words.found(p):
        return f"Yes. {ring}, {words.p(p)}."
    return (
        f"Not clearly. {ring}, {words.p(p)}. Overlapping patterns at their edges could also give "
        f"such a {words.rise}."
    )


def _order(words: Words, p: float | None) -> str | None:
    if p is None:
        return None
    if words.found(p):
        return f"Yes ({words.p(p)}): some means go the other way, by more than chance explains."
    return f"No ({words.p(p)}): no mean goes the other way by more than chance explains."


def _detectable(words: Words, trend: Trend) -> str | None:
    if trend.effect is None:
        return None
    size = trend.effect.detectable_rise
    if size is None:
        return "None with any assurance: there are too few squares or shifts."
    return (
        f"A steady {words.rise} of {quantity(size, words.unit, 2)} from {_span(words, trend)} "
        "would be found 4 times in 5. A smaller one can well be missed."
    )
