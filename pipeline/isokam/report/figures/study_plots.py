"""The charts that compare grid sizes or maps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from isokam.report.figures import chart
from isokam.report.figures.chart import BLUE, VERMILION, Axis, Chart, Mark, Panel
from isokam.report.figures.plots import estimates, slope_axis
from isokam.wording import names
from isokam.wording.names import ADJUSTED, MEASURED, Record, dig

ROWS_A_FIGURE = 28
_SERIES = (
    (MEASURED, "unadjusted", BLUE, "o", -0.14),
    (ADJUSTED, "boundary_adjusted", VERMILION, "s", 0.14),
)


def sweep(results: Record) -> Chart:
    """The rise and its p-value against the grid size."""
    sizes = names.sizes_in_order(results)
    at, rises, p_values = np.arange(len(sizes)), [chart.rule("y", 0)], [_limit(results)]
    for label, key, colour, marker, offset in _SERIES:
        parts = [size if key == "unadjusted" else size[key] for size in sizes]
        rises += estimates(
            at + offset, [dig(part, "effect", "rise") for part in parts], colour, label
        )
        p = [dig(part, "tests", "lrt_unknown", "p_shift") for part in parts]
        p_values += _p_marks(at + offset, p, colour, label, marker=marker)
    return _by_size(results, rises, p_values)


def origins(results: Record) -> Chart:
    """The same, with the grid moved by half a square."""
    sizes = names.sizes_in_order(results)
    laid = [
        (i - 0.15, {"effect": size["effect"], "p_shift": size["verdict"]["p_value"]})
        for i, size in enumerate(sizes)
    ]
    moved = [
        (i + 0.15, one["unadjusted"]) for i, size in enumerate(sizes) for one in size["origins"]
    ]
    rises, p_values = [chart.rule("y", 0)], [_limit(results)]
    for found, colour, label in ((laid, BLUE, "Grid as laid"), (moved, chart.BLACK, "Grid moved")):
        at, parts = zip(*found, strict=True)
        values = [dig(part, "effect", "rise", "value") for part in parts]
        rises.append(chart.points(at, values, colour, label, hollow=found is moved))
        p = [dig(part, "p_shift") for part in parts]
        p_values += _p_marks(at, p, colour, label, hollow=found is moved)
    return _by_size(results, rises, p_values)


def comparison_rows(results: Record) -> list[tuple[str, Record | None, Record | None]]:
    """The name and both slopes of each map, and then of each specimen's maps together."""
    maps = [one for one in results["maps"] if not one["error"]]
    mixed = len({one["synthetic"] for one in maps}) > 1
    rows = [
        (
            one["name"] + " (synthetic)" * (mixed and one["synthetic"]),
            dig(one, "effect", "slope"),
            dig(one, "effect_boundary_adjusted", "slope"),
        )
        for one in maps
    ]
    return rows + [
        (
            f"{one['name']}, combined",
            dig(one, "unadjusted", "slope"),
            dig(one, "boundary_adjusted", "slope"),
        )
        for one in results["specimens"]
    ]


def comparison(results: Record, first: int) -> Chart:
    """One figure's worth of maps. All such figures of a study share their scale."""
    every = comparison_rows(results)
    labels, *slopes = zip(*every[first : first + ROWS_A_FIGURE], strict=True)
    marks = [chart.rule("x", 0)]
    for (label, _, colour, _, offset), found in zip(_SERIES, slopes, strict=True):
        marks += estimates(
            np.arange(len(labels)) + 1.2 * offset, found, colour, label, upright=False
        )
    ends = [
        dig(slope, key) for row in every for slope in row[1:] for key in ("value", "low", "high")
    ]
    marks.append(chart.points(ends, [None] * len(ends), BLUE))
    return (Panel(slope_axis(results), Axis(categories=labels), marks),)


def against_labels(results: Record) -> Chart:
    """The effect against each label of the sample sheet that is a number, such as strain."""
    maps = [one for one in results["maps"] if not one["error"]]
    panels = []
    for column in dict.fromkeys(column for one in maps for column in one["labels"]):
        at = np.array([_number(one["labels"].get(column) or "") for one in maps])
        if column.strip().lower() == "specimen" or not np.isfinite(at).all() or not np.ptp(at):
            continue
        marks = [chart.rule("y", 0)]
        # Maps with one label stand side by side, as do the two estimates of one map.
        peers = at[:, None] == at
        rank = np.tril(peers, -1).sum(axis=1) - (peers.sum(axis=1) - 1) / 2
        nudge = np.ptp(at) * min(0.04, 0.12 / peers.sum(axis=1).max())
        for (label, _, colour, _, offset), key in zip(
            _SERIES, ("effect", "effect_boundary_adjusted"), strict=True
        ):
            slopes = [dig(one, key, "slope") for one in maps]
            marks += estimates(at + nudge * (rank + 1.6 * offset), slopes, colour, label)
        panels.append(Panel(Axis(column), slope_axis(results), marks))
    return tuple(panels[:4])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _limit(results: Record) -> Mark:
    alpha = results["settings"]["alpha"]
    return chart.rule("y", alpha, label=f"Limit, {alpha:g}", dashes=chart.DASHED)


def _p_marks(
    at: Any, p: Sequence[float | None], colour: str, label: str, **look: Any
) -> list[Mark]:
    return [chart.points(at, p, colour, label, **look)] if any(p) else []


def _by_size(results: Record, rises: Sequence[Mark], p_values: Sequence[Mark]) -> Chart:
    grids = [size["grid"] for size in names.sizes_in_order(results)]
    if all(grid["rows"] == grid["cols"] for grid in grids):
        x_axis = Axis("Grid size (squares a side)", categories=tuple(str(g["rows"]) for g in grids))
    else:
        x_axis = Axis("Grid size (rows × columns)", categories=tuple(map(names.grid_name, grids)))
    response = results["response"]
    return (
        Panel(
            x_axis,
            Axis(f"Change in {response['name']}, first to last level", response["unit"]),
            rises,
        ),
        Panel(x_axis, Axis("Shift p-value", log=True), [*p_values[1:], p_values[0]]),
    )
