"""From a column of the sample sheet to conditions, and their order if they have one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from isokam.batch.sheets import Sample
from isokam.inference.labels import label_of
from isokam.options.statistics import ConditionOptions
from isokam.support.errors import InputError
from isokam.support.notes import Notes
from isokam.support.spelling import look_alikes, matching, name_key, respelt

_QUANTITY = re.compile(r"([^\d]*=)?([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?)(\D*)")


@dataclass(frozen=True)
class Design:
    """The conditions' ``labels`` in turn, and which of them each map has, by its name."""

    column: str
    labels: tuple[str, ...]
    is_ordered: bool
    label_of_map: dict[str, str]


def design_of(samples: Sequence[Sample], options: ConditionOptions, notes: Notes) -> Design | None:
    if not options.compare:
        if options.levels:
            notes.warn(
                "levels_alone", "--levels has no effect without --compare.", "levels", "compare"
            )
        return None
    columns = dict.fromkeys(column for sample in samples for column in sample.labels)
    if not (found := matching(options.compare, columns)):
        raise InputError(
            f"`compare={options.compare}` is no column of labels in a sample sheet",
            remedy=f"Give one of: {', '.join(columns)}."
            if columns
            else "List the maps in a table with the columns file, specimen and that one.",
        )
    column, first = found[0], dict[str, str]()
    typed = {one.name: one.labels[column] for one in samples if column in one.labels}
    usual = {text: first.setdefault(_key(text), text) for text in typed.values()}
    if len(labels := [*first.values()]) < 2:
        raise InputError(
            f"the column “{column}” holds one condition, so there is nothing to compare",
            remedy="Give `compare` a column with two or more.",
        )
    if blank := [one.name for one in samples if one.name not in typed]:
        notes.warn("no_condition", f"Not compared, since “{column}” is blank: {', '.join(blank)}.")
    notes.assumptions += respelt(usual, "conditions")
    order = _as_listed(labels, options.levels) if options.levels else _by_number(labels)
    if order is None:
        notes.warnings += look_alikes(labels, "conditions")
        notes.assume(
            f"The labels of “{column}” are not numbers of one unit, so they were taken to have no "
            "order. --levels gives them one.",
            "levels",
        )
    by_map = {name: usual[text] for name, text in typed.items()}
    return Design(column, tuple(order or labels), order is not None, by_map)


def _key(label: str) -> str:
    """Equal for 5% and 5.0 %, as for Rolled and rolled."""
    if match := _QUANTITY.fullmatch(name_key(label)):
        return f"{match[1] or ''}{label_of(match[2].replace(',', '.'))}{match[3]}"
    return name_key(label)


def _by_number(labels: Sequence[str]) -> list[str] | None:
    """A zero needs no unit.

    Examples
    --------
    >>> _by_number(["10 %", "0", "2.5%"]), _by_number(["30 min", "2 h"]), _by_number(["S1", "S2"])
    (['0', '2.5%', '10 %'], None, None)
    """
    parts = {label: match for label in labels if (match := _QUANTITY.fullmatch(_key(label)))}
    numbers = {label: float(match[2]) for label, match in parts.items()}
    units = {(match[1], match[3]) for label, match in parts.items() if numbers[label]}
    if len(set(numbers.values())) < len(labels) or len(units) > 1:
        return None
    return sorted(labels, key=numbers.__getitem__)


def _as_listed(labels: Sequence[str], levels: str) -> list[str]:
    listed = [_key(level) for level in levels.split(",")]
    if missing := [label for label in labels if listed.count(_key(label)) != 1]:
        raise InputError(
            f"`levels` does not name “{missing[0]}” exactly once",
            remedy=f"List these from first to last: {', '.join(labels)}.",
        )
    return sorted(labels, key=lambda label: listed.index(_key(label)))
