"""Level probabilities, and the exact null laws of χ̄² and Ē²."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from isokam.inference.hypothesis import check_count, check_vector
from isokam.support.arrays import Floats
from isokam.support.errors import InputError

# Time grows as k³ and memory as k².
MOST_LEVELS = 200
_STEP = 0.06


def level_probabilities(weights: ArrayLike) -> Floats:
    """P(l), l = 1..k: the chance that the isotonic fit of equal true means has l distinct values.

    `weights` are inversely proportional to the variances of the group means. The result comes
    from quadrature, without random numbers.

    Examples
    --------
    >>> level_probabilities([1, 1, 1]).round(6)
    array([0.333333, 0.5     , 0.166667])
    """
    vector = check_vector("weights", weights, positive=True)
    if len(vector) > MOST_LEVELS:
        raise InputError(f"Level probabilities are computed for at most {MOST_LEVELS} groups")
    # A group this much lighter than another no longer changes their pooled mean.
    return _level_probabilities(tuple(np.maximum(vector / vector.max(), 1e-60))).copy()


def chi_bar_sf(statistic: float, weights: ArrayLike) -> float:
    """P(χ̄² >= statistic) when all means are equal.

    Examples
    --------
    >>> round(chi_bar_sf(3.820, [1, 1, 1]), 4)
    0.05
    """
    chances = level_probabilities(weights)
    return chi_square_mixture_sf(statistic, chances, np.arange(len(chances)))


def e_bar_sf(statistic: float, weights: ArrayLike, n_total: int) -> float:
    """P(Ē² >= statistic) when all means are equal, for `n_total` observations in all."""
    chances = level_probabilities(weights)
    check_count("n_total", n_total, least=len(chances) + 1)
    levels = np.arange(1, len(chances) + 1)
    return beta_mixture_sf(statistic, chances, levels - 1, n_total - levels)


def chi_square_mixture_sf(statistic: float, chances: Floats, df: ArrayLike) -> float:
    """The tail of a mixture of χ²(df), where df 0 is the value 0."""
    half = np.asarray(df) / 2
    return _mix(statistic, chances[half > 0], special.gammaincc(half[half > 0], statistic / 2))


def beta_mixture_sf(statistic: float, chances: Floats, df: ArrayLike, rest: ArrayLike) -> float:
    """The tail of a mixture of Beta(df/2, rest/2), where df 0 is the value 0."""
    a, b = np.broadcast_arrays(np.asarray(df) / 2, np.asarray(rest) / 2)
    return _mix(statistic, chances[a > 0], special.betaincc(a[a > 0], b[a > 0], min(statistic, 1)))


def _mix(statistic: float, chances: Floats, tails: Floats) -> float:
    return 1.0 if statistic <= 0 else float(np.minimum(chances @ tails, 1))


@lru_cache(maxsize=16)
def _level_probabilities(weights: tuple[float, ...]) -> Floats:
    """Sum over the ways to cut the levels into blocks.

    A cut is the fit if each block on its own pools into one value and the block means rise. The
    two events are independent, and the second is a chain of one-dimensional integrals.
    """
    k = len(weights)
    x, dx, integrate = _quadrature(np.array(weights))
    # blocks[t][s]: the density of the mean of levels s..t, soon times their chance to pool.
    blocks = []
    for last in range(k):
        precision = np.cumsum(weights[last::-1])[::-1, None]
        blocks.append(np.sqrt(precision / (2 * np.pi)) * np.exp(-precision * x * x / 2) * dx)
    # below[t]: the chance that the fit of levels first..t stays below x.
    below = np.empty((k, len(x)))
    for first in reversed(range(k)):
        for last in range(first, k):
            several = np.einsum("sx,sx->x", blocks[last][first + 1 :], below[first:last])
            blocks[last][first] *= 1 - several.sum()
            below[last] = (several + blocks[last][first]) @ integrate
    # The same from level 0, keeping apart the fits by their number of values.
    by_count = np.zeros((k + 1, k + 1, len(x)))
    by_count[0, 0] = 1
    for last in range(k):
        density = np.einsum("sx,slx->lx", blocks[last], by_count[: last + 1, : last + 1])
        by_count[last + 1, 1 : last + 2] = density @ integrate
    chances: Floats = np.maximum(density.sum(axis=1), 0)
    return chances


def _quadrature(weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Nodes, their widths, and the matrix of running integrals (sinc quadrature).

    Nodes at sinh of even steps resolve the narrowest density and reach past the widest.
    """
    narrowest, widest = weights.sum() ** -0.5, weights.min() ** -0.5
    half = int(np.arcsinh(9 * widest / narrowest) / _STEP) + 1
    steps = np.arange(-half, half + 1)
    x, dx = narrowest * np.sinh(_STEP * steps), narrowest * np.cosh(_STEP * steps) * _STEP
    sine_integral = special.sici(np.pi * np.arange(-2 * half, 2 * half + 1))[0]
    return x, dx, 0.5 + sine_integral[steps - steps[:, None] + 2 * half] / np.pi
