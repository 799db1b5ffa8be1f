"""Warnings for the cases where a test rejects a true null hypothesis too often.

A trend statistic is close to the largest contrast between the levels after and before a split,
so each rule looks at those contrasts. The limits come from tests/benchmarks/size_power.py.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from isokam.inference.diagnostics import check_normality
from isokam.inference.groups import Groups
from isokam.inference.hypothesis import Frame
from isokam.inference.isotonic import antitonic_columns
from isokam.inference.labels import name_groups
from isokam.inference.observed import Observed
from isokam.inference.sentences import P_TOO_SMALL, Caution
from isokam.inference.statistics import TESTS
from isokam.support.arrays import Floats

_MERGE = "Merge small groups with a neighbouring level."
# For up to four groups; more groups need more, as the square root of their number.
_LEAST_FOR_RATIOS = 18
_LEAST_TOTAL = 10
_LEAST_GROUP = 3
_MOST_SIZE = 0.065
# Lenient, since a missed warning costs more than a needless one.
_MISFIT_P = 0.2
# About where the largest of a few contrasts reaches the 5% level.
_CRITICAL_Z = 2.1
_MOST_CONTRAST_SKEWNESS = 0.06
_MOST_CONTRAST_SKEWNESS_IF_POOLED = 0.25


def size_cautions(groups: Groups, frame: Frame, observed: Mapping[str, Observed]) -> list[Caution]:
    """One for each doubt about the `observed` tests."""
    instead = "Prefer {lrt_unknown}." if groups.variance.all() else _MERGE
    misfits = [
        test
        for test, result in observed.items()
        if not _uses_own_variances(test, frame)
        and _predicted_size(test, frame, result) > _MOST_SIZE
    ]
    doubts = [
        *_small_group_doubts(groups, frame, instead),
        _doubt(
            misfits, "some groups scatter more than the model for the variances allows", instead
        ),
        *_skewness_doubts(groups, frame),
    ]
    return [
        replace(doubt, tests=affected)
        for doubt in doubts
        if (affected := tuple(test for test in doubt.tests if test in observed))
    ]


def order_cautions(groups: Groups, frame: Frame, p_value: float | None) -> list[Caution]:
    """The doubt about a test of the order that rejects, or nearly."""
    skewness = _clear_skewness(groups) if p_value is not None and p_value <= 0.1 else 0
    if _contrast_skewness(frame, skewness) <= _MOST_CONTRAST_SKEWNESS:
        return []
    remedy = "Take only a very small p-value as contradicting the order."
    return [_doubt(["order_test"], _lopsided(skewness), remedy)]


def _doubt(tests: list[str], cause: str, remedy: str) -> Caution:
    return Caution("{tests} {too_small}: {detail}. " + remedy, tuple(tests), cause, P_TOO_SMALL)


def _uses_own_variances(test: str, frame: Frame) -> bool:
    return test == "lrt_unknown" or (test == "e_bar" and frame.ratios is None)


def _small_group_doubts(groups: Groups, frame: Frame, instead: str) -> Iterator[Caution]:
    least = max(_LEAST_FOR_RATIOS, round(_LEAST_FOR_RATIOS * (len(groups.n) / 4) ** 0.5))
    if frame.ratios is None and groups.n.min() < least:
        small = _smaller_than(least, groups)
        yield _doubt(["e_bar"], f"it takes each group's variance as known, but {small}", instead)
    if frame.sigma2 is None and groups.n.sum() < _LEAST_TOTAL:
        cause = f"it takes the variance of only {groups.n.sum()} observations as known"
        yield _doubt(["chi_bar"], cause, "Prefer {e_bar} with `variance_ratios=equal`.")
    if groups.n.min() < _LEAST_GROUP:
        yield _doubt(["lrt_unknown", "lrt_ordered"], _smaller_than(_LEAST_GROUP, groups), _MERGE)


def _skewness_doubts(groups: Groups, frame: Frame) -> Iterator[Caution]:
    skewness = _clear_skewness(groups)
    studentised = [t for t in TESTS if t == "lrt_ordered" or _uses_own_variances(t, frame)]
    # A small group that misses the long tail has a shifted mean and a low variance together,
    # so the tests that trust its variance err on the side opposite to the others.
    if _contrast_skewness(frame, -skewness) > _MOST_CONTRAST_SKEWNESS:
        remedy = "Prefer the non-parametric p-value of {lrt_unknown}, and doubt a narrow result."
        yield _doubt(studentised, _lopsided(skewness), remedy)
    if _contrast_skewness(frame, skewness) > _MOST_CONTRAST_SKEWNESS_IF_POOLED:
        pooled = [test for test in TESTS if test not in studentised]
        yield _doubt(pooled, _lopsided(skewness), "Prefer the non-parametric p-value.")


def _smaller_than(least: int, groups: Groups) -> str:
    labels = [label for label, n in zip(groups.levels, groups.n, strict=True) if n < least]
    verb = "has" if len(labels) == 1 else "have"
    return f"{name_groups(labels)} {verb} fewer than {least} observations"


def _lopsided(skewness: float) -> str:
    tail = f"a long tail of {'high' if skewness > 0 else 'low'} values (skewness {skewness:.1f})"
    return f"the data have {tail}, and the first or last groups are small"


def _clear_skewness(groups: Groups) -> float:
    """The residuals' skewness, or 0 if normal data could well show as much."""
    skewness = check_normality(groups).skewness or 0.0
    return skewness if skewness**2 > 4 * 6 / groups.n.sum() else 0.0


