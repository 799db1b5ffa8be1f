"""Whether a quantity changes between conditions that have few replicates each, or none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from isokam.inference.groups import Groups, group_values
from isokam.inference.hypothesis import Direction, Seed
from isokam.inference.isotonic import isotonic_columns
from isokam.inference.laws import chi_bar_sf, chi_square_mixture_sf, level_probabilities
from isokam.inference.single import order_test, trend_test
from isokam.support.arrays import Floats

RESAMPLES = 19_999


@dataclass(frozen=True)
class Outcome:
    """``p_value`` is the largest of ``p_by_test``. A small ``p_order`` contradicts the order."""

    p_by_test: dict[str, float]
    p_order: float | None = None

    @property
    def p_value(self) -> float | None:
        return max(self.p_by_test.values(), default=None)


def compare_replicates(values: Sequence[Floats], direction: Direction | None, rng: Seed) -> Outcome:
    """With each condition's values; without a ``direction``, for any difference.

    A test for equal variances errs where the conditions scatter unequally, and one for unknown
    variances where two or three values happen to agree. So both must reject, if both can be made.
    """
    levels = np.repeat(np.arange(len(values)), [*map(len, values)])
    groups = group_values(levels, np.concatenate(values))
    # Below this, a variance is rounding.
    varies = groups.variance > 1e-20 * np.concatenate(values).var()
    if not varies.any():
        return Outcome({})
    if direction is None:
        return Outcome(
            {"anova": _anova_p(groups)} | ({"welch": _welch_p(groups)} if varies.all() else {})
        )
    tests = {
        "e_bar": trend_test(
            groups, "e_bar", method="exact", direction=direction, variance_ratios="equal"
        )
    }
    if varies.all():
        tests["lrt_unknown"] = trend_test(
            groups, direction=direction, n_resamples=RESAMPLES, rng=rng
        )
    order = order_test(groups, direction=direction, variance_ratios="equal")
    return Outcome({name: test.pvalue for name, test in tests.items()}, order.pvalue)


def compare_estimates(values: Floats, errors: Floats, direction: Direction | None) -> Outcome:
    """With one value for each condition, and its standard error."""
    weights = errors**-2.0
    if direction is None:
        return Outcome({"cochran": cochran(values, weights)[1]})
    rising = values if direction == "increasing" else -values
    fit = isotonic_columns(rising[:, None], weights[:, None])[:, 0]
    trend = cochran(fit, weights)[0]
    misfit, pooled_away = float(np.sum(weights * (rising - fit) ** 2)), np.arange(len(values))[::-1]
    return Outcome(
        {"chi_bar": chi_bar_sf(trend * bool(np.ptp(fit)), weights)},
        chi_square_mixture_sf(misfit * (misfit > 1e-12), level_probabilities(weights), pooled_away),
    )


def cochran(values: Floats, weights: Floats) -> tuple[float, float]:
    """Q and its p-value, for values whose variances are the inverse ``weights``."""
    statistic = float(np.sum(weights * (values - np.average(values, weights=weights)) ** 2))
    return statistic, float(chdtrc(len(values) - 1, statistic))


def _anova_p(groups: Groups) -> float:
    n, between = groups.n, len(groups.n) - 1
    within = int(n.sum()) - len(n)
    ratio = cochran(groups.mean, n * within / np.sum(n * groups.variance))[0] / between
    return float(fdtrc(between, within, ratio))


def _welch_p(groups: Groups) -> float:
    k, weights = len(groups.n), (groups.n - 1) / groups.variance
    doubt = np.sum((1 - weights / weights.sum()) ** 2 / (groups.n - 1)) / (k * k - 1)
    ratio = cochran(groups.mean, weights)[0] / (k - 1) / (1 + 2 * (k - 2) * doubt)
    return float(fdtrc(k - 1, 1 / (3 * doubt), ratio))
