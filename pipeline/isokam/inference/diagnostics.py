"""The paper's uniqueness conditions, Bazyari's statistic and the shape of the residuals."""

import numpy as np
from scipy import special

from isokam.inference.groups import Groups
from isokam.inference.hypothesis import Frame
from isokam.inference.results import Normality, Uniqueness
from isokam.support.arrays import Floats

# Residuals of smaller groups have a shape that their size dictates.
_LEAST_GROUP, _LEAST_TOTAL = 4, 20


def check_uniqueness(groups: Groups) -> Uniqueness:
    """Which of the paper's sufficient conditions for a single optimum these groups meet."""
    mean, variance = groups.mean, groups.variance
    farthest = np.maximum(mean - mean.min(), mean.max() - mean)
    extent = np.ptp(mean)
    return Uniqueness(
        unknown_condition=bool((variance > farthest**2).all()),
        ordered_condition_as_printed=bool((variance > 2 * extent).all()),
        ordered_condition_squared=bool((variance > 2 * extent**2).all()),
        null_theorem=bool(((variance >= farthest**2) & (variance > 0)).all()),
    )


def bazyari(frame: Frame, means: Floats) -> float:
    """Σ n (μ̂ - ȳ)² / s², for the unknown-variance `means` in standard form, where ȳ is 0."""
    n, variance = frame.samples.n[:, 0], frame.samples.variance[:, 0]
    return float(((n - 1) * means**2 / variance).sum())


def check_normality(groups: Groups) -> Normality:
    """Pool each group's skewness and kurtosis, and compare them with their exact null moments.

    Pooling the residuals themselves would make many small normal groups look light-tailed.
    """
    if groups.values is None:
        return Normality(reason="Summaries have no residuals.")
    parts = [p - p[0] for p in groups.values if len(p) >= _LEAST_GROUP and p[-1] > p[0]]
    n = np.array([len(part) for part in parts], dtype=float)
    if n.sum() < _LEAST_TOTAL:
        return Normality(
            reason=f"Needs {_LEAST_TOTAL} observations in varying groups of {_LEAST_GROUP} or more."
        )
    scores = [(part - part.mean()) / part.std() for part in parts]
    third, fourth = (np.array([np.mean(z**power) for z in scores]) for power in (3, 4))
    # Fisher's G1 and G2, which have mean 0 in normal samples, and their variances there.
    skewness = third * np.sqrt(n * (n - 1)) / (n - 2)
    kurtosis = ((n + 1) * (fourth - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))
    skewness_variance = 6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3))
    kurtosis_variance = 4 * (n * n - 1) * skewness_variance / ((n - 3) * (n + 5))
    pooled_skewness, skewness_z = _pool(skewness, skewness_variance)
    pooled_kurtosis, kurtosis_z = _pool(kurtosis, kurtosis_variance)
    p_value = float(special.chdtrc(2, skewness_z**2 + kurtosis_z**2))
    return Normality(pooled_skewness, pooled_kurtosis, p_value)


def _pool(estimates: Floats, variances: Floats) -> tuple[float, float]:
    """The inverse-variance average, and that average in standard errors."""
    precision = (1 / variances).sum()
    average = (estimates / variances).sum() / precision
    return float(average), float(average * np.sqrt(precision))
