"""Options for finding carbides and for reading KAM from pictures."""

from dataclasses import dataclass
from typing import Literal

from isokam.options.base import Options, option


@dataclass(frozen=True, kw_only=True)
class CarbideOptions(Options):
    """What counts as a carbide."""

    carbides: str = option(
        "auto",
        "auto, phase:NAME_OR_ID[,...], unindexed, contrast, mask:FILE or image:FILE.",
        metavar="SOURCE",
    )
    particles: Literal["dark", "bright"] | None = option(
        None, "How carbides look in an image or in band contrast."
    )
    min_area_px: int = option(4, "Smaller specks are dropped and counted.", minimum=1)
    max_area_px: int | None = option(None, "Larger particles are dropped and counted.", minimum=1)


@dataclass(frozen=True, kw_only=True)
class PictureOptions(Options):
    """How a picture encodes KAM."""

    kam_range: str | None = option(
        None, "KAM at the two ends of the picture's colour scale, in degrees.", metavar="LOW,HIGH"
    )
