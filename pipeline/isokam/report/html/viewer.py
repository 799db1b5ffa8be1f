"""A map in the report: pictures in layers, and what the script needs to zoom and to point."""

import base64
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypedDict

import numpy as np
from PIL import Image

from isokam.options.figures import FigureOptions
from isokam.report.figures.colours import as_bytes
from isokam.report.figures.ipf_key import IpfKey
from isokam.report.figures.map_views import left_out_squares
from isokam.report.figures.maps import ColourBar, MapView, scale_bar
from isokam.report.figures.overlays import Lines, Overlay
from isokam.report.figures.png import png_file
from isokam.report.figures.raster import MOST_INK, Codes, cell_sides, with_palette
from isokam.report.figures.scales import linear_scale
from isokam.results.grids import GridSummary, SizeResults
from isokam.results.kinds import AnalysisResults
from isokam.support.arrays import Mask

if TYPE_CHECKING:
    import pandas as pd

PageData: TypeAlias = dict[str, Any]
"""Values by name, for a template or the page's script to read."""
_CROSSES_PX = 800
_OPACITIES = 8


class ShownBar(NamedTuple):
    source: str
    ticks: list[tuple[str, str]]
    title: str


class Base(NamedTuple):
    """One of the pictures to choose from, with a pixel for each point unless it ``is_reduced``."""

    name: str
    view: MapView
    source: str
    is_reduced: bool
    bar: ShownBar | None
    keys: list[tuple[IpfKey, str]]


class Layer(NamedTuple):
    """An overlay as a picture. Lines also come as ``edges``, to be drawn anew after a zoom."""

    overlay: Overlay
    source: str
    edges: str = ""


class Geometry(TypedDict):
    """The lattice, under the names that the page's script uses."""

    rows: int
    cols: int
    across: float
    shifts: list[float]
    sides: list[list[list[float]]]
    widthUm: float
    heightUm: float
    calibrated: bool
    mostInk: float


@dataclass(frozen=True)
class Viewer:
    bases: list[Base]
    layers: list[Layer]
    scale_percent: str
    scale_label: str
    geometry: Geometry


class GridLayer(NamedTuple):
    """The lines, in units of squares, and a picture of crosses on the squares left out."""

    rows: int
    cols: int
    path: str
    thickness: str
    crosses: str | None


def base_of(name: str, view: MapView, most_bytes: float) -> Base:
    picture = view.points
    source = data_url(picture)
    while len(source) > most_bytes and min(picture.size) > 1:
        shrink = 0.95 * math.sqrt(most_bytes / len(source))
        size = max(int(picture.width * shrink), 1), max(int(picture.height * shrink), 1)
        picture = view.points.resize(size, Image.Resampling.NEAREST)
        source = data_url(picture)
    keys = [(key, data_url(key.picture)) for key in view.keys]
    bar = _colour_bar(view.bar) if view.bar else None
    return Base(name, view, source, picture is not view.points, bar, keys)


