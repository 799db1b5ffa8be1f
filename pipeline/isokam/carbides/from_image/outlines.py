"""Find bright particles by their outlines: closed lines of one grey level that are steep all round.

Each particle gets the level that suits it, so neither its size nor the lighting has to be known.
"""

from dataclasses import dataclass

import numpy as np

from isokam.arrays import Floats, Ints, Mask
from isokam.carbides.moments import renumber
from isokam.ebsd import Lattice
from isokam.maps.filters import slope, smooth
from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.maps.neighbours import label_regions

_LEVELS = 48
# An outline's steepness decides; its width only settles near ties.
_STEEPNESS_POWER = 4


@dataclass(frozen=True, eq=False)
class Outlines:
    """Candidates for particles, with one value for each label (0 too).

    ``steepness`` is the mean slope along the outline less its standard deviation: a shadow, or
    the corner of a larger feature, is steep on one side only and scores little.
    ``noise`` is the slope that is usual anywhere in the picture.
    """

    labels: Ints
    steepness: Floats
    perimeter: Floats
    area: Floats
    noise: float
    sigma_px: float


def trace(values: Floats, lattice: Lattice, sigma_px: float) -> Outlines:
    """Lower a threshold step by step, and keep each region at the level where it is best.

    The values span about 1.
    """
    smoothed = smooth(values, lattice, sigma_px)
    slopes = slope(smoothed, lattice)
    # The median slope of noise, from its lower quartile, which even dense particles leave alone.
    noise = 1.55 * float(np.quantile(_sample(slopes), 0.25))
    sums = _outline_sums(smoothed, slopes, lattice)
    stage = np.searchsorted(_levels(smoothed, slopes), smoothed).astype(np.uint8)
    tree = _Tree()
    born = np.zeros(values.shape, dtype=np.int32)
    for level in range(int(stage.max()), 0, -1):
        new = np.flatnonzero(stage == level)
        if len(new):
            regions = label_regions(stage >= level, lattice)
            born.ravel()[new] = tree.add_level(*regions, new, sums[:, new], noise)
    chosen, (steepness, perimeter, area) = tree.choose()
    # Counting the edges of cells overstates the length of an outline.
    perimeter *= np.pi / 4 if lattice.kind == "square" else np.pi / np.sqrt(48)
    return Outlines(renumber(born, chosen), steepness, perimeter, area, noise, sigma_px)


def _sample(values: Floats) -> Floats:
    return values.ravel()[:: 1 + 2 * (values.size // 400_000)]


def _levels(smoothed: Floats, slopes: Floats) -> Floats:
    """Thresholds above the darkest quarter: some evenly spaced, more where edges are."""
    grey, weight = _sample(smoothed), _sample(slopes).astype(float) ** 2
    low, high = float(np.quantile(grey, 0.25)), float(smoothed.max())
    counts, edges = np.histogram(grey, 1024, (low, max(high, low + 0.01)), weights=weight)
    share = np.cumsum(np.sqrt(counts) + np.sqrt(counts).mean() / 4 + 1e-12)
    return np.asarray(np.interp(np.linspace(0, share[-1], _LEVELS + 2)[1:-1], share, edges[1:]))


def _outline_sums(smoothed: Floats, slopes: Floats, lattice: Lattice) -> Floats:
    """Each point's share of a region's perimeter, and of slope and slope² summed along it.

    An edge between neighbours counts plus for the brighter and minus for the darker. Summed over
    a region above a threshold, the inner edges cancel and the outline remains.
    """
    sums = np.zeros((3, *smoothed.shape), dtype=np.float32)
    for here, there in pair_windows(lattice, edge_offsets(lattice)):
        term = np.sign(smoothed[here] - smoothed[there])
        steepness = (slopes[here] + slopes[there]) / 2
        for total in sums:
            total[here] += term
            total[there] -= term
            term *= steepness
    return sums.reshape(3, -1)


class _Tree:
    """The regions of every level, each a part of one region of the next."""

    def __init__(self) -> None:
        self._nodes = 1
        self._anchor: Ints = np.zeros(0, dtype=np.intp)
        self._sums: Floats = np.zeros((4, 0))
        self._merit: Floats = np.zeros(0)
        self._parents: list[Ints] = []
        self._wins: list[Mask] = []
        self._measures: list[Floats] = [np.zeros((3, 1))]

    def add_level(self, labels: Ints, count: int, new: Ints, sums: Floats, noise: float) -> Ints:
        """Add the regions of a lower threshold, and return the node of each new point."""
        parent, joined = labels.ravel()[self._anchor] - 1, labels.ravel()[new] - 1
        self._sums = np.array(
            [
                np.bincount(parent, old, count) + np.bincount(joined, added, count)
                for old, added in zip(self._sums, (*sums, None), strict=True)
            ]
        )
        perimeter, area = np.maximum(self._sums[0], 1), self._sums[3]
        mean, square = self._sums[1:3] / perimeter
        steepness = mean - np.sqrt(np.maximum(square - mean**2, 0))
        merit = np.maximum(steepness - noise, 0) ** _STEEPNESS_POWER * area / perimeter
        of_parts = np.bincount(parent, self._merit, count)
        wins = (merit > of_parts) & (area < labels.size / 2)
        self._merit = np.where(wins, merit, of_parts)
        anchor = np.zeros(count, dtype=np.intp)
        anchor[parent], anchor[joined] = self._anchor, new
        first, self._anchor, self._nodes = self._nodes, anchor, self._nodes + count
        self._parents.append(parent)
        self._wins.append(wins)
        self._measures.append(np.array([steepness[wins], perimeter[wins], area[wins]]))
        return joined + first

    def choose(self) -> tuple[Ints, Floats]:
        """The label of every node, from its outermost winner, and the measures of each label."""
        levels, measures, count = [], [self._measures[0]], 0
        inherited = np.zeros(len(self._anchor), dtype=np.int32)
        for parent, wins, measured in zip(
            self._parents[::-1], self._wins[::-1], self._measures[:0:-1], strict=True
        ):
            fresh = wins & (inherited == 0)
            levels.append(np.where(fresh, count + np.cumsum(fresh), inherited))
            measures.append(measured[:, fresh[wins]])
            count += int(fresh.sum())
            inherited = levels[-1][parent]
        return np.concatenate([[0], *levels[::-1]]).astype(np.int32), np.concatenate(
            measures, axis=1
        )
