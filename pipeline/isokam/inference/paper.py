"""The paper's algorithms, step for step. They stop at the nearest optimum."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from isokam.inference.hypothesis import DIRECTIONS, Direction, check_choice, check_vector
from isokam.inference.isotonic import isotonic_columns
from isokam.inference.likelihood import Model, Samples, deviance, weighted_mean
from isokam.support.arrays import Floats
from isokam.support.errors import InputError


@dataclass(frozen=True)
class Stopping:
    """When to stop. Changes in means and variances are measured in `unit` and its square."""

    tolerance: float
    max_iterations: int
    unit: float


@dataclass(frozen=True)
class Path:
    """Where an iteration ended, in standard form."""

    means: Floats
    variances: Floats
    iterations: int
    converged: bool


def pava(
    values: ArrayLike, weights: ArrayLike | None = None, *, direction: Direction = "increasing"
) -> Floats:
    """The weighted least-squares monotone fit, by pooling adjacent violators.

    Examples
    --------
    >>> pava([1, 4, 2, 5], weights=[1, 3, 1, 1])
    array([1. , 3.5, 3.5, 5. ])
    """
    check_choice("direction", direction, DIRECTIONS)
    y = check_vector("values", values)
    w = np.ones(len(y)) if weights is None else check_vector("weights", weights, positive=True)
    if len(w) != len(y):
        raise InputError(f"There are {len(y)} values but {len(w)} weights")
    sign = 1 if direction == "increasing" else -1
    return sign * isotonic_columns(sign * y[:, None], w[:, None])[:, 0]


def alternate(
    samples: Samples, model: Model, rule: Literal["two_step", "aim"], stop: Stopping
) -> Path:
    """Algorithms 2.2 and 2.3, which take the same steps and differ in when they stop.

    The two-step iteration watches the estimates, and AIM the log-likelihood. With equal means
    and ordered variances the start is the order-restricted Graybill-Deal estimator.
    """
    means = samples.mean
    variances = samples.variance
    if model.equal_means:
        means = graybill_deal_start(samples, model.ordered_variances)
        variances = model.best_variances(samples, means)
    for iteration in range(1, stop.max_iterations + 1):
        old_means, old_variances = means, variances
        means = model.best_means(samples, samples.n / variances)
        variances = model.best_variances(samples, means)
        change = np.abs(means - old_means).max() / stop.unit
        if rule == "aim":
            change = abs(deviance(samples.n, variances / old_variances)[0]) / 2
        elif model.ordered_variances:
            change = max(change, np.abs(variances - old_variances).max() / stop.unit**2)
        if change <= stop.tolerance:
            return Path(means, variances, iteration, True)
    return Path(means, variances, stop.max_iterations, False)


def graybill_deal_start(samples: Samples, ordered_variances: bool) -> Floats:
    """The mean weighted by n/s², or by n times the isotonic regression of 1/s²."""
    precision: Floats = (samples.n - 1) / (samples.n * samples.variance)
    if ordered_variances:
        precision = isotonic_columns(precision, samples.n)
    return weighted_mean(samples.mean, samples.n * precision)[None]


def find_root(samples: Samples, rule: Literal["newton", "bisection"], stop: Stopping) -> Path:
    """A zero of the profile score of the common mean, between the extreme group means.

    Newton-Raphson starts at the Graybill-Deal estimator. Where its step would go downhill or
    leave the bracket it bisects instead, so both rules end at a maximum.
    """
    low, high = float(samples.mean.min()), float(samples.mean.max())
    mean = graybill_deal_start(samples, False).item() if rule == "newton" else (low + high) / 2
    iterations, converged = 0, False
    while not converged and iterations < stop.max_iterations:
        distance = samples.mean - mean
        spread = samples.variance + distance**2
        score = float((samples.n * distance / spread).sum())
        information = float((samples.n * (samples.variance - distance**2) / spread**2).sum())
        low, high = (mean, high) if score > 0 else (low, mean)
        proposal = mean + score / information if rule == "newton" and information > 0 else np.nan
        old_mean, mean = mean, proposal if low <= proposal <= high else (low + high) / 2
        iterations += 1
        converged = abs(mean - old_mean) <= stop.tolerance * stop.unit
    means: Floats = np.array([[mean]])
    return Path(means, samples.spread_about(means), iterations, converged)
