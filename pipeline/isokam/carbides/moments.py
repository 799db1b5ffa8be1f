"""Area, centroid and spread of labelled regions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask

_BAND_POINTS = 1 << 19


@dataclass(frozen=True, eq=False)
class RegionMoments:
    """Row i is label i + 1: ``centre`` is (n, 2) as x, y and ``spread`` (n, 2, 2), in steps."""

    area: Ints | Floats
    centre: Floats
    spread: Floats

    def __getitem__(self, chosen: Mask) -> "RegionMoments":
        return RegionMoments(self.area[chosen], self.centre[chosen], self.spread[chosen])

    def mapped(self, affine: Floats) -> "RegionMoments":
        """The moments after a (2, 3) affine map of the coordinates."""
        linear = affine[:, :2]
        return RegionMoments(
            self.area * abs(np.linalg.det(linear)),
            self.centre @ linear.T + affine[:, 2],
            linear @ self.spread @ linear.T,
        )

    def ellipse(self, lattice: Lattice) -> tuple[Floats, Floats, Floats]:
        """Length and width in µm of the ellipse of equal moments, and its angle in degrees."""
        xx = self.spread[:, 0, 0] * lattice.step_x_um**2
        yy = self.spread[:, 1, 1] * lattice.step_y_um**2
        xy = self.spread[:, 0, 1] * lattice.point_area_um2
        mean, excess = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        angle_deg = np.degrees(np.arctan2(-2 * xy, xx - yy) / 2)
        return 4 * np.sqrt(mean + excess), 4 * np.sqrt(mean - excess), angle_deg

    def aspect_ratio(self, lattice: Lattice) -> Floats:
        length, width, _ = self.ellipse(lattice)
        return length / width


def bands(shape: tuple[int, ...]) -> Iterator[slice]:
    """Runs of rows, short enough to keep temporary arrays small."""
    rows = max(1, _BAND_POINTS // shape[1])
    return (slice(start, start + rows) for start in range(0, shape[0], rows))


def measure(labels: Ints, count: int, lattice: Lattice) -> RegionMoments:
    """The moments of labels 1 to ``count``; a label without points has area 0."""
    sums = np.zeros((6, count + 1))
    shift_px = lattice.row_shift_px
    for band in bands(labels.shape):
        flat = np.flatnonzero(labels[band] > 0)
        if not flat.size:
            continue
        owner = labels[band].ravel()[flat].astype(np.intp)
        first = owner.min()
        owner -= first
        rows, cols = np.divmod(flat, labels.shape[1])
        rows += band.start
        x, y = cols + shift_px[rows], rows.astype(float)
        for total, weights in zip(sums, (None, x, y, x * x, x * y, y * y), strict=True):
            part = np.bincount(owner, weights)
            total[first : first + len(part)] += part
    x, y, xx, xy, yy = sums[1:, 1:] / np.maximum(sums[0, 1:], 1)
    # A point is a cell, not a dot, and has a spread of its own.
    xx, xy, yy = xx - x * x + 1 / 12, xy - x * y, yy - y * y + 1 / 12
    spread = np.stack([xx, xy, xy, yy], axis=1).reshape(-1, 2, 2)
    return RegionMoments(sums[0, 1:].astype(np.int64), np.stack([x, y], axis=1), spread)


def areas_px(labels: Ints, count: int) -> Ints:
    """For each label from 1 to ``count``."""
    return np.bincount(labels[labels > 0], minlength=count + 1)[1:]


def means(values: Floats | Mask, labels: Ints, count: int) -> Floats:
    """For each label from 1 to ``count``; 0 for one without points."""
    total = np.bincount(labels[labels > 0], values[labels > 0], count + 1)[1:]
    return np.asarray(total / np.maximum(areas_px(labels, count), 1))


def renumber(labels: Ints, new_label: Ints) -> Ints:
    """Replace each label by ``new_label[label]``, in place."""
    for band in bands(labels.shape):
        labels[band] = new_label[labels[band]]
    return labels


def keep_only(labels: Ints, chosen: Mask) -> Ints:
    """Number the chosen labels from 1 and clear the others, in place."""
    return renumber(labels, np.concatenate([[0], np.cumsum(chosen) * chosen]).astype(np.int32))
