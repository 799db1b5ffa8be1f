"""Options for finding carbides and for reading KAM from pictures."""

from dataclasses import dataclass
from typing import Literal

from isokam.options.base import Options, option

_BOX = "LEFT,TOP,RIGHT,BOTTOM"


@dataclass(frozen=True, kw_only=True)
class CarbideOptions(Options):
    """What counts as a carbide."""

    carbides: str = option(
        "auto",
        "auto, phase:NAME_OR_ID[,...], unindexed, contrast, mask:FILE or image:FILE.",
        metavar="SOURCE",
    )
    particles: Literal["dark", "bright"] | None = option(
        None, "How carbides look in an image, a mask or band contrast."
    )
    min_area_px: int = option(4, "Smaller specks are dropped and counted.", minimum=1)
    max_area_px: int | None = option(None, "Larger particles are dropped and counted.", minimum=1)
    max_aspect_ratio: float | None = option(
        None, "Particles of greater length over width are dropped and counted.", minimum=1
    )
    keep_touching: bool = option(
        False, "Do not split touching particles (images, band contrast, unindexed islands)."
    )
    sensitivity: float = option(
        1.0, "Above 1 takes fainter particles in images and band contrast.", above=0, maximum=10
    )
    hole_confidence: float = option(
        0.1, "With --carbides unindexed, points of lower confidence index count as unindexed."
    )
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


@dataclass(frozen=True, kw_only=True)
class PictureOptions(Options):
    """How a picture encodes KAM."""

    kam_range: str | None = option(
        None, "KAM at the two ends of the picture's colour scale, in degrees.", metavar="LOW,HIGH"
    )
    colour_scale: str | None = option(
        None,
        "The picture's colour scale: a name (viridis, jet, grey), colours (white,red) or bar.",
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
