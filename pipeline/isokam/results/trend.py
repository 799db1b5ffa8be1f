"""One response against ordered levels: the paper's analysis, with the shift test beside it.

These mirror `isokam.inference`'s results, with tuples for arrays so that they are frozen and can
be compared.
"""

from collections.abc import Collection
from dataclasses import field, replace
from typing import Any, TypeVar

import numpy as np

from isokam.inference import OrderedMeansResult
from isokam.inference.bootstrap import monte_carlo_error
from isokam.inference.results import Diagnostics, Fit, Intervals, OrderTest, TrendTest
from isokam.inference.sentences import P_TOO_SMALL
from isokam.options.statistics import BootstrapOptions
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.field import Dependence, FullEffect, NullHistogram, ShiftTest
from isokam.support.frozen import Frozen
from isokam.support.notes import Note

_NO_POSITIONS = "The shift test needs each value's row and col."
_NO_SHIFTED = "The statistic cannot be computed on the shifted fields."


class Group(Frozen):
    """The variance divides by n."""

    level: str
    n: int
    mean: float
    variance: float


class ModelFit(Frozen):
    """One model fitted with ordered means, and with equal means (``null_*``)."""

    means: tuple[float, ...] | None
    variances: tuple[float, ...] | None
    null_mean: float | None
    null_variances: tuple[float, ...] | None
    converged: bool | None
    iterations: int | None
    reason: str | None


class Fits(Frozen):
    known_ratio: ModelFit
    unknown: ModelFit
    ordered: ModelFit

    def __getitem__(self, model: str) -> ModelFit:
        fit: ModelFit = vars(self)[model]
        return fit


class Bootstraps(Frozen):
    parametric: NullHistogram | None
    nonparametric: NullHistogram | None


class Significance(Frozen):
    """One test of equal against ordered means. ``reasons`` says why a value is None."""

    statistic: float | None
    p_exact: float | None
    p_parametric: float | None
    p_nonparametric: float | None
    p_shift: float | None
    null_mean: float | None
    mc_error_parametric: float | None
    mc_error_nonparametric: float | None
    reasons: dict[str, str]
    null_histograms: Bootstraps = field(repr=False)
    mc_error_shift: float | None = None


class Tests(Frozen):
    chi_bar: Significance
    e_bar: Significance
    lrt_unknown: Significance
    lrt_ordered: Significance

    def __getitem__(self, name: str) -> Significance:
        test: Significance = vars(self)[name]
        return test


class MeanIntervals(Frozen):
    """They take the observations to be independent, and the means to be ordered."""

    confidence_level: float
    method: str
    model: str
    means_low: tuple[float | None, ...] | None
    means_high: tuple[float | None, ...] | None
    rise: float | None
    rise_low: float | None
    rise_high: float | None
    reason: str | None

    @property
    def rise_estimate(self) -> IntervalEstimate | None:
        if self.rise is None:
            return None
        return IntervalEstimate(self.rise, self.rise_low, self.rise_high)


class Footnote(Frozen):
    """A doubt about p-values of these ``tests`` that the verdict does not use."""

    tests: tuple[str, ...]
    text: str


class Trend(Frozen):
    """``spatial`` and ``effect`` are None where the values have no positions.

    With fewer than two ``groups``, every fit and test is None. As an inline part, it has all the
    ``warnings`` of the record that holds it.
    """

    groups: tuple[Group, ...]
    direction: str
    variance_order: str
    n_resamples: int
    fits: Fits
    tests: Tests
    order_test: OrderTest
    intervals: MeanIntervals
    diagnostics: Diagnostics | None
    warnings: tuple[Note, ...]
    spatial: Dependence | None
    effect: FullEffect | None
    footnotes: tuple[Footnote, ...]

    @property
    def is_tested(self) -> bool:
        return len(self.groups) > 1

    @property
    def trials(self) -> int:
        """The shifts or resamples behind the verdict's p-value."""
        return (self.spatial.shifts or 0) if self.spatial else self.n_resamples

    @property
    def verdict_error(self) -> float | None:
        """The Monte Carlo error of that p-value."""
        test = self.tests.lrt_unknown
        return test.mc_error_shift if self.spatial else test.mc_error_parametric

    def _omitted(self) -> list[str]:
        return [] if self.spatial else ["mc_error_shift"]


class MapTrend(Trend):
    spatial: Dependence
    effect: FullEffect


AnyTrend = TypeVar("AnyTrend", bound=Trend)


