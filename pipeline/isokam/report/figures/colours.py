"""The colours of a map: a scale for its values, and line colours that stand out from that scale."""

from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_hex, to_rgba_array
from numpy.typing import NDArray

from isokam.options.figures import FigureOptions

SHADES = 250
OUTLINE, FILMS, UNINDEXED = "#ff8c00", "#00c8ff", "#6b6b6b"
HATCHING, UNDER_HATCHING = "#5c0024", "#dcdcdc"
# For the phases from the commonest on. The first three differ in lightness too.
PHASES = (
    *("#a8d5f2", "#b3125e", "#f0e442", "#009e73", "#0058a3", "#cc79a7", "#7a4a12", "#ffffff"),
    *(to_hex(matplotlib.colormaps["tab20b"](number * 7 % 20)) for number in range(20)),
)
_DISTINCT = 0.3  # distance between two RGB colours, each channel from 0 to 1


@dataclass(frozen=True, eq=False)
class Colours:
    scale: Colormap
    boundaries: str
    carbides: str
    missing: str
    grid: str
    sub_boundaries: str = "#ff2a2a"

    def shades(self) -> NDArray[np.uint8]:
        """The scale as (SHADES, 3) bytes."""
        return as_bytes(self.scale((np.arange(SHADES) + 0.5) / SHADES))


def as_bytes(colours: Any) -> NDArray[np.uint8]:
    rgb: NDArray[np.uint8] = np.rint(255 * to_rgba_array(colours)[:, :3]).astype(np.uint8)
    return rgb


def paper_colours() -> Colours:
    reds = LinearSegmentedColormap.from_list("paper", ["#ffffff", "#ff0000"])
    return Colours(reds, "#0000ff", "#000000", "#a6a6a6", "#333333", "#00a5a5")


def grey_colours() -> Colours:
    return Colours(matplotlib.colormaps["gray"], "#000000", OUTLINE, "#2f5d8c", "#ffffff")


def chosen_colours(options: FigureOptions) -> Colours:
    """With the user's colour map, each colour is the first choice that is not on that scale."""
    paper = options.style == "paper"
    if paper and options.colour_map is None:
        return paper_colours()
    scale = matplotlib.colormaps[options.colour_map_name]
    taken = list(scale(np.linspace(0, 1, 64))[:, :3])

    def pick(*choices: str) -> str:
        rgb = to_rgba_array(choices)[:, :3]
        distance = np.linalg.norm(rgb[:, None] - np.array(taken), axis=2).min(axis=1)
        best = int(np.minimum(distance, _DISTINCT).argmax())
        taken.append(rgb[best])
        return choices[best]

    # Black and white come first: unlike any hue, they stand out for colour-blind readers too.
    blue, black = (["#0000ff"], ["#000000"]) if paper else ([], [])
    boundaries = pick(*blue, "#000000", "#ffffff", "#0072b2", "#00e5ff")
    carbides = pick(*black, "#ffffff", "#000000", "#ff8c00", "#00b7ff", "#ff00ff")
    missing = pick("#b0b0b0", "#707070", "#e6d98c", "#8fb8de")
    light = np.mean(scale(0.25)[:3]) > 0.6
    grid = "#333333" if light else "#ffffff"
    return Colours(
        scale, boundaries, carbides, missing, grid, pick("#ff2a2a", "#00a5a5", "#ff00ff")
    )
