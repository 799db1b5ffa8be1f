"""Operations on masks and labels that hold on both lattices."""

from itertools import product

import numpy as np
from scipy import ndimage

from isokam.maps.kernel import Offset, both_ways, edge_offsets, half_kernel, pair_windows, part_of
from isokam.maps.neighbours import label_regions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Ints, Mask


def neighbours_in(mask: Mask, lattice: Lattice, offsets: list[Offset]) -> Ints:
    """How many of each point's neighbours, at these offsets and their opposites, are masked."""
    count = np.zeros(mask.shape, dtype=np.uint8)
    for here, there in both_ways(lattice, offsets):
        count[here] += mask[there]
    return count


def any_of(labels: Ints, chosen: Mask, count: int) -> Mask:
    """For each label from 0 to ``count``, whether one of its points is chosen."""
    return np.bincount(labels[chosen], minlength=count + 1) > 0


def in_raster_order(labels: Ints, count: int) -> tuple[Ints, Ints]:
    """Number labels 1 to ``count`` as they are first met, row by row; those without points last.

    Returns the new labels, and for each old label (0 too) its new one.
    """
    starts_run = labels > 0
    starts_run[:, 1:] &= labels[:, 1:] != labels[:, :-1]
    starts = np.flatnonzero(starts_run)
    first_point = np.full(count + 1, labels.size)
    np.minimum.at(first_point, labels.flat[starts], starts)
    first_point[0] = -1
    new_label = np.empty(count + 1, dtype=np.int32)
    new_label[np.argsort(first_point, kind="stable")] = np.arange(count + 1)
    return new_label[labels], new_label


def without_threads(mask: Mask, lattice: Lattice) -> Mask:
    """The points that belong to a full 2 × 2 block, or on a hex lattice a full triangle."""
    solid = np.zeros_like(mask)
    if lattice.kind == "square":
        blocks = [
            [(slice(None, -1), 0), (slice(None, -1), 1), (slice(1, None), 0), (slice(1, None), 1)]
        ]
    else:
        blocks = []
        for parity in (0, 1):
            upper, lower = slice(parity, -1, 2), slice(parity + 1, None, 2)
            right, left = (upper, lower) if parity == lattice.shifted_parity else (lower, upper)
            blocks += [[(left, 0), (left, 1), (right, 0)], [(right, 0), (right, 1), (left, 1)]]
    for block in blocks:
        windows = [(rows, slice(col, lattice.cols - 1 + col)) for rows, col in block]
        full = np.logical_and.reduce([mask[window] for window in windows])
        for window in windows:
            solid[window] |= full
    return solid


def spread(labels: Ints, allowed: Mask, lattice: Lattice, rings: int) -> None:
    """Let labels grow, in place, into the allowed points that share an edge with them."""
    waiting = allowed & (labels == 0)
    for _ in range(rings):
        labelled = labels > 0
        grew = False
        for here, there in both_ways(lattice, edge_offsets(lattice)):
            taken = waiting[here] & labelled[there]
            if taken.any():
                np.copyto(labels[here], labels[there], where=taken)
                waiting[here] &= ~taken
                grew = True
        if not grew:
            return


def follow_majority(labels: Ints, chosen: Mask, lattice: Lattice) -> None:
    """Give each chosen point, in place, the label that over half of its neighbours have, if any."""
    rows, cols = np.nonzero(chosen)
    padded = np.pad(labels, 1)
    x_px = cols + lattice.row_shift_px[rows]
    shift_px = np.pad(lattice.row_shift_px, 1)
    neighbours = []
    for offset, sign in product(half_kernel(lattice), (1, -1)):
        there_rows = rows + 1 + sign * offset.rows
        there_cols = x_px + 1 + sign * offset.half_steps / 2 - shift_px[there_rows]
        neighbours.append(padded[there_rows, there_cols.astype(int)])
    # A label that has over half of the votes is also the middle one.
    votes = np.sort(neighbours, axis=0)
    middle = votes[len(votes) // 2]
    wins = (middle > 0) & (np.count_nonzero(votes == middle, axis=0) > len(votes) / 2)
    labels[rows[wins], cols[wins]] = middle[wins]


def touching_pairs(labels: Ints, lattice: Lattice) -> Ints:
    """Each pair of different labels that touch, once, as the rows of an (n, 2) array."""
    keys = [np.zeros(0, dtype=np.int64)]
    labelled = labels > 0
    for here, there in pair_windows(lattice, half_kernel(lattice)):
        meet = labelled[here] & labelled[there] & (labels[here] != labels[there])
        one, other = labels[here][meet].astype(np.int64), labels[there][meet].astype(np.int64)
        keys.append(np.unique(np.minimum(one, other) << 32 | np.maximum(one, other)))
    return np.stack(np.divmod(np.unique(np.concatenate(keys)), 1 << 32), axis=1)


def fill_holes(labels: Ints, lattice: Lattice) -> None:
    """Give a label, in place, each smaller patch of background that it alone encloses."""
    count = int(labels.max())
    patches, _ = label_regions(labels == 0, lattice)
    both = np.where(labels > 0, labels, patches + count)
    area = np.bincount(both.ravel())
    owner, patch = touching_pairs(both, lattice).T
    owner, patch = owner[patch > count], patch[patch > count]
    is_hole = (np.bincount(patch)[patch] == 1) & (area[patch] < area[owner])
    is_hole &= ~np.isin(patch, np.concatenate([both[0], both[-1], both[:, 0], both[:, -1]]))
    new_label = np.where(np.arange(len(area)) <= count, np.arange(len(area)), 0)
    new_label[patch[is_hole]] = owner[is_hole]
    labels[:] = new_label[both]


def label_by_value(values: Ints, lattice: Lattice) -> tuple[Ints, int]:
    """Number the connected regions of equal value above zero."""
    pairs = touching_pairs(values, lattice)
    if not len(pairs):
        return label_regions(values > 0, lattice)
    labels = np.zeros(values.shape, dtype=np.int32)
    count = 0
    for value, window in enumerate(ndimage.find_objects(values), 1):
        if window is not None:
            own = values[window] == value
            pieces, found = label_regions(own, part_of(lattice, window))
            labels[window][own] = pieces[own] + count
            count += found
    return labels, count
