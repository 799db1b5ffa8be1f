"""From vendors' codes and crystallographic symbols to Laue classes."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

from isokam.readers.ebsd import LAUE_CLASSES, Laue
from isokam.readers.parsing.text import to_integer
from isokam.support.spelling import name_key

Axis: TypeAlias = Literal["x", "y", "z"]
AXES: Final[tuple[Axis, ...]] = ("x", "y", "z")


@dataclass(frozen=True)
class Symmetry:
    """A Laue class and what is known of its setting.

    ``axis`` is that of a two-fold rotation in the frame of the Euler angles. ``setting`` tells
    the two kinds of -3m apart: two-folds along a (321) or at right angles to it (312).
    """

    laue: Laue
    axis: Axis | None = None
    setting: Literal["321", "312"] | None = None


_SYMBOLS: Final = {
    name: symmetry
    for names, symmetry in (
        ("-1 1 triclinic", Symmetry("-1")),
        ("2/m 2 m monoclinic", Symmetry("2/m")),
        ("2/m11 211 m11", Symmetry("2/m", "x")),
        ("12/m1 121 1m1", Symmetry("2/m", "y")),
        ("112/m 112 11m", Symmetry("2/m", "z")),
        ("mmm 222 mm2 m2m 2mm orthorhombic", Symmetry("mmm")),
        ("4/m 4 -4", Symmetry("4/m")),
        ("4/mmm 422 4mm -42m -4m2 tetragonal bct", Symmetry("4/mmm")),
        ("-3 3", Symmetry("-3")),
        ("-3m 32 3m trigonal", Symmetry("-3m")),
        ("-3m1 321 3m1", Symmetry("-3m", setting="321")),
        ("-31m 312 31m", Symmetry("-3m", setting="312")),
        ("6/m 6 -6", Symmetry("6/m")),
        ("6/mmm 622 6mm -6m2 -62m hexagonal hcp", Symmetry("6/mmm")),
        ("m-3 m3 23", Symmetry("m-3")),
        ("m-3m m3m 432 -43m cubic bcc fcc", Symmetry("m-3m")),
    )
    for name in names.split()
}
_EDAX_OLD: Final = {
    **{1: "-1", 2: "112", 20: "121", 21: "211", 22: "mmm", 4: "4/m", 42: "4/mmm"},
    **{3: "-3", 32: "-3m", 6: "6/m", 62: "6/mmm", 23: "m-3", 43: "m-3m"},
}
# The last code, or space group, of each class.
_EDAX_NEW_ENDS: Final = (101, 104, 107, 110, 114, 116, 119, 122, 126, 128, 131, 134, 137)
_EDAX_NEW: Final = ("-1", "112", *LAUE_CLASSES[2:], "121", "211")
_SPACE_GROUP_ENDS: Final = (2, 15, 74, 88, 142, 148, 167, 176, 194, 206, 230)
_SPACE_GROUPS_312: Final = frozenset({149, 151, 153, 157, 159, 162, 163})

# Hermann-Mauguin symbols without centring letter, glides written as m. The first match holds.
_TWO_FOLD: Final = "(21?(/m)?|m)"
_SPACE_GROUP_PATTERNS: Final = (
    (r"m-?3m|4\d?32|-43m|4\d?/m-32/m", "m-3m"),
    (r"m-?3|21?3|21?/m-3", "m-3"),
    (r"-?6\d?(/m)?", "6/m"),
    (r"-?6.+", "6/mmm"),
    (r"-?4\d?(/m)?", "4/m"),
    (r"-?4.+", "4/mmm"),
    (r"-?3[12]?", "-3"),
    (r"-?3.+1", "321"),
    (r"-?3\d?1.+", "312"),
    (r"-?1", "-1"),
    (f"{_TWO_FOLD}{{3}}", "mmm"),
    (f"11{_TWO_FOLD}", "112"),
    (f"1{_TWO_FOLD}1", "121"),
    (f"{_TWO_FOLD}11", "211"),
    (_TWO_FOLD, "2/m"),
)


def from_symbol(text: str) -> Symmetry | None:
    """A point group (``m-3m``, ``622``, ``Cubic (Oh) [m3m]``), or a crystal system's name."""
    bracketed = re.search(r"\[([^][]*)\]\s*$", text)
    symbol = name_key(bracketed[1] if bracketed else text).replace(" ", "")
    return _SYMBOLS.get(symbol)


def from_edax(text: str) -> Symmetry | None:
    """An EDAX code, old (43) or new (131), or a symbol in its place."""
    code = to_integer(text)
    if code in _EDAX_OLD:
        return _SYMBOLS[_EDAX_OLD[code]]
    if code is not None and 100 <= code <= _EDAX_NEW_ENDS[-1]:
        return _SYMBOLS[_EDAX_NEW[bisect_left(_EDAX_NEW_ENDS, code)]]
    return from_symbol(text)


def from_oxford(text: str) -> Symmetry | None:
    """An Oxford code from 1 to 11, or a symbol in its place."""
    code = to_integer(text)
    if code is not None and 1 <= code <= len(LAUE_CLASSES):
        return Symmetry(LAUE_CLASSES[code - 1])
    return from_symbol(text)


def from_space_group(number: int | None) -> Symmetry | None:
    if number is None or not 1 <= number <= 230:
        return None
    laue = LAUE_CLASSES[bisect_left(_SPACE_GROUP_ENDS, number)]
    if laue == "-3m":
        return Symmetry(laue, setting="312" if number in _SPACE_GROUPS_312 else "321")
    return Symmetry(laue)


def from_space_group_symbol(text: str) -> Symmetry | None:
    """A Hermann-Mauguin symbol, also in Bruker's spelling.

    Examples
    --------
    >>> [from_space_group_symbol(s).laue for s in ("F m#ovl3m", "P 6#sub3/mmc", "Pnma")]
    ['m-3m', '6/mmm', 'mmm']
    """
    plain = re.sub(r"#sub|\(.*?\)|:.*|[\s*_]", "", text.replace("#ovl", "-"))
    if not 1 < len(plain) < 20 or plain[0] not in "PABCIFR":
        return None
    symbol = re.sub("[abcden]", "m", plain[1:])
    if plain[0] == "R":
        return _SYMBOLS["-3" if symbol.rstrip("HR") in ("3", "-3") else "321"]
    matches = (name for pattern, name in _SPACE_GROUP_PATTERNS if re.fullmatch(pattern, symbol))
    return _SYMBOLS.get(next(matches, ""))
