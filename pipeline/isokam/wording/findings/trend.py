"""The paper's question: does KAM rise with the count? And does that survive the precautions?

The trend's own sentences in the headline and the claims carry the outcome of each precaution.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final

from isokam.results.answers import answers_of
from isokam.results.evidence import Evidence
from isokam.results.findings import Finding, KeyNumber, Sentences, state_of
from isokam.spatial.effect import IntervalEstimate, value_range
from isokam.wording.findings import trend_answers
from isokam.wording.names import capitalised
from isokam.wording.numbers import alike, counted
from isokam.wording.words import Words

KIND: Final = "trend"
BOUNDARIES: Final = "trend_without_boundaries"
ORDER: Final = "order_contradicted"


@dataclass(frozen=True)
class _Test:
    """A p-value with the estimates that belong to it: one, or one for each of the ``grids``."""

    words: Words
    p: float | None
    changes: tuple[IntervalEstimate, ...]
    per: str
    grids: int
    p_error: float | None = None

    @property
    def is_near_limit(self) -> bool:
        return self.p is not None and self.words.is_near_limit(self.p, self.p_error)

    @property
    def quoted_p(self) -> str:
        closeness = ", close to the significance level" if self.is_near_limit else ""
        return f"{self.words.p(self.p)}{closeness}"

    @property
    def quoted_change(self) -> str:
        """The end of a sentence in the paragraph; empty if there is no estimate."""
        amount, scope = self._change()
        if len(self.changes) > 1:
            return f"; the change was {amount}, {scope}"
        return amount and f"; the change was {amount}" + (scope and f" (two-sided {scope})")

    def number(self, label: str) -> KeyNumber:
        if self.p is None:
            return KeyNumber(label, "–", "cannot be computed")
        detail = "significant" if self.words.found(self.p) else "not significant"
        if self.is_near_limit:
            detail += ", but near the limit"
        if change := ", ".join(filter(None, self._change())):
            detail += f"; {change}"
        return KeyNumber(label, self.words.p(self.p), detail)

    def finding(self, kind: str, sentences: Sentences, doubt: str | None = None) -> Finding:
        return Finding(
            kind=kind,
            state=state_of(self.words.found(self.p)),
            p_value=self.p,
            estimate=self.changes[0] if len(self.changes) == 1 else None,
            doubt=doubt or ("near_limit" if self.is_near_limit else None),
            sentences=sentences,
        )

    def _change(self) -> tuple[str, str]:
        """The amount, and its interval or scope."""
        if len(self.changes) > 1:
            ends = dict.fromkeys(alike(value_range(self.changes), self.words.unit))
            return f"{' to '.join(ends)} {self.per}", "depending on the grid"
        if not self.changes:
            return "", ""
        value, interval = self.words.with_interval(self.changes[0])
        scope = " on one grid" if self.grids > 1 else ""
        return f"{value} {self.per}{scope}", interval


def findings(words: Words, evidence: Evidence) -> Iterator[Finding]:
    """Give the trend as measured, its two precautions where they apply, and the order."""
    trend, grids = evidence.trend, evidence.sizes or 0
    of_grid = replace(words, trials=trend.trials) if trend else words
    words = words if grids else of_grid
    plain = _Test(words, evidence.p, evidence.slopes, f"per {words.singular}", grids)
    adjusted = replace(plain, p=evidence.p_adjusted, changes=evidence.adjusted_slopes)
    ring = replace(
        plain, p=evidence.p_without_ring, changes=evidence.ring_slopes(words.options.alpha)
    )
    if trend and not grids:
        plain = replace(plain, p_error=trend.verdict_error)
    if evidence.adjusted and not grids:
        adjusted = replace(adjusted, p_error=evidence.adjusted.verdict_error)
    if trend and not plain.changes and (rise := trend.intervals.rise_estimate):
        plain = replace(plain, changes=(rise,), per="from the first level to the last")

    yield _as_measured(plain, evidence, trend_answers.size(of_grid, evidence))
    if words.counts_particles:
        yield _without_boundaries(adjusted, evidence)
        yield _without_ring(ring, evidence)
    yield Finding(
        kind=ORDER,
        state=state_of(words.found(evidence.p_order)),
        p_value=evidence.p_order,
        sentences=Sentences(
            answers=answers_of(
                ("Do the data contradict the order?", trend_answers.order(words, evidence.p_order)),
                (
                    f"What {words.rise} could have been detected?",
                    trend_answers.detectable(of_grid, trend) if trend else None,
                ),
            )
        ),
    )


def _as_measured(test: _Test, evidence: Evidence, size: str | None) -> Finding:
    words = test.words
    label = f"{words.rise.capitalize()} with the {'count' if words.counted else 'level'}"
    if test.grids:
        label += f", over {counted(test.grids, 'grid')}"
    if evidence.p_adjusted is not None:
        label += ", as measured"
    present = _headline(words, evidence)
    sentences = Sentences(
        headline=f"{capitalised(present)}.",
        paragraph=_paragraph(test, evidence),
        can=_can(words, evidence),
        study_headline=present,
        study_paragraph=_in_a_study(words, evidence),
        number=test.number(label),
        answers=answers_of(
            (f"Is there a {words.rise}?", trend_answers.rise(words, evidence)),
            ("How large is it?", size),
        ),
    )
    return test.finding(KIND, sentences, _doubt(words, evidence))


def _doubt(words: Words, evidence: Evidence) -> str | None:
    """Name the gravest doubt about a significant trend."""
    if not words.found(evidence.p):
        return None
    if words.found(evidence.p_adjusted) is False:
        return "boundaries"
    if _rests_on_ring(words, evidence):
        return "ring"
    return "not_steady" if words.found(evidence.p_order) else None


def _rests_on_ring(words: Words, evidence: Evidence) -> bool:
    return words.found(evidence.p_without_ring) is False


def _headline(words: Words, evidence: Evidence) -> str:
    found, remains = words.found(evidence.p), words.found(evidence.p_adjusted)
    adjusted = "once grain boundaries are accounted for"
    if found is None and words.counted:
        return f"the grid cannot show whether {words.trend}"
    if found is None:
        return "no verdict: the test cannot be computed"
    said = words.trend
    if words.found(evidence.p_order):
        said = f"{words.response} changes with {words.factor} without a steady {words.rise}"
    if not found:
        said = f"no evidence that {words.trend}" + (f", except {adjusted}" if remains else "")
    elif not words.counts_particles:
        said += ", but that is an association only"
    elif remains is None:
        said += ", but the part of grain boundaries in that is not known"
    else:
        said += f", also {adjusted}" if remains else ", but grain boundaries could account for that"
    if _rests_on_ring(words, evidence):
        said += ", but that" if remains else ", and it"
        said += (
            f" rests on the points next to {words.particles}: without them it is not significant"
        )
    return said


def _paragraph(test: _Test, evidence: Evidence) -> str:
    """If the test ran, this follows words that say where, as in "On a grid of 5×5,"."""
    words = test.words
    if test.p is None:
        return f"It could not be tested whether {words.trend}."
    name = "parametric bootstrap" if evidence.method == "p_parametric" else "shift test"
    if test.grids:
        name += ", corrected for the number of sizes"
    outcome = words.outcome(
        words.found(test.p),
        words.found(evidence.p_order),
        words.factor,
        f"one-sided {name}, {test.quoted_p}",
    )
    return f"{words.response} {outcome}{test.quoted_change}."


def _in_a_study(words: Words, evidence: Evidence) -> str:
    found, remains = words.found(evidence.p), words.found(evidence.p_adjusted)
    adjusted = "with grain boundaries accounted for"
    if found is None:
        return f"it could not be tested whether {words.trend}"
    if not found:
        said = f"{words.response} did not {words.rise} significantly with {words.factor}"
        said += f", except {adjusted}" if remains else ""
    else:
        said = f"{words.response} {words.rose} significantly with {words.factor}"
        said += ", though not steadily" if words.found(evidence.p_order) else ""
        if words.counts_particles and remains is None:
            said += ", but grain boundaries could not be accounted for"
        elif words.counts_particles:
            said += f", also {adjusted}" if remains else f", but not {adjusted}"
    if _rests_on_ring(words, evidence):
        said += (
            f"; that {words.rise} was not significant without the points next to "
            f"{words.particles}, where diffraction patterns overlap"
        )
    return said


def _can(words: Words, evidence: Evidence) -> str:
    found, remains = words.found(evidence.p), words.found(evidence.p_adjusted)
    on_ring = _rests_on_ring(words, evidence)
    only = f"only with the points next to the {words.particles}"
    if found is None:
        return ""
    if not found:
        unless = " unless grain boundaries are accounted for" if remains else ""
        unless += f", and then {only}" if on_ring else ""
        return f"{words.response} shows no significant {words.rise} with {words.factor}{unless}"
    if words.found(evidence.p_order):
        ending = f", and {only}" if on_ring else ""
        return f"{words.response} changes with {words.factor}, though not steadily{ending}"
    how = ["an association"]
    if remains is False:
        how.append("perhaps through grain boundaries")
    if on_ring:
        how.append(f"and {only}")
    elif remains:
        how.append("beyond what grain boundaries explain")
    return f"{words.trend} ({', '.join(how)})"


def _without_boundaries(test: _Test, evidence: Evidence) -> Finding:
    words = test.words
    has_trend, remains = words.found(evidence.p), words.found(test.p)
    question = "Does it remain after grain boundaries are accounted for?"
    answers = answers_of((question, trend_answers.boundaries(words, evidence)))
    if test.p is None:
        paragraph = "Grain boundaries could not be accounted for." if has_trend else ""
        return test.finding(BOUNDARIES, Sentences(paragraph=paragraph, answers=answers))
    if has_trend:
        state = "remained" if remains else "was no longer"
    else:
        state = "was" if remains else "was also not"
    sentences = Sentences(
        paragraph=(
            f"With grain boundaries accounted for, the {words.rise} {state} significant "
            f"({test.quoted_p}){test.quoted_change}."
        ),
        number=test.number("With grain boundaries accounted for"),
        answers=answers,
    )
    return test.finding(BOUNDARIES, sentences)


def _without_ring(test: _Test, evidence: Evidence) -> Finding:
    """It is quoted only where it overturns a significant trend."""
    words, points = test.words, f"the points next to {test.words.particles}"
    answer = trend_answers.ring(words, evidence)
    sentences = Sentences(answers=answers_of((f"Does it remain without {points}?", answer)))
    if _rests_on_ring(words, evidence):
        is_adjusted = words.found(evidence.p_adjusted)
        sentences = replace(
            sentences,
            paragraph=(
                f"Without {points}, where diffraction patterns overlap, "
                f"{'that' if is_adjusted else 'the measured'} {words.rise} was not significant "
                f"({words.p(test.p)}){test.quoted_change}."
            ),
            number=test.number(f"{'Also without' if is_adjusted else 'Without'} {points}"),
        )
    return test.finding("trend_without_ring", sentences)
