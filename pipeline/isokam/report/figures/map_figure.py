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
from matplotlib.patheffects import withStroke
from matplotlib.transforms import IdentityTransform, offset_copy
from PIL import Image

from isokam.options.figures import FigureOptions
from isokam.report.figures.figure import ReportFigure, apply_scale, new_figure
from isokam.report.figures.key_figure import draw_key, placed_keys
from isokam.report.figures.lettering import GAP_PT, LINE_PT
from isokam.report.figures.maps import EDGE_PT, ColourBar, MapView, scale_bar
from isokam.report.figures.overlays import Lines
from isokam.report.figures.scales import linear_scale
from isokam.support.arrays import Mask

_LOWEST_PT, _BAR_PT = 30, 7
_GREY_RIM = [withStroke(linewidth=2.2, foreground="#999999")]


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


def draw_map(view: MapView, options: FigureOptions, synthetic: bool) -> ReportFigure:
    width = options.width_pt
    room, map_height = width - 2 * EDGE_PT, view.printed_height_pt(width)
    map_width = map_height * view.aspect
    keys, keys_height = placed_keys(view.keys, room)
    below = 2.5 * LINE_PT + (_BAR_PT + 3.2 * LINE_PT if view.bar else 0) + keys_height
    map_height = max(map_height, _LOWEST_PT)  # of its slot, or a thin strip leaves the layout none
    figure = new_figure(width, map_height + below, options.dpi, _handles(view), synthetic)
    axes = figure.add_subplot(
        aspect="equal", anchor="S"
    )  # or the layout misjudges what hangs below
    _draw_picture(axes, view, options)
    if view.left_out is not None:
        _draw_grid(axes, view, view.left_out, map_width)
    _draw_scale_bar(figure, axes, view)
    if view.bar:
        _draw_colour_bar(figure, view.bar, room, map_height)
    for key in keys:
        draw_key(figure, axes, key)
    return figure


def _handles(view: MapView) -> dict[str, Artist]:
    handles: dict[str, Artist] = {label: _swatch(colour) for label, colour in view.swatches}
    for overlay in view.overlays[::-1]:
        if overlay.key == "outlines":
            handles[f"{overlay.label} as counted"] = Patch(fill=False, edgecolor=overlay.colour)
        elif overlay.key == "left-out":
            handles[overlay.label] = Patch(fill=False, edgecolor=overlay.colour, hatch="////")
        elif isinstance(overlay.shape, Lines):
            rim = _GREY_RIM if overlay.colour == "#ffffff" else []
            handles[overlay.label] = Line2D([], [], color=overlay.colour, lw=0.9, path_effects=rim)
        else:
            handles[overlay.label] = _swatch(overlay.colour)
    if view.left_out is not None and view.left_out.any():
        handles["Square left out"] = Line2D([], [], color="black", marker="x", ls="none", mew=0.6)
    return handles


def _swatch(colour: str) -> Patch:
    return Patch(facecolor=colour, edgecolor="black", linewidth=0.4)


def _draw_picture(axes: Axes, view: MapView, options: FigureOptions) -> None:
    picture = view.picture(*view.printed_pixels(options))
    extent = (0, view.lattice.width_um, view.lattice.height_um, 0)
    image = _Picture(axes, interpolation="none", extent=extent)
    image.set_data(np.asarray(picture))
    axes.add_image(image).set_in_layout(False)  # zoomed in, it reaches far past the axes
    axes.set(xlim=extent[:2], ylim=extent[2:], xticks=[], yticks=[], autoscale_on=False)
    axes.set_title("", y=1)  # a fixed place spares Matplotlib from measuring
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
    axes.plot(*ends, color=view.grid_colour, linewidth=thickness, alpha=0.7, snap=False)
    row, col = np.nonzero(left_out)
    centres = (col + 0.5) * x[1], (row + 0.5) * y[1]
    size = min(0.6 * side_pt, 8)
    for colour, weight in (("white", 0.22), ("black", 0.1)) if len(row) else ():
        axes.plot(
            *centres, "x", color=colour, ms=size, mew=weight * size, rasterized=len(row) > 5000
        )


def _draw_scale_bar(figure: ReportFigure, axes: Axes, view: MapView) -> None:
    """It is drawn anew for each view, so that it stays true."""
    below = offset_copy(axes.transAxes, figure, y=-LINE_PT, units="points")
    bar = Line2D([], [], lw=2.5, color="black", transform=below, clip_on=False, gid="scale-bar")
    axes.add_artist(bar)
    label = axes.annotate("", (1, 0.5), (2 * GAP_PT, 0), bar, "offset points", va="center")

    def follow(_: Axes) -> None:
        across_um, down_um = np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())
        length_um, text = scale_bar(view.lattice, across_um, down_um)
        bar.set_data([0, length_um / across_um], [0, 0])
        label.set_text(text)

    follow(axes)
    for signal in ("xlim_changed", "ylim_changed"):
        axes.callbacks.connect(signal, follow)


def _draw_colour_bar(figure: ReportFigure, shown: ColourBar, room: float, height: float) -> None:
    scale, length = linear_scale(shown.quantity, *shown.limits, 6), min(0.88 * room, 260)
    bar = figure.colorbar(
        ScalarMappable(Normalize(*shown.limits), shown.colours.scale),
        ax=figure.axes[0],
        location="bottom",
        pad=2 * GAP_PT / height,
        fraction=_BAR_PT / height,
        shrink=length / room,
        aspect=length / _BAR_PT,
        extend=("neither", "min", "max", "both")[shown.beyond[0] + 2 * shown.beyond[1]],
        extendfrac=0.03,
        label=scale.title,
    )
    apply_scale(bar.ax.xaxis, scale)
    bar.ax.set_title("", y=1)
