"""The distribution of KAM."""

import math

import numpy as np

from isokam.support.arrays import Floats
from isokam.support.frozen import Frozen

_MOST_BINS, _SHARE_IN_BINS, _NARROWEST_DEG = 100, 0.995, 0.001


class KamHistogram(Frozen):
    """``counts`` are of bins from 0°. The few ``points_above`` lie beyond the last bin."""

    bin_width_deg: float
    counts: tuple[int, ...]
    points_above: int
    mean_deg: float
    median_deg: float

    @property
    def points(self) -> int:
        return sum(self.counts) + self.points_above


def kam_histogram(values_deg: Floats) -> KamHistogram | None:
    """Of finite values. The bins have a round width, so that like maps get the same ones."""
    if not values_deg.size:
        return None
    median_deg, top_deg = np.quantile(values_deg, [0.5, _SHARE_IN_BINS]).tolist()
    least_deg = max(top_deg / _MOST_BINS, _NARROWEST_DEG)
    power = math.floor(math.log10(least_deg))
    width_deg = min(w for digit in (1, 2, 5, 10) if (w := float(f"{digit}e{power}")) >= least_deg)
    bins = math.floor(top_deg / width_deg) + 1
    counts, _ = np.histogram(values_deg, bins, (0, bins * width_deg))
    return KamHistogram(
        bin_width_deg=width_deg,
        counts=tuple(counts.tolist()),
        points_above=values_deg.size - int(counts.sum()),
        mean_deg=float(values_deg.mean(dtype=np.float64)),
        median_deg=median_deg,
    )
