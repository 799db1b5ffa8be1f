"""The table that compares a study's conditions."""

from isokam.report.tables import columns
from isokam.report.tables.formats import Cell, Column, Table
from isokam.results.conditions import Conditions
from isokam.results.specimen import Question
from isokam.wording.conditions import measure_names, spread_name
from isokam.wording.names import capitalised, with_unit
from isokam.wording.numbers import exponent


def conditions_table(conditions: Conditions, question: Question) -> Table:
    groups = conditions.groups
    found = [
        columns.texts(capitalised(conditions.column), [one.label for one in groups]),
        columns.counts("Specimens", [one.specimens for one in groups]),
        columns.counts("Maps", [one.maps for one in groups]),
    ]
    spread_title = "standard error" if conditions.replicates == "none" else "standard deviation"
    for key, (name, unit) in measure_names(conditions, question).items():
        name += ", boundaries accounted for" * (key == "slope" and conditions.slope_is_adjusted)
        means = [getattr(one.mean, key) for one in groups]
        spreads = [getattr(one.spread, key) for one in groups]
        widest = max(filter(None, spreads), default=None)
        largest = max(abs(mean or 0) for mean in means)
        place = None if widest is None else max(exponent(widest) - 1, exponent(largest) - 3)
        shown = (columns.amounts("", own, place=place).cells for own in (means, spreads))
        cells = [
            Cell(mean.text if spread.value is None else f"{mean.text} ± {spread.text}", mean.value)
            for mean, spread in zip(*shown, strict=True)
        ]
        found.append(Column(with_unit(name, unit), cells))
        found.append(columns.unrounded(with_unit(f"{name}, {spread_title}", unit), spreads))
    caption = f"The conditions: each mean ± {spread_name(conditions)}."
    return Table(caption, found, conditions.text)
