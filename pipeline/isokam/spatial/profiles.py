"""The response against distance to the nearest boundary or carbide, and its removal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from isokam.inference.isotonic import antitonic_columns
from isokam.support.arrays import Floats, Ints, Mask

_BINS_PER_STEP = 8
_BAND_POINTS = 1 << 18
_MAX_PLOTTED_STEPS = 60


@dataclass(frozen=True)
class Curve:
    """A profile in few enough bins to be saved and plotted."""

    distance_um: tuple[float, ...]
    mean: tuple[float, ...]
    fitted: tuple[float, ...]
    points: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Profile:
    """Sums of the response in narrow bins of distance, and the best falling curve through them."""

    bin_um: float
    points: Floats
    total: Floats
    fitted: Floats

    def curve(self) -> Curve:
        """The profile in bins of a whole step (or more, so that there are few)."""
        reach = int(np.searchsorted(self.points.cumsum(), 0.99 * self.points.sum())) + 1
        width = _BINS_PER_STEP * -(-reach // (_BINS_PER_STEP * _MAX_PLOTTED_STEPS))
        fine = np.arange(reach)
        coarse = (fine + width // 2) // width
        points = np.bincount(coarse, self.points[:reach])
        sums = fine * self.bin_um * self.points[:reach], self.total, self.fitted * self.points
        filled = points > 0
        means = [np.bincount(coarse, each[:reach])[filled] / points[filled] for each in sums]
        return Curve(*(tuple(column.tolist()) for column in (*means, points[filled])))


def distance_profile(values: Floats, valid: Mask, distance_um: Floats, step_um: float) -> Profile:
    """Antitonic regression of each valid point's value on its distance."""
    bin_um = step_um / _BINS_PER_STEP
    bins = int(distance_um.max() / bin_um) + 3
    points, total = np.zeros(bins), np.zeros(bins)
    for band, index in _binned(distance_um, bin_um):
        index = index[valid[band]]
        points += np.bincount(index, minlength=bins)
        total += np.bincount(index, values[band][valid[band]], minlength=bins)
    filled = points > 0
    fitted = np.zeros(bins)
    means = total[filled] / points[filled]
    fitted[filled] = antitonic_columns(means[:, None], points[filled, None])[:, 0]
    return Profile(bin_um, points, total, fitted)


def remove_profile(values: Floats, distance_um: Floats, profile: Profile) -> Floats:
    """The values less the fitted curve. Their mean is added back, so the scale stays familiar."""
    excess = profile.fitted - profile.total.sum() / profile.points.sum()
    adjusted = np.empty_like(values)
    for band, index in _binned(distance_um, profile.bin_um):
        adjusted[band] = values[band] - excess[index]
    return adjusted


def _binned(distance_um: Floats, bin_um: float) -> Iterator[tuple[slice, Ints]]:
    rows = max(1, _BAND_POINTS // distance_um.shape[1])
    for start in range(0, len(distance_um), rows):
        band = slice(start, start + rows)
        yield band, np.rint(distance_um[band] / bin_um).astype(int)
