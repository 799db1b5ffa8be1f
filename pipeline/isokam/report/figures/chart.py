"""A chart as plain data. It is drawn by Matplotlib for files, and as SVG in the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from isokam.support.arrays import Floats

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, VERMILION, GREEN, SKY = "#0072b2", "#d55e00", "#009e73", "#56b4e9"
BLACK, GREY = "#000000", "#808080"
DASHED, DOTTED = (4.0, 2.0), (1.0, 1.5)


@dataclass(frozen=True, eq=False)
class Mark:
    """Points, a line (NaN breaks it), a filled outline, or a rule across the panel at x or y.

    ``size`` is a marker's diameter or a line's width in points; ``dashes`` are in line widths.
    A mark with a label stands in the legend.
    """

    kind: Literal["points", "line", "area", "x_rule", "y_rule"]
    x: Floats
    y: Floats
    colour: str = BLACK
    label: str = ""
    size: float = 1.0
    dashes: tuple[float, ...] = ()
    marker: Literal["o", "s", "D", ">"] = "o"
    hollow: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Axis:
    """A numeric axis, or ``categories`` at 0, 1, 2, ... (from the top down, on a y axis)."""

    name: str = ""
    unit: str = ""
    categories: tuple[str, ...] = ()
    from_zero: bool = False
    log: bool = False
    whole: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    title: str = ""
    is_square: bool = False


Chart: TypeAlias = tuple[Panel, ...]


def numbers(values: Any) -> Floats:
    """None becomes NaN."""
    return np.array(values, dtype=float, ndmin=1)


def points(x: Any, y: Any, colour: str, label: str = "", size: float = 4, **look: Any) -> Mark:
    return Mark("points", numbers(x), numbers(y), colour, label, size, **look)


def line(x: Any, y: Any, colour: str, label: str = "", **look: Any) -> Mark:
    return Mark("line", numbers(x), numbers(y), colour, label, **look)


def rule(
    axis: Literal["x", "y"], at: float, colour: str = GREY, label: str = "", **look: Any
) -> Mark:
    look = {"size": 0.7, "dashes": DOTTED, **look}
    if axis == "x":
        return Mark("x_rule", numbers(at), numbers([]), colour, label, **look)
    return Mark("y_rule", numbers([]), numbers(at), colour, label, **look)


def ranges(
    at: Any, low: Any, high: Any, colour: str, label: str = "", upright: bool = True
) -> Mark:
    """Error bars."""
    gaps = np.full(len(at), np.nan)
    along = np.column_stack([numbers(low), numbers(high), gaps]).ravel()
    across = np.repeat(numbers(at), 3)
    return line(across, along, colour, label) if upright else line(along, across, colour, label)


def steps(edges: Any, heights: Any, colour: str, label: str = "", **look: Any) -> Mark:
    """A line that is level between each two edges."""
    return line(np.repeat(edges, 2)[1:-1], np.repeat(numbers(heights), 2), colour, label, **look)


def bars(edges: Any, heights: Any, colour: str, label: str = "") -> Mark:
    """A histogram."""
    outline = np.r_[0, np.repeat(heights, 2), 0]
    return Mark("area", numbers(np.repeat(edges, 2)), outline, colour, label)
