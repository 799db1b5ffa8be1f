"""Carbides in a channel of the map: an element's X-ray counts, or a detector's signal."""

import re

import numpy as np

from isokam.carbides.from_image.shades import search_shades
from isokam.carbides.particles import Selector, apply_limits
from isokam.options.carbides import SearchOptions
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError
from isokam.support.notes import Notes
from isokam.support.progress import Progress
from isokam.support.spelling import name_key, name_words

_GREEK = str.maketrans({"α": "a", "β": "b"})
# An element and its X-ray line, as in "Cr Ka1", "Cr K series", "CrK" or "EDS Cr (wt%)".
_ELEMENT = re.compile(
    r"(?:.*/)?(?i:ED[SX][\W_]*)?([A-Za-z][a-z]??)(?:[\W_]*([KLM])(?:[abαβ\d].*)?)?(?:[\W_].*)?"
)


def offered(ebsd_map: EbsdMap) -> dict[str, str]:
    return {f"channel:{name}": "spots in that channel" for name in ebsd_map.channels}


def search(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector:
    name, assumed = named_channel(ebsd_map, options.route[1])
    values = np.ascontiguousarray(ebsd_map.channels[name], dtype=np.float32)
    known = ebsd_map.present & np.isfinite(values)
    if not known.any() or values[known].min() == values[known].max():
        raise InputError(
            f"the channel {name} is the same at every point",
            remedy="It was not recorded: choose another.",
        )
    shade, notes = options.particles or "bright", Notes()
    select = search_shades(values, known, ebsd_map.lattice, f"channel:{name}", shade, progress)
    said = f"Spots in the channel {name} were taken for carbides; another phase may look the same."
    if (empty := np.mean(values[known] == 0)) > 0.5:
        notes.warn(
            "few_counts",
            f"{empty:.0%} of the points have no count in {name}. With so few counts a carbide can "
            "fall into pieces or be missed: check the overlay, or record for longer.",
        )
    return lambda limits: apply_limits(
        select(limits).noting(*assumed, said, warnings=notes.warnings), limits
    )


def named_channel(ebsd_map: EbsdMap, wanted: str) -> tuple[str, tuple[str, ...]]:
    """The channel of that name, element or part of a name; and what was assumed to choose it."""
    names = list(ebsd_map.channels)
    if not names:
        raise InputError(
            f"`carbides=channel:{wanted}` needs channels, and this map has none",
            remedy="Export the map with its EDS data, as .h5oina, .ang, .h5 or a text table.",
        )
    if same := [name for name in names if _words(name, "") == _words(wanted, "")]:
        return wanted if wanted in same else same[0], ()
    lines = {
        name: match[2] or "K"
        for name in names
        if (match := _ELEMENT.fullmatch(name)) and name_key(match[1]) == name_key(wanted)
    }
    if lines:
        # K lines overlap least with those of other elements.
        best, *others = sorted(lines, key=lines.__getitem__)
        said = f"{wanted} was taken to mean the channel {best}, not {' or '.join(others)}."
        return best, (said,) if others else ()
    typed = set(_words(wanted, " ").split())
    partly = [name for name in names if typed and typed <= set(_words(name, " ").split())]
    if len(partly) == 1:
        return partly[0], ()
    problem = "fits several channels" if partly else "is no channel of this map"
    raise InputError(
        f"{wanted!r} in `carbides` {problem}",
        remedy=f"Give one of: {'; '.join(partly or names)}.",
    )


def _words(name: str, between: str) -> str:
    return between.join(name_words(name)).translate(_GREEK)
