"""A Matplotlib figure that is measured in points and keeps to the report's own settings."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from isokam.report.figures import scales as layout
from isokam.report.figures.lettering import FONT, FONT_PT

_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_SETTINGS: dict[Any, Any] = {
    "font.size": FONT_PT,
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # hinting makes the width of text depend on the resolution
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "isokam",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.solid_capstyle": "butt",
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": layout.TICK_PT for axis in "xy"},
    **{f"{axis}tick.major.pad": layout.GAP_PT for axis in "xy"},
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


class Sheet(Figure):
    """Places count in points from the top left. Text stays editable however it is saved."""

    def fractions(self, x: float, y: float) -> tuple[float, float]:
        width, height = self.get_size_inches() * 72
        return x / width, 1 - y / height

    def axes_at(self, left: float, top: float, width: float, height: float) -> Axes:
        x0, y0 = self.fractions(left, top + height)
        x1, y1 = self.fractions(left + width, top)
        return self.add_axes((x0, y0, x1 - x0, y1 - y0))

    def write(self, x: float, top: float, text: str, **look: Any) -> None:
        self.text(*self.fractions(x, top), text, va="top", **look)

    def mark_synthetic(self, right: float, top: float) -> None:
        self.write(right, top, layout.SYNTHETIC, ha="right", style="italic", color="#555555")

    def add_key(
        self, handles: Sequence[Artist], legend: layout.Legend, left: float, top: float
    ) -> None:
        if handles:
            self.legend(
                handles,
                legend.labels,
                ncols=len(legend.columns),
                loc="upper left",
                bbox_to_anchor=self.fractions(left, top),
                frameon=False,
                borderpad=0,
                borderaxespad=0,
                labelspacing=0.4,
                handlelength=layout.KEY_PT / FONT_PT,
                handletextpad=layout.KEY_GAP_PT / FONT_PT,
                columnspacing=layout.COLUMN_GAP_PT / FONT_PT,
            )

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with own_settings():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        """Jupyter shows the figure even if pyplot was never imported."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


@cache
def _families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [FONT, *(name for name in _OTHER_SCRIPTS if name in installed), "sans-serif"]
