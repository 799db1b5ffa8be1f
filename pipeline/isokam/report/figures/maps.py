"""A map as plain data. It is drawn by Matplotlib for files, and in layers in the report."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from PIL import Image

from isokam.arrays import Floats, Mask
from isokam.ebsd import Lattice
from isokam.options.figures import FigureOptions
from isokam.report.figures.chart import Axis
from isokam.report.figures.colours import SHADES, Colours, as_bytes, overlay_colours
from isokam.report.figures.raster import Codes, outline, spread
from isokam.runs.saved import SavedRun

MISSING, BOUNDARY, CARBIDE = range(SHADES, SHADES + 3)
_SAMPLE_POINTS = 200_000


@dataclass(frozen=True, eq=False)
class MapView:
    """``codes`` are each point's shade between the ``limits``, or MISSING.

    ``quantity`` is None for a picture whose grey has no unit. ``beyond`` says whether there are
    values below and above the limits. ``left_out`` has an entry for each square of the grid.
    """

    lattice: Lattice
    codes: Codes
    limits: tuple[float, float]
    beyond: tuple[bool, bool]
    quantity: Axis | None
    colours: Colours
    carbides: Mask | None = None
    boundaries: Mask | None = None
    left_out: Mask | None = None
    outlined: bool = False

    @property
    def aspect(self) -> float:
        return self.lattice.width_um / self.lattice.height_um

    def keys(self) -> dict[str, tuple[str, str]]:
        """The label and colour of each ink that the map shows."""
        missing = self.codes == MISSING
        if self.lattice.kind == "hex" and self.lattice.short_shifted_rows:
            missing[self.lattice.shifted_parity :: 2, -1] = False
        for mask in (self.boundaries, None if self.outlined else self.carbides):
            missing = missing if mask is None else missing & ~mask
        inks = {
            "carbides": (self.carbides, "Counted carbides" if self.outlined else "Carbides"),
            "boundaries": (self.boundaries, "Grain boundaries"),
            "missing": (missing, "No value"),
        }
        return {
            name: (label, getattr(self.colours, name))
            for name, (mask, label) in inks.items()
            if mask is not None and mask.any()
        }

    def shading(self, long_side_px: int) -> Image.Image:
        """The values alone, as a palette image of at least that size."""
        return self._paint(self.codes, long_side_px)

    def picture(self, long_side_px: int) -> Image.Image:
        """The values with every ink, as an RGB image of at least that size."""
        if self.outlined:
            picture = self.shading(long_side_px).convert("RGB")
            ink = self.stencil("carbides", long_side_px).convert("RGBA")
            picture.paste(ink, mask=ink)
            return picture
        codes = self.codes.copy()
        for code, mask in ((BOUNDARY, self.boundaries), (CARBIDE, self.carbides)):
            if mask is not None:
                codes[mask] = code
        return self._paint(codes, long_side_px).convert("RGB")

    def stencil(self, name: str, long_side_px: int) -> Image.Image:
        """The carbides or the boundaries alone. What is outlined has a see-through tint."""
        inside = spread(getattr(self, name).astype(np.uint8), self.lattice, long_side_px, 0)
        if not self.outlined:
            return _stencil(inside, getattr(self.colours, name), (0, 255))
        inside[outline(inside > 0, max(1, round(max(inside.shape) / 500)))] = 2
        return _stencil(inside, getattr(self.colours, name), (0, 70, 255))

    def _paint(self, codes: Codes, long_side_px: int) -> Image.Image:
        colours = self.colours
        inks = as_bytes([colours.missing, colours.boundaries, colours.carbides])
        picture = Image.fromarray(spread(codes, self.lattice, long_side_px, MISSING))
        picture.putpalette(colours.shades().tobytes() + inks.tobytes())
        return picture


def _stencil(codes: Codes, colour: str, opacities: tuple[int, ...]) -> Image.Image:
    """A palette image in one colour, with an opacity from 0 to 255 for each code."""
    picture = Image.fromarray(codes)
    picture.putpalette(as_bytes([colour] * len(opacities)).tobytes())
    picture.info["transparency"] = bytes(opacities)
    return picture


def value_map(run: SavedRun, layer: str, colours: Colours, options: FigureOptions) -> MapView:
    """KAM or GND density. The user's colour range is for the one that was analysed."""
    layers = run.layers
    assert layers is not None
    values = getattr(layers, layer)
    analysed = "kam_deg" if layers.gnd_per_m2 is None else "gnd_per_m2"
    if options.colour_limits is not None and layer == analysed:
        limits = options.colour_limits
    else:
        limits = 0.0, _round_up(_percentiles(values)[1])
    quantity = Axis("KAM", "°") if layer == "kam_deg" else Axis("GND density", "m⁻²")
    left_out = None
    if run.results.kind == "analysis":
        left_out = left_out_squares(run.results.grid.rows, run.tables["squares"])
    beyond = bool((values < limits[0]).any()), bool((values > limits[1]).any())
    masks = layers.carbides, layers.boundaries, left_out
    return MapView(
        layers.lattice, _codes(values, limits), limits, beyond, quantity, colours, *masks
    )


def left_out_squares(rows: int, squares: pd.DataFrame) -> Mask:
    return squares["level"].isna().to_numpy().reshape(rows, -1)


def overlay_map(run: SavedRun) -> MapView:
    """What was counted, outlined on the micrograph or on the map in grey."""
    layers = run.layers
    assert layers is not None
    if layers.background is None:
        view = value_map(run, "kam_deg", overlay_colours(), FigureOptions())
        return replace(view, boundaries=None, left_out=None, outlined=True)
    view = grey_map(layers.lattice, layers.background)
    return replace(view, carbides=layers.carbides, outlined=True)


def grey_map(lattice: Lattice, grey: Floats) -> MapView:
    low, high = _percentiles(grey, (0.2, 99.8))
    limits = (low, high) if high > low else (low - 1, high + 1)
    return MapView(lattice, _codes(grey, limits), limits, (False, False), None, overlay_colours())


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


def _percentiles(values: Floats, ranks: tuple[float, float] = (1, 99)) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    if not len(known):
        return 0.0, 1.0
    low, high = np.percentile(known[:: len(known) // _SAMPLE_POINTS + 1], ranks)
    return float(low), float(high)


def _round_up(value: float) -> float:
    if value <= 1e-9:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    rounds = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)
    return min(digit * power for digit in rounds if digit * power >= value)


def _codes(values: Floats, limits: tuple[float, float]) -> Codes:
    shades = (values - limits[0]) * (SHADES / (limits[1] - limits[0]))
    np.clip(shades, 0, SHADES - 1, out=shades)
    shades[~np.isfinite(values)] = MISSING
    return shades.astype(np.uint8)
