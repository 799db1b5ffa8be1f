"""Data and independent reference computations for the inference tests."""

from itertools import product

import numpy as np
from scipy.optimize import isotonic_regression

from isokam.inference import group_summaries, group_values

TESTS = ("chi_bar", "e_bar", "lrt_unknown", "lrt_ordered")
PAPER_N = np.array([340, 211, 54, 18])
PAPER_MEAN = np.array([0.815, 0.833, 0.870, 0.854])
PAPER_VARIANCE = np.array([0.035, 0.024, 0.017, 0.022])


def summaries(n, mean, variance):
    return group_summaries(range(len(n)), n, mean, variance)


def paper_groups():
    return summaries(PAPER_N, PAPER_MEAN, PAPER_VARIANCE)


def synthetic_rows(n=(30, 12, 7, 4), means=(0, 0.5, 0.2, 0.9), sd=1.0, seed=0):
    level = np.repeat(np.arange(len(n)), n)
    sd, means = (np.broadcast_to(a, len(n))[level] for a in (sd, means))
    return level, np.random.default_rng(seed).normal(means, sd)


def synthetic_groups(*args, **kwargs):
    return group_values(*synthetic_rows(*args, **kwargs))


def hard_summaries(rng, levels, scatter):
    """Small groups with scattered means, which give the likelihood several optima."""
    n = rng.integers(2, 11, levels)
    sd = np.exp(0.5 * rng.standard_normal(levels))
    return n, rng.normal(0, scatter, levels), sd**2 * rng.chisquare(n - 1) / n


def deviance_at(n, mean, variance, means, ordered):
    """-2 log L, less a constant, at the best variances for `means`."""
    spread = variance + (mean - means) ** 2
    fitted = isotonic_regression(spread, weights=n, increasing=False).x if ordered else spread
    return float(np.sum(n * (np.log(fitted) + spread / fitted - 1)))


def brute_force_deviance(n, mean, variance, ordered, equal, points):
    """The least deviance over every admissible vector of means on a grid."""
    grid = np.unique([*np.linspace(mean.min(), mean.max(), points), *mean])
    if equal:
        candidates = np.repeat(grid[:, None], len(n), axis=1)
    else:
        candidates = np.stack(np.meshgrid(*[grid] * len(n)), axis=-1).reshape(-1, len(n))
        candidates = candidates[(np.diff(candidates) >= 0).all(axis=1)]
    spread = variance + (mean - candidates) ** 2
    if not ordered:
        return (np.log(spread) @ n).min()
    best = np.inf
    for cuts in product([0, 1], repeat=len(n) - 1):
        block = np.cumsum([0, *cuts])
        pooling = (block[:, None] == block) * n[:, None]
        pooled = spread @ (pooling / pooling.sum(axis=0))
        falling = (np.diff(pooled) <= 1e-12).all(axis=1)
        best = min(best, (np.log(pooled[falling]) @ n).min(initial=np.inf))
    return best


def p_values(result):
    return [(t.p_parametric, t.p_nonparametric) for t in result.tests.values()]


def statistics(result):
    return [t.statistic for t in result.tests.values()]
