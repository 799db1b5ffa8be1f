"""The chart that compares a study's conditions."""

import numpy as np

from isokam.report.figures import chart
from isokam.report.figures.chart import BLUE, Axis, Chart, Panel
from isokam.results.conditions import Conditions
from isokam.results.kinds import BatchResults
from isokam.wording.conditions import measure_names, p_of
from isokam.wording.names import ADJUSTED, capitalised


def conditions_chart(results: BatchResults, conditions: Conditions) -> Chart:
    """A panel for each measure, with each replicate beside its condition's mean."""
    groups, panels = conditions.groups, []
    x_axis = Axis(capitalised(conditions.column), categories=tuple(one.label for one in groups))
    at, is_replicated = np.arange(len(groups)), conditions.replicates != "none"
    beside = [i + x for i, one in enumerate(groups) for x in _offsets(len(one.replicates))]
    bars = "Mean ± standard deviation" if is_replicated else "Mean ± standard error"
    names = measure_names(conditions, results.question)
    for letter, (key, (name, unit)) in zip("abcd", names.items(), strict=False):
        mean = chart.numbers([getattr(one.mean, key) for one in groups])
        spread = chart.numbers([getattr(one.spread, key) for one in groups])
        is_effect = key in ("edge_excess_deg", "slope")
        marks = [chart.rule("y", 0)] * is_effect
        if is_replicated:
            values = [getattr(one, key) for group in groups for one in group.replicates]
            label = capitalised(conditions.replicates)
            marks.append(chart.points(beside, values, chart.BLACK, label, 3.5, hollow=True))
        marks += [
            chart.ranges(at, mean - spread, mean + spread, BLUE),
            chart.points(at, mean, BLUE, bars, 4.5, marker="s"),
        ]
        said = [ADJUSTED] * (key == "slope" and conditions.slope_is_adjusted)
        if key == conditions.tested and conditions.significant is not None:
            rise = "Rise" if results.settings.direction == "increasing" else "Fall"
            asked = rise if conditions.ordered else "Difference"
            said.append(f"{asked}: {p_of(conditions, results.settings.alpha)}")
        title = f"({letter}) {'. '.join(said)}".rstrip()
        panels.append(Panel(x_axis, Axis(name, unit, from_zero=not is_effect), marks, title))
    return tuple(panels)


def _offsets(count: int) -> list[float]:
    return [0.12 + min(0.04, 0.25 / count) * number for number in range(count)]
