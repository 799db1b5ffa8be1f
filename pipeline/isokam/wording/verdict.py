"""One verdict in plain words, from the two tests that were fixed in advance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from isokam.inference.bootstrap import monte_carlo_error
from isokam.results.grids import GridResults, RingCheck
from isokam.results.near import NearCarbides
from isokam.results.trend import MapTrend, Significance, Trend
from isokam.results.verdict import Answer, Verdict
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.shift_test import VERDICT_TEST
from isokam.wording.headline import claim_of, headline
from isokam.wording.near import near_answers
from isokam.wording.numbers import counted, quantity
from isokam.wording.words import Words

_BOUNDARIES = "Does it remain after grain boundaries are accounted for?"
_NOT_TRACED = "Not known: no grain boundaries could be traced, or the test cannot be computed."
_CAVEAT = "This is about association, not cause: something else may drive both."
_LOCAL_CAVEAT = (
    "This says where the lattice is curved, not the cause: {} can also form on dislocations."
)


def verdict(
    words: Words,
    near: NearCarbides,
    trend: Trend,
    adjusted: MapTrend | None = None,
    ring: RingCheck | None = None,
) -> Verdict:
    """The verdict on one grid or table."""
    test, spatial = trend.tests.lrt_unknown, trend.spatial
    words = replace(words, trials=trend.trials)
    method, p = ("p_shift", test.p_shift) if spatial else ("p_parametric", test.p_parametric)
    p_adjusted = adjusted.tests.lrt_unknown.p_shift if adjusted else None
    p_order = spatial.order_p_shift if spatial else trend.order_test.p_value
    answers = [
        (f"Is there a {words.rise}?", _evidence(words, p, method, test)),
        ("How large is it?", _size(words, trend, adjusted)),
        (_BOUNDARIES, _boundaries(words, p, adjusted) if words.counted else None),
        (f"Does it remain without the points next to {words.particles}?", _ring(words, ring, p)),
        ("Do the data contradict the order?", _order(words, p_order)),
        (f"What {words.rise} could have been detected?", _detectable(words, trend)),
    ]
    return _summary(words, near, method, p, p_adjusted, answers, words.found(p_order))


def sweep_verdict(
    words: Words,
    near: NearCarbides,
    p: float | None,
    p_adjusted: float | None,
    sizes: Sequence[GridResults],
) -> Verdict:
    ends, is_adjusted = slope_range(sizes)
    amount = " to ".join(dict.fromkeys(map(words.amount, ends)))
    size = (
        f"{change_for_each(words, amount, is_adjusted)}, depending on the grid size: one more "
        "means more in a small square. The report gives intervals."
    )
    return overall_verdict(words, near, "p_overall", p, p_adjusted, _tried(len(sizes)), size)


def chosen_size_verdict(
    words: Words, own: GridResults, p: float | None, p_adjusted: float | None, sizes: int
) -> Verdict:
    """On one size out of several: its own answers, but the p-values of them all."""
    assert own.near_carbides
    alone = own.verdict
    scope = _tried(sizes)
    if alone.p_value is not None:
        scope += f"; this size alone gives {words.p(alone.p_value)}"
    overall = overall_verdict(
        words, own.near_carbides, "p_overall", p, p_adjusted, scope, None, alone.order_contradicted
    )
    answers = dict(alone.answers) | dict(overall.answers)
    return replace(overall, answers=tuple(map(Answer, answers.items())))


def chosen_size_warnings(
    words: Words, p_own: float | None, p: float | None, p_by_size: Mapping[str, float | None]
) -> list[str]:
    """A sentence, if the figures of this size seem to gainsay the verdict over all sizes."""
    if p_own is None or p is None or words.found(p_own) == words.found(p):
        return []
    if not words.found(p):
        return [
            f"This grid alone gives {words.p(p_own)}, but with {len(p_by_size)} sizes tried that "
            "could be chance."
        ]
    showing = ", ".join(size for size, own in p_by_size.items() if words.found(own))
    return [
        f"This grid alone does not show the {words.rise} ({words.p(p_own)}), so the answer depends "
        f"on the grid. Of the {len(p_by_size)} sizes tried, it shows at {showing}."
    ]


def _tried(sizes: int) -> str:
    return f"corrected for having tried {counted(sizes, 'grid size')}"


def slope_range(sizes: Sequence[GridResults]) -> tuple[list[float], bool]:
    """The least and greatest slope of a sweep, and whether boundaries are accounted for."""
    adjusted = [size.boundary_adjusted for size in sizes if size.boundary_adjusted]
    slopes = [part.effect.slope.value for part in adjusted or sizes]
    return [min(slopes), max(slopes)], bool(adjusted)


def change_for_each(words: Words, amount: str, is_adjusted: bool) -> str:
    """The start of a sentence on the slope."""
    basis = "With grain boundaries accounted for" if is_adjusted else "As measured"
    return f"{basis}, {words.response} changes by {amount} for each {words.singular} in a square"


def overall_verdict(
    words: Words,
    near: NearCarbides,
    method: str,
    p: float | None,
    p_adjusted: float | None,
    scope: str,
    size: str | None,
    contradicted: bool | None = None,
) -> Verdict:
    """The verdict from a p-value that spans several grid sizes or maps, as ``scope`` says."""
    evidence = "The test cannot be computed."
    if p is not None:
        evidence = f"{_yes_or_no(words, p)} This is the unknown-variance shift test, {scope}."
        evidence += _near_limit(words, p, None)
    answers = [
        (f"Is there a {words.rise}?", evidence),
        ("How large is it?", size),
        (_BOUNDARIES, _after_boundaries(words, p, p_adjusted, None)),
    ]
    return _summary(words, near, method, p, p_adjusted, answers, contradicted)


def _summary(
    words: Words,
    near: NearCarbides,
    method: str,
    p: float | None,
    p_adjusted: float | None,
    answers: list[tuple[str, str | None]],
    contradicted: bool | None,
) -> Verdict:
    found, remains = words.found(p), words.found(p_adjusted)
    asked = [*((question, text) for question, text in answers if text), *near_answers(words, near)]
    return Verdict(
        test=VERDICT_TEST,
        method=method,
        alpha=words.options.alpha,
        p_value=p,
        significant=found,
        p_boundary_adjusted=p_adjusted,
        significant_boundary_adjusted=remains,
        order_contradicted=contradicted,
        claim=claim_of(near, found),
        headline=headline(words, near, found, remains, contradicted),
        answers=tuple(Answer(pair) for pair in asked),
        caveat=_LOCAL_CAVEAT.format(words.particles) if near.significant else _CAVEAT,
    )


def _yes_or_no(words: Words, p: float) -> str:
    if words.found(p):
        return f"Yes: {words.p(p)}, within the limit of {words.options.alpha:g}."
    return (
        f"None is shown: {words.p(p)}, above the limit of {words.options.alpha:g}. "
        "That does not prove that there is none."
    )


def _evidence(words: Words, p: float | None, method: str, test: Significance) -> str:
    if p is None:
        reasons = test.reasons
        return reasons.get("statistic") or reasons.get(method) or "The test cannot be computed."
    if method == "p_shift":
        how = "shifts, which allow for neighbouring squares being alike"
        near = _near_limit(words, p, test.mc_error_shift)
    else:
        how = "the parametric bootstrap, which takes the observations to be independent"
        near = _near_limit(words, p, test.mc_error_parametric, "resamples")
    return f"{_yes_or_no(words, p)} This is the unknown-variance test, by {how}.{near}"


def _near_limit(words: Words, p: float, error: float | None, trials: str = "shifts") -> str:
    """A sentence, if the Monte Carlo error could change the answer.

    A p-value over several grids or maps has no recorded error, and rests on all the shifts.
    """
    error = monte_carlo_error(p, words.options.shifts) if error is None else error
    if abs(p - words.options.alpha) >= 2 * error:
        return ""
    return f" This p is so near the limit that another --seed could cross it: raise --{trials}."


def _size(words: Words, trend: Trend, adjusted: MapTrend | None) -> str | None:
    part = adjusted or trend
    first, last = part.groups[0], part.groups[-1]
    span = f"{words.level(first.level)} to {words.level(last.level)}"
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
    line = change_for_each(words, value, adjusted is not None)
    doubt = _includes_zero(slope, "takes the trend to be straight") if found else ""
    return (
        f"{line}, by a straight line through all squares{interval}.{doubt} A separate "
        f"estimate is the step between the means of two levels, from {span}: {change}."
    )


def _includes_zero(estimate: IntervalEstimate, unlike_the_test: str) -> str:
    """A sentence, if the interval seems to gainsay a significant test."""
    if estimate.low is None or estimate.high is None or not estimate.low <= 0 <= estimate.high:
        return ""
    why = " and ".join(filter(None, ["is two-sided", unlike_the_test]))
    return f" That interval includes zero, since unlike the test it {why}."


def _boundaries(words: Words, p: float | None, adjusted: MapTrend | None) -> str:
    if adjusted is None:
        return _NOT_TRACED
    test = adjusted.tests.lrt_unknown
    return _after_boundaries(words, p, test.p_shift, test.mc_error_shift)


def _after_boundaries(
    words: Words, p: float | None, p_adjusted: float | None, error: float | None
) -> str:
    if p_adjusted is None:
        return _NOT_TRACED
    evidence = f"{words.p(p_adjusted)}.{_near_limit(words, p_adjusted, error)}"
    if words.found(p_adjusted):
        start = "Yes" if words.found(p) else f"Only then does a {words.rise} show"
        return (
            f"{start}: {evidence} The adjustment removes the boundaries' average effect, not that "
            "of sub-boundaries, strained grains or indexing noise."
        )
    return f"{'Not clearly' if words.found(p) else 'None shows then either'}: {evidence}"


def _ring(words: Words, check: RingCheck | None, p: float | None) -> str | None:
    if check is None or not words.found(p):
        return None
    ring = f"With a ring of {counted(check.width_px, 'point')} round each {words.particle} left out"
    if check.unadjusted is None or check.unadjusted.p_shift is None:
        return f"Not known. {ring}, too few squares remain."
    p_ring, adjusted = check.unadjusted.p_shift, check.boundary_adjusted
    text = f"{'Yes' if words.found(p_ring) else 'Not clearly'}. {ring}, {words.p(p_ring)}"
    if adjusted and adjusted.p_shift is not None:
        text += f" ({words.p(adjusted.p_shift)} with boundaries accounted for too)"
    if not words.found(p_ring):
        text += f". Overlapping patterns at their edges could also give such a {words.rise}"
    return f"{text}."


def _order(words: Words, p: float | None) -> str | None:
    if p is None:
        return None
    if words.found(p):
        return f"Yes ({words.p(p)}): some levels go the other way by more than chance explains."
    return f"No ({words.p(p)}): no level goes the other way by more than chance explains."


def _detectable(words: Words, trend: Trend) -> str | None:
    if trend.effect is None:
        return None
    size = trend.effect.detectable_rise
    if size is None:
        return "None with any assurance: there are too few squares or shifts."
    return (
        f"A steady {words.rise} of {quantity(size, words.unit, 2)} from the first level to the "
        "last would be found 4 times in 5. A smaller one can well be missed."
    )
