"""A map in the report: pictures stacked in layers, with the squares' values for the pointer."""

import base64
import io
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from PIL import Image

from isokam.arrays import Mask
from isokam.report.figures.maps import MapView, left_out_squares, scale_bar
from isokam.report.figures.scales import linear_scale
from isokam.results.grids import GridResults, GridSummary

if TYPE_CHECKING:
    import pandas as pd

PageData: TypeAlias = dict[str, Any]
"""Values by name, for a template or the page's script to read."""
_SIDE_PX = 800


@dataclass(frozen=True)
class Layer:
    """One picture of the stack. ``colour`` is that of its ink, if it has only one."""

    key: str
    label: str
    source: str
    colour: str = ""


class GridLayer(NamedTuple):
    """The lines, in units of squares, and a picture of crosses on the squares left out."""

    rows: int
    cols: int
    path: str
    thickness: str
    crosses: str | None


def viewer(view: MapView, most_pixels: int) -> PageData:
    """All that the template needs. ``most_pixels`` bounds the one layer that compresses badly."""
    keys = view.keys()
    layers = [_values_layer(view, most_pixels)]
    for name in ("boundaries", "carbides"):
        if name in keys:
            label, colour = keys[name]
            layers.append(Layer(name, label, _data_url(view.stencil(name, _SIDE_PX)), colour))
    length_um, label = scale_bar(view.lattice, view.lattice.width_um, view.lattice.height_um)
    return {
        "aspect": f"{view.aspect:.6f}",
        "layers": layers,
        "missing": keys.get("missing"),
        "grid_colour": view.colours.grid,
        "scale_percent": f"{100 * length_um / view.lattice.width_um:.4f}",
        "scale_label": label,
        "bar": _colour_bar(view),
    }


def _values_layer(view: MapView, most_pixels: int) -> Layer:
    picture = view.shading(_SIDE_PX)
    shrink = math.sqrt(most_pixels / (picture.width * picture.height))
    if shrink < 1:
        size = math.ceil(picture.width * shrink), math.ceil(picture.height * shrink)
        picture = picture.resize(size, Image.Resampling.NEAREST)
    return Layer("values", view.quantity.name if view.quantity else "Picture", _data_url(picture))


def grid_layer(grid: GridSummary, squares: "pd.DataFrame", aspect: float) -> GridLayer:
    rows, cols = grid.rows, grid.cols
    left_out = left_out_squares(rows, squares)
    side_px = 600 * min(aspect, 1) * min(1 / cols, 1 / aspect / rows)
    path = "M0 0" + f"m1 0v{rows}m0-{rows}" * (cols - 1)
    path += "M0 0" + f"m0 1h{cols}m-{cols} 0" * (rows - 1)
    crosses = _crosses(left_out) if left_out.any() else None
    return GridLayer(rows, cols, path, f"{min(0.8, 0.05 * side_px):.2g}", crosses)


def square_values(results: GridResults, squares: "pd.DataFrame") -> PageData:
    """What pointing at a square shows, as little-endian arrays in base 64."""
    column, levels = results.response.column, [group.level for group in results.groups]
    index = squares["level"].map({level: i for i, level in enumerate(levels)})

    def packed(values: Any, kind: str) -> str:
        return base64.b64encode(np.asarray(values, dtype=float).astype(kind).tobytes()).decode()

    return {
        "levels": levels,
        "level": packed(index.astype(float).fillna(-1), "<i2"),
        "count": packed(squares[results.factor.column].clip(upper=65535), "<u2"),
        "coverage": packed(np.rint(100 * squares["coverage"]), "u1"),
        "mean": packed(squares[column], "<f4"),
        "adjusted": packed(squares[f"{column}_adjusted"], "<f4")
        if results.boundary_adjusted
        else "",
    }


def _crosses(left_out: Mask) -> str:
    """Black with a white rim, to show on any colour. A picture stays small for any number."""
    side = min(max(_SIDE_PX // max(left_out.shape), 1), 64)
    y, x = np.abs(np.indices((side, side)) - (side - 1) / 2)
    off_line = np.where(np.maximum(x, y) <= 0.3 * side, np.abs(x - y), np.inf)
    tile = np.digitize(off_line, [0.04 * side + 0.1, 0.09 * side + 0.1]).astype(np.uint8)
    picture = Image.fromarray(np.kron(left_out.astype(np.uint8), 2 - tile))
    picture.putpalette([0] * 3 + [255] * 3 + [0] * 3)
    picture.info["transparency"] = 0
    return _data_url(picture)


def _colour_bar(view: MapView) -> PageData | None:
    if view.quantity is None:
        return None
    scale = linear_scale(view.quantity, *view.limits, 6)
    ends = [name for name, beyond in zip(("lower", "higher"), view.beyond, strict=True) if beyond]
    return {
        "source": _data_url(Image.fromarray(view.colours.shades()[None])),
        "ticks": [(f"{100 * along:z.2f}", label) for along, label in scale.ticks()],
        "title": scale.title
        + (f"; {' and '.join(ends)} values take the end's colour" if ends else ""),
    }


def _data_url(picture: Image.Image) -> str:
    buffer = io.BytesIO()
    picture.save(buffer, "png", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
