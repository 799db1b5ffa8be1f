"""A Matplotlib figure that keeps to the report's own settings."""

import io
import math
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import NullFormatter

from isokam.report.figures.lettering import (
    FONT,
    FONT_PT,
    GAP_PT,
    LINE_PT,
    SYNTHETIC,
    TICK_PT,
    shorten,
    width_pt,
)
from isokam.report.figures.scales import AxisScale

_KEY_PT = 3.5 * FONT_PT  # a legend entry less its label
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_SETTINGS: dict[Any, Any] = {
    "font.size": FONT_PT,
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # hinting makes the width of text depend on the resolution
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "isokam",
    "axes.titlesize": FONT_PT,
    "axes.titlepad": 2 * GAP_PT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.columnspacing": 1,
    "legend.handletextpad": 0.5,
    "lines.solid_capstyle": "butt",
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": TICK_PT for axis in "xy"},
    **{f"{axis}tick.major.pad": GAP_PT for axis in "xy"},
}
# Matplotlib's settings are global, and a cluster's worker draws in several threads.
_LOCK = threading.RLock()


@contextmanager
def own_settings() -> Iterator[None]:
    """Matplotlib's defaults and ours, whatever the user's are; theirs come back afterwards."""
    with _LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        warnings.filterwarnings("ignore", message="Matplotlib currently does not support")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        matplotlib.rcParams["font.family"] = _families()
        yield


class ReportFigure(Figure):
    """Text stays editable however the figure is saved."""

    def tight_layout(self, **paddings: Any) -> None:
        """Constrained layout does that already, and also makes room for the key."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with own_settings():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        """Jupyter shows the figure even if pyplot was never imported."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


def new_figure(
    width: float, height: float, dpi: int, key: Mapping[str, Artist], synthetic: bool
) -> ReportFigure:
    """A figure in constrained layout, of a size in points plus the room for its key below."""
    labels = [shorten(label, width - _KEY_PT) for label in key]
    widths = np.array([_KEY_PT + width_pt(label) for label in labels])
    fitting = (
        n for n in range(len(labels), 0, -1) if sum(map(max, np.array_split(widths, n))) <= width
    )
    columns, head = next(fitting, 1), LINE_PT if synthetic else 0
    height += head + (1.5 * FONT_PT * math.ceil(len(labels) / columns) + GAP_PT if key else 0)
    figure = ReportFigure((width / 72, height / 72), dpi)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - head / height))
    if key:
        figure.legend(key.values(), labels, ncols=columns, loc="outside lower center")
    if synthetic:
        figure.text(
            0.99, 1 - 2 / height, SYNTHETIC, ha="right", va="top", style="italic", color="#555555"
        )
    return figure


def apply_scale(axis: Axis, scale: AxisScale) -> None:
    """Numeric ticks stay live, and follow the limits."""
    if scale.numbers:
        axis.set(
            major_locator=scale.locator,
            major_formatter=scale.numbers,
            minor_formatter=NullFormatter(),
        )
    else:
        axis.set_ticks(scale.locator(), scale.names, rotation=90 * scale.turned)


@cache
def _families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [FONT, *(name for name in _OTHER_SCRIPTS if name in installed), "sans-serif"]
