"""The nouns and number formats that the sentences of one verdict share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from isokam.inference.bootstrap import monte_carlo_error
from isokam.spatial.near.rotation import ALPHA_SHARE
from isokam.wording import names
from isokam.wording.numbers import alike, p_equals, quantity

if TYPE_CHECKING:
    from isokam.options.statistics import ShiftOptions
    from isokam.results.specimen import Question
    from isokam.spatial.effect import IntervalEstimate


@dataclass(frozen=True)
class Words:
    """The nouns of a verdict: "KAM", "°", "the carbide count", "carbides", "carbide".

    ``trials`` is the number of shifts or resamples behind its simulated p-values.
    """

    response: str
    unit: str
    factor: str
    counted: str | None
    options: ShiftOptions
    particle: str = "carbide"
    trials: int | None = None

    @property
    def rise(self) -> str:
        return "rise" if self.options.direction == "increasing" else "fall"

    @property
    def rose(self) -> str:
        return "rose" if self.rise == "rise" else "fell"

    @property
    def trend(self) -> str:
        return f"{self.response} {self.rise}s with {self.factor}"

    @property
    def singular(self) -> str:
        return (self.counted or "levels")[:-1]

    @property
    def particles(self) -> str:
        return f"{self.particle}s"

    @property
    def counts_particles(self) -> bool:
        return self.counted == self.particles

    def p(self, value: float | None) -> str:
        """A simulated p-value."""
        return p_equals(value, self.options.alpha, self.trials or self.options.shifts)

    def computed_p(self, value: float | None) -> str:
        return p_equals(value, self.options.alpha)

    @property
    def rotation_alpha(self) -> float:
        """The significance level of each test of rotation."""
        return ALPHA_SHARE * self.options.alpha

    @property
    def rotation_limit(self) -> str:
        return f"the limit of {self.rotation_alpha:g} for this test"

    def rotation_p(self, value: float | None) -> str:
        return p_equals(value, self.rotation_alpha)

    def found(self, p: float | None) -> bool | None:
        return None if p is None else p <= self.options.alpha

    def is_near_limit(self, p: float, error: float | None) -> bool:
        """Whether the Monte Carlo ``error`` of a simulated p-value could change the answer.

        A p-value over several grids or maps has no recorded error, and rests on all the shifts.
        """
        error = monte_carlo_error(p, self.options.shifts) if error is None else error
        return abs(p - self.options.alpha) < 2 * error

    def outcome(
        self,
        found: bool | None,
        is_unsteady: bool | None,
        factor: str,
        p: str,
        *,
        ordered: bool = True,
    ) -> str:
        """What a test showed, as a paper says it: "rose significantly with …"."""
        verb, past = (self.rise, self.rose) if ordered else ("differ", "differed")
        if not found:
            return f"did not {verb} significantly with {factor} ({p})"
        if is_unsteady:
            return f"changed with {factor} ({p}), but did not {verb} steadily"
        return f"{past} significantly with {factor} ({p})"

    def amount(self, value: float) -> str:
        return quantity(value, self.unit)

    def with_interval(self, estimate: IntervalEstimate, unit: str | None = None) -> tuple[str, str]:
        """Its value, and its interval if it has one. The ``unit`` is the response's by default."""
        value, ends = with_ends(estimate, self.unit if unit is None else unit)
        return value, ends and f"{names.confidence_interval(self.options.alpha)} {ends}"

    def estimate(self, estimate: IntervalEstimate) -> tuple[str, str]:
        """Its value, and its interval in brackets after a blank if it has one."""
        value, interval = self.with_interval(estimate)
        return value, interval and f" ({interval})"

    def level(self, label: str) -> str:
        if self.counted is None:
            return f"level {label}"
        label = label.replace(" to ", "-")  # since the sentence has a "to" of its own
        return f"{label} {self.singular if label == '1' else self.counted}"


def with_ends(estimate: IntervalEstimate, unit: str = "") -> tuple[str, str]:
    """The value, and "LOW to HIGH" with the same decimals, or else nothing."""
    if estimate.low is None or estimate.high is None:
        return quantity(estimate.value, unit), ""
    value, low, high = alike([estimate.value, estimate.low, estimate.high], unit)
    return value, f"{low} to {high}"


def words_for(question: Question, options: ShiftOptions) -> Words:
    response, factor = question.response, question.factor
    if question.is_table:
        return Words(f"the mean of “{response.name}”", "", f"“{factor.name}”", None, options)
    count, particle = f"the {factor.singular} count", question.particle
    return Words(f"mean {response.name}", response.unit, count, factor.name, options, particle)
