"""The charts of one analysis."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from isokam.carbides.summary import CarbideSummary
from isokam.maps.gnd import NoiseFloor
from isokam.maps.histogram import KamHistogram
from isokam.report.figures import chart
from isokam.report.figures.chart import BLACK, BLUE, GREY, SKY, VERMILION, Axis, Chart, Mark, Panel
from isokam.results.kinds import OneTrend
from isokam.results.specimen import Question, SpecimenResults
from isokam.results.trend import Significance, Trend
from isokam.spatial.effect import IntervalEstimate, ends_of
from isokam.spatial.field import NullHistogram
from isokam.support.arrays import Floats
from isokam.wording import names
from isokam.wording.numbers import quantity

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 5000


def observations(question: Question, tested: Trend, table: "pd.DataFrame") -> list[Floats]:
    """Each level's values, sorted. They are empty where the input held summaries."""
    column, key = question.response.column, "level_index" if question.is_table else "level"
    levels = [i if question.is_table else group.level for i, group in enumerate(tested.groups)]
    values, rows = table[column].to_numpy(float), table.groupby(key).indices
    return [np.sort(values[rows[level]]) if level in rows else np.empty(0) for level in levels]


def trend(
    question: Question,
    tested: Trend,
    adjusted: Trend | None,
    values: Sequence[Floats],
    most_points: int = MOST_POINTS,
) -> Chart:
    """The data with the fit that the verdict's test uses."""
    model = "unknown" if tested.fits.unknown.means else "known_ratio"
    x, y, shown = _cloud(question, values, most_points, jitter=0.6)
    size = 1.8 if len(x) > 150 else 3
    marks = (
        [chart.points(x, y, "#9a9a9a", shown, size, opacity=0.75)] if len(x) else _spread(tested)
    )
    marks += _fit(tested, model, BLUE, "Ordered fit", size=1.5)
    label = "Boundaries accounted for"
    marks += _fit(adjusted, model, VERMILION, label, dashes=chart.DASHED, size=1.2)
    return _trend_chart(question, tested, [*marks, _level_means(tested)])


def paper_trend(question: Question, tested: Trend, values: Sequence[Floats]) -> Chart:
    """The paper's plot: open circles above each count, and its three fits."""
    x, y, shown = _cloud(question, values, MOST_POINTS // 2, jitter=0)
    marks = [chart.points(x, y, BLACK, shown, 3, hollow=True)] if len(x) else _spread(tested)
    looks = ((SKY, (), 2.6), (VERMILION, chart.DASHED, 1.3), (BLACK, chart.DOTTED, 1.0))
    for (model, name), (colour, dashes, size) in zip(names.MODELS.items(), looks, strict=True):
        marks += _fit(tested, model, colour, name.capitalize(), dashes=dashes, size=size)
    if not len(x):
        marks.append(_level_means(tested))
    return _trend_chart(question, tested, marks)


def checks(results: OneTrend) -> Chart:
    """The effect with and without each precaution."""
    labels, _, effects = zip(*names.variants(results), strict=True)
    slopes = [effect.slope for effect in effects]
    marks = [chart.rule("x", 0), *estimates(np.arange(len(slopes)), slopes, BLUE, upright=False)]
    return (Panel(slope_axis(results.question), Axis(categories=labels), marks),)


def slope_axis(question: Question) -> Axis:
    response, factor = question.response, question.factor
    return Axis(f"Change in {response.name} per {factor.singular}", response.unit)


def estimates(
    at: Any,
    found: Sequence[IntervalEstimate | None],
    colour: str,
    label: str = "",
    upright: bool = True,
) -> list[Mark]:
    """Values with their intervals. Squares, besides the colour, set the adjusted ones apart."""
    value, low, high = ends_of(found)
    if all(one is None for one in value):
        return []
    x, y = (at, value) if upright else (value, at)
    marker = "s" if label == names.ADJUSTED else "o"
    return [
        chart.ranges(at, low, high, colour, upright=upright),
        chart.points(
            x, y, colour, label, 4 if len(found) < 30 or not upright else 2, marker=marker
        ),
    ]


def shift_null(results: OneTrend) -> Chart:
    """What the verdict's statistic comes to by chance."""
    return tuple(
        _null_panel(title, part.tests.lrt_unknown, {"Shifted maps": histogram})
        for title, part in (
            (names.MEASURED, results.trend),
            (names.ADJUSTED, results.boundary_adjusted),
        )
        if part and part.spatial and (histogram := part.spatial.null_histogram)
    )


def bootstrap_nulls(results: OneTrend) -> Chart:
    """What each of the paper's statistics comes to by chance."""
    panels = []
    for key, named in names.TESTS.items():
        drawn = results.trend.tests[key].null_histograms
        kinds = {"Parametric": drawn.parametric, "Non-parametric": drawn.nonparametric}
        if found := {label: histogram for label, histogram in kinds.items() if histogram}:
            panels.append(_null_panel(named.title, results.trend.tests[key], found))
    return tuple(panels)


def residuals(values: Sequence[Floats]) -> Chart:
    """The scatter about each level's mean, beside the normal curve."""
    scores = [(part - part.mean()) / part.std() for part in values if len(part) > 3 and part.std()]
    if not scores:
        return ()
    pooled = np.concatenate(scores)
    reach = max(3.0, math.ceil(np.abs(pooled).max()))
    bins = int(min(max(math.sqrt(len(pooled)) * reach / 3, 8), 60))
    counts, edges = np.histogram(pooled, bins, (-reach, reach))
    x = np.linspace(-reach, reach, 161)
    normal = np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi) * len(pooled) * (edges[1] - edges[0])
    marks = [
        chart.bars(edges, counts, SKY, "Observed"),
        chart.line(x, normal, BLACK, "Normal curve"),
    ]
    x_axis = Axis("Distance from the level's mean", "standard deviations")
    return (Panel(x_axis, Axis("Number", from_zero=True, whole=True), marks),)


