"""Test one response against ordered levels: the paper's analysis, and the spatial one beside it."""

import re
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from isokam.arrays import Floats, Ints
from isokam.grid.cells import Cells
from isokam.inference import Groups, group_values, ordered_means_test
from isokam.inference.cautions import TOO_SMALL
from isokam.inference.statistics import TESTS
from isokam.jobs.progress import Progress
from isokam.options.statistics import StatisticsOptions, parse_ratios
from isokam.spatial import effect
from isokam.spatial.moran import morans_i
from isokam.spatial.shift_test import VERDICT_TEST, ShiftNull, shift_null

_MORAN_TO_WARN = 0.1
_TOO_SMALL_IF_INDEPENDENT = "can give exact or bootstrap p-values that are too small here"
_TEST_NAMES = {
    "chi_bar": "the known-variance test (chi_bar)",
    "e_bar": "the known-ratio test (e_bar)",
    "lrt_unknown": "the unknown-variance test (lrt_unknown)",
    "lrt_ordered": "the ordered-variance test (lrt_ordered)",
    "order_test": "the test of the order",
}


@dataclass(frozen=True, eq=False)
class Field:
    """A response on a grid, with each square's level (-1: left out) and count."""

    cells: Cells
    labels: tuple[str, ...]
    level_index: Ints
    dose: Floats

    def groups(self) -> Groups:
        included = self.level_index >= 0
        labels = np.array(self.labels)[self.level_index[included]]
        return group_values(labels.tolist(), self.cells.means[included], order=self.labels)

    def null(self, options: StatisticsOptions, tests: tuple[str, ...] = TESTS) -> ShiftNull:
        return shift_null(self.cells, self.level_index, self.dose, options, tests)


def full_analysis(
    field: Field, options: StatisticsOptions, progress: Progress, task: str
) -> tuple[dict[str, Any], ShiftNull]:
    """The paper's analysis with the shift test added, and the shifts that a sweep goes on with."""
    record = independent_analysis(field.groups(), options, progress, task)
    return record, add_shift_test(record, field, options)


def independent_analysis(
    groups: Groups, options: StatisticsOptions, progress: Progress, task: str = "Bootstrap"
) -> dict[str, Any]:
    """``groups``, ``fits``, ``tests`` and the rest, for independent observations."""
    record = ordered_means_test(
        groups,
        direction=options.direction,
        variance_order=options.variance_order,
        variance_ratios=parse_ratios(options.variance_ratios),
        sigma2=options.sigma2,
        n_resamples=options.resamples,
        confidence_level=1 - options.alpha,
        rng=options.seed,
        progress=partial(progress, task),
    ).to_dict()
    return record | {"warnings": [_in_plain_words(text) for text in record["warnings"]]}


def add_shift_test(record: dict[str, Any], field: Field, options: StatisticsOptions) -> ShiftNull:
    """Fill in ``p_shift``, and add ``spatial`` and ``effect`` to an independent analysis."""
    null = field.null(options)
    for name, test in record["tests"].items():
        p = None if test["statistic"] is None else null.p_value(name)
        shifts = null.shifts(name)
        test["p_shift"] = p
        test["mc_error_shift"] = None if p is None else float(np.sqrt(p * (1 - p) / shifts))
        test["reasons"].pop("p_shift", None)
        if p is None:
            test["reasons"]["p_shift"] = "The statistic cannot be computed on the shifted fields."
    included = field.level_index >= 0
    record["spatial"] = {
        "moran_response": morans_i(np.where(included, field.cells.means, np.nan)),
        "moran_factor": morans_i(np.where(included, field.dose, np.nan)),
        "shifts": null.shifts(),
        "order_p_shift": effect.order_p(null.moments, options.direction),
        "null_histogram": _histogram(null),
    }
    level_dose = (
        np.bincount(field.level_index[included], field.dose[included]) / null.moments[0].n[0]
    )
    record["effect"] = {
        **_effect(field, null, options),
        "detectable_rise": effect.detectable_rise(null, level_dose, options),
    }
    record["warnings"] = [*record["warnings"], *_spatial_warnings(record["spatial"], options)]
    return null


def quick_check(field: Field, options: StatisticsOptions) -> dict[str, Any]:
    """The verdict's test and the effect alone, for the checks of robustness."""
    null = field.null(options, (VERDICT_TEST,))
    statistic = float(null.statistics[0][VERDICT_TEST][0])
    return {
        "levels": list(field.labels),
        "squares": int(np.count_nonzero(field.level_index >= 0)),
        "statistic": statistic if np.isfinite(statistic) else None,
        "p_shift": null.p_value(),
        "effect": _effect(field, null, options),
    }


def _in_plain_words(warning: str) -> str:
    """Name the tests as the tables do, and say which of their p-values are in doubt."""
    warning = warning.replace(TOO_SMALL, _TOO_SMALL_IF_INDEPENDENT)
    # Quoted text is the user's own.
    text = re.sub(
        r"'[^']*'(?!\w)|\w+(?:'s)?", lambda word: _TEST_NAMES.get(word[0], word[0]), warning
    )
    return text[0].upper() + text[1:]


def _effect(field: Field, null: ShiftNull, options: StatisticsOptions) -> dict[str, Any]:
    included = field.level_index >= 0
    x, y = field.dose[included], field.cells.means[included]
    variance = effect.robust_slope_variance(x - x.mean(), y)
    return {
        "confidence_level": 1 - options.alpha,
        "rise": asdict(effect.rise(null.moments, options.alpha)),
        "slope": asdict(effect.slope(null.moments, variance, options.alpha)),
    }


def _histogram(null: ShiftNull) -> dict[str, Any] | None:
    """The verdict's statistic over all shifts, in the form of the bootstraps' histograms."""
    values = np.concatenate([statistics[VERDICT_TEST][1:] for statistics in null.statistics])
    positive = values[np.isfinite(values) & (values > 1e-9)]
    if not len(positive):
        return None
    counts, edges = np.histogram(positive, 40, (0, positive.max()))
    zeros = int(np.count_nonzero(values <= 1e-9))
    return {"edges": edges.tolist(), "counts": counts.tolist(), "zeros": zeros}


def _spatial_warnings(spatial: dict[str, Any], options: StatisticsOptions) -> list[str]:
    warnings = []
    morans = spatial["moran_response"] or 0, spatial["moran_factor"] or 0
    if min(morans) > _MORAN_TO_WARN:
        warnings.append(
            f"Neighbouring squares resemble each other (Moran's I: {morans[0]:.2f} for the "
            f"response, {morans[1]:.2f} for the count). The exact and bootstrap p-values assume "
            "that they do not, and are too small here. Quote the shift p-value."
        )
    if spatial["shifts"] and 1 / (spatial["shifts"] + 1) > options.alpha:
        warnings.append(
            f"With only {spatial['shifts']} shifts, the shift p-value cannot reach "
            f"{options.alpha:g}, whatever the data. Use more squares, or more --shifts."
        )
    return warnings
