"""From each square's count to ordered levels that are large enough to have a variance."""

from dataclasses import dataclass

import numpy as np

from isokam.options.grid import LevelOptions
from isokam.support.arrays import Ints, Mask


@dataclass(frozen=True, eq=False)
class Levels:
    """``index`` is each square's position in ``labels``, or -1 where it is left out."""

    labels: tuple[str, ...]
    index: Ints
    merged: tuple[str, ...]
    dropped_squares: int


def assign_levels(counts: Ints, included: Mask, options: LevelOptions) -> Levels:
    """Cap the counts of the included squares, then merge or drop those that are rare.

    Examples
    --------
    >>> counts = np.array([0] * 9 + [1] * 6 + [2] * 4 + [3, 5])
    >>> assign_levels(counts, counts >= 0, LevelOptions()).labels
    ('0', '1', '2+')
    >>> assign_levels(counts, counts >= 0, LevelOptions(rare="drop")).dropped_squares
    6
    """
    capped = counts if options.max_count is None else np.minimum(counts, options.max_count)
    values, sizes = np.unique(capped[included], return_counts=True)
    if options.rare == "drop":
        spans = [(i, i) for i, size in enumerate(sizes) if size >= options.min_group]
    else:
        spans = merge_rare(sizes.tolist(), options.min_group)
    index = np.full(counts.shape, -1)
    labels, merged = [], []
    for position, (first, last) in enumerate(spans):
        low, high = int(values[first]), int(values[last])
        members = included & (capped >= low) & (capped <= high)
        index[members] = position
        if counts[members].max() == low:
            labels.append(str(low))
            continue
        # "4 to 6", since a spreadsheet would turn "4-6" into a date.
        labels.append(f"{low}+" if last == len(values) - 1 else f"{low} to {high}")
        merged.append(labels[-1])
    return Levels(
        tuple(labels), index, tuple(merged), int(np.count_nonzero(included & (index < 0)))
    )


def merge_rare(sizes: list[int], min_size: int) -> list[tuple[int, int]]:
    """Join the rarest level to its rarer neighbour until none is rare; returns (first, last).

    Only the sizes decide, never the response, so the tests stay valid.
    """
    spans, sizes = [(i, i) for i in range(len(sizes))], list(sizes)
    while len(sizes) > 1 and min(sizes) < min_size:
        rarest = min(range(len(sizes)), key=lambda i: (sizes[i], -i))
        neighbours = [i for i in (rarest + 1, rarest - 1) if 0 <= i < len(sizes)]
        left = min(rarest, min(neighbours, key=sizes.__getitem__))
        spans[left : left + 2] = [(spans[left][0], spans[left + 1][1])]
        sizes[left : left + 2] = [sizes[left] + sizes[left + 1]]
    return spans
