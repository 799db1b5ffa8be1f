"""Draw charts and maps with Matplotlib, and turn figures into files."""

import gc
import io
from collections.abc import Sequence
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.layout_engine import LayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Bbox
from PIL import Image

from isokam.options.figures import FigureOptions
from isokam.report.figures.chart import Chart, Mark
from isokam.report.figures.figure import ReportFigure, apply_scale, new_figure, own_settings
from isokam.report.figures.lettering import LINE_PT, height_pt, wrap
from isokam.report.figures.map_figure import draw_map
from isokam.report.figures.maps import MapView
from isokam.report.figures.png import png_file
from isokam.report.figures.scales import panel_scales

_NARROWEST_PANEL_PT, _NARROWEST_SQUARE_PT = 190, 115
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def draw(content: Chart | MapView, options: FigureOptions, synthetic: bool) -> ReportFigure:
    with own_settings():
        return _draw(content, options, synthetic)


def figure_files(
    content: Chart | MapView, options: FigureOptions, synthetic: bool, formats: Sequence[str]
) -> dict[str, bytes]:
    """The figure in each format."""
    with own_settings():
        files = _files(_draw(content, options, synthetic), formats)
    gc.collect(
        2 if options.is_large else 1
    )  # a figure is full of cycles, and its pixels would linger
    return files


def _draw(content: Chart | MapView, options: FigureOptions, synthetic: bool) -> ReportFigure:
    if isinstance(content, MapView):
        return draw_map(content, options, synthetic)
    return _draw_chart(content, options.width_pt, options.dpi, synthetic)


def _files(figure: ReportFigure, formats: Sequence[str]) -> dict[str, bytes]:
    """PNG and TIFF share one drawing, and have no alpha channel."""
    files, pixels, canvas = {}, None, FigureCanvasAgg(figure)
    _settle(figure)
    for extension in formats:
        if extension in _UNDATED:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=extension, metadata=_UNDATED[extension])
            files[extension] = buffer.getvalue()
        else:
            pixels = _pixels(canvas) if pixels is None else pixels
            files[extension] = (png_file if extension == "png" else _tiff)(pixels, figure.dpi)
    return files


def _settle(figure: ReportFigure) -> None:
    """Lay out once for all formats. The solver's last digits vary, and would show in the bytes."""
    cast(LayoutEngine, figure.get_layout_engine()).execute(figure)
    figure.set_layout_engine(None)
    for axes in figure.axes:
        axes.set_position(Bbox(axes.get_position(original=True).get_points().round(5)))


def _pixels(canvas: FigureCanvasAgg) -> Image.Image:
    canvas.draw()  # type: ignore[no-untyped-call]
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]


def _tiff(pixels: Image.Image, dpi: float) -> bytes:
    buffer = io.BytesIO()
    pixels.save(buffer, "tiff", dpi=(dpi, dpi), compression="tiff_lzw")
    return buffer.getvalue()


def _draw_chart(chart: Chart, width: float, dpi: int, synthetic: bool) -> ReportFigure:
    """Panels stand two abreast where there is room, else one below the other."""
    narrowest = _NARROWEST_SQUARE_PT if chart[0].is_square else _NARROWEST_PANEL_PT
    across = 2 if len(chart) > 1 and width >= 2 * narrowest else 1
    aspect = 0.42 if len(chart) > across == 1 else 0.62
    scales = [panel_scales(panel, width / across, aspect) for panel in chart]
    lengths = [width / across - y.widest_pt - 2 * LINE_PT for _, y, _ in scales]
    heights = [
        height
        + 2.5 * LINE_PT
        + (x.widest_pt if x.turned else 0)
        + height_pt(wrap(x.title, length, 3))
        + (1.5 * LINE_PT if panel.title else 0)
        for panel, (x, _, height), length in zip(chart, scales, lengths, strict=True)
    ]
    rows = [max(heights[first : first + across]) for first in range(0, len(chart), across)]
    key = {mark.label: _artist(mark) for panel in chart for mark in panel.marks if mark.label}
    figure = new_figure(width, sum(rows), dpi, key, synthetic)
    places = figure.add_gridspec(len(rows), across, height_ratios=rows)
    for number, (panel, (x, y, height)) in enumerate(zip(chart, scales, strict=True)):
        axes = figure.add_subplot(places[number], yscale="log" if y.log else "linear")
        axes.set(xlim=(x.start, x.end), xlabel=wrap(x.title, lengths[number], 3))
        axes.set(ylim=(y.start, y.end), ylabel=wrap(y.title, height))
        title = wrap(panel.title, 0.85 * lengths[number])  # bold is wider
        axes.set_title(title, weight="bold", y=1)
        axes.set_box_aspect(1 if panel.is_square else None)
        apply_scale(axes.xaxis, x)
        apply_scale(axes.yaxis, y)
        for mark in panel.marks:
            _add(axes, mark)
    return figure


def _add(axes: Axes, mark: Mark) -> None:
    artist = _artist(mark)
    if isinstance(artist, Polygon):
        axes.add_artist(artist)  # add_patch would look for curves, corner by corner
        axes.update_datalim(artist.get_xy())
        return
    if mark.kind == "x_rule":
        artist.set(data=(mark.x.repeat(2), [0, 1]), transform=axes.get_xaxis_transform())
    elif mark.kind == "y_rule":
        artist.set(data=([0, 1], mark.y.repeat(2)), transform=axes.get_yaxis_transform())
    axes.add_line(artist)


def _artist(mark: Mark) -> Line2D | Polygon:
    if mark.kind == "area":
        return Polygon(np.c_[mark.x, mark.y], color=mark.colour, linewidth=0, label=mark.label)
    line = Line2D(
        mark.x, mark.y, lw=mark.size, color=mark.colour, alpha=mark.opacity, label=mark.label
    )
    if mark.kind == "points":
        line.set(linestyle="none", marker=mark.marker, markersize=mark.size)
        line.set(markerfacecolor="none" if mark.hollow else mark.colour, mew=0.6 * mark.hollow)
    elif mark.dashes:
        line.set_linestyle((0, mark.dashes))
    return line
