"""The records that the analysis returns. A value that cannot be computed is None."""

from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import Any

import numpy as np

from isokam.inference import display
from isokam.inference.groups import Groups
from isokam.inference.sentences import Caution
from isokam.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Fit:
    """One model fitted with ordered means, and with equal means (`null_*`)."""

    means: Floats | None = None
    variances: Floats | None = None
    null_mean: float | None = None
    null_variances: Floats | None = None
    converged: bool | None = None
    iterations: int | None = None
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Histogram:
    """A null distribution. Zeros are counted apart; the last bin holds all beyond it too."""

    edges: Floats
    counts: Ints
    zeros: int


@dataclass(frozen=True, eq=False)
class TrendTest:
    """One test of equal against ordered means. `reasons` says why a field is None."""

    statistic: float | None = None
    p_exact: float | None = None
    p_parametric: float | None = None
    p_nonparametric: float | None = None
    p_shift: float | None = None
    null_mean: float | None = None
    mc_error_parametric: float | None = None
    mc_error_nonparametric: float | None = None
    reasons: Mapping[str, str] = field(default_factory=dict)
    null_histograms: Mapping[str, Histogram | None] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class OrderTest:
    """Ordered against free means: a small p-value says that the data contradict the order."""

    statistic: float | None
    p_value: float | None
    method: str
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Intervals:
    """Confidence intervals, each on its own, given that the means are ordered.

    `rise` is the last mean less the first, in the fit that `model` names.
    """

    confidence_level: float
    method: str
    model: str
    means_low: Floats | None = None
    means_high: Floats | None = None
    rise: float | None = None
    rise_low: float | None = None
    rise_high: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Uniqueness:
    """Which of the paper's sufficient conditions for a single optimum hold.

    With v the group variances and r the range of the group means:

    Attributes
    ----------
    unknown_condition
        Each v exceeds the squared distance from its group's mean to the farthest other.
    ordered_condition_as_printed
        Each v exceeds 2r. This one depends on the unit.
    ordered_condition_squared
        Each v exceeds 2r².
    null_theorem
        Every group mean lies within one standard deviation of each group's.
    """

    unknown_condition: bool
    ordered_condition_as_printed: bool
    ordered_condition_squared: bool
    null_theorem: bool


@dataclass(frozen=True)
class Normality:
    """The shape of the standardised residuals, and a test of whether they are normal."""

    skewness: float | None = None
    excess_kurtosis: float | None = None
    p_value: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Diagnostics:
    """Checks of the assumptions, and the statistic that the paper compares its own with."""

    uniqueness: Uniqueness
    bazyari_statistic: float | None
    normality: Normality
    reasons: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class OrderedMeansResult:
    """Everything that `ordered_means_test` finds.

    `fits` has the keys known_ratio, unknown and ordered; `tests` has chi_bar, e_bar,
    lrt_unknown and lrt_ordered.
    """

    groups: Groups
    direction: str
    variance_order: str
    n_resamples: int
    fits: Mapping[str, Fit]
    tests: Mapping[str, TrendTest]
    order_test: OrderTest
    intervals: Intervals
    diagnostics: Diagnostics
    warnings: tuple[str, ...]
    _cautions: tuple[Caution, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Plain Python values that make strict JSON."""
        return {name: _plain(value) for name, value in vars(self).items() if name != "_cautions"}

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


def _plain(value: Any) -> Any:
    if isinstance(value, Groups):
        rows = zip(value.levels, value.n, value.mean, value.variance, strict=True)
        value = [dict(zip(("level", "n", "mean", "variance"), row, strict=True)) for row in rows]
    elif is_dataclass(value):
        value = vars(value)
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