def _predicted_size(test: str, frame: Frame, observed: Observed) -> float:
    """Roughly the size of the 5% test if the variances are the sample's, not its model's."""
    n, variance = frame.samples.n, frame.samples.variance
    if not variance.any():
        return 0.05
    shown = n * variance / np.maximum(n - 1, 1)
    if test == "lrt_ordered":
        assumed = antitonic_columns(shown, np.maximum(n - 1, 1e-9))
    elif test == "chi_bar" and frame.sigma2 is not None:
        assumed = observed.null.variances
    else:
        ratios = observed.null.ratios
        assumed = ratios * (n * variance / ratios).sum() / (n - 1).sum()
    weights, excess = (n / assumed)[:, 0], np.where(n > 1, shown / assumed, 1)[:, 0]
    if not _clear_misfit(excess, n[:, 0]):
        return 0.05
    (before, after), (excess_before, excess_after) = _sums(weights), _sums(weights * excess)
    inflation = (excess_before / before**2 + excess_after / after**2) / (1 / before + 1 / after)
    tails = special.ndtr(-_CRITICAL_Z / np.sqrt(np.maximum(inflation, 1e-9)))
    return 0.05 * _over_splits(tails) / float(special.ndtr(-_CRITICAL_Z))


def _clear_misfit(excess: Floats, n: Floats) -> bool:
    """Whether the ratios of shown to assumed variance differ from 1 by more than is usual."""
    statistic = ((n - 1) * (excess - 1 - np.log(np.maximum(excess, 1e-30)))).sum()
    df = max(np.count_nonzero(np.abs(excess - 1) > 1e-9) - 1, 1)
    return bool(special.chdtrc(df, statistic) < _MISFIT_P)


def _contrast_skewness(frame: Frame, skewness: float) -> float:
    """How far errors of this skewness skew the contrasts upwards."""
    before, after = _sums(frame.samples.n[:, 0])
    shape = (1 / after**2 - 1 / before**2) / (1 / before + 1 / after) ** 1.5
    return _over_splits(np.maximum(frame.sign * skewness * shape, 0))


def _sums(values: Floats) -> tuple[Floats, Floats]:
    """The sums before and after each split."""
    return np.cumsum(values)[:-1], np.cumsum(values[::-1])[::-1][1:]


def _over_splits(values: Floats) -> float:
    """An average that favours the outer splits, since the inner ones resemble each other."""
    split = np.arange(1, len(values) + 1)
    return float(np.average(values, weights=1 / (split * split[::-1])))
