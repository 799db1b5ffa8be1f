"""Options for figures."""

from dataclasses import dataclass

from isokam.options.base import Options, option


@dataclass(frozen=True, kw_only=True)
class FigureOptions(Options):
    """How figures look, and how they are saved."""

    format: str = option("png", "Any of png,pdf,svg,tiff.", metavar="LIST")
    dpi: int = option(200, "Resolution of the figures.", minimum=50, maximum=1200)
