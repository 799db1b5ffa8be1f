"""Colour scales, and the way back from a colour to its place on one."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from isokam.options.carbides import is_colour_table
from isokam.readers.tables.expected import Expected
from isokam.readers.tables.table import read_table
from isokam.support.arrays import Floats, Ints
from isokam.support.errors import InputError
from isokam.support.spelling import matching, name_key

USUAL_SCALES = (
    "white,red",
    "Reds",
    "viridis",
    "jet",
    "turbo",
    "rainbow",
    "blue,cyan,lime,yellow,red",
    "blue,lime,yellow,red",
    "blue,lime,yellow,#ff8000,red",
    "blue,lime,yellow,orange,red",
    "blue,lime,red",
    "plasma",
    "inferno",
    "magma",
    "cividis",
    "hot",
    "YlOrRd",
    "OrRd",
)
"""The scales that are recognised without being named."""

_STEPS = 511
_LUMA = np.array([0.299, 0.587, 0.114])
_CHUNK = 1 << 13
_CHANNELS = ("red", "green", "blue")


@dataclass(frozen=True, eq=False)
class ColourScale:
    """Colours as (n, 3) from 0 to 255, and the place of each from 0 (low end) to 1."""

    name: str
    colours: Floats
    places: Floats

    def reversed(self) -> "ColourScale":
        return ColourScale(f"{self.name}, reversed", self.colours[::-1], 1 - self.places[::-1])

    def with_blends(self) -> "ColourScale":
        """With the colours that smoothing makes of two neighbouring values on a curved scale."""
        colours, places = [self.colours], [self.places]
        for apart in (len(self.places) // 10, len(self.places) // 6, len(self.places) // 4):
            for share in (0.2, 0.5, 0.8):
                for blends, own in ((colours, self.colours), (places, self.places)):
                    blends.append((share * own[apart:] + (1 - share) * own[:-apart])[::4])
        return ColourScale(self.name, np.concatenate(colours), np.concatenate(places))

    def locate(self, colours: Ints | Floats, *, lossy: bool = False) -> tuple[Floats, Floats]:
        """The place of the nearest colour on the scale, and the distance to it."""
        # JPEG keeps brightness and smears hue, so there hue counts for less.
        metric = 0.35 * np.eye(3) + 0.65 * _LUMA[:, None] if lossy else np.eye(3)
        own = (self.colours @ metric).astype(np.float32)
        half_square = (own**2).sum(axis=1) / 2
        place, distance = np.empty((2, len(colours)), dtype=np.float32)
        for start in range(0, len(colours), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            seen = (colours[chunk] @ metric).astype(np.float32)
            nearest = np.argmax(seen @ own.T - half_square, axis=1)
            place[chunk] = self.places[nearest]
            distance[chunk] = np.linalg.norm(seen - own[nearest], axis=1)
        return place, distance

    @property
    def repeats(self) -> bool:
        """Whether one colour stands for values far apart."""
        apart = np.abs(self.places[:, None] - self.places) > 0.25
        alike = np.abs(self.colours[:, None] - self.colours).max(axis=2) < 3
        return bool((apart & alike).any())


def even_scale(name: str, colours: Floats) -> ColourScale:
    """A scale of evenly spaced colours. A band of one colour stands for its middle."""
    places = np.linspace(0, 1, len(colours))
    band = np.concatenate([[0], np.cumsum(np.abs(np.diff(colours, axis=0)).max(axis=1) > 0.01)])
    middles = np.bincount(band, places) / np.bincount(band)
    distinct = colours[np.unique(band, return_index=True)[1]]
    fine = np.linspace(middles[0], middles[-1], _STEPS)
    between = np.column_stack([np.interp(fine, middles, channel) for channel in distinct.T])
    return ColourScale(name, between, fine)


def named_scale(name: str) -> ColourScale:
    """A Matplotlib colour map, or the even blend of a list or a table of colours."""
    if is_colour_table(name):
        return _from_table(Path(name))
    if name_key(name) in ("grey", "gray"):
        return even_scale("grey", np.array([[0.0] * 3, [255.0] * 3]))
    from matplotlib import colormaps
    from matplotlib.colors import to_rgb

    known = {name_key(each): each for each in colormaps}
    if found := matching(name, colormaps):
        colour_map = colormaps[found[0]]
        return even_scale(colour_map.name, 255 * colour_map(np.arange(colour_map.N))[:, :3])
    parts = [part.strip() for part in name.replace("-", ",").split(",")]
    try:
        colours = 255 * np.array([to_rgb(part) for part in parts])
    except ValueError:
        colours = np.zeros((1, 3))
    if not np.ptp(colours, axis=0).any():
        close = [
            f"Did you mean {known[each]}? " for each in get_close_matches(name_key(name), known, 1)
        ]
        raise InputError(
            f"`colour_scale={name!r}` is no known scale",
            remedy=f"{''.join(close)}Give a Matplotlib name (viridis, jet, Reds, grey), colours "
            "from low to high (white,red), bar, or a table of colours.",
        )
    return even_scale(",".join(parts), colours)


def _from_table(path: Path) -> ColourScale:
    """A row for each colour from low to high, in numbers up to 1, as MATLAB's, or up to 255."""
    table = read_table(path, None, Expected((*_CHANNELS, "r", "g", "b"), unnamed=_CHANNELS))
    names = _CHANNELS if table.has("red") else ("r", "g", "b")
    colours = np.column_stack([table.numbers(name) for name in names])
    if not ((colours >= 0) & (colours <= 255)).all() or not np.ptp(colours, axis=0).any():
        raise InputError(
            "this is no table of colours",
            remedy="Give two or more rows of red, green and blue, from 0 to 1 or from 0 to 255.",
            file=path,
        )
    return even_scale(path.name, colours * (255 if colours.max() <= 1 else 1))
