"""A result as plain text and as a notebook's HTML."""

from html import escape
from typing import Any, TypeAlias

_Table: TypeAlias = list[list[str]]
_P_VALUES = ("p_exact", "p_parametric", "p_nonparametric")


def as_text(record: dict[str, Any]) -> str:
    blocks = [_title(record)]
    for table in _tables(record):
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = (
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in table
        )
        blocks.append("\n".join(lines))
    return "\n\n".join([*blocks, "\n".join(_notes(record))]).rstrip()


def as_html(record: dict[str, Any]) -> str:
    parts = [f"<p><strong>{escape(_title(record))}</strong></p>"]
    for head, *body in _tables(record):
        rows = _html_row("th", head) + "".join(_html_row("td", row) for row in body)
        parts.append(f"<table>{rows}</table>")
    return "\n".join(parts + [f"<p>{escape(note)}</p>" for note in _notes(record)])


def _html_row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _title(record: dict[str, Any]) -> str:
    return f"Equal against {record['direction']} means"


def _tables(record: dict[str, Any]) -> tuple[_Table, _Table]:
    intervals = record["intervals"]
    estimates = [record["fits"][intervals["model"]]["means"]]
    estimates += [intervals["means_low"], intervals["means_high"]]
    groups = [["level", "n", "mean", "variance", "fit", "low", "high"]]
    for row, group in enumerate(record["groups"]):
        numbers = [group["mean"], group["variance"], *(c[row] if c else None for c in estimates)]
        groups.append([group["level"], str(group["n"]), *map(_number, numbers)])
    tests = [["test", "statistic", *_P_VALUES]]
    for name, test in record["tests"].items():
        tests.append([name, _number(test["statistic"]), *(_number(test[p], 3) for p in _P_VALUES)])
    return groups, tests


def _notes(record: dict[str, Any]) -> list[str]:
    intervals, order_p = record["intervals"], record["order_test"]["p_value"]
    notes = []
    if intervals["rise"] is not None:
        rise, low, high = (_number(intervals[key]) for key in ("rise", "rise_low", "rise_high"))
        level = f"{100 * intervals['confidence_level']:g}%"
        notes.append(f"Last mean less first: {rise} ({level} interval {low} to {high}).")
    if order_p is not None:
        notes.append(f"Test of the order itself: p = {order_p:.3g} (small contradicts it).")
    return notes + [f"Warning: {warning}" for warning in record["warnings"]]


def _number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{value:.{digits}g}"
