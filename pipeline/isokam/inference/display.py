"""A result as plain text and as a notebook's HTML."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from isokam.inference.results import OrderedMeansResult

_Table: TypeAlias = list[list[str]]


def as_text(result: OrderedMeansResult) -> str:
    blocks = [_title(result)]
    for table in _tables(result):
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = (
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in table
        )
        blocks.append("\n".join(lines))
    return "\n\n".join([*blocks, "\n".join(_notes(result))]).rstrip()


def as_html(result: OrderedMeansResult) -> str:
    parts = [f"<p><strong>{escape(_title(result))}</strong></p>"]
    for head, *body in _tables(result):
        rows = _html_row("th", head) + "".join(_html_row("td", row) for row in body)
        parts.append(f"<table>{rows}</table>")
    return "\n".join(parts + [f"<p>{escape(note)}</p>" for note in _notes(result)])


def _html_row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _title(result: OrderedMeansResult) -> str:
    return f"Equal against {result.direction} means"


def _tables(result: OrderedMeansResult) -> tuple[_Table, _Table]:
    groups, intervals = result.groups, result.intervals
    columns = [groups.mean, groups.variance, result.fits[intervals.model].means]
    columns += [intervals.means_low, intervals.means_high]
    levels = [["level", "n", "mean", "variance", "fit", "low", "high"]]
    for row, level in enumerate(groups.levels):
        numbers = (_number(None if column is None else column[row]) for column in columns)
        levels.append([level, str(groups.n[row]), *numbers])
    tests = [["test", "statistic", "p_exact", "p_parametric", "p_nonparametric"]]
    for name, test in result.tests.items():
        p_values = test.p_exact, test.p_parametric, test.p_nonparametric
        tests.append([name, _number(test.statistic), *(_number(p, 3) for p in p_values)])
    return levels, tests


def _notes(result: OrderedMeansResult) -> list[str]:
    intervals, order_p = result.intervals, result.order_test.p_value
    notes = []
    if intervals.rise is not None:
        rise, low, high = map(_number, (intervals.rise, intervals.rise_low, intervals.rise_high))
        level = f"{100 * intervals.confidence_level:g}%"
        notes.append(f"Last mean less first: {rise} ({level} interval {low} to {high}).")
    if order_p is not None:
        notes.append(f"Test of the order itself: p = {order_p:.3g} (small contradicts it).")
    return notes + [f"Warning: {warning}" for warning in result.warnings]


def _number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{value:.{digits}g}"
