"""Options for the grid, and the ways to write its size."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from isokam.options.base import LARGEST_INTEGER, Options, option
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

_MAX_SWEEP_SIZES = 200
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"


class SizeOptions(Options):
    """How fine the grid is."""

    grid: str = option(
        "auto",
        "Squares a side (25), rows x columns (20x30), a square's size (5um), or auto for true "
        "squares that suit the carbides' number and size.",
        metavar="SIZE",
    )


class LevelOptions(Options):
    """From the points of a square to its mean, and from its count to its level."""

    count: Literal["centroid", "touching"] = option(
        "centroid", "Count a carbide in its centroid's square, or in every square it touches."
    )
    min_coverage: float = option(
        0.25, "Leave out squares with a smaller share of valid matrix points.", minimum=0, maximum=1
    )
    min_group: int = option(5, "A count shared by fewer squares is rare.", minimum=2)
    rare: Literal["merge", "drop"] = option(
        "merge", "Merge rare counts into a neighbouring level, or drop them as the paper does."
    )
    max_count: int | None = option(
        None, "Higher counts join this level.", minimum=1, sensible=(1, LARGEST_INTEGER)
    )


class GridOptions(LevelOptions, SizeOptions):
    """From points to squares, and from squares to groups."""

    sizes_tried: str | None = option(
        None,
        "Other grid sizes that you looked at, such as 10,25,40. The verdict then allows for them.",
        metavar="SIZES",
    )

    @cached_property
    def sizes(self) -> "list[GridSize]":
        return parse_sizes(self.grid)

    @cached_property
    def all_sizes(self) -> "list[GridSize]":
        """Those of ``grid``, and then those that were tried before."""
        tried = parse_sizes(self.sizes_tried, "sizes_tried") if self.sizes_tried else []
        return list(dict.fromkeys([*self.sizes, *tried]))

    @property
    def size(self) -> "GridSize":
        """The one size of an analysis."""
        if "," in self.grid or ":" in self.grid:
            raise _no_size(self.grid)
        return self.sizes[0]


@dataclass(frozen=True)
class GridSize:
    """Rows and columns, or else a square's side in µm. With neither, it is yet to be chosen."""

    rows: int = 0
    cols: int = 0
    side_um: float | None = None

    def __str__(self) -> str:
        if self == AUTO:
            return "auto"
        if self.side_um is not None:
            return f"{self.side_um:.10g}um"
        return str(self.rows) if self.rows == self.cols else f"{self.rows}x{self.cols}"


AUTO = GridSize()


def parse_size(text: str, name: str = "grid") -> GridSize:
    """One grid size, from the option of that ``name``.

    Examples
    --------
    >>> parse_size("20x30")
    GridSize(rows=20, cols=30, side_um=None)
    """
    if (compact := name_key(text)) == "auto":
        return AUTO
    if match := re.fullmatch(r"(\d{1,9})(?:[x×](\d{1,9}))?", compact):
        rows, cols = int(match[1]), int(match[2] or match[1])
        if rows and cols:
            return GridSize(rows, cols)
    elif (match := re.fullmatch(rf"({_NUMBER})[uμ]m", compact)) and float(match[1]) > 0:
        return GridSize(side_um=float(match[1]))
    raise _no_size(text, name)


def _no_size(text: str, name: str = "grid") -> InputError:
    more = " For several sizes use isokam sweep." if name == "grid" else ""
    return InputError(
        f"`{name}={text!r}` is no grid size", remedy=f"Write 25, 20x30, 2.5um or auto.{more}"
    )


def parse_sizes(text: str, name: str = "grid") -> list[GridSize]:
    """A sweep's sizes: a list, or first:last:step with the last included.

    Examples
    --------
    >>> [str(size) for size in parse_sizes("10:20:5,2.5um")]
    ['10', '15', '20', '2.5um']
    """
    sizes: list[GridSize] = []
    for part in text.split(","):
        if ":" not in part:
            sizes.append(parse_size(part, name))
            continue
        match = re.fullmatch(r"(\d{1,9}):(\d{1,9})(?::(\d{1,9}))?", name_key(part))
        first, last, step = (int(number or 1) for number in match.groups()) if match else (0, 0, 0)
        if not 0 < first <= last or not step:
            raise InputError(
                f"`{name}={part!r}` is no range of sizes",
                remedy="Write first:last:step, from small to large, such as 10:50:5.",
            )
        sizes += [GridSize(n, n) for n in range(first, last + 1, step)[: _MAX_SWEEP_SIZES + 1]]
    if len(sizes) > _MAX_SWEEP_SIZES:
        raise InputError(
            f"`{name}` names over {_MAX_SWEEP_SIZES} sizes", remedy="Take a larger step."
        )
    return list(dict.fromkeys(sizes))
