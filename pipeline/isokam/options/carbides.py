"""Options for finding carbides and for reading KAM from pictures."""

import math
import re
from functools import cached_property
from typing import Literal

from isokam.options.base import Options, option
from isokam.options.routes import ROUTE_FORMS, ROUTES, split_route
from isokam.support.errors import InputError

GIVEN_IN_PYTHON = "given in Python"
"""Stands in the settings for an array or `Particles`, given as ``carbides`` or ``exclude``."""
_NOUNS = r"(.* )?(particle|precipitate|inclusion|dispersoid|pore|[a-z]+ide)s?"
_BOX = "LEFT,TOP,RIGHT,BOTTOM"


class RouteOptions(Options):
    """Where to look for carbides."""

    carbides: str = option("auto", f"{ROUTE_FORMS}.", metavar="SOURCE")
    particles: Literal["dark", "bright"] | None = option(
        None, "How carbides look in an image, a mask, band contrast or a channel."
    )


class SelectionOptions(Options):
    """Which of the regions that a route has found are particles."""

    min_area_px: int = option(4, "Smaller specks are not counted.", minimum=1)
    max_area_px: int | None = option(None, "Larger particles are not counted.", minimum=1)
    min_diameter_um: float | None = option(
        None,
        "Drop particles of a smaller equivalent diameter.",
        above=0,
    )
    max_diameter_um: float | None = option(
        None,
        "Drop particles of a larger equivalent diameter.",
        above=0,
    )
    max_aspect_ratio: float | None = option(
        None, "Particles of greater length over width are not counted.", minimum=1
    )
    keep_touching: bool = option(
        False, "Do not split touching particles (images, contrast, channels, unindexed islands)."
    )
    sensitivity: float = option(
        1.0,
        "Above 1 takes fainter particles in images, band contrast and channels.",
        above=0,
        maximum=10,
    )
    hole_confidence: float = option(
        0.1, "With `carbides=unindexed`, points of lower confidence index count as unindexed."
    )

    def check_limits(self) -> None:
        for size in ("area_px", "diameter_um"):
            least, most = getattr(self, f"min_{size}"), getattr(self, f"max_{size}")
            if least and most and most < least:
                raise InputError(f"`max_{size}={most}` is below `min_{size}={least}`")


class SearchOptions(RouteOptions):
    """All that bears on the slow part of a route: detecting spots, and aligning an image."""

    image_crop: str | None = option(
        None, "The part of the micrograph or mask to use, in pixels.", metavar=_BOX
    )
    image_page: int | None = option(
        None, "Which page of a multi-page micrograph or mask, from 1.", minimum=1
    )
    control_points: str | None = option(
        None,
        "Table of image_x, image_y, map_x, map_y that aligns an image or mask with the map.",
        metavar="FILE",
        is_path=True,
    )
    align: Literal["auto"] | None = option(
        None,
        "Find where an image or mask lies on the map, by the features that both show.",
    )

    @cached_property
    def route(self) -> tuple[str, str]:
        """The route that ``carbides`` names, and what follows its colon."""
        if self.carbides == GIVEN_IN_PYTHON:
            raise InputError(
                "the carbides were given in Python, so the run cannot be repeated from here",
                remedy="Run the script again, or give them as `carbides=mask:FILE`.",
            )
        route, argument = split_route(self.carbides)
        wanted = ROUTES[route].argument if route in ROUTES else None
        if wanted is None or (bool(argument) != bool(wanted) and not wanted.startswith("[")):
            raise InputError(f"`carbides` must be {ROUTE_FORMS}, not {self.carbides!r}")
        if (self.control_points or self.align) and not ROUTES[route].has_own_pixels:
            raise InputError(
                f"`{'align' if self.align else 'control_points'}` has nothing to align",
                remedy="Give `carbides=mask:FILE` or image:FILE with it.",
            )
        if self.control_points and self.align:
            raise InputError("`align` and `control_points` do one job", remedy="Leave one out.")
        return route, argument


class CarbideOptions(SearchOptions, SelectionOptions, RouteOptions):
    """What counts as a carbide."""

    corrections: str | None = option(
        None,
        "Changes by hand, as an image of the map's size: 1 removes a particle, and a patch of a "
        "higher value adds one.",
        metavar="FILE",
        is_path=True,
    )


class NameOptions(Options):
    """What the particles are called."""

    particle_name: str | None = option(
        None,
        "What to call the particles, such as precipitate or Laves. Default: carbide, or the name "
        "of a phase that is none.",
        metavar="NAME",
    )

    @cached_property
    def particle_noun(self) -> str | None:
        """In the singular, and such that an s makes the plural.

        Examples
        --------
        >>> [NameOptions(particle_name=name).particle_noun for name in ("Nitrides", "Laves", " ")]
        ['nitride', 'Laves particle', None]
        """
        name = " ".join((self.particle_name or "").split())
        if noun := re.fullmatch(_NOUNS, name, re.IGNORECASE):
            return (noun[1] or "") + noun[2].lower()
        return f"{name} particle" if name else None


def is_colour_table(colour_scale: str) -> bool:
    return colour_scale.strip().lower().endswith((".csv", ".tsv", ".txt", ".xlsx"))


class PictureOptions(Options):
    """How a picture encodes KAM."""

    kam_range: str | None = option(
        None, "KAM at the two ends of the picture's colour scale, in degrees.", metavar="LOW,HIGH"
    )
    colour_scale: str | None = option(
        None,
        "The picture's colour scale: a name (viridis, jet, grey), colours (white,red), bar, or a "
        "table of red, green and blue (FILE.csv).",
        metavar="SCALE",
    )
    colour_bar: str | None = option(
        None, "Where the colour bar is, in pixels, if it is not found.", metavar=_BOX
    )
    kam_crop: str | None = option(
        None, "Where the map is in the picture, in pixels, if it is not found.", metavar=_BOX
    )
    kam_page: int | None = option(
        None, "Which page of a multi-page KAM picture, from 1.", minimum=1
    )

    @cached_property
    def kam_limits_deg(self) -> tuple[float, float] | None:
        if self.kam_range is None:
            return None
        try:
            low, high = (float(part) for part in re.split("[,:]", self.kam_range))
        except ValueError:
            low = high = math.nan
        if not 0 <= low < high <= 180:
            remedy = "For a scale that runs the other way, add _r to `colour_scale`."
            raise InputError(
                f"`kam_range` must be LOW,HIGH in degrees, such as 0,2.5, not {self.kam_range!r}",
                remedy=remedy if low > high else "",
            )
        return low, high
