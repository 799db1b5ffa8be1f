"""Misorientation between neighbouring points, band by band and on every core."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from isokam.arrays import Floats, Ints, Mask
from isokam.cores import usable_cores
from isokam.ebsd import UNINDEXED, EbsdMap, Lattice
from isokam.maps.kernel import Window
from isokam.maps.symmetry import closest_cosine, quaternions_from_euler, rotations

_BAND_POINTS = 1 << 16
_MAX_THREADS = 8
# Half the smallest symmetry rotation (60°): up to here no equivalent can be closer.
_NO_CLOSER_EQUIVALENT_DEG = 30.0
# Rounding must not push a pair that lies exactly at the threshold over it.
_COSINE_ROUNDING = 1e-15


@dataclass(frozen=True)
class Band:
    """Some rows of a map with a halo. ``rows`` of the map are rows ``core`` of the band."""

    rows: slice
    core: slice
    lattice: Lattice
    quaternions: Floats
    phase_index: Ints
    operators: dict[int, Floats]

    def close_pairs(self, here: Window, there: Window, threshold_deg: float) -> tuple[Mask, Floats]:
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


def angle_deg(cosine: Floats) -> Floats:
    """ω from cos(ω/2); identical orientations give exactly 0."""
    angle = np.arccos(np.where(cosine > 1 - _COSINE_ROUNDING, 1.0, cosine))
    return np.multiply(angle, 360 / np.pi, out=angle)


def for_each_band(
    ebsd_map: EbsdMap, usable: Mask, halo_rows: int, work: Callable[[Band], None]
) -> None:
    """Call ``work`` on bands that cover the map; it may write to its band's own rows."""
    lattice, euler_rad = ebsd_map.lattice, ebsd_map.euler_rad
    assert euler_rad is not None
    band_rows = max(8 * halo_rows, _BAND_POINTS // lattice.cols)
    operators = {
        index: rotations(phase.laue, phase.two_fold_axis)
        for index, phase in enumerate(ebsd_map.phases)
        if phase.laue is not None
    }

    def run(start: int) -> None:
        stop = min(start + band_rows, lattice.rows)
        top, bottom = max(start - halo_rows, 0), min(stop + halo_rows, lattice.rows)
        phase_index = np.where(usable[top:bottom], ebsd_map.phase_index[top:bottom], UNINDEXED)
        parity = (lattice.shifted_parity - top) % 2
        work(
            Band(
                rows=slice(start, stop),
                core=slice(start - top, stop - top),
                lattice=replace(lattice, rows=bottom - top, shifted_parity=parity),
                quaternions=quaternions_from_euler(euler_rad[top:bottom]),
                phase_index=phase_index,
                operators={i: ops for i, ops in operators.items() if (phase_index == i).any()},
            )
        )

    with ThreadPoolExecutor(usable_cores(_MAX_THREADS)) as pool:
        list(pool.map(run, range(0, lattice.rows, band_rows)))


def _half_cosine(angle_deg: float) -> float:
    return math.cos(math.radians(angle_deg) / 2)
