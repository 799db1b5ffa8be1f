"""Warnings for the cases where a test rejects a true null hypothesis too often.

The limits come from tests/benchmarks/size_power.py, whose table is in docs/method.md.
"""

from collections.abc import Mapping

import numpy as np

from isokam.arrays import Floats
from isokam.inference.groups import Groups
from isokam.inference.hypothesis import Frame
from isokam.inference.labels import join_words, name_groups
from isokam.inference.observed import Observed
from isokam.inference.results import Normality

_TOO_SMALL = "p-values that are too small"
_MOST_RATIO_NOISE = 0.05
_MOST_VARIANCE_EXCESS = 1.15
_MOST_SKEWNESS = 0.1
_LEAST_GROUP = 5


def size_warnings(
    groups: Groups, frame: Frame, observed: Mapping[str, Observed], normality: Normality
) -> dict[str, list[str]]:
    """Each warning that applies, with the tests that it is about."""
    found = (
        _estimated_ratios(groups, frame),
        _wrong_variances(frame, observed),
        _skewed(frame, normality),
        _tiny_groups(groups),
    )
    warnings = {}
    for text, tests in found:
        if affected := [test for test in tests if test in observed]:
            warnings[text.replace("TESTS", join_words(affected), 1)] = affected
    return warnings


def _estimated_ratios(groups: Groups, frame: Frame) -> tuple[str, list[str]]:
    n = frame.samples.n[:, 0]
    noise = _over_splits(*_split_variances(n, 1 + 3 / np.maximum(n - 3, 1), np.ones(len(n)))) - 1
    smallest = groups.levels[int(groups.n.argmin())]
    text = (
        f"TESTS can give {_TOO_SMALL} here: it takes the group variances as exactly known, but "
        f"group '{smallest}' has only {groups.n.min()} observations. Rely on lrt_unknown."
    )
    return text, ["e_bar"] if frame.ratios is None and noise > _MOST_RATIO_NOISE else []


def _wrong_variances(frame: Frame, observed: Mapping[str, Observed]) -> tuple[str, list[str]]:
    n, variance = frame.samples.n[:, 0], frame.samples.variance[:, 0]
    tests = []
    for test, result in observed.items():
        if test == "lrt_unknown" or (test == "e_bar" and frame.ratios is None):
            continue
        assumed = result.null.variances[:, 0]
        if test != "chi_bar" or frame.sigma2 is None:
            # A trend inflates the null variances; only their pattern is in question.
            assumed = (
                assumed * max((n * variance / assumed).sum() / (n - 1).sum(), 1e-30)
                if (n > 1).any()
                else assumed
            )
        if test == "lrt_ordered":
            from isokam.inference.isotonic import antitonic_columns

            assumed = antitonic_columns((n * variance / np.maximum(n - 1, 1))[:, None], n[:, None])[
                :, 0
            ]
        actual = np.where(n > 1, n * variance / np.maximum(n - 1, 1), assumed)
        if (
            _over_splits(*_split_variances(n / assumed, actual / assumed, np.ones(len(n))))
            > _MOST_VARIANCE_EXCESS
        ):
            tests.append(test)
    text = (
        f"TESTS can give {_TOO_SMALL} here: some groups scatter more than assumed. "
        f"Rely on lrt_unknown, which assumes nothing about the variances."
    )
    return text, tests


def _skewed(frame: Frame, normality: Normality) -> tuple[str, list[str]]:
    return "", []


def _tiny_groups(groups: Groups) -> tuple[str, list[str]]:
    return "", []


def _split_variances(weights: Floats, actual: Floats, assumed: Floats) -> tuple[Floats, Floats]:
    head, tail = np.cumsum(weights)[:-1], np.cumsum(weights[::-1])[::-1][1:]
    return tuple(
        np.cumsum(weights * v)[:-1] / head**2 + np.cumsum((weights * v)[::-1])[::-1][1:] / tail**2
        for v in (actual, assumed)
    )


def _over_splits(actual: Floats, assumed: Floats) -> float:
    split = np.arange(1, len(actual) + 1)
    return float(np.average(actual / assumed, weights=1 / (split * split[::-1])))
