"""A panel as inline SVG: light enough for one at each step of the slider, and sharp at any size."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup, escape

from isokam.report.figures.chart import Mark, Panel
from isokam.report.figures.lettering import FONT_PT, GAP_PT, LINE_PT, TICK_PT, height_pt, wrap
from isokam.report.figures.scales import AxisScale, panel_scales
from isokam.support.arrays import Floats

_WIDTH_PT, _SQUARE_WIDTH_PT = 260, 170
_CENTRED, _TURNED = 'text-anchor="middle"', 'transform="rotate(-90)"'
_KEYS = {"points": ([7.5], [0]), "area": ([0, 15, 15, 0], [-3, -3, 3, 3])}


def panel_svg(panel: Panel) -> Markup:
    """The plot area with its axes. The page sets the title and the legend round it."""
    whole_pt = _SQUARE_WIDTH_PT if panel.is_square else _WIDTH_PT
    x, y, height = panel_scales(panel, whole_pt)
    y_title = wrap(y.title, height)
    left = height_pt(y_title) + y.widest_pt + TICK_PT + 3 * GAP_PT
    width = whole_pt - left - (GAP_PT if x.names else x.widest_pt / 2)
    width = height if panel.is_square else width
    x_title = wrap(x.title, width, 3)
    x_title_top = height + TICK_PT + GAP_PT + (x.widest_pt + GAP_PT if x.turned else LINE_PT)
    parts = []
    for mark in panel.marks:
        along, up, across = x.fraction(mark.x), y.fraction(mark.y), np.array([0.0, 1.0])
        if mark.kind in ("x_rule", "y_rule"):
            along, up = (along.repeat(2), across) if len(along) else (across, up.repeat(2))
        parts.append(_mark(mark, along * width, (1 - up) * height))
    parts += [*_axes(x, y, width, height), _text(x_title, width / 2, x_title_top, _CENTRED)]
    parts.append(_text(y_title, -height / 2, GAP_PT - left, f"{_CENTRED} {_TURNED}"))
    about = " ".join(filter(None, (panel.title, panel.y.name, panel.x.name)))
    box = f"{-left:.1f} -6 {whole_pt} {x_title_top + height_pt(x_title) + 8:.1f}"
    return Markup(
        f'<svg class="chart" viewBox="{box}" font-size="{FONT_PT}" role="img" '
        f'aria-label="{escape(about)}">{"".join(parts)}</svg>'
    )


def key_svg(mark: Mark) -> Markup:
    x, y = map(np.array, _KEYS.get(mark.kind, ([0, 15], [0, 0])))
    return Markup(f'<svg viewBox="0 -4 15 8" aria-hidden="true">{_mark(mark, x, y)}</svg>')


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


def _axes(x: AxisScale, y: AxisScale, width: float, height: float) -> Iterator[str]:
    path, end = f"M0 0V{height:.1f}h{width:.1f}", 'text-anchor="end"'
    for along, label in x.ticks():
        path += f"M{along * width:.1f} {height:.1f}v{TICK_PT}"
        if x.turned:
            place = -(height + TICK_PT + GAP_PT), along * width - LINE_PT / 2
            yield _text(label, *place, f"{end} {_TURNED}")
        else:
            yield _text(label, along * width, height + TICK_PT + 1, _CENTRED)
    for up, label in y.ticks():
        path += f"M0 {(1 - up) * height:.1f}h-{TICK_PT}"
        yield _text(label, -TICK_PT - GAP_PT, (1 - up) * height - height_pt(label) / 2, end)
    yield f'<path d="{path}" fill="none" stroke="#000" stroke-width=".6"/>'
