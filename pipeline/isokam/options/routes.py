"""The table of routes by which carbides are found.

A new route needs its module, an entry here, and a section in docs/carbides.md.
"""

from typing import NamedTuple

from isokam.support.spelling import name_key


class Route(NamedTuple):
    """``module`` lies in `isokam.carbides`, whose `routes` says what it must hold.

    ``method`` follows "were found" in the report, and ``picture`` is the title of the picture in
    which they were. In both, {} stands for what follows the route's colon: its ``argument``, which
    may be left out if it is in brackets. A picture with its own pixels can be aligned.
    """

    module: str
    method: str
    argument: str = ""
    picture: str = ""
    has_sensitivity: bool = False
    has_own_pixels: bool = False


ROUTES = {
    "auto": Route("from_map.auto", "by their name"),
    "phase": Route("from_map.phases", "as connected points indexed as {}", "NAME_OR_ID[,...]"),
    "unindexed": Route("from_map.holes", "as compact islands of unindexed points"),
    "contrast": Route("from_map.contrast", "by segmenting the pattern contrast", "", "", True),
    "channel": Route("from_map.channels", "by segmenting the channel {}", "NAME", "{}", True),
    "mask": Route("from_image.mask_on_map", "from the mask {}", "FILE", has_own_pixels=True),
    "image": Route(
        "from_image.image_on_map",
        "by segmenting the micrograph {}",
        "FILE",
        "Micrograph",
        True,
        True,
    ),
    "sem": Route(
        "from_image.saved_with_map",
        "by segmenting the {} image that was saved with the map",
        "[NAME]",
        "{} image",
        True,
        True,
    ),
}
BY_HAND = "hand"
"""The source of carbides that ``corrections`` alone has added."""
FILE_ROUTES = [name for name, route in ROUTES.items() if route.argument == "FILE"]
_FORMS = [f"{name}:{one.argument}".rstrip(":").replace(":[", "[:") for name, one in ROUTES.items()]
ROUTE_FORMS = f"{', '.join(_FORMS[:-1])} or {_FORMS[-1]}"


def split_route(text: str) -> tuple[str, str]:
    route, _, argument = text.partition(":")
    return name_key(route), argument.strip()


def has_own_pixels(text: str) -> bool:
    route = ROUTES.get(split_route(text)[0])
    return route is not None and route.has_own_pixels
