"""Options for figures."""

import difflib
import math
from functools import cached_property
from typing import Literal

from isokam.options.base import Options, option
from isokam.options.maps import SUB_BOUNDARY_DEG
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

_FORMATS = {"png": "png", "pdf": "pdf", "svg": "svg", "tiff": "tiff", "tif": "tiff"}
_COLUMNS_MM = {"single": 90.0, "double": 190.0}
_NARROWEST_MM, _WIDEST_MM = 60, 400
_MOST_PIXELS_WIDE = 10_000
# Matplotlib's names, listed here so that a slip shows before the map is read.
COLOUR_MAPS = (
    *("viridis", "cividis", "plasma", "inferno", "magma", "turbo", "jet", "rainbow", "cubehelix"),
    *("gray", "Greys", "Reds", "Blues", "Greens", "Oranges", "Purples", "binary", "bone", "copper"),
    *("YlOrBr", "YlOrRd", "OrRd", "PuRd", "RdPu", "BuPu", "GnBu", "PuBu", "YlGnBu", "PuBuGn"),
    *("BuGn", "YlGn", "hot", "afmhot", "gist_heat", "cool", "pink", "gnuplot", "nipy_spectral"),
    *("coolwarm", "bwr", "seismic", "RdBu", "RdYlBu", "RdYlGn", "Spectral", "PuOr", "BrBG"),
)


class FigureOptions(Options):
    """How figures look, and how they are saved."""

    format: str = option("png", "Any of png,pdf,svg,tiff.", metavar="LIST")
    dpi: int = option(
        300, "Resolution of PNG and TIFF, and of maps within PDF and SVG.", minimum=50, maximum=1200
    )
    column_width: str = option(
        "single", "Width of the figures: single (90 mm), double (190 mm) or mm.", metavar="WIDTH"
    )
    style: Literal["default", "paper"] = option(
        "default", "Colour-blind-safe, or the paper's red KAM, blue boundaries and black carbides."
    )
    colour_map: str | None = option(
        None,
        "Colours of KAM and GND maps, such as cividis or magma_r. Default: the style's.",
        metavar="NAME",
    )
    colour_range: str | None = option(
        None,
        "Ends of the map's colour bar, in degrees (in 1/m2 with `response=gnd`). "
        "Default: 0 to about the 99th percentile.",
        metavar="LOW,HIGH",
    )
    sub_boundaries: bool | None = option(
        None,
        f"Also draw sub-boundaries: steps of over {SUB_BOUNDARY_DEG:g}° within a grain.",
    )
    ipf_axis: Literal["x", "y", "z"] | None = option(
        None,
        "The sample axis that the orientation map shows. Default: z, the surface normal.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.formats, self.colour_map_name, self.colour_limits  # a slip should show at once
        if self.width_px > _MOST_PIXELS_WIDE:
            raise InputError(
                f"`column_width={self.column_width}` at `dpi={self.dpi}` is over "
                f"{_MOST_PIXELS_WIDE:,} pixels wide",
                remedy="Lower one of them.",
            )

    @cached_property
    def formats(self) -> tuple[str, ...]:
        """The files' extensions.

        Examples
        --------
        >>> FigureOptions(format="PDF, tif,tiff").formats
        ('pdf', 'tiff')
        """
        names = [name_key(part).removeprefix(".") for part in self.format.split(",")]
        if not set(names) <= set(_FORMATS):
            raise InputError(
                f"`format={self.format!r}` is not understood",
                remedy="Write one or more of png, pdf, svg and tiff, with commas between.",
            )
        return tuple(dict.fromkeys(_FORMATS[name] for name in names))

    @cached_property
    def width_mm(self) -> float:
        """The width of a figure.

        Examples
        --------
        >>> [FigureOptions(column_width=text).width_mm for text in ("double", "85mm")]
        [190.0, 85.0]
        """
        word = name_key(self.column_width)
        width_mm = _COLUMNS_MM.get(word) or _number(word.removesuffix("mm"))
        if not _NARROWEST_MM <= width_mm <= _WIDEST_MM:
            raise InputError(
                f"`column_width={self.column_width!r}` is no width of a figure",
                remedy="Write single, double, or millimetres "
                f"from {_NARROWEST_MM} to {_WIDEST_MM}.",
            )
        return width_mm

    @property
    def width_pt(self) -> float:
        return self.width_mm / 25.4 * 72

    @property
    def width_px(self) -> float:
        return self.width_mm / 25.4 * self.dpi

    @property
    def is_large(self) -> bool:
        """Whether one figure can take a gigabyte to draw."""
        return self.width_px > 2500

    @cached_property
    def colour_map_name(self) -> str:
        """In Matplotlib's spelling.

        Examples
        --------
        >>> [FigureOptions(colour_map=text).colour_map_name for text in ("reds R", "grey", None)]
        ['Reds_r', 'gray', 'viridis']
        """
        known = {name_key(name): name for name in COLOUR_MAPS} | {"grey": "gray"}
        word = "viridis" if self.colour_map is None else name_key(self.colour_map)
        name = word if word in known else word.removesuffix("r")
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            raise InputError(
                f"`colour_map={self.colour_map!r}` is not known",
                remedy=f"Did you mean {known[close[0]]}?"
                if close
                else f"Choose from {', '.join(COLOUR_MAPS)}; add _r to reverse one.",
            )
        return known[name] if name == word else f"{known[name]}_r"

    @cached_property
    def colour_limits(self) -> tuple[float, float] | None:
        """The ends of the colour bar.

        Examples
        --------
        >>> [FigureOptions(colour_range=text).colour_limits for text in ("0:2.5", "0,2e15")]
        [(0.0, 2.5), (0.0, 2000000000000000.0)]
        """
        if (text := self.colour_range) is None:
            return None
        ends = [_number(part) for part in text.split(":" if ":" in text else ",")]
        if len(ends) != 2 or not -1e30 < ends[0] < ends[1] - 1e-6 * max(abs(ends[1]), 1) < 1e30:
            raise InputError(
                f"`colour_range={text!r}` is no range",
                remedy="Write the lower end and then the higher, such as 0,2.5.",
            )
        return ends[0], ends[1]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
