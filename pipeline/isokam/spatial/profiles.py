"""The response against distance to the nearest boundary or carbide, and its removal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from isokam.inference.isotonic import antitonic_columns
from isokam.support.arrays import Floats, Ints, Mask

_BINS_PER_STEP = 8
_BAND_POINTS = 1 << 18
_MAX_PLOTTED_STEPS = 60
_LOG_BINS = 16  # to each factor of e in the distance from a carbide
_DECAY_PX = 3  # of the nearness to a carbide, as in the tests next to them
_MOST_INFLATION = 1000
_MOST_ROUNDS = 200
_SETTLED = 1e-5  # the largest change in a last round, as a share of the curve's range


@dataclass(frozen=True)
class Curve:
    """A profile in few enough bins to be saved and plotted."""

    distance_um: tuple[float, ...]
    mean: tuple[float, ...]
    fitted: tuple[float, ...]
    points: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Profile:
    """Sums of the response in narrow bins of distance, and the best falling curve through them.

    ``variance_inflation`` is the factor by which fitting that curve beside the carbides' own raises
    the variance of their estimated effect.
    """

    bin_um: float
    points: Floats
    total: Floats
    fitted: Floats
    variance_inflation: float = 1.0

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
    return Profile(bin_um, points, total, _falling_fit(total, points))


def fit_beside_carbides(
    values: Floats,
    valid: Mask,
    boundary_um: Floats,
    carbide_um: Floats,
    step_um: float,
    direction: str,
) -> Profile:
    """Fit the values as f(distance to a boundary) + g(distance to a carbide), and keep f.

    Fitted alone, f would take up the effect of the carbides that sit on boundaries. Each curve is
    fitted in turn to what the other leaves, until they settle. f falls with distance; so does g,
    unless the carbides are thought to lower the values.
    """
    alone = distance_profile(values, valid, boundary_um, step_um)
    shape = len(alone.points), int(_log_bin(carbide_um.max() / step_um)) + 2
    points, carbide_total = np.zeros(shape), np.zeros(shape[1])
    for band, index in _binned(boundary_um, alone.bin_um):
        own = valid[band]
        carbide_index = _log_bin(carbide_um[band][own] / step_um)
        cell = index[own] * shape[1] + carbide_index
        points += np.bincount(cell, minlength=points.size).reshape(shape)
        carbide_total += np.bincount(carbide_index, values[band][own], minlength=shape[1])

    sign = 1 if direction == "increasing" else -1
    carbide_points = points.sum(axis=0)
    tolerance = _SETTLED * np.ptp(alone.fitted[alone.points > 0])
    fitted = alone.fitted
    for _ in range(_MOST_ROUNDS):
        # Not BLAS, whose last digit depends on its number of threads.
        left_for_carbides = carbide_total - np.einsum("bc,b->c", points, fitted)
        carbide_curve = sign * _falling_fit(sign * left_for_carbides, carbide_points)
        left_for_boundaries = alone.total - np.einsum("bc,c->b", points, carbide_curve)
        before, fitted = fitted, _falling_fit(left_for_boundaries, alone.points)
        if np.abs(fitted - before).max() <= tolerance:
            break
    return replace(alone, fitted=fitted, variance_inflation=_variance_inflation(points))


def remove_profile(values: Floats, distance_um: Floats, profile: Profile) -> Floats:
    """The values less the fitted curve. Their mean is added back, so the scale stays familiar."""
    excess = profile.fitted - profile.total.sum() / profile.points.sum()
    adjusted = np.empty_like(values)
    for band, index in _binned(distance_um, profile.bin_um):
        adjusted[band] = values[band] - excess[index]
    return adjusted


def _variance_inflation(points: Floats) -> float:
    """Give 1 / (1 - R²), where R² is how much of the nearness to carbides the boundaries explain.

    ``points`` counts the points by their bins of distance, to a boundary and to a carbide.
    """
    boundary_points, carbide_points = points.sum(axis=1), points.sum(axis=0)
    distance_px = np.expm1(np.arange(len(carbide_points)) / _LOG_BINS)
    nearness = np.exp(-distance_px / _DECAY_PX)
    nearness -= np.average(nearness, weights=carbide_points)
    explained = _falling_fit(np.einsum("bc,c->b", points, nearness), boundary_points)
    variation = np.sum(carbide_points * nearness**2)
    if variation < 1e-9:  # all points are equally far from a carbide
        return 1.0
    r_squared = np.sum(boundary_points * explained**2) / variation
    return float(1 / max(1 - r_squared, 1 / _MOST_INFLATION))


def _falling_fit(total: Floats, points: Floats) -> Floats:
    """Fit the bins' means by antitonic regression, which keeps their total; 0 for an empty bin."""
    filled = points > 0
    fitted = np.zeros(len(points))
    means = total[filled] / points[filled]
    fitted[filled] = antitonic_columns(means[:, None], points[filled, None])[:, 0]
    return fitted


def _log_bin(distance_px: Floats) -> Ints:
    """Bins that widen with distance keep the table of both distances small."""
    return np.asarray(np.rint(_LOG_BINS * np.log1p(distance_px)), dtype=int)


def _binned(distance_um: Floats, bin_um: float) -> Iterator[tuple[slice, Ints]]:
    rows = max(1, _BAND_POINTS // distance_um.shape[1])
    for start in range(0, len(distance_um), rows):
        band = slice(start, start + rows)
        yield band, np.rint(distance_um[band] / bin_um).astype(int)
