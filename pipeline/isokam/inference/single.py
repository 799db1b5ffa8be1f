"""One test at a time, in the manner of scipy.stats."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from isokam.inference import bootstrap
from isokam.inference.cautions import order_cautions, size_cautions
from isokam.inference.groups import Groups
from isokam.inference.hypothesis import (
    Direction,
    Seed,
    VarianceRatios,
    check_choice,
    check_count,
    frame_of,
)
from isokam.inference.observed import exact_p, observe, require_defined, why_no_exact_law
from isokam.inference.order import check_order
from isokam.inference.statistics import TESTS, TestName
from isokam.support.arrays import Floats
from isokam.support.errors import InputError


@dataclass(frozen=True, eq=False)
class SignificanceResult:
    """A statistic and its p-value. Only a bootstrap has `mc_error` and `null_distribution`."""

    statistic: float
    pvalue: float
    method: str
    warnings: tuple[str, ...] = ()
    mc_error: float | None = None
    null_distribution: Floats | None = field(default=None, repr=False)


def trend_test(
    groups: Groups,
    statistic: TestName = "lrt_unknown",
    *,
    method: Literal["exact", "parametric", "nonparametric"] = "parametric",
    direction: Direction = "increasing",
    variance_order: Direction = "decreasing",
    variance_ratios: VarianceRatios = "sample",
    sigma2: float | None = None,
    n_resamples: int = 20000,
    rng: Seed = None,
    batch: int | None = None,
) -> SignificanceResult:
    """One test of equal against ordered means, by one method.

    The options are those of `ordered_means_test`, and the same seed gives the same p-value.
    What that function reports as None is an `InputError` here.

    Examples
    --------
    >>> from isokam.inference import group_values
    >>> groups = group_values([1, 1, 1, 2, 2, 2], [1.0, 2.0, 3.0, 3.0, 4.0, 5.0])
    >>> round(trend_test(groups, "e_bar", method="exact", variance_ratios="equal").pvalue, 4)
    0.0352
    """
    check_choice("statistic", statistic, TESTS)
    check_choice("method", method, ("exact", *bootstrap.METHODS))
    check_count("n_resamples", n_resamples, least=1)
    frame = frame_of(groups, direction, variance_order, variance_ratios, sigma2)
    require_defined(statistic, groups, frame)
    observed = observe(statistic, frame)
    cautions = size_cautions(groups, frame, {statistic: observed})
    warnings = (*groups.warnings, *(caution.text() for caution in cautions))
    if method == "exact":
        if reason := why_no_exact_law(statistic, frame):
            raise InputError(reason, remedy="Use a bootstrap.")
        p_value = exact_p(statistic, frame, observed)
        return SignificanceResult(observed.statistic, p_value, method, warnings)
    samplers, skipped = bootstrap.samplers_for(groups, frame, batch)
    if method in skipped:
        raise InputError(skipped[method], remedy="Use the parametric bootstrap.")
    blocks = bootstrap.null_blocks(
        frame.samples.n,
        {statistic: observed.null},
        {method: samplers[method]},
        int(n_resamples),
        bootstrap.make_generator(rng),
    )
    null = np.concatenate([block[statistic] for _, block in blocks])
    p_value = bootstrap.monte_carlo_p(observed.statistic, null)
    error = bootstrap.monte_carlo_error(p_value, n_resamples)
    return SignificanceResult(observed.statistic, p_value, method, warnings, error, null)


def order_test(
    groups: Groups,
    *,
    direction: Direction = "increasing",
    variance_ratios: VarianceRatios = "sample",
) -> SignificanceResult:
    """Test ordered against free means. A small p-value says the data contradict the order.

    With "sample" the variances are unknown; with given ratios the p-value is exact.
    """
    frame = frame_of(groups, direction, "decreasing", variance_ratios)
    require_defined("e_bar", groups, frame)
    result = check_order(groups, frame)
    if result.statistic is None or result.p_value is None:
        raise InputError(str(result.reason))
    cautions = order_cautions(groups, frame, result.p_value)
    warnings = (*groups.warnings, *(caution.text() for caution in cautions))
    return SignificanceResult(result.statistic, result.p_value, result.method, warnings)
