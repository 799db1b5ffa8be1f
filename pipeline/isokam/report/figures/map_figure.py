"""A map for a journal. Scale bar, key and colour bar stand below it, and cover no data."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import IdentityTransform
from PIL import Image

from isokam.arrays import Mask
from isokam.report.figures.lettering import LINE_PT
from isokam.report.figures.maps import MapView, scale_bar
from isokam.report.figures.scales import EDGE_PT, GAP_PT, TICK_PT, fit_legend, linear_scale
from isokam.report.figures.sheet import Sheet

_TALLEST_PT = 520
_BAR_PT, _BAR_INSET_PT = 7, 14
_COLOUR_BAR_PT = _BAR_PT + TICK_PT + 2 * GAP_PT + 2 * LINE_PT + 2
_MOST_PIXELS_A_SIDE = 4000


class _Picture(AxesImage):
    """Matplotlib resamples in floating point, at many times the memory and time of Pillow."""

    def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
        assert self.axes is not None
        box = self.get_window_extent(renderer)
        zoomed = not np.allclose(np.sort(box.get_points(), axis=0), self.axes.bbox.get_points())
        if (
            unsampled
            or zoomed
            or magnification != 1
            or self.axes.xaxis_inverted()
            or not self.axes.yaxis_inverted()
        ):
            return super().make_image(renderer, magnification, unsampled)
        left, bottom, right, top = np.rint(self.axes.bbox.extents).astype(int).tolist()
        picture = Image.fromarray(np.asarray(self.get_array()))
        picture = picture.resize((right - left or 1, top - bottom or 1), Image.Resampling.BOX)
        upwards = picture.transpose(Image.Transpose.FLIP_TOP_BOTTOM).convert("RGBA")
        return np.array(upwards), left, bottom, IdentityTransform()


def draw_map(view: MapView, width: float, dpi: int, synthetic: bool) -> Sheet:
    room = width - 2 * EDGE_PT
    map_height = min(room / view.aspect, 1.5 * room, _TALLEST_PT)
    map_width = map_height * view.aspect
    handles = _handles(view)
    legend = fit_legend(list(handles), room)
    scale_top = EDGE_PT + map_height + 2 * GAP_PT
    legend_top = scale_top + LINE_PT + GAP_PT
    bar_top = legend_top + legend.height + 1
    height = bar_top + (_COLOUR_BAR_PT if view.quantity else 0)
    sheet = Sheet((width / 72, height / 72), dpi)

    axes = sheet.axes_at((width - map_width) / 2, EDGE_PT, map_width, map_height)
    _draw_picture(axes, view, max(map_width, map_height) / 72 * dpi)
    if view.left_out is not None:
        _draw_grid(axes, view, view.left_out, map_width)
    _draw_scale_bar(sheet, view, map_width / view.lattice.width_um, room, scale_top)
    if synthetic:
        sheet.mark_synthetic(width - EDGE_PT, scale_top)
    sheet.add_key(list(handles.values()), legend, EDGE_PT, legend_top)
    _draw_colour_bar(sheet, view, width, bar_top)
    return sheet


def _handles(view: MapView) -> dict[str, Artist]:
    handles: dict[str, Artist] = {
        label: Patch(facecolor=colour, edgecolor="black", linewidth=0.4)
        for label, colour in view.keys().values()
    }
    if view.left_out is not None and view.left_out.any():
        handles["Square left out"] = Line2D([], [], color="black", marker="x", ls="none", mew=0.6)
    return handles


def _draw_picture(axes: Axes, view: MapView, long_side_px: float) -> None:
    side = min(round(long_side_px), _MOST_PIXELS_A_SIDE)
    size = round(side * min(view.aspect, 1)) or 1, round(side / max(view.aspect, 1)) or 1
    picture = view.picture(side).resize(size, Image.Resampling.BOX)
    extent = (0, view.lattice.width_um, view.lattice.height_um, 0)
    image = _Picture(axes, interpolation="none", extent=extent)
    image.set_data(np.asarray(picture))
    axes.add_image(image)
    axes.set(xlim=extent[:2], ylim=extent[2:], xticks=[], yticks=[], autoscale_on=False)
    axes.set_title("", y=1)
    for spine in axes.spines.values():
        spine.set(visible=True, linewidth=0.4)


def _draw_grid(axes: Axes, view: MapView, left_out: Mask, map_width: float) -> None:
    rows, cols = left_out.shape
    width_um, height_um = view.lattice.width_um, view.lattice.height_um
    side_pt = map_width * min(1 / cols, 1 / view.aspect / rows)
    x, y = np.linspace(0, width_um, cols + 1), np.linspace(0, height_um, rows + 1)
    lines = [[(at, 0), (at, height_um), (np.nan, np.nan)] for at in x[1:-1]]
    lines += [[(0, at), (width_um, at), (np.nan, np.nan)] for at in y[1:-1]]
    # On a fine grid the lines thin out, or they would hide the map.
    thickness = min(0.3, 0.05 * side_pt)
    ends = np.reshape(lines, (-1, 2)).T
    axes.plot(*ends, color=view.colours.grid, linewidth=thickness, alpha=0.7, snap=False)
    row, col = np.nonzero(left_out)
    centres = (col + 0.5) * x[1], (row + 0.5) * y[1]
    size = min(0.6 * side_pt, 8)
    for colour, weight in (("white", 0.22), ("black", 0.1)) if len(row) else ():
        axes.plot(
            *centres, "x", color=colour, ms=size, mew=weight * size, rasterized=len(row) > 5000
        )


def _draw_scale_bar(sheet: Sheet, view: MapView, pt_per_um: float, room: float, top: float) -> None:
    length_um, label = scale_bar(view.lattice, 0.28 * room / pt_per_um)
    end = EDGE_PT + length_um * pt_per_um
    (x0, y), (x1, _) = sheet.fractions(EDGE_PT, top + 3.5), sheet.fractions(end, 0)
    sheet.add_artist(Line2D([x0, x1], [y, y], color="black", linewidth=2.5, gid="scale-bar"))
    sheet.write(end + 2 * GAP_PT, top, label)


def _draw_colour_bar(sheet: Sheet, view: MapView, width: float, top: float) -> None:
    if view.quantity is None:
        return
    length = min(width - 2 * _BAR_INSET_PT, 260)
    scale = linear_scale(view.quantity, *view.limits, length, upright=False)
    axes = sheet.axes_at((width - length) / 2, top, length, _BAR_PT)
    bar = sheet.colorbar(
        ScalarMappable(Normalize(*view.limits), view.colours.scale),
        cax=axes,
        orientation="horizontal",
        extend=("neither", "min", "max", "both")[view.beyond[0] + 2 * view.beyond[1]],
        extendfrac=0.03,
    )
    bar.set_ticks(scale.ticks, labels=scale.labels)
    bar.set_label(scale.title)
    axes.xaxis.set_label_coords(0.5, -(TICK_PT + GAP_PT + LINE_PT + 1) / _BAR_PT)
    axes.set_title("", y=1)
