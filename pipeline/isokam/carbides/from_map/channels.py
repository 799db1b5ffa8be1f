"""Carbides in a channel of the map: an element's X-ray counts, or a detector's signal."""

import re

from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError
from isokam.support.spelling import name_key, name_words

_GREEK = str.maketrans({"α": "a", "β": "b"})
# An element and its X-ray line, as in "Cr Ka1", "Cr K series", "CrK" or "EDS Cr (wt%)".
_ELEMENT = re.compile(
    r"(?:.*/)?(?i:ED[SX][\W_]*)?([A-Za-z][a-z]??)(?:[\W_]*([KLM])(?:[abαβ\d].*)?)?(?:[\W_].*)?"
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
