"""One data set under one test's model: its fit, its statistic and its exact p-value."""

from dataclasses import dataclass

import numpy as np

from isokam.inference.bootstrap import NullModel
from isokam.inference.groups import Groups
from isokam.inference.hypothesis import Frame
from isokam.inference.isotonic import isotonic_columns
from isokam.inference.labels import name_groups
from isokam.inference.laws import MOST_LEVELS, chi_bar_sf, e_bar_sf
from isokam.inference.likelihood import weighted_mean
from isokam.inference.results import Fit
from isokam.inference.search import TOLERANCE_FOR_MEANS, fit_both
from isokam.inference.sentences import Caution
from isokam.inference.statistics import (
    common_variance,
    is_defined,
    likelihood_ratio,
    ratios_for,
    statistic,
)
from isokam.support.arrays import Floats
from isokam.support.errors import InputError

TEST_OF_MODEL = {"known_ratio": "e_bar", "unknown": "lrt_unknown", "ordered": "lrt_ordered"}
TOO_MANY_LEVELS = f"The exact distribution is computed for at most {MOST_LEVELS} groups."


@dataclass(frozen=True)
class Observed:
    """`fit` is in the user's unit and order; `means` and `null` are in standard form."""

    statistic: float
    fit: Fit
    means: Floats
    null: NullModel


def why_undefined(test: str, groups: Groups, frame: Frame) -> Caution | None:
    """A sentence that names the groups at fault, or None if the test can be computed."""
    if is_defined(test, frame)[0]:
        return None
    constant = frame.samples.variance[:, 0] == 0
    if constant.all():
        return Caution(
            "No variance can be estimated: the values do not vary within {detail}. Each level "
            "needs repeated, differing observations.",
            detail=name_groups(groups.levels),
        )
    if test == "lrt_ordered":
        constant[:-1] = False
    faulty = [groups.levels[row] for row in np.flatnonzero(frame.reorder(constant * 1.0))]
    return Caution(
        "No variance can be estimated for {detail} (one observation, or equal values only). Merge "
        "such a group with a neighbouring level, or use {chi_bar} or {e_bar} with "
        "`variance_ratios=equal`.",
        detail=name_groups(faulty),
    )


def require_defined(test: str, groups: Groups, frame: Frame) -> None:
    if reason := why_undefined(test, groups, frame):
        raise InputError(reason.marked())


def observe(test: str, frame: Frame) -> Observed:
    """Fit the test's model under both hypotheses. The test must be defined."""
    samples = frame.samples
    ratios = ratios_for(test, samples, frame.ratios)
    sigma2 = frame.sigma2 if test == "chi_bar" else None
    if test.startswith("lrt"):
        null, rising = fit_both(samples, test == "lrt_ordered", TOLERANCE_FOR_MEANS)
        value = likelihood_ratio(null, rising)
        means, variances = rising.means, rising.variances
        null_mean, null_variances = null.means, null.variances
        converged = bool(null.converged[0] and rising.converged[0])
        iterations = int(rising.iterations[0])
    else:
        value = statistic(test, samples, ratios, sigma2)
        means = isotonic_columns(samples.mean, samples.n / ratios)
        null_mean = weighted_mean(samples.mean, samples.n / ratios)[None]
        variances = ratios * common_variance(samples, ratios, means)
        sigma2 = common_variance(samples, ratios, null_mean) if sigma2 is None else sigma2
        null_variances = ratios * sigma2
        converged, iterations = True, 1
    fit = Fit(
        frame.user_means(means),
        frame.user_variances(variances),
        float(frame.user_means(null_mean)[0]),
        frame.user_variances(null_variances),
        converged,
        iterations,
    )
    return Observed(float(value[0]), fit, means[:, 0], NullModel(null_variances, ratios, sigma2))


def why_no_exact_law(test: str, frame: Frame) -> str | None:
    if test.startswith("lrt"):
        return "This statistic has no exact distribution: it depends on the unknown variances."
    return TOO_MANY_LEVELS if len(frame.samples.n) > MOST_LEVELS else None


def exact_p(test: str, frame: Frame, observed: Observed) -> float:
    weights = (frame.samples.n / observed.null.ratios)[:, 0]
    if test == "chi_bar":
        return chi_bar_sf(observed.statistic, weights)
    return e_bar_sf(observed.statistic, weights, int(frame.samples.n.sum()))
