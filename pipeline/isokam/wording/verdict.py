"""One verdict in plain words, from one test fixed in advance."""

from collections.abc import Sequence
from dataclasses import dataclass

from isokam.inference.bootstrap import monte_carlo_error
from isokam.options.statistics import StatisticsOptions
from isokam.results.grids import RingCheck
from isokam.results.specimen import Question
from isokam.results.trend import MapTrend, Significance, Trend
from isokam.results.verdict import Answer, Verdict
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.shift_test import VERDICT_TEST
from isokam.wording.names import confidence
from isokam.wording.numbers import counted, p_text, quantity

_BOUNDARIES = "Does it remain after grain boundaries are accounted for?"
_NOT_TRACED = "Not known: no grain boundaries could be traced, or the test cannot be computed."


@dataclass(frozen=True)
class Words:
    """The nouns of a verdict: "KAM", "°", "the carbide count", "carbides"."""

    response: str
    unit: str
    factor: str
    counted: str | None
    options: StatisticsOptions

    @property
    def rise(self) -> str:
        return "rise" if self.options.direction == "increasing" else "fall"

    @property
    def singular(self) -> str:
        return (self.counted or "levels")[:-1]

    def p(self, value: float | None) -> str:
        text = p_text(value, self.options.alpha)
        return f"p {text}" if text.startswith("<") else f"p = {text}"

    def found(self, p: float | None) -> bool | None:
        return None if p is None else p <= self.options.alpha

    def amount(self, value: float) -> str:
        return quantity(value, self.unit)

    def interval(self, estimate: IntervalEstimate) -> str:
        if estimate.low is None or estimate.high is None:
            return ""
        ends = f"{self.amount(estimate.low)} to {self.amount(estimate.high)}"
        return f" ({confidence(self.options.alpha)} interval: {ends})"

    def level(self, label: str) -> str:
        if self.counted is None:
            return f"level {label}"
        label = label.replace(" to ", "-")  # since the sentence has a "to" of its own
        return f"{label} {self.singular if label == '1' else self.counted}"


def words_for(question: Question, options: StatisticsOptions) -> Words:
    response, factor = question.response, question.factor
    if question.is_table:
        return Words(f"the mean of “{response.name}”", "", f"“{factor.name}”", None, options)
    name = f"mean {response.name}"
    return Words(name, response.unit, f"the {factor.singular} count", factor.name, options)


def verdict(
    words: Words, trend: Trend, adjusted: MapTrend | None = None, ring: RingCheck | None = None
) -> Verdict:
    """The verdict on one grid or table."""
    test, spatial = trend.tests.lrt_unknown, trend.spatial
    method, p = ("p_shift", test.p_shift) if spatial else ("p_parametric", test.p_parametric)
    p_adjusted = adjusted.tests.lrt_unknown.p_shift if adjusted else None
    p_order = spatial.order_p_shift if spatial else trend.order_test.p_value
    answers = [
        (f"Is there a {words.rise}?", _evidence(words, p, method, test)),
        ("How large is it?", _size(words, trend, words.found(p))),
        (_BOUNDARIES, _boundaries(words, p, adjusted) if words.counted else None),
        ("Does it remain without the points next to carbides?", _ring(words, ring, p)),
        ("Do the data contradict the order?", _order(words, p_order)),
        (f"What {words.rise} could have been detected?", _detectable(words, trend)),
    ]
    return _summary(words, method, p, p_adjusted, answers, words.found(p_order))


def sweep_verdict(
    words: Words, p: float | None, p_adjusted: float | None, sizes: Sequence[MapTrend]
) -> Verdict:
    rises = [size.effect.rise.value for size in sizes]
    size = (
        f"From the first level to the last, {words.response} changes by {words.amount(min(rises))} "
        f"to {words.amount(max(rises))}, depending on the grid size. The report gives intervals."
    )
    scope = f"corrected for having tried {counted(len(sizes), 'grid size')}"
    return overall_verdict(words, "p_overall", p, p_adjusted, scope, size)


def overall_verdict(
    words: Words,
    method: str,
    p: float | None,
    p_adjusted: float | None,
    scope: str,
    size: str | None,
) -> Verdict:
    """The verdict from a p-value that spans several grid sizes or maps, as ``scope`` says."""
    evidence = "The test cannot be computed."
    if p is not None:
        evidence = f"{_yes_or_no(words, p)} This is the unknown-variance shift test, {scope}."
        evidence += _near_limit(words, p, None)
    answers = [
        (f"Is there a {words.rise}?", evidence),
        ("How large is it?", size),
        (_BOUNDARIES, _after_boundaries(words, p, p_adjusted, None, "")),
    ]
    return _summary(words, method, p, p_adjusted, answers, None)


