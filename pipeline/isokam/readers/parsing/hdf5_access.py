"""Careful access to HDF5 groups: only the named datasets are read, never the patterns."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from numpy.typing import NDArray

from isokam.readers.parsing.columns import ChannelReaders, Columns, allocate_columns, store_columns
from isokam.readers.parsing.limits import check_point_count
from isokam.readers.parsing.text import decode, to_integer, to_number
from isokam.support.errors import InputError

_DEEPEST = 12
_Found = TypeVar("_Found")


def child(group: Any, path: str) -> Any:
    """The object at a path, whose names may be padded with blanks; None if there is none."""
    for name in path.split("/"):
        if not isinstance(group, h5py.Group):
            return None
        key = next((key for key in group if str(key).strip() == name.strip()), None)
        group = None if key is None else group.get(key)
    return group


def subgroups(group: Any) -> list[str]:
    """Names in natural order, so that Scan 10 follows Scan 9."""
    if not isinstance(group, h5py.Group):
        return []
    names = [
        key for key in group if isinstance(key, str) and isinstance(group.get(key), h5py.Group)
    ]
    return sorted(names, key=lambda name: (len(name), name))


def found_within(root: Any, find: Callable[[Any], _Found | None]) -> dict[str, _Found]:
    """What ``find`` makes of groups at any depth, by their paths. Links may lead in a circle."""
    found, seen, waiting = {}, set(), [("", root, 0)]
    while waiting:
        path, group, depth = waiting.pop()
        if group in seen or depth > _DEEPEST:
            continue
        seen.add(group)
        if (own := find(group)) is not None:
            found[path.lstrip("/") or "/"] = own
        else:
            waiting += [(f"{path}/{n}", group[n], depth + 1) for n in reversed(subgroups(group))]
    return found


def attribute(item: Any, name: str) -> list[str]:
    return as_texts(item.attrs[name]) if item is not None and name in item.attrs else []


def numbered_groups(group: Any) -> Iterator[tuple[int, Any]]:
    for name in subgroups(group):
        if (number := to_integer(name)) is not None:
            yield number, group[name]


def as_texts(value: Any) -> list[str]:
    items = np.asarray(value).ravel()
    return [(decode(item) if isinstance(item, bytes) else str(item)).strip("\0 ") for item in items]


def texts(group: Any, path: str) -> list[str]:
    """The values of a small dataset. As text, a float32 keeps its short form, such as 0.1."""
    dataset = child(group, path)
    is_small = isinstance(dataset, h5py.Dataset) and 0 < (dataset.size or 0) <= 16
    return as_texts(dataset[()]) if is_small else []


def text(group: Any, path: str) -> str:
    return next(iter(texts(group, path)), "")


def number(group: Any, path: str) -> float | None:
    return to_number(text(group, path))


def integer(group: Any, path: str) -> int | None:
    return to_integer(text(group, path))


def column(file: Path, group: Any, path: str, count: int | None = None) -> NDArray[Any] | None:
    """A dataset as a flat array; None if it is absent or has not ``count`` numbers."""
    dataset = child(group, path)
    if not isinstance(dataset, h5py.Dataset) or dataset.dtype.kind not in "iufb":
        return None
    if not dataset.size or count not in (None, dataset.size):
        return None
    check_point_count(dataset.size // (3 if path == "Euler" else 1), file, "the file claims")
    return np.asarray(dataset[()]).ravel()


def required_column(file: Path, group: Any, path: str, count: int | None = None) -> NDArray[Any]:
    values = column(file, group, path, count)
    if values is None:
        amount = "numbers" if count is None else f"{count:,} numbers"
        raise InputError(
            f"the dataset {path!r} is missing, or does not hold {amount}",
            remedy="Export the map again, with its orientations.",
            file=file,
            place=getattr(group, "name", None),
        )
    return values


def channel_readers(file: Path, group: Any, count: int | None = None) -> ChannelReaders:
    """For each dataset of numbers in a group; with ``count``, for those of that size."""
    datasets = [group.get(key) for key in group] if isinstance(group, h5py.Group) else []
    return {
        dataset.name.rpartition("/")[2].strip(): partial(_read_again, file, dataset.name)
        for dataset in datasets
        if isinstance(dataset, h5py.Dataset)
        and isinstance(dataset.name, str)
        and dataset.dtype.kind in "iuf"
        and count in (None, dataset.size)
    }


def _read_again(file: Path, name: str) -> NDArray[Any]:
    try:
        with h5py.File(file, "r", locking=False) as root:
            return required_column(file, root, name.lstrip("/"))
    except OSError as error:
        cause = f"this dataset is damaged ({error})"
        raise InputError(cause, remedy="Export the map again.", file=file, place=name) from None


def read_columns(
    file: Path, group: Any, count: int, required: Mapping[str, str], optional: Mapping[str, str]
) -> Columns:
    """Both mappings lead from a column's role to its dataset's name."""
    columns = allocate_columns(required, count)
    for role, name in required.items():
        store_columns(columns, {role: required_column(file, group, name, count)}, 0)
    for role, name in optional.items():
        if (values := column(file, group, name, count)) is not None:
            columns |= allocate_columns([role], count)
            store_columns(columns, {role: values}, 0)
    if not {"x", "y"} <= columns.keys():
        columns.pop("x", None)
        columns.pop("y", None)
    return columns
