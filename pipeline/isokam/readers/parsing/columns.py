"""A map's points as one array a quantity, filled in place to save memory."""

from collections.abc import Callable, Collection
from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

Columns: TypeAlias = dict[str, NDArray[Any]]
ChannelReaders: TypeAlias = dict[str, Callable[[], NDArray[Any]]]
"""For each channel's name, a function that reads its value at every point of the file."""

EULER: Final = ("phi1", "Phi", "phi2")
QUALITIES: Final = ("confidence", "mad", "contrast", "bands", "error")
CHANNEL: Final = "channel:"
"""With a name after it, the role of a channel that has been read."""
_DOUBLE: Final = {*EULER, "x", "y", "z"}


def allocate_columns(roles: Collection[str], capacity: int) -> Columns:
    columns: Columns = {
        role: np.empty(capacity, np.float64 if role in _DOUBLE else np.float32)
        for role in roles
        if role not in EULER
    }
    if "phi1" in roles:
        columns["euler"] = np.empty((capacity, 3))
    return columns


def store_columns(columns: Columns, part: Columns, start: int) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        for role, values in part.items():
            target = columns["euler"][:, EULER.index(role)] if role in EULER else columns[role]
            target[start : start + len(values)] = values


def resize_columns(columns: Columns, count: int) -> None:
    for column in columns.values():
        column.resize((count, *column.shape[1:]), refcheck=False)
