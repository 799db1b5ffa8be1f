"""The one way in which names that users type are compared."""

import re
import unicodedata
from collections.abc import Iterable

from isokam.support.notes import warning

_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")
_BLANKS = re.compile(r"[\s_]+")


def name_key(name: str) -> str:
    """Equal for names that differ only in letter case, blanks, or the form of a character.

    An underscore is a blank, and a blank counts only where it parts two numbers.

    Examples
    --------
    >>> [name_key(name) for name in (" File\u00a0Name", "file_name", "M₂₃C₆", "S1 2", "S12")]
    ['filename', 'filename', 'm23c6', 's1 2', 's12']
    """
    return re.sub(r"(?<!\d) | (?!\d)", "", _BLANKS.sub(" ", _plain(name)))


def name_words(name: str) -> list[str]:
    """The runs of letters and digits in a name, each as its key."""
    return re.findall(r"[^\W_]+", _plain(name))


def option_key(name: str) -> str:
    """As `name_key`, for an option, whose dashes, quotes and brackets do not count either.

    Examples
    --------
    >>> {option_key(name) for name in ("step_um", "'--step-um", "–Step-um", "Step (µm)")}
    {'stepum'}
    """
    return "".join(name_words(name)).replace("μ", "u")


def matching(wanted: str, names: Iterable[str]) -> list[str]:
    """The names that ``wanted`` stands for. One that is spelt exactly so shuts the others out.

    Examples
    --------
    >>> matching("kam", ["KAM", "n"]), matching("N", ["n", "N"])
    (['KAM'], ['N'])
    """
    key = name_key(wanted)
    alike = [name for name in names if name_key(name) == key]
    return [name for name in alike if name.strip() == wanted.strip()] or alike


def usual_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the first that has its key."""
    first: dict[str, str] = {}
    return {name: first.setdefault(name_key(name), name) for name in dict.fromkeys(names)}


def respelt(spellings: dict[str, str], things: str) -> list[str]:
    """A sentence, if some of the ``things`` were taken under another spelling.

    Examples
    --------
    >>> respelt(usual_spellings(["Ferrite", "ferrite"]), "phases")
    ['Letter case and blanks do not tell phases apart: “ferrite” was taken for “Ferrite”.']
    """
    pairs = [f"“{name}” was taken for “{own}”" for name, own in spellings.items() if name != own]
    listed = ", ".join(pairs[:3]) + (", and so on" if len(pairs) > 3 else "")
    return [f"Letter case and blanks do not tell {things} apart: {listed}."] if pairs else []


def look_alikes(names: Iterable[str], things: str) -> list[str]:
    """A warning for each two ``things`` that only punctuation tells apart. It may be meant: α'.

    Examples
    --------
    >>> look_alikes(["A", "B", "A."], "specimens")
    ['The specimens “A” and “A.” were kept apart. If they are one, spell them alike.']
    """
    first: dict[str, str] = {}
    pairs = [(first.setdefault(" ".join(name_words(name)), name), name) for name in names]
    warnings: list[str] = [
        warning(
            "similar_names",
            f"The {things} “{one}” and “{other}” were kept apart. If they are one, spell them "
            "alike.",
        )
        for one, other in dict.fromkeys(pairs)
        if one != other
    ]
    return warnings[:3]


def _plain(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_DASHES)
    return "".join(char for char in plain if unicodedata.category(char) != "Cf")
