"""Read the value of ``--carbides``."""

from isokam.errors import InputError
from isokam.options.carbides import CarbideOptions


def parse_route(options: CarbideOptions) -> tuple[str, str]:
    """The route, and what follows its colon."""
    route, _, argument = options.carbides.partition(":")
    route, argument = route.strip().lower(), argument.strip()
    if route not in (("phase", "mask", "image") if argument else ("auto", "unindexed", "contrast")):
        raise InputError(
            "--carbides must be auto, phase:NAME_OR_ID[,...], unindexed, contrast, mask:FILE or "
            f"image:FILE, not {options.carbides!r}"
        )
    if options.control_points and route not in ("mask", "image"):
        raise InputError(
            "--control-points has nothing to align",
            remedy="Give --carbides mask:FILE or image:FILE with it.",
        )
    if options.max_area_px is not None and options.max_area_px < options.min_area_px:
        raise InputError(
            f"--max-area-px {options.max_area_px} is below --min-area-px {options.min_area_px}"
        )
    return route, argument