def distance(
    question: Question, specimen: SpecimenResults, particle: str, is_subtracted: bool
) -> Chart:
    """The response against the distance to the nearest boundary, and to the nearest carbide."""
    unit = "px" if specimen.map.step_um is None else "µm"
    y_axis = Axis(names.response_name(question), question.response.unit)
    panels = []
    boundary, carbide = specimen.profiles.boundary, specimen.profiles.carbide
    for name, profile in (("grain boundary", boundary), (particle, carbide)):
        if profile:
            away = profile.distance_um
            marks = [chart.points(away, profile.mean, BLUE, "Matrix points", 3)]
            if profile is boundary and is_subtracted:
                marks.append(chart.line(away, profile.fitted, VERMILION, "Fit that is subtracted"))
            panels.append(Panel(Axis(f"Distance to the nearest {name}", unit), y_axis, marks))
    return tuple(panels)


def carbide_sizes(carbides: CarbideSummary, table: "pd.DataFrame", particle: str) -> Chart:
    calibrated = carbides.diameter_um is not None
    sizes = table["diameter_um" if calibrated else "diameter_px"].to_numpy(float)
    bins = int(min(max(math.sqrt(len(sizes)), 8), 40))
    counts, edges = np.histogram(sizes, bins, (0, sizes.max() * 1.001))
    x_axis = Axis(
        "Diameter of a circle of equal area", "µm" if calibrated else "px", from_zero=True
    )
    y_axis = Axis(names.capitalised(f"{particle}s"), from_zero=True, whole=True)
    return (Panel(x_axis, y_axis, [chart.bars(edges, counts, BLUE)]),)


def kam_histogram(found: KamHistogram, points: str) -> Chart:
    """``points`` names those that were counted."""
    edges_deg = found.bin_width_deg * np.arange(len(found.counts) + 1)
    shares = 100 * np.array(found.counts) / found.points
    if found.points_above:
        above = quantity(100 * found.points_above / found.points, digits=1)
        points += f" ({above}% lie above {edges_deg[-1]:.4g}°)"
    marks = [chart.bars(edges_deg, shares, SKY, points)]
    for name, at_deg, dashes in (
        ("Mean", found.mean_deg, ()),
        ("Median", found.median_deg, chart.DASHED),
    ):
        marks.append(
            chart.rule("x", at_deg, BLACK, f"{name} {quantity(at_deg, '°')}", dashes=dashes)
        )
    y_axis = Axis(f"Relative frequency per {found.bin_width_deg:g}°", "%", from_zero=True)
    return (Panel(Axis("KAM", "°", from_zero=True), y_axis, marks),)


