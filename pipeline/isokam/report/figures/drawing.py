"""Draw charts and maps with Matplotlib, and turn figures into files."""

import gc
import io
from collections.abc import Sequence
from concurrent.futures import Executor, Future, wait
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.ticker import NullLocator
from PIL import Image

from isokam.options.figures import FigureOptions, parse_width_mm
from isokam.report.figures.chart import Chart, Mark, Panel
from isokam.report.figures.lettering import LINE_PT, height_pt
from isokam.report.figures.map_figure import draw_map
from isokam.report.figures.maps import MapView
from isokam.report.figures.scales import EDGE_PT, PanelFrame, lay_out
from isokam.report.figures.sheet import Sheet, own_settings

_NARROWEST_PANEL_PT = 190
_LARGE_PIXELS = 4_000_000
_PACKING: dict[str, dict[str, Any]] = {
    "png": {"compress_level": 1},
    "tiff": {"compression": "tiff_lzw"},
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def draw(content: Chart | MapView, options: FigureOptions, synthetic: bool) -> Sheet:
    width = parse_width_mm(options.column_width) / 25.4 * 72
    with own_settings():
        if isinstance(content, MapView):
            return draw_map(content, width, options.dpi, synthetic)
        return _draw_chart(content, width, options.dpi, synthetic)


def figure_files(
    sheet: Sheet, formats: Sequence[str], packer: Executor
) -> dict[str, Future[bytes]]:
    """The figure in each format. PNG and TIFF share one drawing, and have no alpha channel.

    Their compression needs no Matplotlib, so it goes on while the next figure is drawn.
    """
    files, picture = {}, None
    for extension in formats:
        if extension in _UNDATED:
            buffer = io.BytesIO()
            sheet.savefig(buffer, format=extension, metadata=_UNDATED[extension])
            files[extension] = packer.submit(buffer.getvalue)
        else:
            picture = picture or _pixels(sheet)
            files[extension] = packer.submit(_pack, picture, extension, sheet.dpi)
    if sheet.bbox.width * sheet.bbox.height > _LARGE_PIXELS:
        # Hold one large drawing at a time. Earlier figures are full of cycles, and linger.
        wait(files.values())
        gc.collect()
    return files


def _pack(picture: Image.Image, extension: str, dpi: float) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, extension, dpi=(dpi, dpi), **_PACKING[extension])
    return buffer.getvalue()


def _pixels(sheet: Sheet) -> Image.Image:
    canvas = FigureCanvasAgg(sheet)
    with own_settings():
        canvas.draw()  # type: ignore[no-untyped-call]
    rgba = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    return Image.fromarray(rgba).convert("RGB")


def _draw_chart(chart: Chart, width: float, dpi: int, synthetic: bool) -> Sheet:
    """Panels stand two abreast where there is room, else one below the other."""
    across = 2 if len(chart) > 1 and width >= 2 * _NARROWEST_PANEL_PT else 1
    aspect = 0.42 if len(chart) > across == 1 else 0.62
    frames = [lay_out(panel, width / across, aspect) for panel in chart]
    corners, height = [], 0.0
    for first in range(0, len(frames), across):
        row = frames[first : first + across]
        top = max(frame.top for frame in row)
        corners += [(i * width / across, height + top - frame.top) for i, frame in enumerate(row)]
        height += top + max(frame.bottom - frame.top for frame in row)
    sheet = Sheet((width / 72, (height + LINE_PT * synthetic) / 72), dpi)
    for panel, frame, corner in zip(chart, frames, corners, strict=True):
        _draw_panel(sheet, panel, frame, *corner)
    if synthetic:
        sheet.mark_synthetic(width - EDGE_PT, height - 1)
    return sheet


def _draw_panel(sheet: Sheet, panel: Panel, frame: PanelFrame, x: float, y: float) -> None:
    axes = sheet.axes_at(x + frame.left, y + frame.top, frame.width, frame.height)
    if frame.y.log:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
    axes.set_xlim(frame.x.start, frame.x.end)
    axes.set_ylim(frame.y.start, frame.y.end)
    axes.set_xticks(frame.x.ticks, frame.x.labels, rotation=90 * frame.x.turned)
    axes.set_yticks(frame.y.ticks, frame.y.labels)
    axes.set_xlabel(frame.x.title)
    axes.set_ylabel(frame.y.title)
    # Fixed places spare Matplotlib from measuring every tick label.
    axes.xaxis.set_label_coords(0.5, 1 - (frame.x_title_top - frame.top) / frame.height)
    axes.yaxis.set_label_coords(
        (EDGE_PT + height_pt(frame.y.title) - frame.left) / frame.width, 0.5
    )
    axes.set_title("", y=1)
    artists = {mark: _draw_mark(axes, mark) for mark in panel.marks}
    handles = [artists[mark] for mark in frame.keyed]
    sheet.add_key(handles, frame.legend, x + frame.legend_left, y + frame.legend_top)
    if frame.title:
        sheet.write(x + EDGE_PT, y + EDGE_PT, frame.title, weight="bold")


def _draw_mark(axes: Axes, mark: Mark) -> Artist:
    if mark.kind == "area":
        return axes.fill(mark.x, mark.y, color=mark.colour, linewidth=0)[0]
    if mark.kind == "points":
        return axes.plot(
            mark.x,
            mark.y,
            linestyle="none",
            marker=mark.marker,
            markersize=mark.size,
            color=mark.colour,
            markerfacecolor="none" if mark.hollow else mark.colour,
            markeredgewidth=0.6 * mark.hollow,
            alpha=mark.opacity,
        )[0]
    if mark.kind == "line":
        (drawn,) = axes.plot(mark.x, mark.y)
    else:
        drawn = axes.axvline(mark.x[0]) if mark.kind == "x_rule" else axes.axhline(mark.y[0])
    drawn.set(color=mark.colour, linewidth=mark.size, alpha=mark.opacity)
    drawn.set_linestyle((0, mark.dashes) if mark.dashes else "-")
    return drawn
