"""The nouns and number formats that the sentences of one verdict share."""

from dataclasses import dataclass

from isokam.options.statistics import StatisticsOptions
from isokam.results.specimen import Question
from isokam.spatial.effect import IntervalEstimate
from isokam.wording.names import confidence
from isokam.wording.numbers import p_text, quantity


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
    def trend(self) -> str:
        return f"{self.response} {self.rise}s with {self.factor}"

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
