"""Where everything in a panel goes, in points from its top left corner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from isokam.arrays import Floats
from isokam.report.figures.chart import Axis, Mark, Panel
from isokam.report.figures.lettering import FONT_PT, LINE_PT, height_pt, shorten, width_pt, wrap

EDGE_PT, TICK_PT, GAP_PT = 3.0, 2.5, 2.5
KEY_PT, KEY_GAP_PT, COLUMN_GAP_PT = 2 * FONT_PT, 0.5 * FONT_PT, FONT_PT
LEGEND_ROW_PT = 1.5 * FONT_PT
SYNTHETIC = "Synthetic data"
_ROW_PT = 2 * LINE_PT + 1


@dataclass(frozen=True)
class Scale:
    """An axis with its ends, ticks and label settled."""

    start: float
    end: float
    ticks: tuple[float, ...]
    labels: tuple[str, ...]
    title: str
    log: bool = False
    turned: bool = False

    def fraction(self, values: Floats | Sequence[float]) -> Floats:
        every = np.r_[self.start, self.end, values]
        every = np.log(every) if self.log else every
        along: Floats = (every[2:] - every[0]) / (every[1] - every[0])
        return along


@dataclass(frozen=True)
class Legend:
    """Labels in columns, filled downwards."""

    labels: tuple[str, ...]
    columns: tuple[tuple[int, ...], ...]

    @property
    def height(self) -> float:
        return LEGEND_ROW_PT * len(self.columns[0]) + GAP_PT if self.labels else 0.0

    @property
    def widths(self) -> list[float]:
        """Of each column, with the gap that follows it."""
        fixed = KEY_PT + KEY_GAP_PT + COLUMN_GAP_PT
        return [fixed + max(width_pt(self.labels[i]) for i in column) for column in self.columns]


@dataclass(frozen=True, eq=False)
class PanelFrame:
    """A panel laid out. ``left``, ``top``, ``width`` and ``height`` are those of the plot area."""

    x: Scale
    y: Scale
    title: str
    keyed: tuple[Mark, ...]
    legend: Legend
    legend_left: float
    left: float
    top: float
    width: float
    height: float

    @property
    def x_title_top(self) -> float:
        labels = max(map(width_pt, self.x.labels)) + GAP_PT if self.x.turned else LINE_PT
        return self.top + self.height + TICK_PT + 2 * GAP_PT + labels

    @property
    def bottom(self) -> float:
        return self.x_title_top + height_pt(self.x.title) + EDGE_PT

    @property
    def legend_top(self) -> float:
        return self.top - self.legend.height - GAP_PT


def lay_out(panel: Panel, full_width: float, aspect: float = 0.62) -> PanelFrame:
    """Margins are as wide as their lettering needs."""
    rows = len(panel.y.categories)
    height = rows * _ROW_PT + 4 if rows else min(max(aspect * full_width, 105), 250)
    if rows:
        labels = tuple(wrap(text, 0.42 * full_width) for text in panel.y.categories)
        y = Scale(rows - 0.4, -0.6, tuple(range(rows)), labels, "")
    else:
        y = _scale(panel.y, _values(panel, "y"), height, upright=True)
    y = replace(y, title=wrap(y.title, height))
    left = EDGE_PT + height_pt(y.title) + max(map(width_pt, y.labels)) + TICK_PT + 2 * GAP_PT + 1
    width = full_width - left - 4 * EDGE_PT
    x = _scale(panel.x, _values(panel, "x"), width, upright=False)
    x = _within(x, width, left - EDGE_PT, 3 * EDGE_PT)
    keyed = tuple(mark for mark in panel.marks if mark.label)
    legend = fit_legend([mark.label for mark in keyed], full_width - 2 * EDGE_PT)
    legend_width = sum(legend.widths) - COLUMN_GAP_PT
    title = wrap(panel.title, full_width - 2 * EDGE_PT - 0.15 * full_width)  # bold is wider
    top = EDGE_PT + height_pt(title) + legend.height + 2 * GAP_PT
    legend_left = max(min(left, full_width - EDGE_PT - legend_width), EDGE_PT)
    x = replace(x, title=wrap(x.title, width + 4 * EDGE_PT, 3))
    return PanelFrame(x, y, title, keyed, legend, legend_left, left, top, width, height)


def fit_legend(labels: Sequence[str], room: float) -> Legend:
    """As many columns as fit."""
    short = tuple(shorten(label, room - KEY_PT - KEY_GAP_PT) for label in labels)
    legend = Legend(short, ())
    for count in range(len(short), 0, -1):
        columns = np.array_split(np.arange(len(short)), count)
        legend = Legend(short, tuple(tuple(column.tolist()) for column in columns))
        if sum(legend.widths) - COLUMN_GAP_PT <= room:
            break
    return legend


def linear_scale(axis: Axis, start: float, end: float, length: float, upright: bool) -> Scale:
    """Round ticks that do not crowd. A common power of ten goes into the title."""
    exponent = math.floor(math.log10(max(abs(start), abs(end))))
    power = exponent if not -3 <= exponent < 5 else 0
    unit = axis.unit
    if power:
        unit = f"10{_raised(power)} {unit}" if unit else f"×10{_raised(power)}"
    title = f"{axis.name} ({unit})" if unit else axis.name
    for bins in range(min(max(int(length / 20), 5), 8), 0, -1):
        locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=axis.whole)
        found = np.asarray(locator.tick_values(start, end))
        step = found[1] - found[0]
        ticks = found[(found >= start - 1e-6 * step) & (found <= end + 1e-6 * step)]
        decimals = max(0, -math.floor(math.log10(step / 10.0**power) + 1e-6))
        labels = [f"{tick / 10.0**power:z.{decimals}f}".replace("-", "−") for tick in ticks]
        if upright or max(map(width_pt, labels)) + FONT_PT <= step / (end - start) * length:
            break
    return Scale(start, end, tuple(np.clip(ticks, start, end).tolist()), tuple(labels), title)


def _raised(power: int) -> str:
    return str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _values(panel: Panel, name: str) -> Floats:
    values: Floats = np.concatenate([np.empty(0), *(getattr(mark, name) for mark in panel.marks)])
    return values[np.isfinite(values)]


def _scale(axis: Axis, values: Floats, length: float, upright: bool) -> Scale:
    if axis.categories:
        return _category_scale(axis, length)
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if axis.log:
        powers = range(math.floor(math.log10(low) + 1e-9), 1)
        labels = tuple(f"{10.0**power:.{-power}f}" for power in powers)
        ticks = tuple(10.0**power for power in powers)
        return Scale(ticks[0] / 1.5, 1.5, ticks, labels, axis.name, log=True)
    low = min(low, 0) if axis.from_zero else low
    margin = 0.05 * (high - low if high - low > 1e-11 * abs(high) else abs(high) or 1)
    start = 0 if axis.from_zero and low == 0 else low - margin
    return linear_scale(axis, start, high + margin, length, upright)


def _category_scale(axis: Axis, length: float) -> Scale:
    """Labels that would collide are turned on end; where even that fails, some are passed over."""
    count = len(axis.categories)
    slot = length / count
    labels = [shorten(text, max(slot - GAP_PT, 10 * FONT_PT)) for text in axis.categories]
    widths = np.array([width_pt(label) for label in labels])

    def fit(stride: int) -> bool:
        kept = widths[::stride]
        inside = max(widths[0], widths[-1]) <= slot + 6 * EDGE_PT
        return inside and bool(((kept[1:] + kept[:-1]) / 2 + 2 * GAP_PT <= stride * slot).all())

    upright = math.ceil(LINE_PT / slot)
    level = next((stride for stride in range(1, count + 1) if fit(stride)), math.inf)
    stride = int(min(level, upright))
    ticks, shown = tuple(range(0, count, stride)), tuple(labels[::stride])
    return Scale(-0.5, count - 0.5, ticks, shown, axis.name, turned=upright < level)


def _within(scale: Scale, length: float, before: float, after: float) -> Scale:
    """Without the ticks whose labels would stick out of the panel."""
    kept = [
        (tick, label)
        for tick, label, at in zip(
            scale.ticks, scale.labels, scale.fraction(scale.ticks) * length, strict=True
        )
        if scale.turned or width_pt(label) / 2 <= min(at + before, length - at + after)
    ]
    return replace(scale, ticks=tuple(t for t, _ in kept), labels=tuple(text for _, text in kept))
