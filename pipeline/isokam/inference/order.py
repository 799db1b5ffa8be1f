"""The test of the order itself: ordered means against free ones."""

import numpy as np

from isokam.inference.groups import Groups
from isokam.inference.hypothesis import Frame
from isokam.inference.isotonic import isotonic_columns
from isokam.inference.laws import (
    MOST_LEVELS,
    beta_mixture_sf,
    chi_square_mixture_sf,
    level_probabilities,
)
from isokam.inference.likelihood import Model, Samples
from isokam.inference.observed import TOO_MANY_LEVELS, why_undefined
from isokam.inference.results import OrderTest
from isokam.inference.search import fit_globally

_KNOWN = "exact beta mixture, known variance ratios"
_UNKNOWN = "corrected likelihood ratio, unknown variances"


def check_order(groups: Groups, frame: Frame) -> OrderTest:
    """The p-value is that of equal means, the ordered case most likely to look disordered."""
    n, mean, variance = frame.samples.n, frame.samples.mean, frame.samples.variance
    method = _UNKNOWN if frame.ratios is None else _KNOWN
    reason = why_undefined("e_bar", groups, frame)
    if reason or len(n) > MOST_LEVELS:
        return OrderTest(None, None, method, reason.text() if reason else TOO_MANY_LEVELS)
    if (np.diff(mean, axis=0) >= -1e-13).all():
        return OrderTest(0.0, 1.0, method)
    pooled_away = np.arange(len(n))[::-1]
    if frame.ratios is None:
        # (n - 1.5)·log(1 + t²/(n - 1)) is close to χ²(1) even in small groups, where t² is not.
        fit = fit_globally(Samples(n - 1.5, mean, variance), Model(False, False))
        value = float(((n - 1.5) * np.log1p((mean - fit.means) ** 2 / variance)).sum())
        chances = level_probabilities(((n - 1) / variance)[:, 0])
        return OrderTest(value, chi_square_mixture_sf(value, chances, pooled_away), method)
    weights = n / frame.ratios
    misfit = (weights * (mean - isotonic_columns(mean, weights)) ** 2).sum()
    value = float(misfit / (misfit + (weights * variance).sum()))
    chances = level_probabilities(weights[:, 0])
    return OrderTest(value, beta_mixture_sf(value, chances, pooled_away, n.sum() - len(n)), method)
