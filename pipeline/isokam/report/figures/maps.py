"""A map as plain data. It is drawn by Matplotlib for files, and in layers in the report."""

import math
from dataclasses import dataclass

from PIL import Image

from isokam.options.figures import FigureOptions
from isokam.readers.ebsd import Lattice
from isokam.report.figures.chart import Axis
from isokam.report.figures.colours import Colours
from isokam.report.figures.ipf_key import IpfKey
from isokam.report.figures.overlays import Lines, Overlay
from isokam.report.figures.raster import Pixels, enlarged
from isokam.support.arrays import Mask

EDGE_PT, _BOUNDARY_PT, _TALLEST_PT = 3, 0.4, 520
_MOST_PIXELS_A_SIDE = 4000


@dataclass(frozen=True, eq=False)
class ColourBar:
    """``beyond`` says whether there are values below and above the limits."""

    quantity: Axis
    colours: Colours
    limits: tuple[float, float]
    beyond: tuple[bool, bool]


@dataclass(frozen=True, eq=False)
class MapView:
    """``points`` has a pixel for each point, and the ``overlays`` lie over it in their order.

    ``swatches`` are the (label, colour) of points that the ``bar`` or the ``keys`` do not explain.
    ``left_out`` has an entry for each square of the grid, and ``notes`` say what was assumed.
    """

    lattice: Lattice
    name: str
    points: Image.Image
    swatches: tuple[tuple[str, str], ...] = ()
    bar: ColourBar | None = None
    keys: tuple[IpfKey, ...] = ()
    overlays: tuple[Overlay, ...] = ()
    left_out: Mask | None = None
    notes: tuple[str, ...] = ()

    @property
    def aspect(self) -> float:
        return self.lattice.width_um / self.lattice.height_um

    @property
    def grid_colour(self) -> str:
        return self.bar.colours.grid if self.bar else "#ffffff"

    def pixels(self, long_side_px: int) -> Pixels:
        wide, high = long_side_px * min(self.aspect, 1), long_side_px / max(self.aspect, 1)
        return round(wide) or 1, round(high) or 1

    def printed_height_pt(self, width_pt: float) -> float:
        room = width_pt - 2 * EDGE_PT
        return min(room / self.aspect, 1.5 * room, _TALLEST_PT)

    def printed_pixels(self, options: FigureOptions) -> tuple[int, float]:
        """Along the longer side of its figure's picture, and across a line."""
        width_pt = self.printed_height_pt(options.width_pt) * self.aspect
        long_side_pt = max(width_pt, width_pt / self.aspect)
        side = min(round(long_side_pt / 72 * options.dpi), _MOST_PIXELS_A_SIDE)
        return side, _BOUNDARY_PT * side / long_side_pt

    def prepare(self, options: FigureOptions) -> None:
        """Draw the lines that several maps share here, once, and not in each worker."""
        side, line_px = self.printed_pixels(options)
        for overlay in self.overlays:
            if isinstance(overlay.shape, Lines):
                overlay.shape.cover(self.pixels(side), line_px)

    def picture(self, long_side_px: int, line_px: float) -> Image.Image:
        """With every overlay, as RGB."""
        points, size = self.points.convert("RGB"), self.pixels(long_side_px)
        for overlay in self.overlays:
            if not isinstance(overlay.shape, Lines):
                points.paste(overlay.colour, mask=Image.fromarray(overlay.shape))
        picture = enlarged(points, self.lattice, size)
        for overlay in self.overlays:
            if isinstance(overlay.shape, Lines):
                picture.paste(overlay.colour, mask=overlay.shape.cover(size, line_px))
        return picture


def scale_bar(lattice: Lattice, across_um: float, down_um: float) -> tuple[float, str]:
    """A round length and its label. Where the scale is unknown, lengths are the input's pixels."""
    longest_um = 0.28 * max(across_um, down_um / 2)  # on a tall strip, longer than the map is wide
    power = 10.0 ** math.floor(math.log10(longest_um))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= longest_um * (1 + 1e-9))
    if not lattice.calibrated:
        return length, f"{length:g} px"
    if length >= 1000:
        return length, f"{length / 1000:g} mm"
    return length, f"{length:g} µm" if length >= 1 else f"{length * 1000:g} nm"
