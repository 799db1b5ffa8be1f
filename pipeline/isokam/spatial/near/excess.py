"""How much higher KAM and curvature are next to carbides, and how far that reaches.

The excess in a shell of distance is over comparable points in the last shell, the reference.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from isokam.inference.isotonic import antitonic_columns
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.points import PLAIN_COVARIATES
from isokam.spatial.near.sums import FIRST_SHELL, KAM, SQUARED, CarbideSums, adjusted, solve
from isokam.support.arrays import Floats, Mask
from isokam.support.frozen import Frozen

_FEWEST_CARBIDES = 10
REACH_SHARE = 0.2
_OWN_PX = 3
_REPLICATES = 499
_MOST_BATCHES = 250
_LEAST_VARIATION = 0.5  # what one point in a shell and one comparable point outside it give


class Excess(Frozen):
    """For each shell: as ``measured``, the falling fit, and its band from resampling carbides.

    ``edge`` is the fit in the first shell. ``reach_um`` is where the fit is down to a fifth of
    that; None if the band at the edge includes zero.
    """

    measured: tuple[float, ...]
    fitted: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    edge: IntervalEstimate
    reach_um: IntervalEstimate | None


class ExcessProfile(Frozen):
    """Of some carbides, against the distance from their edges, up to ``reference_um``.

    There is no GND density where the excess KAM at the edge may be zero.
    """

    name: str
    carbides: int
    distance_um: tuple[float, ...]
    points: tuple[int, ...]
    reference_um: float
    kam_deg: Excess
    curvature_deg_per_um: Excess
    gnd_per_m2: Excess | None


@dataclass(frozen=True)
class Units:
    """The step, and the GND density that a curvature of 1°/µm implies, if that is known."""

    step_um: float
    gnd_per_m2: float | None


def excess_profile(
    sums: CarbideSums, chosen: Mask, name: str, units: Units, alpha: float, rng: np.random.Generator
) -> ExcessProfile | None:
    """None if too few of the ``chosen`` carbides have comparable points near and far."""
    points, away_px, squared_deg2 = sums.totals[chosen].sum(axis=0)
    shells = np.flatnonzero(points[:-1])
    if not len(shells) or not points[-1]:
        return None
    columns = FIRST_SHELL + shells
    chosen = chosen & (sums.products[:, columns, columns].sum(axis=1) > 0.01)
    if (carbides := int(chosen.sum())) < _FEWEST_CARBIDES:
        return None
    products = adjusted(sums.products[chosen], [*columns, KAM, SQUARED], range(PLAIN_COVARIATES))
    totals = _resampled(products, rng)
    if np.linalg.eigvalsh(totals[0, :-2, :-2])[0] < _LEAST_VARIATION:
        return None
    kam_deg, excess_deg2 = solve(totals[:, :-2, :-2], totals[:, :-2, -2:]).transpose(2, 0, 1)

    # A carbide's edge lies half a step from the centre of its outermost point.
    distance_um = (away_px[[*shells, -1]] / points[[*shells, -1]] - 0.5).clip(0) * units.step_um
    base_deg2 = (squared_deg2.sum() - np.sum(points[shells] * excess_deg2[0])) / points.sum()
    base_deg2 = max(base_deg2, 0.0)

    def as_curvature(excess: Floats) -> Floats:
        """What the root of the mean square gains; it goes on below zero, as noise can."""
        total = base_deg2 + excess
        gain_deg = np.sign(total) * np.sqrt(np.abs(total)) - np.sqrt(base_deg2)
        return np.asarray(gain_deg / units.step_um)

    def as_gnd(excess: Floats) -> Floats:
        return as_curvature(excess) * (units.gnd_per_m2 or 0)

    kam = _fitted(kam_deg, np.asarray, distance_um, alpha)
    has_gnd = units.gnd_per_m2 and kam.low[0] > 0
    return ExcessProfile(
        name=name,
        carbides=carbides,
        distance_um=tuple(distance_um[:-1].tolist()),
        points=tuple(points[shells].astype(int).tolist()),
        reference_um=(round(float(sums.cuts_px[-1]), 1) - 0.5) * units.step_um,
        kam_deg=kam,
        curvature_deg_per_um=_fitted(excess_deg2, as_curvature, distance_um, alpha),
        gnd_per_m2=_fitted(excess_deg2, as_gnd, distance_um, alpha) if has_gnd else None,
    )


def own_excess_deg(sums: CarbideSums) -> Floats:
    """Each carbide's KAM within 3 steps less that of its comparable points; NaN if it has too few.

    What is common to all carbides further out is taken off those points first.
    """
    shells = FIRST_SHELL + np.arange(len(sums.cuts_px))
    near = shells[sums.cuts_px < _OWN_PX + 0.5]
    total, known = sums.products.sum(axis=0, dtype=float), [*range(PLAIN_COVARIATES), *shells]
    weights = np.zeros(len(total))
    weights[known] = -solve(total[np.ix_(known, known)], total[known, KAM, None])[:, 0]
    weights[near], weights[KAM] = 0, 1
    with_near = sums.products[:, near].sum(axis=1, dtype=float)
    spread = with_near[:, near].sum(axis=1)
    return np.asarray((with_near * weights).sum(axis=1) / np.where(spread >= 1, spread, np.nan))


def _resampled(products: Floats, rng: np.random.Generator) -> Floats:
    """The sum over the carbides, and then over each draw of them. Many are drawn in batches."""
    carbides, count = len(products), min(len(products), _MOST_BATCHES)
    flat = products.reshape(carbides, -1)
    batches = np.pad(flat, [(0, -carbides % count), (0, 0)]).reshape(-1, count, flat.shape[1])
    drawn = np.r_[np.arange(count), rng.integers(count, size=_REPLICATES * count)]
    # Sparse, since the last digit of BLAS depends on its number of threads.
    draws = csr_array((np.ones(len(drawn)), drawn, np.arange(0, len(drawn) + 1, count)))
    totals = draws @ batches.sum(axis=0)
    return np.asarray(totals).reshape(-1, *products.shape[1:])


def _fitted(
    draws: Floats, shown: Callable[[Floats], Floats], distance_um: Floats, alpha: float
) -> Excess:
    """Row 0 of the draws is as measured. The band is for all shells at once, and falls too."""
    error = draws[1:].std(axis=0) + 1e-12
    weights = (error.min() / error[:, None]) ** 2
    fits = np.maximum(antitonic_columns(draws.T, weights).T, 0)  # the reference is at zero
    half_width = error * np.quantile((np.abs(draws[1:] - draws[0]) / error).max(axis=1), 1 - alpha)
    low = shown(np.maximum.accumulate((fits[0] - half_width)[::-1])[::-1])
    high, fits = shown(np.minimum.accumulate(fits[0] + half_width)), shown(fits)
    reach = None
    if low[0] > 0:
        reach_um = _reach_um(fits, distance_um)
        ends = np.quantile(reach_um[1:], [alpha / 2, 1 - alpha / 2])
        reach = IntervalEstimate(float(reach_um[0]), *ends.tolist())
    return Excess(
        measured=tuple(shown(draws[0]).tolist()),
        fitted=tuple(fits[0].tolist()),
        low=tuple(low.tolist()),
        high=tuple(high.tolist()),
        edge=IntervalEstimate(float(fits[0, 0]), float(low[0]), float(high[0])),
        reach_um=reach,
    )


def _reach_um(fits: Floats, distance_um: Floats) -> Floats:
    """For each row, by straight lines between the shells and on to zero at the reference."""
    above = np.pad(fits, [(0, 0), (0, 1)]) - REACH_SHARE * fits[:, :1]
    drop = np.maximum(-np.diff(above, axis=1), 1e-300)
    passed = np.clip(above[:, :-1], 0, drop) / drop
    return np.asarray(distance_um[0] + (passed * np.diff(distance_um)).sum(axis=1))
