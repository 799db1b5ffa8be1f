"""The whole analysis of one data set."""

from collections.abc import Callable, Mapping

import numpy as np

from isokam.inference import bootstrap
from isokam.inference.cautions import order_cautions, size_cautions
from isokam.inference.diagnostics import bazyari, check_normality, check_uniqueness
from isokam.inference.groups import Groups
from isokam.inference.hypothesis import (
    Direction,
    Frame,
    Seed,
    VarianceRatios,
    check_count,
    check_positive,
    frame_of,
)
from isokam.inference.intervals import METHOD, confidence_intervals
from isokam.inference.observed import (
    TEST_OF_MODEL,
    Observed,
    exact_p,
    observe,
    why_no_exact_law,
    why_undefined,
)
from isokam.inference.order import check_order
from isokam.inference.results import Diagnostics, Fit, Intervals, OrderedMeansResult, TrendTest
from isokam.inference.sentences import Caution
from isokam.inference.statistics import TESTS

_NO_SHIFT = "The shift test needs the position of each observation."


def ordered_means_test(
    groups: Groups,
    *,
    direction: Direction = "increasing",
    variance_order: Direction = "decreasing",
    variance_ratios: VarianceRatios = "sample",
    sigma2: float | None = None,
    n_resamples: int = 20000,
    confidence_level: float = 0.95,
    rng: Seed = None,
    batch: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> OrderedMeansResult:
    """Test equal against ordered means under three models for the variances.

    Parameters
    ----------
    groups
        From `group_values` or `group_summaries`.
    direction
        How the means run from the first level to the last, if they are not equal.
    variance_order
        How the variances run, in the model that orders them.
    variance_ratios
        The c_i in "group i has variance c_i·σ²": "equal", one number a group, or "sample"
        (equal for χ̄², the group variances for Ē²).
    sigma2
        The σ² that χ̄² takes as known. By default, its estimate under equal means.
    n_resamples
        Replicates of each bootstrap; 0 skips both.
    confidence_level
        Of each interval on its own.
    rng
        A seed or a NumPy generator.
    batch
        How many resamples' values a thread holds at once. It never changes a result.
    progress
        Called as ``progress(done, total)`` with numbers of replicates, in the caller's thread.

    Examples
    --------
    >>> from isokam.inference import group_summaries
    >>> groups = group_summaries(
    ...     range(4), [340, 211, 54, 18], [0.815, 0.833, 0.87, 0.854], [0.035, 0.024, 0.017, 0.022]
    ... )
    >>> result = ordered_means_test(groups, rng=1)
    >>> round(result.tests["lrt_unknown"].statistic, 3)
    7.401
    >>> result.fits["ordered"].means.round(3)
    array([0.815, 0.833, 0.866, 0.866])
    """
    frame = frame_of(groups, direction, variance_order, variance_ratios, sigma2)
    check_count("n_resamples", n_resamples, least=0)
    check_positive("confidence_level", confidence_level, below=1)
    generator = bootstrap.make_generator(rng)
    obstacles = {test: why for test in TESTS if (why := why_undefined(test, groups, frame))}
    undefined = {test: why.text() for test, why in obstacles.items()}
    observed = {test: observe(test, frame) for test in TESTS if test not in undefined}
    samplers, skipped = bootstrap.samplers_for(groups, frame, batch)
    if not n_resamples:
        samplers, skipped = {}, dict.fromkeys(bootstrap.METHODS, "No resamples were asked for.")
    tallies = _resample(frame, observed, samplers, int(n_resamples), generator, progress)
    fits = {
        model: observed[test].fit if test in observed else Fit(reason=undefined[test])
        for model, test in TEST_OF_MODEL.items()
    }
    tests = {
        test: _trend_test(test, frame, observed[test], tallies[test], skipped)
        if test in observed
        else _undefined_test(undefined[test])
        for test in TESTS
    }
    order = check_order(groups, frame)
    cautions = (
        *_failure_cautions(obstacles, fits),
        *size_cautions(groups, frame, observed),
        *order_cautions(groups, frame, order.p_value),
    )
    return OrderedMeansResult(
        groups=groups,
        direction=direction,
        variance_order=variance_order,
        n_resamples=int(n_resamples),
        fits=fits,
        tests=tests,
        order_test=order,
        intervals=_intervals(frame, observed, undefined, float(confidence_level)),
        diagnostics=_diagnostics(groups, frame, observed, undefined),
        warnings=(*groups.warnings, *(caution.text() for caution in cautions)),
        _cautions=cautions,
    )


def _resample(
    frame: Frame,
    observed: Mapping[str, Observed],
    samplers: Mapping[str, bootstrap.Sampler],
    n_resamples: int,
    rng: np.random.Generator,
    progress: Callable[[int, int], object] | None,
) -> dict[str, dict[str, bootstrap.Tally]]:
    tallies = {
        test: {method: bootstrap.Tally(result.statistic) for method in samplers}
        for test, result in observed.items()
    }
    if not (observed and samplers):
        return tallies
    models = {test: result.null for test, result in observed.items()}
    done, found = 0, {test: result.statistic for test, result in observed.items()}
    blocks = bootstrap.null_blocks(frame.samples.n, models, samplers, n_resamples, rng, found)
    for method, block in blocks:
        for test, null in block.items():
            tallies[test][method].add(null)
        done += len(null)
        if progress:
            progress(done, n_resamples * len(samplers))
    return tallies


def _trend_test(
    test: str,
    frame: Frame,
    observed: Observed,
    tallies: Mapping[str, bootstrap.Tally],
    skipped: Mapping[str, str],
) -> TrendTest:
    values = {"statistic": observed.statistic, "null_mean": observed.fit.null_mean}
    reasons = {f"{key}_{m}": why for m, why in skipped.items() for key in ("p", "mc_error")}
    reasons["p_shift"] = _NO_SHIFT
    if why := why_no_exact_law(test, frame):
        reasons["p_exact"] = why
    else:
        values["p_exact"] = exact_p(test, frame, observed)
    for method, tally in tallies.items():
        values[f"p_{method}"] = tally.p_value
        values[f"mc_error_{method}"] = bootstrap.monte_carlo_error(tally.p_value, tally.total)
    histograms = {m: tallies[m].histogram if m in tallies else None for m in bootstrap.METHODS}
    return TrendTest(**values, reasons=reasons, null_histograms=histograms)


def _undefined_test(reason: str) -> TrendTest:
    keys = [key for key, value in vars(TrendTest()).items() if value is None]
    return TrendTest(
        reasons=dict.fromkeys(keys, reason), null_histograms=dict.fromkeys(bootstrap.METHODS)
    )


def _intervals(
    frame: Frame, observed: Mapping[str, Observed], undefined: Mapping[str, str], level: float
) -> Intervals:
    model = "unknown" if frame.ratios is None else "known_ratio"
    test = TEST_OF_MODEL[model]
    if test in undefined:
        return Intervals(level, METHOD, model, reason=undefined[test])
    return confidence_intervals(frame, observed[test].means, level, model)


def _diagnostics(
    groups: Groups, frame: Frame, observed: Mapping[str, Observed], undefined: Mapping[str, str]
) -> Diagnostics:
    unknown = observed.get("lrt_unknown")
    return Diagnostics(
        check_uniqueness(groups),
        bazyari(frame, unknown.means) if unknown else None,
        check_normality(groups),
        reasons={} if unknown else {"bazyari_statistic": undefined["lrt_unknown"]},
    )


def _failure_cautions(obstacles: Mapping[str, Caution], fits: Mapping[str, Fit]) -> list[Caution]:
    cautions = []
    for why in dict.fromkeys(obstacles.values()):
        tests = tuple(test for test in obstacles if obstacles[test] == why)
        cautions.append(Caution("{tests} cannot be computed. " + why.template, tests, why.detail))
    unsettled = "The fit with {detail} variances did not converge, so {tests} is inexact."
    return cautions + [
        Caution(unsettled, (TEST_OF_MODEL[model],), model, "not_converged")
        for model, fit in fits.items()
        if fit.converged is False
    ]
