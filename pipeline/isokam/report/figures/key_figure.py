"""The colour keys of an orientation map, in rows below it."""

import re
from collections.abc import Sequence
from typing import NamedTuple, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Affine2DBase, ScaledTranslation

from isokam.report.figures.ipf_key import IpfKey
from isokam.report.figures.lettering import GAP_PT, LINE_PT, height_pt, wrap

_WIDEST_PT, _TALLEST_PT, _SLOT_PT = 60, 46, 112
_SCALE_BAR_PT = 1.7 * LINE_PT
_SIDES = {
    "below": ((0, -GAP_PT), "center", "top"),
    "above": ((0, 1), "center", "bottom"),
    "left": ((-GAP_PT, 0), "right", "center"),
    "right": ((GAP_PT, 0), "left", "center"),
}


class PlacedKey(NamedTuple):
    """``box`` is left, bottom, width and height in points, from the middle of the map's foot."""

    key: IpfKey
    title: str
    box: tuple[float, float, float, float]


def placed_keys(keys: Sequence[IpfKey], room_pt: float) -> tuple[list[PlacedKey], float]:
    """With the height that they take."""
    abreast, placed, taken = max(int(room_pt / _SLOT_PT), 1), [], 0.0
    for first in range(0, len(keys), abreast):
        row = keys[first : first + abreast]
        slot = min(room_pt / len(row), 2 * _SLOT_PT)
        titles = [wrap(key.title, slot - LINE_PT) for key in row]
        heights = [min(_TALLEST_PT, _WIDEST_PT / key.aspect) for key in row]
        taken += 1.3 * LINE_PT + max(heights)
        for place, (key, title, height) in enumerate(zip(row, titles, heights, strict=True)):
            middle, width = (place - (len(row) - 1) / 2) * slot, height * key.aspect
            box = middle - width / 2, -taken - _SCALE_BAR_PT, width, height
            placed.append(PlacedKey(key, title, box))
        taken += 1.5 * LINE_PT + max(map(height_pt, titles))
    return placed, taken


def draw_key(figure: Figure, map_axes: Axes, placed: PlacedKey) -> None:
    """As a part of the map's axes, so that the layout makes room for it."""
    foot = ScaledTranslation(0.5, 0, cast(Affine2DBase, map_axes.transAxes))
    in_points = Affine2D().scale(1 / 72) + figure.dpi_scale_trans + foot
    axes, key = map_axes.inset_axes(placed.box, transform=in_points), placed.key
    axes.imshow(key.picture, extent=(0, 1, 0, 1), aspect="auto")
    axes.plot(*key.outline.T, color="black", linewidth=0.5, clip_on=False)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
    for name, x, y, side in key.corners:
        offset, ha, va = _SIDES[side]
        barred = "$" + re.sub(r"-(\d)", r"\\bar{\1}", name) + "$" if "-" in name else name
        axes.annotate(
            barred, (x, y), offset, textcoords="offset points", ha=ha, va=va, parse_math=True
        )
    below = 0, -1.5 * LINE_PT
    axes.annotate(placed.title, (0.5, 0), below, textcoords="offset points", ha="center", va="top")
