"""Level labels: their one spelling, and their order."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from isokam.support.arrays import Ints
from isokam.support.errors import InputError

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RANKED = re.compile(rf"(<=|>=|[<>≤≥])?\s*({_NUMBER})\s*(\+|(?:-|–|to)\s*{_NUMBER})?")
_SIDE = {"<": -2, "<=": -1, "≤": -1, None: 0, ">=": 1, "≥": 1, ">": 2}
_MOST_NAMED = 6
_ORDER = "The list of levels"


def is_missing(item: object) -> bool:
    """None, NaN, blank text, a masked entry, or one of pandas' marks."""
    if isinstance(item, str):
        return item.strip().lower() in ("", "nan")
    if isinstance(item, Real):
        return not isinstance(item, Integral) and math.isnan(item)
    return item is None or item is np.ma.masked or str(item) in ("<NA>", "NaT")


def label_of(item: object) -> str | None:
    """The text for a level, so that 1, 1.0 and "1.0" are one level; None if missing."""
    if is_missing(item):
        return None
    text = str(item).strip()
    if not re.fullmatch(_NUMBER, text):
        return text
    if re.fullmatch(r"[-+]?\d{1,100}", text):
        return str(int(text))
    number = float(text)
    return str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)


def as_column(name: str, items: Any) -> np.ndarray[Any, Any]:
    """A one-dimensional array that keeps numbers as numbers and text as text."""
    if np.ma.isMaskedArray(items):
        items = items.tolist()
    elif isinstance(items, Iterable) and not isinstance(items, str) and not hasattr(items, "shape"):
        items = list(items)
    column = np.asarray(items, dtype=None if hasattr(items, "dtype") else object)
    if column.ndim != 1:
        raise InputError(f"{name} must be a flat list, not of shape {column.shape}")
    return column


def encode(labels: object) -> tuple[list[str], Ints]:
    """The distinct labels, and each item's index among them (-1 if missing)."""
    column = as_column("levels", labels)
    if column.dtype.kind in "iufbU":
        distinct, codes = np.unique(column, return_inverse=True)
        texts = [label_of(item) for item in distinct]
    else:
        seen: dict[str | None, int] = {}
        keys = (None if item is None else str(item) for item in column)
        codes = np.fromiter((seen.setdefault(key, len(seen)) for key in keys), int, len(column))
        texts = [None if key in ("<NA>", "NaT") else label_of(key) for key in seen]
    found = list(dict.fromkeys(text for text in texts if text is not None))
    return found, positions(texts, found)[codes]


def positions(labels: Sequence[str | None], levels: Sequence[str]) -> Ints:
    """Each label's index in `levels`, or -1."""
    index: dict[str | None, int] = {level: place for place, level in enumerate(levels)}
    return np.array([index.get(label, -1) for label in labels], dtype=int)


def arrange(found: Sequence[str], order: object) -> list[str]:
    """The levels from first to last: as stated, or else by the numbers in their labels."""
    if order is None:
        return _by_number(found)
    stated = [label_of(item) or "" for item in as_column(_ORDER, order)]
    if "" in stated:
        raise InputError(f"{_ORDER} has a blank entry", remedy="Name a level in each place.")
    if twice := [label for label, count in Counter(stated).items() if count > 1]:
        raise InputError(f"{_ORDER} repeats {name_groups(twice)}", remedy="Name each level once.")
    if absent := sorted(set(found) - set(stated)):
        raise InputError(f"{_ORDER} leaves out {name_groups(absent)}", remedy="Name every level.")
    return stated


def name_groups(labels: Sequence[str]) -> str:
    """Words such as "group '3+'" or "groups '0', '1' and '2'"."""
    names = [f"'{label}'" for label in labels[:_MOST_NAMED]]
    if len(labels) > _MOST_NAMED:
        names.append(f"{len(labels) - _MOST_NAMED} more")
    return f"group{'s' if len(names) > 1 else ''} {join_words(names)}"


def join_words(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def _by_number(found: Sequence[str]) -> list[str]:
    ranks = {label: _rank(label) for label in found}
    counts = Counter(ranks.values())
    if unclear := [label for label, rank in ranks.items() if not rank or counts[rank] > 1]:
        raise InputError(
            f"The order of {name_groups(unclear)} cannot be told from the labels",
            remedy="List all levels from first to last with `levels` (in group_values: order).",
        )
    return sorted(found, key=ranks.__getitem__)


def _rank(label: str) -> tuple[float, ...]:
    """A sort key for labels such as 2, 3+, 4-6 and <1; empty for any other."""
    match = _RANKED.fullmatch(label)
    if match is None:
        return ()
    prefix, number, suffix = match.groups()
    return float(number), _SIDE[prefix] + (suffix is not None)