def noise_floor(noise: NoiseFloor) -> Chart:
    """KAM against the kernel's reach: what is left at zero distance is noise."""
    reach = np.array([0, max(noise.distance_um)])
    fitted = noise.intercept_deg + noise.slope_deg_per_um * reach
    floor = f"At zero distance: {quantity(noise.intercept_deg, '°')}"
    marks = [
        chart.line(reach, fitted, GREY, dashes=chart.DASHED),
        chart.points(noise.distance_um, noise.kam_deg, BLUE, "Rings of neighbours"),
        chart.points(0, noise.intercept_deg, chart.GREEN, floor, marker="D"),
    ]
    return (Panel(Axis("Kernel distance", "µm"), Axis("Mean KAM", "°", from_zero=True), marks),)


def _trend_chart(question: Question, tested: Trend, marks: Sequence[Mark]) -> Chart:
    levels = tuple(group.level for group in tested.groups)
    x_axis = Axis(names.factor_name(question), categories=levels)
    return (Panel(x_axis, Axis(names.response_name(question), question.response.unit), marks),)


def _cloud(
    question: Question, values: Sequence[Floats], most: int, jitter: float
) -> tuple[Floats, Floats, str]:
    """x, y and a label. A crowded level is thinned evenly by rank, and keeps its extremes."""
    total = sum(map(len, values))
    each = total if total <= most else max(most // len(values), 10)
    kept = [
        part[np.linspace(0, len(part) - 1, min(len(part), each)).round().astype(int)]
        for part in values
    ]
    rng = np.random.default_rng(0)  # the same picture every time
    x = [
        level + jitter * ((rng.permutation(len(part)) + 0.5) / max(len(part), 1) - 0.5)
        for level, part in enumerate(kept)
    ]
    label, shown = "Observations" if question.is_table else "Squares", sum(map(len, kept))
    if shown < total:
        label += f" ({shown:,} of {total:,})"
    return np.concatenate(x), np.concatenate(kept), label


def _spread(part: Trend) -> list[Mark]:
    mean, variance = chart.numbers([(group.mean, group.variance) for group in part.groups]).T
    ends = mean - np.sqrt(variance), mean + np.sqrt(variance)
    return [chart.ranges(np.arange(len(mean)), *ends, GREY, "± standard deviation")]


def _level_means(part: Trend) -> Mark:
    at, means = np.arange(len(part.groups)), [group.mean for group in part.groups]
    return chart.points(at, means, BLACK, "Mean", 3.5 if len(at) < 20 else 2, marker="D")


def _fit(part: Trend | None, model: str, colour: str, label: str, **look: Any) -> list[Mark]:
    means = part.fits[model].means if part else None
    if not means:
        return []
    return [chart.steps(np.arange(len(means) + 1) - 0.5, means, colour, label, **look)]


def _null_panel(title: str, test: Significance, histograms: Mapping[str, NullHistogram]) -> Panel:
    """Trials of exactly zero get a bar of their own, so that the p-value is a share of the area."""
    marks: list[Mark] = []
    width = np.diff(next(iter(histograms.values())).edges)[0]
    for label, histogram in histograms.items():
        edges, counts = (
            np.r_[-width, histogram.edges],
            np.r_[histogram.zeros, histogram.counts],
        )
        shares = 100 * counts / counts.sum() * width / np.diff(edges)
        if marks:
            marks.append(chart.steps(edges, shares, BLACK, label, size=0.7))
        else:
            marks.append(chart.bars(edges, shares, SKY, label))
    observed, reach = test.statistic, max(mark.x.max() for mark in marks)
    if observed is not None:
        label, title = "Observed", f"{title} (observed: {quantity(observed)})"
        if observed <= 3 * reach:
            marks.append(chart.rule("x", observed, VERMILION, label, dashes=(), size=1.4))
        else:
            height = marks[0].y.max() / 8
            label += " (off the scale)"
            marks.append(chart.points(1.1 * reach, height, VERMILION, label, 6, marker=">"))
    return Panel(Axis("Test statistic"), Axis("Share of trials", "%", from_zero=True), marks, title)