def layer_of(overlay: Overlay, view: MapView) -> Layer:
    if not isinstance(overlay.shape, Lines):
        return Layer(overlay, _stencil(overlay.shape.astype(np.uint8), overlay.colour, 2))
    side_px, line_px = view.printed_pixels(FigureOptions())  # so the figures' lines serve here too
    cover = np.asarray(overlay.shape.cover(view.pixels(side_px), line_px))
    bits = np.zeros(view.lattice.shape, dtype=np.uint8)
    for side, edges in enumerate(overlay.shape.edges):
        bits |= edges.view(np.uint8) << side
    source = _stencil(cover // (256 // _OPACITIES), overlay.colour, _OPACITIES)
    return Layer(overlay, source, base64.b64encode(zlib.compress(bits.tobytes(), 1)).decode())


def viewer(bases: Sequence[Base], layers: Sequence[Layer]) -> Viewer:
    lattice = bases[0].view.lattice
    length_um, label = scale_bar(lattice, lattice.width_um, lattice.height_um)
    geometry: Geometry = {
        "rows": lattice.rows,
        "cols": lattice.cols,
        "across": lattice.width_um / lattice.step_x_um,
        "shifts": lattice.row_shift_px[:2].tolist(),
        "sides": cell_sides(lattice).tolist(),
        "widthUm": lattice.width_um,
        "heightUm": lattice.height_um,
        "calibrated": lattice.calibrated,
        "mostInk": MOST_INK,
    }
    return Viewer([*bases], [*layers], f"{100 * length_um / lattice.width_um:.4f}", label, geometry)


def grid_layer(grid: GridSummary, squares: "pd.DataFrame", aspect: float) -> GridLayer:
    rows, cols = grid.rows, grid.cols
    left_out = left_out_squares(rows, squares)
    side_px = 600 * min(aspect, 1) * min(1 / cols, 1 / aspect / rows)
    path = "M0 0" + f"m1 0v{rows}m0-{rows}" * (cols - 1)
    path += "M0 0" + f"m0 1h{cols}m-{cols} 0" * (rows - 1)
    crosses = _crosses(left_out) if left_out.any() else None
    return GridLayer(rows, cols, path, f"{min(0.8, 0.05 * side_px):.2g}", crosses)


def square_values(results: AnalysisResults | SizeResults, squares: "pd.DataFrame") -> PageData:
    """What pointing at a square shows, as little-endian arrays in base 64."""
    column, levels = (
        results.question.response.column,
        [group.level for group in results.trend.groups],
    )
    index = squares["level"].map({level: i for i, level in enumerate(levels)})

    def packed(values: Any, kind: str) -> str:
        return base64.b64encode(np.asarray(values, dtype=float).astype(kind).tobytes()).decode()

    return {
        "levels": levels,
        "level": packed(index.astype(float).fillna(-1), "<i2"),
        "count": packed(squares[results.question.factor.column].clip(upper=65535), "<u2"),
        "coverage": packed(np.rint(100 * squares["coverage"]), "u1"),
        "mean": packed(squares[column], "<f4"),
        "adjusted": packed(squares[f"{column}_adjusted"], "<f4")
        if results.boundary_adjusted
        else "",
    }


def _crosses(left_out: Mask) -> str:
    """Black with a white rim, to show on any colour. A picture stays small for any number."""
    side = min(max(_CROSSES_PX // max(left_out.shape), 1), 64)
    y, x = np.abs(np.indices((side, side)) - (side - 1) / 2)
    off_line = np.where(np.maximum(x, y) <= 0.3 * side, np.abs(x - y), np.inf)
    tile = np.digitize(off_line, [0.04 * side + 0.1, 0.09 * side + 0.1]).astype(np.uint8)
    picture = Image.fromarray(np.kron(left_out.astype(np.uint8), 2 - tile))
    picture.putpalette([0] * 3 + [255] * 3 + [0] * 3)
    picture.info["transparency"] = b"\0"
    return data_url(picture)


def _colour_bar(bar: ColourBar) -> ShownBar:
    scale = linear_scale(bar.quantity, *bar.limits, 4)
    ends = [name for name, beyond in zip(("lower", "higher"), bar.beyond, strict=True) if beyond]
    return ShownBar(
        data_url(Image.fromarray(bar.colours.shades()[None])),
        [(f"{100 * along:z.2f}", label) for along, label in scale.ticks()],
        scale.title + (f"; some values are {' or '.join(ends)}" if ends else ""),
    )


def _stencil(codes: Codes, colour: str, levels: int) -> str:
    """A picture in one colour, from see-through at code 0 to solid at the last level."""
    picture = with_palette(codes, as_bytes([colour] * levels))
    picture.info["transparency"] = bytes(255 * code // (levels - 1) for code in range(levels))
    return data_url(picture)


def data_url(picture: Image.Image) -> str:
    return f"data:image/png;base64,{base64.b64encode(png_file(picture)).decode()}"
