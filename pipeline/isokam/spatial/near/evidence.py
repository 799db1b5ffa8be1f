"""The test: does the curvature grow with nearness to a carbide, among points that are alike?

At each of two scales it is read in two ways, and the weaker reading counts. The plain one is proof
against independent noise, but takes sub-boundaries that run on from a carbide for its effect. The
other adjusts for those, but is biased on very noisy or deformed maps: it cannot see the
sub-boundaries under a carbide, and noise alone makes steep edges.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from isokam.spatial.near.points import COVARIATES, PLAIN_COVARIATES
from isokam.spatial.near.sums import CLIPPED_MEANS, CLIPPED_PRODUCTS, DECAYS_PX, NEARNESS, adjusted
from isokam.support.arrays import Floats
from isokam.support.frozen import Frozen

ENOUGH_CARBIDES = 40
# No points are wholly alike, and that bias does not average out. So at each scale, all carbides
# together count for fewer than these: too few for the largest bias that was measured without an
# effect (on sub-boundaries) to reach the 5% limit, however large the map.
_MOST_CARBIDES = dict(zip(DECAYS_PX, (500, 1000), strict=True))
_LEAST_VARIATION = 1e-4
_ROUNDING = 1e-4  # of a slope: on a flawless synthetic lattice, there is no other error


class Slope(Frozen):
    """Of the clipped curvature on exp(-distance / decay)."""

    decay_px: int
    sub_boundaries_adjusted: bool
    value: float
    standard_error: float


class NearTest(Frozen):
    """``z`` and ``p_value`` have paid for the two scales. A z below 0 shows nothing: p is 1.

    ``carbides`` counts those that have comparable points. All is None without a test.
    """

    z: float | None = None
    p_value: float | None = None
    significant: bool | None = None
    carbides: int | None = None
    slopes: tuple[Slope, ...] = ()


def near_test(products: Floats, alpha: float) -> NearTest:
    """Each carbide is one piece of evidence: its points' sum of nearness times curvature."""
    carbides = int(np.count_nonzero(products[:, NEARNESS[0], NEARNESS[0]] > _LEAST_VARIATION))
    if not carbides:
        return NearTest()
    slopes = []
    readings = (CLIPPED_PRODUCTS, PLAIN_COVARIATES), (CLIPPED_MEANS, COVARIATES)
    for (scale, decay_px), (clipped, covariates) in product(enumerate(DECAYS_PX), readings):
        pair = NEARNESS[scale], clipped[scale]
        spreads, scores = adjusted(products, pair, range(covariates))[:, 0].T
        if (spread := float(spreads.sum())) < _LEAST_VARIATION * carbides:
            return NearTest()
        slopes.append(
            Slope(
                decay_px=decay_px,
                sub_boundaries_adjusted=covariates == COVARIATES,
                value=float(scores.sum()) / spread,
                standard_error=math.sqrt(np.sum(scores**2)) / spread,
            )
        )
    return _judged(slopes, carbides, alpha)


def pooled_near_test(tests: Sequence[NearTest], alpha: float) -> NearTest:
    """Over several maps, each weighted by its carbides."""
    tests = [test for test in tests if test.carbides]
    if not tests:
        return NearTest()
    carbides = np.array([test.carbides for test in tests])
    shares = carbides / carbides.sum()
    slopes = [
        replace(
            own[0],
            value=float(np.sum(shares * [one.value for one in own])),
            standard_error=math.hypot(*shares * [one.standard_error for one in own]),
        )
        for own in zip(*(test.slopes for test in tests), strict=True)
    ]
    return _judged(slopes, int(carbides.sum()), alpha)


def _judged(slopes: Sequence[Slope], carbides: int, alpha: float) -> NearTest:
    def score(slope: Slope) -> float:
        allowance = math.sqrt(1 + carbides / _MOST_CARBIDES[slope.decay_px])
        return slope.value / (slope.standard_error * allowance + _ROUNDING)

    best = max(min(score(one) for one in slopes if one.decay_px == scale) for scale in DECAYS_PX)
    # Šidák's rule for the better of two, Φ(z) = Φ(best)², from whichever tail keeps its digits.
    if best > 0:
        z = -float(ndtri_exp(log_ndtr(-best) + math.log1p(ndtr(best))))
    else:
        z = float(ndtri_exp(2 * log_ndtr(best)))
    p = min(2 * float(ndtr(-z)), 1.0)
    return NearTest(z=z, p_value=p, significant=p <= alpha, carbides=carbides, slopes=tuple(slopes))
