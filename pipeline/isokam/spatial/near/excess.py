"""How much higher KAM is next to carbides than further off, and how far that reaches.

The excess in a shell of distance is its measured difference from points that are alike in the last
shell, the reference.
"""

import numpy as np
from scipy.special import stdtrit

from isokam.inference.isotonic import antitonic_columns
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.discs import Groups
from isokam.spatial.near.least_squares import solve, sum_products
from isokam.spatial.near.shells import ShellSums
from isokam.spatial.near.sums import CarbideSums
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.frozen import Frozen, WithRetiredKeys

REACH_SHARE = 0.2
_FEWEST_CARBIDES = 10
_OWN_PX = 3
_LEAST_VARIATION = 0.5  # what one point in a shell and one like it outside that shell give
_LEVEL_SHARE = 0.15
_CLEAR_IN_MARGINS = 2


class Excess(Frozen):
    """For each shell: as ``measured``, its confidence interval, and a fit that can only fall.

    ``edge`` is the first shell. ``reach_um`` is where the fit is down to a fifth of its value
    there. It has no interval, and is None unless the excess has levelled off before the reference.
    """

    measured: tuple[float, ...]
    fitted: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    edge: IntervalEstimate
    reach_um: IntervalEstimate | None


class ExcessProfile(WithRetiredKeys):
    """Of some carbides, against the distance from their edges, up to ``reference_um``.

    Without a ``confidence_level``, only the measured values and the fit are to be shown.
    """

    name: str
    carbides: int
    distance_um: tuple[float, ...]
    points: tuple[int, ...]
    reference_um: float
    confidence_level: float | None
    kam_deg: Excess

    @property
    def estimates_deg(self) -> list[IntervalEstimate]:
        """The excess in each shell."""
        kam = self.kam_deg
        if self.confidence_level is None:
            return [IntervalEstimate(value, None, None) for value in kam.measured]
        return [*map(IntervalEstimate, kam.measured, kam.low, kam.high)]

    @property
    def reach_um(self) -> float | None:
        reach = self.kam_deg.reach_um
        return reach.value if reach and self.confidence_level else None


def excess_profile(
    sums: CarbideSums, chosen: Mask, name: str, step_um: float, alpha: float
) -> ExcessProfile | None:
    """None if too few of the ``chosen`` carbides have points that are alike both near and far."""
    rows = sums.shells.of_carbides(chosen)
    points = rows.points.sum(axis=0, dtype=float)
    shells = np.flatnonzero(points[:-1])
    if not len(shells) or not points[-1]:
        return None
    squares, scores = _within_strata(rows.stratum, rows, len(chosen))
    squares, scores = squares[:, shells[:, None], shells], scores[:, shells]
    is_used = np.trace(squares, axis1=1, axis2=2) > 0.01
    if np.count_nonzero(is_used) < _FEWEST_CARBIDES:
        return None
    if np.linalg.eigvalsh(squares.sum(axis=0))[0] < _LEAST_VARIATION:
        return None
    groups = Groups(sums.discs, is_used)
    measured_deg, margin_deg = _regression(groups.sums(squares), groups.sums(scores), alpha)

    # A carbide's edge lies half a step from the centre of its outermost point.
    mean_px = rows.away_px.sum(axis=0, dtype=float)[shells] / points[shells]
    distance_um = (mean_px - 0.5).clip(0) * step_um
    reference_um = (round(float(sums.cuts_px[-1]), 1) - 0.5) * step_um
    return ExcessProfile(
        name=name,
        carbides=len(groups.members),
        distance_um=tuple(distance_um.tolist()),
        points=tuple(points[shells].astype(int).tolist()),
        reference_um=reference_um,
        confidence_level=1 - alpha,
        kam_deg=_excess(measured_deg, margin_deg, distance_um, reference_um),
    )


