"""Single estimates: one model under one hypothesis, by the algorithm of one's choice."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from isokam.inference import paper
from isokam.inference.diagnostics import bazyari
from isokam.inference.groups import Groups
from isokam.inference.hypothesis import (
    Direction,
    Frame,
    VarianceRatios,
    check_choice,
    check_count,
    check_positive,
    frame_of,
)
from isokam.inference.likelihood import Model, deviance
from isokam.inference.observed import TEST_OF_MODEL, observe, require_defined
from isokam.inference.search import TOLERANCE_FOR_MEANS, fit_both
from isokam.inference.statistics import common_variance, ratios_for
from isokam.support.arrays import Floats

ModelName: TypeAlias = Literal["known_ratio", "unknown", "ordered"]
Method: TypeAlias = Literal["global", "two_step", "aim", "newton", "bisection"]


@dataclass(frozen=True, eq=False)
class Estimate:
    """Fitted means and variances, one for each level, and how the iteration ended."""

    means: Floats
    variances: Floats
    log_likelihood: float
    converged: bool
    iterations: int


def fit_means(
    groups: Groups,
    model: ModelName = "unknown",
    *,
    direction: Direction | Literal["equal"] = "increasing",
    variance_order: Direction = "decreasing",
    variance_ratios: VarianceRatios = "sample",
    method: Method = "global",
    tolerance: float = 1e-3,
    absolute: bool = False,
    max_iterations: int = 1000,
) -> Estimate:
    """Fit ordered or equal means by maximum likelihood.

    Parameters
    ----------
    groups, variance_order, variance_ratios
        As in `ordered_means_test`.
    model
        What is known of the variances.
    direction
        "equal" fits the null hypothesis.
    method
        "global" searches for the highest optimum. The others are the paper's and stop at the
        nearest: "two_step" and "aim" for unknown or ordered variances, "newton" and "bisection"
        for equal means with unknown variances.
    tolerance, absolute, max_iterations
        For the paper's methods. "aim" stops when the log-likelihood changes by at most
        `tolerance`. The others stop when the estimates do, in total standard deviations or, if
        `absolute`, in the data's unit as in the paper.

    Examples
    --------
    >>> from isokam.inference import group_summaries
    >>> groups = group_summaries([1, 2, 3], [5, 5, 5], [1.0, 3.0, 2.0], [1.0, 1.0, 1.0])
    >>> fit_means(groups, method="aim").means
    array([1. , 2.5, 2.5])
    """
    check_choice("model", model, tuple(TEST_OF_MODEL))
    check_choice("direction", direction, ("increasing", "decreasing", "equal"))
    check_positive("tolerance", tolerance)
    check_count("max_iterations", max_iterations, least=1)
    equal = direction == "equal"
    check_choice("With this model and direction, method", method, _methods(model, equal))
    frame = frame_of(groups, "increasing" if equal else direction, variance_order, variance_ratios)
    # The paper's methods start from the group variances, so they need every one of them.
    require_defined(TEST_OF_MODEL[model] if method == "global" else "lrt_unknown", groups, frame)
    stop = paper.Stopping(tolerance, max_iterations, 1 / float(frame.scale[0]) if absolute else 1)
    samples, form = frame.samples, Model(equal, model == "ordered")
    if model == "known_ratio":
        ratios = ratios_for("e_bar", samples, frame.ratios)
        means = form.best_means(samples, samples.n / ratios)
        path = paper.Path(means, ratios * common_variance(samples, ratios, means), 1, True)
    elif method == "global":
        null, rising = fit_both(samples, form.ordered_variances, TOLERANCE_FOR_MEANS)
        fit = null if equal else rising
        path = paper.Path(fit.means, fit.variances, int(fit.iterations[0]), bool(fit.converged[0]))
    elif method == "two_step" or method == "aim":
        path = paper.alternate(samples, form, method, stop)
    else:
        path = paper.find_root(samples, method, stop)
    return _estimate(frame, path)


def graybill_deal(groups: Groups, *, variance_order: Direction | None = None) -> float:
    """The Graybill-Deal estimate of a common mean, order-restricted if `variance_order` is given.

    Examples
    --------
    >>> from isokam.inference import group_summaries
    >>> round(graybill_deal(group_summaries([1, 2], [5, 5], [0.0, 4.0], [1.0, 3.0])), 9)
    1.0
    """
    frame = frame_of(
        groups, "increasing", "decreasing" if variance_order is None else variance_order
    )
    require_defined("lrt_unknown", groups, frame)
    mean = paper.graybill_deal_start(frame.samples, variance_order is not None)
    return float(frame.user_means(mean)[0])


def bazyari_statistic(groups: Groups, *, direction: Direction = "increasing") -> float:
    """Σ n (μ̂ - ȳ)² / s²: μ̂ is the unknown-variance fit, ȳ the grand mean; s² divides by n - 1."""
    frame = frame_of(groups, direction)
    require_defined("lrt_unknown", groups, frame)
    return bazyari(frame, observe("lrt_unknown", frame).means)


def _methods(model: str, equal: bool) -> tuple[str, ...]:
    if model == "known_ratio":
        return ("global",)
    roots = ("newton", "bisection") if equal and model == "unknown" else ()
    return ("global", "two_step", "aim", *roots)


def _estimate(frame: Frame, path: paper.Path) -> Estimate:
    n = frame.samples.n
    constant = n.sum() * (1 + np.log(2 * np.pi) + 2 * np.log(frame.scale[0]))
    return Estimate(
        frame.user_means(np.broadcast_to(path.means, n.shape)),
        frame.user_variances(path.variances),
        float(-(deviance(n, path.variances)[0] + constant) / 2),
        path.converged,
        path.iterations,
    )
