"""An axis's ends, ticks and title, which Matplotlib and the report's SVG share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.ticker import FixedLocator, Formatter, Locator, LogLocator, MaxNLocator

from isokam.report.figures.chart import Axis, Panel
from isokam.report.figures.lettering import FONT_PT, GAP_PT, LINE_PT, shorten, width_pt, wrap
from isokam.support.arrays import Floats
from isokam.wording.names import with_unit
from isokam.wording.numbers import raised

_ROW_PT = 2 * LINE_PT + 1
_ROUND_DIGITS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)


class Numbers(Formatter):
    """Labels in units of a power of ten. It stands beside them unless the axis's title has it."""

    def __init__(self, power: int, log: bool) -> None:
        self.power, self.log = power, log

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x / 10.0**self.power:z.12g}".replace("-", "−")

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if self.log or len(values) < 2:
            return [self(value) for value in values]
        scaled = np.array(values) / 10.0**self.power
        close = 1e-3 * np.abs(np.diff(scaled)).min()
        decimals = next(
            (d for d in range(15) if np.abs(scaled.round(d) - scaled).max() <= close), 15
        )
        return [f"{value:z.{decimals}f}".replace("-", "−") for value in scaled]

    def get_offset(self) -> str:
        factor, title = f"10{raised(self.power)}", getattr(self.axis, "get_label_text", str)()
        return f"×{factor}" if self.power and factor not in title else ""


@dataclass(frozen=True, eq=False)
class AxisScale:
    """``names`` label the ticks of a categorical axis, on end if ``turned``."""

    start: float
    end: float
    title: str
    locator: Locator
    numbers: Numbers | None = None
    names: tuple[str, ...] = ()
    turned: bool = False

    @property
    def log(self) -> bool:
        return isinstance(self.locator, LogLocator)

    def fraction(self, values: Floats) -> Floats:
        every = np.r_[self.start, self.end, values]
        every = np.log(every) if self.log else every
        along: Floats = (every[2:] - every[0]) / (every[1] - every[0])
        return along

    def ticks(self) -> list[tuple[float, str]]:
        """How far along the axis each tick lies, and its label."""
        at = np.asarray(self.locator.tick_values(self.start, self.end))
        at = at[np.abs(self.fraction(at) - 0.5) < 0.5 + 1e-6]
        labels = self.numbers.format_ticks(at.tolist()) if self.numbers else self.names
        return list(zip(self.fraction(at).tolist(), labels, strict=True))

    @cached_property
    def widest_pt(self) -> float:
        return max(width_pt(label) for _, label in self.ticks())


def panel_scales(
    panel: Panel, width: float, aspect: float = 0.62
) -> tuple[AxisScale, AxisScale, float]:
    """The x and y scales for a panel of this width in points, and the height of its plot area."""
    if rows := len(panel.y.categories):
        labels = tuple(wrap(text, 0.42 * width) for text in panel.y.categories)
        y = AxisScale(rows - 0.4, -0.6, "", FixedLocator(range(rows)), names=labels)
        height = rows * _ROW_PT + 4
    else:
        height = min(0.75 * width if panel.is_square else max(aspect * width, 105), 250)
        y = _fitted(panel.y, [mark.y for mark in panel.marks], min(int(height / 20), 8))
    if panel.is_square:
        return (
            _fitted(panel.x, [mark.x for mark in panel.marks], min(int(height / 20), 8)),
            y,
            height,
        )
    length = width - y.widest_pt - 3 * LINE_PT
    if panel.x.categories:
        return _categories(panel.x, length), y, height
    x = _fitted(panel.x, [mark.x for mark in panel.marks], 8)
    bins = min(max(int(length / (x.widest_pt + FONT_PT)), 1), 8)
    return _fitted(panel.x, [mark.x for mark in panel.marks], bins), y, height


def linear_scale(axis: Axis, start: float, end: float, bins: int) -> AxisScale:
    """A common power of ten goes into the title."""
    exponent = math.floor(math.log10(max(abs(start), abs(end))))
    power, unit = 0 if -3 <= exponent < 5 else exponent, axis.unit
    if power:
        unit = f"10{raised(power)} {unit}" if unit else f"×10{raised(power)}"
    locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=axis.whole)
    return AxisScale(start, end, with_unit(axis.name, unit), locator, Numbers(power, log=False))


def round_up(value: float, digits: Sequence[float] = _ROUND_DIGITS) -> float:
    """To one of the ``digits`` times a power of ten. One above 10 guards against rounding."""
    if value <= 1e-9:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return min(digit * power for digit in digits if digit * power >= value)


def _fitted(axis: Axis, parts: list[Floats], bins: int) -> AxisScale:
    values = np.concatenate([np.empty(0), *parts])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if axis.log:
        start = 10.0 ** math.floor(math.log10(low) + 1e-9) / 1.5
        return AxisScale(start, 1.5, axis.name, LogLocator(numticks=12), Numbers(0, log=True))
    low = min(low, 0) if axis.from_zero else low
    margin = 0.05 * (high - low if high - low > 1e-11 * abs(high) else abs(high) or 1)
    return linear_scale(
        axis, 0 if axis.from_zero and low == 0 else low - margin, high + margin, bins
    )


def _categories(axis: Axis, length: float) -> AxisScale:
    """Labels that would collide are turned on end; where even that fails, some are passed over."""
    count = len(axis.categories)
    slot = length / count
    labels = tuple(shorten(text, max(slot - GAP_PT, 10 * FONT_PT)) for text in axis.categories)
    level = math.ceil((max(map(width_pt, labels)) + GAP_PT) / slot)
    stride = min(level, math.ceil(LINE_PT / slot))
    ticks = FixedLocator(range(0, count, stride))
    return AxisScale(-0.5, count - 0.5, axis.name, ticks, None, labels[::stride], stride < level)
