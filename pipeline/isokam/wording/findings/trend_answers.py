"""The answers on the trend in full, for the verdict question by question."""

from isokam.results.evidence import Evidence
from isokam.results.trend import Trend
from isokam.spatial.effect import IntervalEstimate, value_range
from isokam.support.notes import Note, from_marked
from isokam.wording.numbers import counted, quantity
from isokam.wording.words import Words

_NOT_TRACED = "Not known: no grain boundaries could be traced, or the test cannot be computed."
_NO_LEVELS = "Not known: the squares cannot be compared."


def rise(words: Words, evidence: Evidence) -> str:
    """Say whether there is a trend, and by which test."""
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


def size(words: Words, evidence: Evidence) -> str | None:
    """Say how large the change is: on the grid that is shown, or else over sizes or maps."""
    if evidence.trend:
        return _size_on_grid(words, evidence.trend, evidence.adjusted)
    slopes, is_adjusted = (
        evidence.adjusted_slopes or evidence.slopes,
        bool(evidence.adjusted_slopes),
    )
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


def _size_on_grid(words: Words, trend: Trend, adjusted: Trend | None) -> str | None:
    part = adjusted or trend
    first, last, span = part.groups[0], part.groups[-1], _span(words, part)
    if part.effect is None:
        if (fitted := part.intervals.rise_estimate) is None:
            return None
        value, interval = words.estimate(fitted)
        return f"The fitted mean changes by {value} from {span}{interval}."
    between_ends, slope = part.effect.rise, part.effect.slope
    change = "".join(words.estimate(between_ends))
    found, levels = words.found(part.tests.lrt_unknown.p_shift), len(part.groups)
    if not words.counted:
        ends = f"rests on the two end levels alone ({first.n} and {counted(last.n, 'square')})"
        doubt = _includes_zero(between_ends, ends if levels > 2 else "") if found else ""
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


def boundaries(words: Words, evidence: Evidence) -> str:
    """Say whether the trend remains once the boundaries' effect is removed."""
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


def ring(words: Words, evidence: Evidence) -> str | None:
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


def order(words: Words, p: float | None) -> str | None:
    """Say whether some means go the other way."""
    if p is None:
        return None
    if words.found(p):
        return f"Yes ({words.p(p)}): some means go the other way, by more than chance explains."
    return f"No ({words.p(p)}): no mean goes the other way by more than chance explains."


def detectable(words: Words, trend: Trend) -> str | None:
    """Say what change the test would usually have found."""
    if trend.effect is None:
        return None
    least = trend.effect.detectable_rise
    if least is None:
        return "None with any assurance: there are too few squares or shifts."
    return (
        f"A steady {words.rise} of {quantity(least, words.unit, 2)} from {_span(words, trend)} "
        "would be found 4 times in 5. A smaller one can well be missed."
    )