def bears_on_verdict(tests: Collection[str], code: str, is_shifted: bool) -> bool:
    """Whether a caution about these tests does. Shifts make their own p-values."""
    is_avoided = is_shifted and code == P_TOO_SMALL
    return bool({"lrt_unknown", "order_test"} & {*tests}) and not is_avoided


def trend_of(
    kind: type[AnyTrend],
    paper: OrderedMeansResult,
    shift: ShiftTest | None,
    warnings: list[Note],
    footnotes: list[Footnote],
    alpha: float,
) -> AnyTrend:
    groups = paper.groups
    rows = zip(groups.levels, groups.n, groups.mean, groups.variance, strict=True)
    tests = {name: _significance(name, one, shift, alpha) for name, one in paper.tests.items()}
    return kind(
        groups=tuple(
            Group(level=level, n=int(n), mean=float(mean), variance=float(variance))
            for level, n, mean, variance in rows
        ),
        direction=paper.direction,
        variance_order=paper.variance_order,
        n_resamples=paper.n_resamples,
        fits=Fits(**{model: ModelFit(**_frozen_fields(fit)) for model, fit in paper.fits.items()}),
        tests=Tests(**tests),
        order_test=paper.order_test,
        intervals=MeanIntervals(**_frozen_fields(paper.intervals)),
        diagnostics=paper.diagnostics,
        warnings=tuple(warnings),
        footnotes=tuple(footnotes),
        spatial=shift.dependence if shift else None,
        effect=shift.effect if shift else None,
    )


def untested_trend(
    groups: tuple[Group, ...], reason: str, options: BootstrapOptions, warnings: tuple[Note, ...]
) -> Trend:
    """It has the keys of any other, so that a script finds None where it looks for a number."""
    fit = ModelFit(**_frozen_fields(Fit(reason=reason)))
    no_histograms = dict.fromkeys(("parametric", "nonparametric"))
    blank = TrendTest(reasons={"statistic": reason}, null_histograms=no_histograms)
    test = replace(_significance("", blank, None, options.alpha), reasons={"statistic": reason})
    return Trend(
        groups=groups,
        direction=options.direction,
        variance_order=options.variance_order,
        n_resamples=0,
        fits=Fits(known_ratio=fit, unknown=fit, ordered=fit),
        tests=Tests(chi_bar=test, e_bar=test, lrt_unknown=test, lrt_ordered=test),
        order_test=OrderTest(None, None, "", reason),
        intervals=MeanIntervals(**vars(Intervals(1 - options.alpha, "", "", reason=reason))),
        diagnostics=None,
        warnings=warnings,
        footnotes=(),
        spatial=Dependence(
            moran_response=None,
            moran_factor=None,
            shifts=0,
            order_p_shift=None,
            null_histogram=None,
        ),
        effect=None,
    )


def _significance(
    name: str, test: TrendTest, shift: ShiftTest | None, alpha: float
) -> Significance:
    statistic, p, error = _frozen(test.statistic), None, None
    if shift and statistic is not None and (p := shift.null.p_value(name)) is not None:
        is_exact = shift.null.is_exact(alpha, name)
        error = 0.0 if is_exact else monte_carlo_error(p, shift.null.shifts(name))
    reasons = {key: why for key, why in test.reasons.items() if key != "p_shift"}
    if p is None:
        reasons["p_shift"] = _NO_SHIFTED if shift else _NO_POSITIONS
    histograms = {
        method: NullHistogram(**_frozen_fields(found)) if found else None
        for method, found in test.null_histograms.items()
    }
    return Significance(
        statistic=statistic,
        p_exact=_frozen(test.p_exact),
        p_parametric=test.p_parametric,
        p_nonparametric=test.p_nonparametric,
        p_shift=p,
        null_mean=test.null_mean,
        mc_error_parametric=test.mc_error_parametric,
        mc_error_nonparametric=test.mc_error_nonparametric,
        reasons=reasons,
        null_histograms=Bootstraps(**histograms),
        mc_error_shift=error,
    )


def _frozen_fields(part: object) -> dict[str, Any]:
    return {name: _frozen(value) for name, value in vars(part).items()}


def _frozen(value: Any) -> Any:
    """A tuple for an array, and None for what is not finite."""
    if isinstance(value, np.ndarray):
        return tuple(map(_frozen, value.tolist()))
    return (float(value) if np.isfinite(value) else None) if isinstance(value, float) else value
