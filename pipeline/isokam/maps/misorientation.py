"""Misorientation between neighbouring points, band by band and on every core."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from typing import Self, TypeAlias

import numpy as np

from isokam.maps.kernel import Window, half_kernel, pair_windows, part_of
from isokam.maps.symmetry import (
    closest_cosine,
    closest_equivalent,
    conjugate,
    multiply,
    quaternions_from_euler,
    rotations,
)
from isokam.readers.ebsd import UNINDEXED, EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.cores import usable_cores

_BAND_POINTS = 1 << 16
MAX_THREADS = 8
_SAMPLE_SIDE, _MOST_SAMPLES_A_SIDE = 64, 3
# Half the smallest symmetry rotation (60°): up to here no equivalent can be closer.
_NO_CLOSER_EQUIVALENT_DEG = 30.0
# Rounding must not push a pair that lies exactly at the threshold over it.
_COSINE_ROUNDING = 1e-15
_SAME_EQUIVALENT = 1e-6  # between two cosines of one pair

Selection: TypeAlias = Window | tuple[Ints, Ints]
"""A window, or the rows and the columns of some points, each as a 2-D array."""


@dataclass(frozen=True)
class Patch:
    """The orientations in a window of a map. Points that are not to be used have no phase."""

    lattice: Lattice
    quaternions: Floats
    phase_index: Ints
    operators: dict[int, Floats]

    def close_pairs(
        self, here: Selection, there: Selection, threshold_deg: float
    ) -> tuple[Mask, Floats]:
        """Which pairs are of one phase and within the threshold, and each pair's cos(ω/2)."""
        a, b = self.quaternions[:, here[0], here[1]], self.quaternions[:, there[0], there[1]]
        phase = self.phase_index[here]
        same_phase = (phase == self.phase_index[there]) & (phase >= 0)
        cosine = np.abs(np.einsum("qij,qij->ij", a, b))
        settled = _half_cosine(min(threshold_deg, _NO_CLOSER_EQUIVALENT_DEG))
        open_pairs = same_phase & (cosine < settled)
        for index, operators in self.operators.items():
            rows, cols = np.divmod(np.flatnonzero(open_pairs & (phase == index)), phase.shape[1])
            cosine[rows, cols] = closest_cosine(a[:, rows, cols], b[:, rows, cols], operators)
        return same_phase & (cosine >= _half_cosine(threshold_deg) - _COSINE_ROUNDING), cosine

    def turns_deg(
        self, here: Selection, there: Selection, threshold_deg: float
    ) -> tuple[Mask, Floats]:
        """Which pairs are close, and their rotation vectors (3, ...) in the sample frame.

        The vectors are 0 for the other pairs. They hold for small angles: at 5° to 0.03%.
        """
        a, b = self.quaternions[:, here[0], here[1]], self.quaternions[:, there[0], there[1]]
        close, cosine = self.close_pairs(here, there, threshold_deg)
        turn = multiply(b, conjugate(a))
        by_symmetry = close & (cosine - np.abs(turn[0]) > _SAME_EQUIVALENT)
        for index, operators in self.operators.items():
            rows, cols = np.nonzero(by_symmetry & (self.phase_index[here] == index))
            start = a[:, rows, cols]
            end = closest_equivalent(start, b[:, rows, cols], operators)
            turn[:, rows, cols] = multiply(end, conjugate(start))
        moved = close & (cosine <= 1 - _COSINE_ROUNDING)
        return close, (turn[1:] * (np.copysign(360 / np.pi, turn[0]) * moved)).astype(np.float32)

    def without_copies(self) -> Self:
        """Of two neighbours with exactly one orientation, either may be the copy: both go."""
        phase_index, usable = self.phase_index.copy(), self.phase_index >= 0
        for here, there in pair_windows(self.lattice, half_kernel(self.lattice)):
            a, b = self.quaternions[:, *here], self.quaternions[:, *there]
            same = np.abs(np.einsum("qij,qij->ij", a, b)) > 1 - _COSINE_ROUNDING
            same &= usable[here] & usable[there]
            phase_index[here][same] = phase_index[there][same] = UNINDEXED
        return replace(self, phase_index=phase_index)