def _summary(
    words: Words,
    method: str,
    p: float | None,
    p_adjusted: float | None,
    answers: list[tuple[str, str | None]],
    contradicted: bool | None,
) -> Verdict:
    found, remains = words.found(p), words.found(p_adjusted)
    return Verdict(
        test=VERDICT_TEST,
        method=method,
        alpha=words.options.alpha,
        p_value=p,
        significant=found,
        p_boundary_adjusted=p_adjusted,
        significant_boundary_adjusted=remains,
        order_contradicted=contradicted,
        headline=_headline(words, found, remains, contradicted),
        answers=tuple(Answer((question, text)) for question, text in answers if text),
        caveat="This is about association, not cause: something else may drive both.",
    )


def _headline(
    words: Words, found: bool | None, remains: bool | None, contradicted: bool | None
) -> str:
    claim = f"{words.response} {words.rise}s with {words.factor}"
    if found is None:
        return "No verdict: the test cannot be computed."
    if not found:
        return f"No evidence that {claim}."
    if contradicted:
        claim = f"{words.response} changes with {words.factor} without a steady {words.rise}"
    if remains:
        claim += ", also after grain boundaries are accounted for"
    elif remains is not None:
        claim += ", but grain boundaries could account for that"
    return f"{claim[0].upper()}{claim[1:]}."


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


def _size(words: Words, trend: Trend, found: bool | None) -> str | None:
    first, last = trend.groups[0], trend.groups[-1]
    span = f"{words.level(first.level)} to {words.level(last.level)}"
    if trend.effect is None:
        if (fitted := trend.intervals).rise is None:
            return None
        interval = words.interval(IntervalEstimate(fitted.rise, fitted.rise_low, fitted.rise_high))
        return f"The fitted mean changes by {words.amount(fitted.rise)} from {span}{interval}."
    rise, slope = trend.effect.rise, trend.effect.slope
    change = words.amount(rise.value) + words.interval(rise)
    text = f"From {span}, {words.response} changes by {change}."
    if words.counted:
        text += f" On average that is {words.amount(slope.value)} for each {words.singular}."
    if found and rise.low is not None and rise.high is not None and rise.low <= 0 <= rise.high:
        text += (
            " The interval includes zero, since it is two-sided and rests on the two end levels "
            f"alone ({first.n} and {counted(last.n, 'square')}); the test uses all levels."
        )
    return text


def _boundaries(words: Words, p: float | None, adjusted: MapTrend | None) -> str:
    if adjusted is None:
        return _NOT_TRACED
    test, rise = adjusted.tests.lrt_unknown, adjusted.effect.rise
    size = f" The change is then {words.amount(rise.value)}{words.interval(rise)}."
    return _after_boundaries(words, p, test.p_shift, test.mc_error_shift, size)


def _after_boundaries(
    words: Words, p: float | None, p_adjusted: float | None, error: float | None, size: str
) -> str:
    if p_adjusted is None:
        return _NOT_TRACED
    size = _near_limit(words, p_adjusted, error) + size
    if words.found(p_adjusted):
        start = "Yes" if words.found(p) else f"Only then does a {words.rise} show"
        return f"{start}: {words.p(p_adjusted)}.{size}"
    if not words.found(p):
        return f"None shows then either: {words.p(p_adjusted)}.{size}"
    return (
        f"Not clearly: {words.p(p_adjusted)}.{size} The adjustment is cautious, and also removes "
        "part of any true effect."
    )


def _ring(words: Words, check: RingCheck | None, p: float | None) -> str | None:
    if check is None or not words.found(p):
        return None
    ring = f"With a ring of {counted(check.width_px, 'point')} round each carbide left out"
    if check.unadjusted is None or check.unadjusted.p_shift is None:
        return f"Not known. {ring}, too few squares remain."
    p_ring, adjusted = check.unadjusted.p_shift, check.boundary_adjusted
    text = f"{'Yes' if words.found(p_ring) else 'Not clearly'}. {ring}, {words.p(p_ring)}"
    if adjusted and adjusted.p_shift is not None:
        text += f" ({words.p(adjusted.p_shift)} with boundaries accounted for too)"
    if not words.found(p_ring):
        text += f". Overlapping patterns at the carbides' edges could also give such a {words.rise}"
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
