"""What the names of columns mean, in the spellings of vendors and of scripts."""

import re
from collections.abc import Sequence
from typing import Final

from isokam.readers.assembly.draft import AngleUnit
from isokam.readers.parsing.columns import EULER
from isokam.support.spelling import name_words

_ROLES: Final = {
    name: role
    for role, names in {
        "phi1": "phi1 euler1 eulerangle1 eulerangles0 e1 eul1 eulerphi1 ph1",
        "Phi": "phi euler2 eulerangle2 eulerangles1 e2 eul2 eulerphi bigphi",
        "phi2": "phi2 euler3 eulerangle3 eulerangles2 e3 eul3 eulerphi2 ph2",
        "x": "x xpos xposition posx positionx xcoord xcoordinate col column",
        "y": "y ypos yposition posy positiony ycoord ycoordinate row",
        "z": "z zpos zposition",
        "phase": "phase phaseid phaseindex phasename phasenumber phases",
        "kam": "kam kernelaveragemisorientation localmisorientation kamangle kamvalue",
        "confidence": "ci confidenceindex confidence reliability dotproduct dp",
        "mad": "mad fit patternfit meanangulardeviation",
        "contrast": "bc iq bandcontrast imagequality patternquality radonquality",
        "bands": "bands",
        "error": "error",
    }.items()
    for name in names.split()
}
_ANGLE_UNITS: Final[dict[str, AngleUnit]] = {
    "degrees": "degrees",
    "degree": "degrees",
    "deg": "degrees",
    "radians": "radians",
    "radian": "radians",
    "rad": "radians",
}
UM_PER_UNIT: Final[dict[str, float | None]] = {
    **dict.fromkeys(("um", "micron", "microns", "micrometers", "micrometres"), 1.0),
    **{"nm": 1e-3, "mm": 1e3, "m": 1e6},
    **dict.fromkeys(("px", "pixel", "pixels", "col", "column", "row")),
}
_GREEK: Final = str.maketrans({"φ": "phi", "μ": "u"})


def _words(name: str) -> list[str]:
    return re.findall(
        r"[a-z0-9]+", " ".join(name_words(name.replace("°", " deg"))).translate(_GREEK)
    )


def role_of(name: str) -> str | None:
    """The meaning of a column.

    Examples
    --------
    >>> [role_of(name) for name in ("Euler 2", "X (µm)", "KAM_deg", "grainId")]
    ['Phi', 'x', 'kam', None]
    """
    words = _words(re.split(r"[(\[]", name)[0])
    if len(words) > 1 and (words[-1] in _ANGLE_UNITS or words[-1] in UM_PER_UNIT):
        words.pop()
    return _ROLES.get("".join(words))


def roles_of(names: Sequence[str]) -> dict[str, int]:
    """The position of each known column. Of two with one meaning, the first counts."""
    roles: dict[str, int] = {}
    # Positions are better than row and column numbers.
    order = sorted(range(len(names)), key=lambda i: length_unit_of(names[i]) in _INDEX_WORDS)
    for position in order:
        if role := role_of(names[position]):
            roles.setdefault(role, position)
    return roles


def describes_points(roles: dict[str, int]) -> bool:
    return {"x", "y"} <= roles.keys() and (set(EULER) <= roles.keys() or "kam" in roles)


def is_channel(name: str) -> bool:
    """Whether a column may show particles. KAM must not: it is what they are set against."""
    return role_of(name) in (None, "confidence", "mad", "contrast", "bands")


def channel_positions(names: Sequence[str], width: int) -> dict[str, int]:
    """The channels among ``width`` columns. One that has no name of its own gets its number."""
    found: dict[str, int] = {}
    for position in range(width):
        name = " ".join(names[position].split()) if position < len(names) else ""
        if is_channel(name) and name != "-":
            found[name if name and name not in found else f"column {position + 1}"] = position
    return found


_INDEX_WORDS: Final = {word for word, scale in UM_PER_UNIT.items() if scale is None}


def angle_unit_of(name: str) -> AngleUnit | None:
    return next((_ANGLE_UNITS[word] for word in _words(name) if word in _ANGLE_UNITS), None)


def length_unit_of(name: str) -> str | None:
    """A key of `UM_PER_UNIT`, if the name holds one."""
    return next((word for word in reversed(_words(name)) if word in UM_PER_UNIT), None)
