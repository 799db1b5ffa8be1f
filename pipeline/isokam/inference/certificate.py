"""Sufficient conditions for a local optimum to be the global one.

With free variances the deviance is Σ n log(v + (mean - μ)²), one term a group. Ordered variances
are reduced to that case by `relax`.
"""

import numpy as np

from isokam.inference.isotonic import running
from isokam.inference.likelihood import Model, Samples, Solution, deviance
from isokam.support.arrays import Floats, Mask


def relax(samples: Samples, model: Model, fit: Solution) -> tuple[Samples, Mask]:
    """A free-variance problem whose deviance is nowhere above the model's, and equal at `fit`.

    Moving the variance order into the objective, with the fit's Lagrange multipliers, turns v
    into σ² - (mean - μ)². The mask holds the columns where that is positive, as it must be.
    """
    if not model.ordered_variances:
        return samples, np.ones(len(fit.deviance), dtype=bool)
    variance = fit.variances - (samples.mean - fit.means) ** 2
    least = 1e-9 * fit.variances
    valid = np.asarray((variance > least).all(axis=0))
    return Samples(samples.n, samples.mean, np.maximum(variance, least)), valid


def is_global(relaxed: Samples, model: Model, fit: Solution) -> Mask:
    """The columns where no other means can fit the free-variance problem better."""
    excess = np.maximum(fit.deviance - deviance(relaxed.n, relaxed.variance), 0)
    # No term of a better fit exceeds `excess`, and each term is convex up to n log 2.
    proven: Mask = excess <= np.log(2) * relaxed.n.min(axis=0)
    rest = np.flatnonzero(~proven)
    if rest.size:
        samples = relaxed.columns(rest)
        low, high = _bounds(samples, model, excess[rest])
        proven[rest] = _above_tangents(samples, fit.means.take(rest, axis=1), low, high)
        if model.equal_means:
            proven[rest] |= _sum_is_convex(samples, low, high)
    return proven


def _bounds(samples: Samples, model: Model, excess: Floats) -> tuple[Floats, Floats]:
    """Where a better optimum's means must lie, in standard deviations from the group means."""
    mean, deviation = samples.mean, np.sqrt(samples.variance)
    reach = deviation * np.sqrt(np.expm1(np.minimum(excess / samples.n, 200)))
    if model.equal_means:
        low = np.maximum((mean - reach).max(axis=0), mean.min(axis=0))
        high = np.minimum((mean + reach).min(axis=0), mean.max(axis=0))
    else:
        # An isotonic fit, whatever its weights, lies between these running extremes.
        lowest_after = running(np.minimum, mean[::-1].copy())[::-1]
        highest_before = running(np.maximum, mean.copy())
        low = np.maximum(running(np.maximum, mean - reach), lowest_after)
        high = np.minimum(running(np.minimum, (mean + reach)[::-1])[::-1], highest_before)
    return (low - mean) / deviation, (high - mean) / deviation


def _above_tangents(samples: Samples, means: Floats, low: Floats, high: Floats) -> Mask:
    """Whether each term stays above its tangent at the fit, whose sum cannot be lowered.

    log(1 + z²) is convex for |z| <= 1 and concave beyond, so the two ends decide.
    """
    z = (means - samples.mean) / np.sqrt(samples.variance)
    height = 1 + z * z
    above = height <= 2
    for end in (low, high):
        above &= np.log((1 + end * end) / height) >= 2 * z * (end - z) / height - 1e-12
    return np.asarray(above.all(axis=0))


def _sum_is_convex(samples: Samples, low: Floats, high: Floats) -> Mask:
    """Whether the terms' least curvatures have a positive sum; curvature is least at z² = 3."""
    z2 = np.minimum(np.maximum(low * low, high * high), 3)
    curvature = samples.n / samples.variance * (1 - z2) / (1 + z2) ** 2
    return np.asarray(curvature.sum(axis=0) > 0)