def own_excess_deg(sums: CarbideSums) -> Floats:
    """Each carbide's KAM within 3 steps, less that of its own points further off that are alike.

    What is common to all carbides further out is taken off those first. NaN if there are too few.
    """
    rows, is_near = sums.shells, sums.cuts_px < _OWN_PX + 0.5
    own_strata = rows.carbide << 32 | rows.stratum
    squares, scores = _within_strata(own_strata, rows, len(sums.discs.grain))
    squares, scores = squares[:, :-1, :-1], scores[:, :-1]
    common_deg = solve(squares.sum(axis=0), scores.sum(axis=0)[:, None])
    with_near = squares[:, is_near].sum(axis=1)
    total_deg = scores[:, is_near].sum(axis=1) - with_near[:, ~is_near] @ common_deg[~is_near, 0]
    variation = with_near[:, is_near].sum(axis=1)
    return np.asarray(total_deg / np.where(variation >= 1, variation, np.nan))


def _within_strata(strata: Ints, rows: ShellSums, carbides: int) -> tuple[Floats, Floats]:
    """Sum for each carbide what a regression of KAM on the shells needs.

    These are the products of the shells' indicators with themselves (carbides, shells, shells) and
    with KAM (carbides, shells), once each stratum's mean is taken off both.
    """

    def sums_by(labels: Ints, count: int, values: Floats) -> Floats:
        return sum_products(labels, count, np.ones((1, len(labels))), values.T)[:, 0]

    known, stratum = np.unique(strata, return_inverse=True)
    points, kam_deg = rows.points.astype(float), rows.kam_deg.astype(float)
    stratum_points = sums_by(stratum, len(known), points)
    size = stratum_points.sum(axis=1, keepdims=True)
    shares = (stratum_points / size)[stratum]
    mean_deg = (sums_by(stratum, len(known), kam_deg).sum(axis=1, keepdims=True) / size)[stratum]

    above_deg = kam_deg - points * mean_deg
    scores = above_deg - shares * above_deg.sum(axis=1, keepdims=True)
    half_off = points - shares * points.sum(axis=1, keepdims=True) / 2
    crossed = sum_products(rows.carbide, carbides, shares.T, half_off.T)
    own = sums_by(rows.carbide, carbides, points)[:, None] * np.eye(points.shape[1])
    return own - crossed - crossed.mT, sums_by(rows.carbide, carbides, scores)


def _regression(squares: Floats, scores: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Give each shell's excess and the half width of its interval, from the sums of each group.

    The error is the jackknife's, with Student's t for the number of groups that make up most of it.
    """
    all_squares, all_scores = squares.sum(axis=0), scores.sum(axis=0)
    excess_deg = solve(all_squares, all_scores[:, None])[:, 0]
    without_each_deg = solve(all_squares - squares, (all_scores - scores)[..., None])[..., 0]
    squares_deg2 = (without_each_deg - excess_deg) ** 2 + 1e-24
    groups = np.maximum(squares_deg2.sum(axis=0) ** 2 / (squares_deg2**2).sum(axis=0), 2)
    return excess_deg, stdtrit(groups, 1 - alpha / 2) * np.sqrt(squares_deg2.sum(axis=0))


def _excess(
    measured_deg: Floats, margin_deg: Floats, distance_um: Floats, reference_um: float
) -> Excess:
    weights = ((margin_deg.min() + 1e-12) / (margin_deg + 1e-12)) ** 2
    # The reference is at zero.
    fitted_deg = antitonic_columns(measured_deg[:, None], weights[:, None])[:, 0].clip(0)
    low_deg, high_deg = (measured_deg - margin_deg).tolist(), (measured_deg + margin_deg).tolist()
    reach_um = None
    outer_half = distance_um >= reference_um / 2
    is_clear = measured_deg[0] > _CLEAR_IN_MARGINS * margin_deg[0]
    is_level = np.abs(measured_deg[outer_half]) <= _LEVEL_SHARE * measured_deg[0]
    if is_clear and outer_half.any() and is_level.all():
        # Turned round, since interpolation needs rising values.
        falls_to_um = np.interp(REACH_SHARE * fitted_deg[0], fitted_deg[::-1], distance_um[::-1])
        reach_um = IntervalEstimate(float(falls_to_um), None, None)
    return Excess(
        measured=tuple(measured_deg.tolist()),
        fitted=tuple(fitted_deg.tolist()),
        low=tuple(low_deg),
        high=tuple(high_deg),
        edge=IntervalEstimate(float(measured_deg[0]), low_deg[0], high_deg[0]),
        reach_um=reach_um,
    )
