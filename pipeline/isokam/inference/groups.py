"""Observations or summaries, checked and arranged by level."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from isokam.inference.labels import arrange, as_column, encode, is_missing, name_groups, positions
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError

# Squares of numbers within these limits neither overflow nor vanish.
_LARGEST, _SMALLEST_SPREAD = 1e140, 1e-140


@dataclass(frozen=True, eq=False)
class Groups:
    """The data of a test, from `group_values` or `group_summaries`.

    Attributes
    ----------
    levels
        The labels, from first to last.
    n, mean, variance
        One entry a level. The variance divides by n.
    values
        Each level's observations in rising order, or None for summaries.
    warnings
        What was left out, as sentences.
    """

    levels: tuple[str, ...]
    n: Ints
    mean: Floats
    variance: Floats
    values: tuple[Floats, ...] | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for array in (self.n, self.mean, self.variance, *(self.values or ())):
            array.setflags(write=False)


def group_values(
    levels: Iterable[object], values: Iterable[object], *, order: Iterable[object] | None = None
) -> Groups:
    """Arrange observations by level.

    Parameters
    ----------
    levels, values
        One label and one number for each observation. An observation that lacks either is left
        out with a warning.
    order
        The levels from first to last. It is needed unless the labels are numbers, read like
        "3+", "4-6" or "<1", or are an ordered pandas categorical.

    Examples
    --------
    >>> groups = group_values(["10", "9", "9", "10"], [5.0, 1.0, 2.0, 7.0])
    >>> groups.levels, groups.mean
    (('9', '10'), array([1.5, 6. ]))
    """
    labels, index = _arrange_rows(levels, order)
    numbers = _numbers("value", values, labels, index)
    warnings = []
    if unlabelled := np.count_nonzero(index < 0):
        warnings.append(f"Left out {_count(unlabelled, 'observation')} with no level.")
    missing = np.isnan(numbers) & (index >= 0)
    if missing.any():
        count = _count(np.count_nonzero(missing), "missing value")
        warnings.append(f"Left out {count} in {_groups_at(missing, labels, index)}.")
    kept = (index >= 0) & ~missing
    n = np.bincount(index[kept], minlength=len(labels))
    present, emptied = _drop_empty(labels, n)
    # Sorting makes every sum, and so every result, independent of the order of the rows.
    ordered = numbers[kept][np.lexsort((numbers[kept], index[kept]))]
    parts = tuple(np.split(ordered, np.cumsum(n[n > 0])[:-1]))
    for label, part in zip(present, parts, strict=True):
        if 0 < part[-1] - part[0] < _SMALLEST_SPREAD:
            raise InputError(
                f"The values of group '{label}' are too small to compute with",
                remedy="Use a smaller unit.",
            )
    mean = np.array([part[0] + (part - part[0]).mean() for part in parts])
    variance = np.array([(part - part[0]).var() for part in parts])
    return Groups(present, n[n > 0], mean, variance, parts, (*warnings, *emptied))


def group_summaries(
    levels: Iterable[object],
    n: Iterable[object],
    mean: Iterable[object],
    variance: Iterable[object],
    *,
    order: Iterable[object] | None = None,
) -> Groups:
    """Arrange one size, mean and variance for each level. The variance divides by n.

    Examples
    --------
    >>> group_summaries(["3+", 2], n=[18, 54], mean=[0.85, 0.87], variance=[0.02, 0.01]).levels
    ('2', '3+')
    """
    labels, index = _arrange_rows(levels, order)
    if (index < 0).any():
        raise InputError(f"Summary {np.argmin(index) + 1} has no level", remedy="Give it a label.")
    sizes = _numbers("n", n, labels, index)
    means = _numbers("mean", mean, labels, index)
    variances = _numbers("variance", variance, labels, index, largest=_LARGEST**2)
    variances[(sizes == 1) & np.isnan(variances)] = 0
    whole = (sizes >= 0) & (sizes == np.round(sizes)) & (sizes < 1e15)
    for faulty, cause, remedy in (
        (np.bincount(index)[index] > 1, "more than one summary", "Give each level once."),
        (~whole, "no valid n", "Give the number of observations, a whole number."),
        ((sizes > 0) & np.isnan(means), "no mean", "Give it, or leave the level out."),
        ((sizes > 0) & np.isnan(variances), "no variance", "Give it, or leave the level out."),
        (variances < 0, "a negative variance", "Check the column."),
        ((sizes == 1) & (variances > 0), "a variance of one observation", "Check n."),
    ):
        if faulty.any():
            where = _groups_at(faulty, labels, index)
            raise InputError(f"There is {cause} for {where}", remedy=remedy)
    present, warnings = _drop_empty(labels, np.bincount(index, sizes, len(labels)))
    rows = np.argsort(index)
    rows = rows[sizes[rows] > 0]
    return Groups(present, sizes[rows].astype(int), means[rows], variances[rows], None, warnings)


def level_positions(labels: Iterable[object], levels: Sequence[str]) -> Ints:
    """The position of each raw label in `Groups.levels`; -1 if missing or not among them."""
    found, codes = encode(labels)
    return np.append(positions(found, levels), -1)[codes]


def _arrange_rows(levels: Iterable[object], order: object) -> tuple[list[str], Ints]:
    """The levels in order, and each row's position among them."""
    dtype = getattr(levels, "dtype", None)
    if order is None and getattr(dtype, "ordered", False):
        order = getattr(dtype, "categories", None)
    found, codes = encode(levels)
    labels = arrange(found, order)
    return labels, np.append(positions(found, labels), -1)[codes]


def _numbers(
    name: str, items: object, labels: Sequence[str], index: Ints, largest: float = _LARGEST
) -> Floats:
    """One float a row, NaN where missing."""
    column = as_column(name, items)
    if len(column) != len(index):
        raise InputError(
            f"There are {len(index)} levels but {len(column)} entries for {name}",
            remedy="Give one of each for every row.",
        )
    numbers = np.full(len(column), np.nan)
    if column.dtype.kind in "iufb":
        numbers[:] = column
    else:
        for row in np.flatnonzero(index >= 0):
            try:
                numbers[row] = np.nan if is_missing(column[row]) else float(str(column[row]))
            except ValueError:
                raise InputError(
                    f"The {name} '{column[row]}' in group '{labels[index[row]]}' is no number",
                    remedy="Correct it, or leave it blank.",
                ) from None
    for faulty, cause, remedy in (
        (np.isinf(numbers), "an infinite", "Correct it, or leave it blank."),
        (np.abs(numbers) > largest, "too large a", "Use a larger unit."),
    ):
        if (faulty := faulty & (index >= 0)).any():
            where = _groups_at(faulty, labels, index)
            raise InputError(f"There is {cause} {name} in {where}", remedy=remedy)
    return numbers


def _drop_empty(labels: Sequence[str], n: Ints) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The levels that have observations, and a warning about the others."""
    present = tuple(label for label, size in zip(labels, n, strict=True) if size)
    if not present:
        raise InputError("No observation has both a level and a value")
    empty = [label for label, size in zip(labels, n, strict=True) if not size]
    return present, (f"Left out {name_groups(empty)}, with no observations.",) if empty else ()


def _groups_at(rows: Mask, labels: Sequence[str], index: Ints) -> str:
    return name_groups([labels[place] for place in np.unique(index[rows])])


def _count(number: int | np.integer, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