@dataclass(frozen=True)
class Band(Patch):
    """Some rows of a map with a halo. ``rows`` of the map are rows ``core`` of the band."""

    rows: slice
    core: slice


def angle_deg(cosine: Floats) -> Floats:
    """ω from cos(ω/2); identical orientations give exactly 0."""
    angle = np.arccos(np.where(cosine > 1 - _COSINE_ROUNDING, 1.0, cosine))
    return np.multiply(angle, 360 / np.pi, out=angle)


def for_each_band(
    ebsd_map: EbsdMap, usable: Mask, halo_rows: int, work: Callable[[Band], None]
) -> None:
    """Call ``work`` on bands that cover the map; it may write to its band's own rows."""
    lattice = ebsd_map.lattice
    band_rows = max(8 * halo_rows, _BAND_POINTS // lattice.cols)

    def run(start: int) -> None:
        rows = slice(start, min(start + band_rows, lattice.rows))
        wider, core = with_halo(rows, halo_rows, lattice.rows)
        patch = patch_of(ebsd_map, usable, (wider, slice(0, lattice.cols)))
        work(Band(**vars(patch), rows=rows, core=core))

    with ThreadPoolExecutor(usable_cores(MAX_THREADS)) as pool:
        list(pool.map(run, range(0, lattice.rows, band_rows)))


def patch_of(ebsd_map: EbsdMap, usable: Mask, window: Window) -> Patch:
    assert ebsd_map.euler_rad is not None
    phase_index = np.where(usable[window], ebsd_map.phase_index[window], UNINDEXED)
    operators = {
        index: rotations(phase.laue, phase.two_fold_axis)
        for index, phase in enumerate(ebsd_map.phases)
        if phase.laue is not None and (phase_index == index).any()
    }
    quaternions = quaternions_from_euler(ebsd_map.euler_rad[window])
    return Patch(part_of(ebsd_map.lattice, window), quaternions, phase_index, operators)


def close_points(
    ebsd_map: EbsdMap, first: Ints, second: Ints, threshold_deg: float
) -> tuple[Mask, Floats]:
    """Apply `Patch.close_pairs` to pairs of points anywhere on the map, given by flat index."""
    assert ebsd_map.euler_rad is not None
    places = np.divmod([first, second], ebsd_map.lattice.cols)
    pairs = replace(
        ebsd_map,
        lattice=replace(ebsd_map.lattice, rows=2, cols=len(first)),
        euler_rad=ebsd_map.euler_rad[places],
        phase_index=ebsd_map.phase_index[places],
    )
    patch = patch_of(pairs, pairs.indexed, np.s_[0:2, 0 : len(first)])
    close, cosine = patch.close_pairs(np.s_[0:1, :], np.s_[1:2, :], threshold_deg)
    return close[0], cosine[0]


def sample_patches(ebsd_map: EbsdMap, usable: Mask) -> Iterator[Patch]:
    """A few windows spread over the map, for what need not be judged on all of it."""

    def spans(size: int) -> list[slice]:
        count = min(math.ceil(size / _SAMPLE_SIDE), _MOST_SAMPLES_A_SIDE)
        starts = (max(round((n + 0.5) * size / count - _SAMPLE_SIDE / 2), 0) for n in range(count))
        return [slice(start, min(start + _SAMPLE_SIDE, size)) for start in starts]

    windows = product(spans(ebsd_map.lattice.rows), spans(ebsd_map.lattice.cols))
    return (patch_of(ebsd_map, usable, window) for window in windows)


def with_halo(span: slice, halo: int, size: int) -> tuple[slice, slice]:
    """The span widened as far as the map allows, and where it lies within that."""
    start = max(span.start - halo, 0)
    return slice(start, min(span.stop + halo, size)), slice(span.start - start, span.stop - start)


def _half_cosine(angle_deg: float) -> float:
    return math.cos(math.radians(angle_deg) / 2)
