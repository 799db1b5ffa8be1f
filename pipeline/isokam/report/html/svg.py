"""A panel as inline SVG: light enough for one at each step of the slider, and sharp at any size."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup, escape

from isokam.arrays import Floats
from isokam.report.figures import scales as layout
from isokam.report.figures.chart import Mark, Panel
from isokam.report.figures.lettering import FONT_PT, LINE_PT, height_pt
from isokam.report.figures.scales import EDGE_PT, GAP_PT, KEY_PT, TICK_PT, PanelFrame

_WIDTH_PT = 260
_TURNED = 'transform="rotate(-90)"'


def panel_svg(panel: Panel, synthetic: bool) -> Markup:
    frame = layout.lay_out(panel, _WIDTH_PT)
    parts = [_mark(mark, *_place(mark, frame)) for mark in panel.marks]
    parts += [*_axes(frame), *_legend(frame)]
    parts.append(_text(frame.title, EDGE_PT, EDGE_PT, 'font-weight="bold"'))
    if synthetic:
        look = 'text-anchor="end" font-style="italic" fill="#555"'
        parts.append(_text(layout.SYNTHETIC, _WIDTH_PT - EDGE_PT, frame.bottom - EDGE_PT, look))
    about = " ".join(filter(None, (panel.title, panel.y.name, panel.x.name)))
    return Markup(
        f'<svg class="chart" viewBox="0 0 {_WIDTH_PT} {frame.bottom + LINE_PT * synthetic:.1f}" '
        f'font-size="{FONT_PT}" role="img" aria-label="{escape(about)}">'
        f"{''.join(parts)}</svg>"
    )


def _place(mark: Mark, frame: PanelFrame) -> tuple[Floats, Floats]:
    x, y, across = frame.x.fraction(mark.x), frame.y.fraction(mark.y), np.array([0.0, 1.0])
    if mark.kind == "x_rule":
        x, y = np.repeat(x, 2), across
    elif mark.kind == "y_rule":
        x, y = across, np.repeat(y, 2)
    return frame.left + x * frame.width, frame.top + (1 - y) * frame.height


def _mark(mark: Mark, x: Floats, y: Floats) -> str:
    known = np.isfinite(x) & np.isfinite(y)
    places = [f"{a:.1f} {b:.1f}" for a, b in zip(x[known].tolist(), y[known].tolist(), strict=True)]
    paint = f'fill="{mark.colour}"'
    if mark.kind == "points":
        path = "".join(f"M{place}{_marker(mark)}" for place in places)
        if mark.hollow:
            paint = f'fill="none" stroke="{mark.colour}" stroke-width=".6"'
        elif mark.marker == "o":
            paint = f'stroke="{mark.colour}" stroke-width="{mark.size}" stroke-linecap="round"'
    else:
        joined = np.r_[False, known[:-1]][known]
        path = "".join("ML"[int(on)] + place for on, place in zip(joined, places, strict=True))
        if mark.kind != "area":
            dashes = " ".join(f"{dash * mark.size:g}" for dash in mark.dashes) or "none"
            paint = (
                f'fill="none" stroke="{mark.colour}" stroke-width="{mark.size}" '
                f'stroke-dasharray="{dashes}"'
            )
    return f'<path d="{path}" {paint} opacity="{mark.opacity:g}"/>' if path else ""


def _marker(mark: Mark) -> str:
    r, d = f"{mark.size / 2:g}", f"{mark.size:g}"
    if mark.marker == "o":
        return f"m0-{r}a{r} {r} 0 1 0 .01 0z" if mark.hollow else "h0"
    if mark.marker == "D":
        r = f"{mark.size * 0.7:g}"
        return f"m0-{r}l{r} {r}-{r} {r}-{r}-{r}z"
    return f"m-{r}-{r}h{d}v{d}h-{d}z" if mark.marker == "s" else f"m-{r}-{r}l{d} {r}-{d} {r}z"


def _text(text: str, x: float, top: float, look: str = "") -> str:
    return "".join(
        f'<text x="{x:.1f}" y="{top + (row + 0.78) * LINE_PT:.1f}" {look}>{escape(words)}</text>'
        for row, words in enumerate(text.splitlines())
    )


def _axes(frame: PanelFrame) -> Iterator[str]:
    left, base, centred = frame.left, frame.top + frame.height, 'text-anchor="middle"'
    path = f"M{left:.1f} {frame.top:.1f}V{base:.1f}h{frame.width:.1f}"
    for along, label in zip(frame.x.fraction(frame.x.ticks), frame.x.labels, strict=True):
        x = left + along * frame.width
        path += f"M{x:.1f} {base:.1f}v{TICK_PT}"
        if frame.x.turned:
            look = f'text-anchor="end" {_TURNED}'
            yield _text(label, -(base + TICK_PT + GAP_PT), x - LINE_PT / 2, look)
        else:
            yield _text(label, x, base + TICK_PT + 1, centred)
    for along, label in zip(frame.y.fraction(frame.y.ticks), frame.y.labels, strict=True):
        y = base - along * frame.height
        path += f"M{left:.1f} {y:.1f}h-{TICK_PT}"
        yield _text(label, left - TICK_PT - GAP_PT, y - height_pt(label) / 2, 'text-anchor="end"')
    yield f'<path d="{path}" fill="none" stroke="#000" stroke-width=".6"/>'
    yield _text(frame.x.title, left + frame.width / 2, frame.x_title_top - GAP_PT, centred)
    yield _text(frame.y.title, -(frame.top + frame.height / 2), EDGE_PT, f"{centred} {_TURNED}")


def _legend(frame: PanelFrame) -> Iterator[str]:
    left = frame.legend_left
    for column, width in zip(frame.legend.columns, frame.legend.widths, strict=True):
        for row, index in enumerate(column):
            mark, top = frame.keyed[index], frame.legend_top + row * layout.LEGEND_ROW_PT
            x, y = {
                "points": ([0.5], [0]),
                "area": ([0, 1, 1, 0], [-3, -3, 3, 3]),
            }.get(mark.kind, ([0, 1], [0, 0]))
            yield _mark(mark, left + np.array(x) * KEY_PT, top + LINE_PT / 2 + np.array(y))
            yield _text(frame.legend.labels[index], left + KEY_PT + layout.KEY_GAP_PT, top)
        left += width
