"""The paper's two tables: the fits, and the tests with their variances under equal means."""

from dataclasses import replace
from string import ascii_lowercase

from isokam.report.tables import columns
from isokam.report.tables.formats import Cell, Column, Table
from isokam.results.kinds import OneTrend, SweepResults
from isokam.results.specimen import Question
from isokam.results.trend import Trend
from isokam.wording import names
from isokam.wording.numbers import quantity

_LEVELS_ABREAST = 6
_P_VALUES = {
    "exact": "p, exact",
    "parametric": "p, parametric bootstrap (paper's method)",
    "nonparametric": "p, non-parametric bootstrap (paper's method)",
    "shift": "p, shift test (not in the paper)",
}


def fits_table(question: Question, trend: Trend, scope: str) -> Table:
    groups, unit = trend.groups, question.response.unit
    means = [group.mean for group in groups]
    place, squared = columns.last_place(means), _squared(unit)
    sample = [g.variance * g.n / (g.n - 1) if g.n > 1 else None for g in groups]
    found = [
        _levels(question, trend),
        columns.amounts(names.with_unit("Mean", unit), means, r"$\bar y$", place),
        columns.amounts(
            names.with_unit("Variance, over n", squared),
            [g.variance for g in groups],
            r"$\bar\sigma^2$",
        ),
        columns.amounts(names.with_unit("Variance, over n − 1", squared), sample, "$s^2$"),
    ]
    for number, (model, name) in enumerate(names.MODELS.items(), 1):
        fit, missing = trend.fits[model], [None] * len(groups)
        title, symbol = (
            names.with_unit(f"Fitted mean, {name}", unit),
            rf"$\hat\mu_{{({number})}}^I$",
        )
        found.append(columns.amounts(title, fit.means or missing, symbol, place))
        if model != "known_ratio":
            title = names.with_unit(f"Fitted variance, {name}", squared)
            symbol = rf"$\hat\sigma_{{({number})}}^2$"
            found.append(columns.amounts(title, fit.variances or missing, symbol))
    size = "Observations" if question.is_table else "Squares"
    found.append(columns.counts(size, [group.n for group in groups], "$n$"))
    response = names.response_name(question)
    response = f"The mean of “{response}”" if question.is_table else response
    caption = (
        f"{names.with_unit(response, unit)} at each level{scope}, with the "
        "ordered fits for (1) known variance ratios, (2) unknown variances and (3) ordered "
        "variances."
    )
    reasons = dict.fromkeys(filter(None, (trend.fits[model].reason for model in names.MODELS)))
    return Table(caption, found, " ".join(reasons), turned=len(groups) <= _LEVELS_ABREAST)


def tests_table(results: OneTrend | SweepResults, trend: Trend, scope: str) -> Table:
    tests = [trend.tests[name] for name in names.TESTS]
    doubts = [(one.tests, one.text) for one in trend.footnotes if {*one.tests} & {*names.TESTS}]
    lettered = list(zip(ascii_lowercase, doubts, strict=False))
    marks = [",".join(a for a, (about, _) in lettered if name in about) for name in names.TESTS]
    place = columns.last_place([group.mean for group in trend.groups])
    rows = [
        Cell(named.title, key, f"{named.statistic}, {key}", symbol=named.latex)
        for key, named in names.TESTS.items()
    ]
    null_mean = names.with_unit("Common mean", results.question.response.unit)
    found = [
        Column("Test", rows, numeric=False),
        columns.amounts(null_mean, [test.null_mean for test in tests], place=place),
        columns.amounts("Statistic", [test.statistic for test in tests], digits=4),
    ]
    for method in _P_VALUES:
        found += _p_columns(results, trend, method, marks)
    said = [" ".join(text for about, text in doubts if name in about) for name in names.TESTS]
    found.append(columns.texts("Footnote", [text or None for text in said], csv_only=True))
    independent = "observations" if results.question.is_table else "squares"
    note = (
        f"The exact and bootstrap p-values take the {independent} to be independent"
        f"{'; the shift test does not' if trend.spatial else ''}."
    )
    if any(cell.aside.startswith("±") for column in found for cell in column.cells):
        note += " ± is the standard error of a simulated p-value."
    if any(cell.text.startswith("≤") for column in found for cell in column.cells):
        note += " ≤ says that no trial reached the observed statistic."
    if any(cell.strong for column in found for cell in column.cells):
        note += " The answer on the trend rests on the value in bold."
    caption = f"Four tests of equal against {trend.direction} means{scope}."
    return Table(caption, found, note, footnotes=[(a, text) for a, (_, text) in lettered])


def null_variances_table(question: Question, trend: Trend, scope: str) -> Table:
    squared, levels = _squared(question.response.unit), len(trend.groups)
    found = [_levels(question, trend)]
    for model, raised in (("unknown", "2"), ("ordered", "2I")):
        values = trend.fits[model].null_variances or [None] * levels
        title = names.with_unit(names.MODELS[model].capitalize(), squared)
        found.append(columns.amounts(title, values, rf"$\hat\sigma^{{{raised}}}_{{H_0}}$"))
    caption = f"The fitted variances if all means are equal{scope}."
    return Table(caption, found, turned=levels <= _LEVELS_ABREAST)


def _p_columns(
    results: OneTrend | SweepResults, trend: Trend, method: str, marks: list[str]
) -> list[Column]:
    """``marks`` are each test's footnotes, which do not concern the shift test."""
    title, verdict = _P_VALUES[method], results.verdict
    tests = [trend.tests[name] for name in names.TESTS]
    trials = {"exact": None, "shift": trend.trials}.get(method, trend.n_resamples)
    values = [getattr(test, f"p_{method}") for test in tests]
    column = columns.p_values(title, values, verdict.alpha, trials)
    errors = [getattr(test, f"mc_error_{method}", None) for test in tests]

    def is_marked(cell: Cell) -> bool:
        return method == "parametric" or (method != "shift" and cell.value is not None)

    cells = [
        replace(
            cell,
            aside=f"± {quantity(error, digits=1)}" if error and "≤" not in cell.text else "",
            strong=cell.value is not None
            and (name, f"p_{method}") == (verdict.test, verdict.method),
            marks=mark if is_marked(cell) else "",
        )
        for name, cell, error, mark in zip(names.TESTS, column.cells, errors, marks, strict=True)
    ]
    if method == "exact":
        return [replace(column, cells=cells)]
    unused = method == "shift" and not trend.spatial
    return [
        replace(column, cells=cells, csv_only=unused),
        columns.unrounded(f"Standard error of {title}", errors),
    ]


def _levels(question: Question, trend: Trend) -> Column:
    return columns.texts(names.factor_name(question), [group.level for group in trend.groups])


def _squared(unit: str) -> str:
    return {"": "", "°": "deg²", "m⁻²": "m⁻⁴"}.get(unit, f"({unit})²")
