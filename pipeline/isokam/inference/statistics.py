"""The four test statistics, for many data sets at once."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from isokam.inference.hypothesis import Frame, standardise
from isokam.inference.isotonic import isotonic_columns
from isokam.inference.likelihood import Model, Samples, Solution, descend, deviance, weighted_mean
from isokam.inference.search import fit_both
from isokam.support.arrays import Floats, Mask

TestName: TypeAlias = Literal["chi_bar", "e_bar", "lrt_unknown", "lrt_ordered"]
TESTS = ("chi_bar", "e_bar", "lrt_unknown", "lrt_ordered")
_TOLERANCE_FOR_A_HISTOGRAM = 1e-2


def batch_statistics(
    n: ArrayLike,
    mean: ArrayLike,
    variance: ArrayLike,
    *,
    direction: str = "increasing",
    variance_order: str = "decreasing",
    variance_ratios: str | ArrayLike = "sample",
    sigma2: float | None = None,
    tests: Sequence[str] = TESTS,
) -> dict[str, Floats]:
    """The statistics of each row as if it were the observed data; NaN where undefined.

    `mean` and `variance` have shape (B, k), and `n` has shape (k,) or (B, k).
    """
    sizes, means, variances = (
        np.array(np.atleast_2d(np.asarray(a, float)).T, order="C") for a in (n, mean, variance)
    )
    usable = (np.isfinite(means) & np.isfinite(variances) & (sizes > 0)).all(axis=0)
    means[:, ~usable] = variances[:, ~usable] = 0
    samples = Samples(np.maximum(sizes, 1), means, variances)
    frame = standardise(samples, direction, variance_order, variance_ratios, sigma2)
    statistics: dict[str, Floats] = {}
    for test in tests:
        statistics[test] = np.full(len(usable), np.nan)
        index = np.flatnonzero(usable & is_defined(test, frame))
        if index.size:
            part = frame.samples.columns(index)
            known = None if frame.sigma2 is None else frame.sigma2[index]
            ratios = ratios_for(test, part, frame.ratios)
            statistics[test][index] = statistic(test, part, ratios, known)
    return statistics


def is_defined(test: str, frame: Frame) -> Mask:
    """The columns whose likelihood has a maximum under the test's model."""
    varies = frame.samples.variance > 0
    if test == "lrt_ordered":
        # No variance can fall below the last group's.
        return np.asarray(varies[-1])
    if test == "lrt_unknown" or (test == "e_bar" and frame.ratios is None):
        return np.asarray(varies.all(axis=0))
    return np.asarray(varies.any(axis=0) | (test == "chi_bar" and frame.sigma2 is not None))


def ratios_for(test: str, samples: Samples, ratios: Floats | None) -> Floats:
    """The given ratios, or else the paper's: equal for χ̄², the group variances for Ē²."""
    if ratios is not None:
        return ratios
    return samples.variance if test == "e_bar" else np.ones((len(samples.mean), 1))


def statistic(test: str, samples: Samples, ratios: Floats, sigma2: Floats | None) -> Floats:
    """One test's statistic for each column. Only χ̄² uses `sigma2`."""
    if test.startswith("lrt"):
        return likelihood_ratio(*fit_both(samples, test == "lrt_ordered"))
    weights = samples.n / ratios
    null_mean, means = weighted_mean(samples.mean, weights), isotonic_columns(samples.mean, weights)
    explained = np.where(_rises(means), (weights * (means - null_mean) ** 2).sum(axis=0), 0.0)
    if test == "chi_bar" and sigma2 is not None:
        return explained / sigma2
    null_sigma2 = common_variance(samples, ratios, null_mean)
    chi_bar = explained / np.maximum(null_sigma2, np.finfo(float).tiny)
    return chi_bar if test == "chi_bar" else np.minimum(chi_bar / samples.n.sum(axis=0), 1)


def ratio_for_counting(samples: Samples, ordered_variances: bool, observed: float) -> Floats:
    """-2 log Λ for each column. Where its side of `observed` is certain, the value is rough.

    Rising means fit no better than free ones, and the best common mean no worse than any other.
    That bounds the ratio of the best fits, and also of the rough ones, which descend from there.
    """
    null, rising = Model(True, ordered_variances), Model(False, ordered_variances)
    free = null.best_variances(samples, samples.mean)
    common = null.best_variances(samples, null.best_means(samples, samples.n / free), like=free)
    # Well clear of the tolerance for ties. No ratio is below 0.
    is_certain = (deviance(samples.n, common / free) < 0.999 * observed - 1e-3) | (observed <= 0)
    ratio = np.empty(len(is_certain))
    if (index := np.flatnonzero(is_certain)).size:
        part = samples.columns(index)
        fits = (
            descend(part, model, start.take(index, axis=1), _TOLERANCE_FOR_A_HISTOGRAM)
            for model, start in ((null, common), (rising, free))
        )
        ratio[index] = likelihood_ratio(*fits)
    if (index := np.flatnonzero(~is_certain)).size:
        ratio[index] = likelihood_ratio(*fit_both(samples.columns(index), ordered_variances))
    return ratio


def common_variance(samples: Samples, ratios: Floats, means: Floats) -> Floats:
    """The maximum-likelihood σ² of the model with variances `ratios`·σ²."""
    return weighted_mean(samples.spread_about(means) / ratios, samples.n)


def likelihood_ratio(null: Solution, rising: Solution) -> Floats:
    """-2 log Λ: exactly 0 for a flat fit, and never negative by rounding."""
    return np.where(_rises(rising.means), np.maximum(null.deviance - rising.deviance, 0), 0.0)


def _rises(means: Floats) -> Mask:
    return np.asarray(means[-1] - means[0] > 1e-13)
