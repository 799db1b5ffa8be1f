"""Which tables each kind of run has."""

from collections.abc import Sequence
from urllib.parse import quote

from isokam.carbides.summary import CarbideSummary
from isokam.report.tables import columns
from isokam.report.tables.conditions import conditions_table
from isokam.report.tables.formats import Cell, Column, Table
from isokam.report.tables.near import excess_table
from isokam.report.tables.paper import fits_table, null_variances_table, tests_table
from isokam.results import kinds
from isokam.results.findings import finding_of
from isokam.results.grids import SizeResults
from isokam.results.header import KamSummary, MapSummary
from isokam.results.kinds import BatchResults, OneTrend, Results, SweepResults, Tested
from isokam.results.specimen import GrainSummary
from isokam.results.study import Combined, StudyMap
from isokam.spatial.field import Effect
from isokam.spatial.near.rotation import ALPHA_SHARE
from isokam.wording import names
from isokam.wording.findings import ROTATION_TESTS, claim_in_brief
from isokam.wording.numbers import quantity

_RISE = "Change, first to last level"
_P, _P_ADJUSTED = "p, shift test", "p, boundaries accounted for"
_SIZES = {
    "diameter_um": "Diameter (µm)",
    "area_um2": "Area (µm²)",
    "diameter_px": "Diameter (px)",
    "area_px": "Area (px)",
    "aspect_ratio": "Length / width",
}
_SUMMARIES = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "min": "Smallest",
    "p10": "10th percentile",
    "median": "Median",
    "p90": "90th percentile",
    "max": "Largest",
}


def tables_of(results: Results) -> dict[str, Table]:
    """The tables by the names of their files."""
    tables: dict[str, Table] = {}
    particle, specimen = names.particle(results), kinds.specimen_of(results)
    if results.kind in ("analysis", "test") and results.trend.is_tested:
        tables |= _analysis(results)
    elif results.kind == "sweep" and results.sizes:
        tables["sweep"] = _sweep(results)
        if any(size.origins for size in results.sizes):
            tables["origins"] = _origins(results)
    elif results.kind == "batch":
        if results.conditions and results.conditions.groups:
            tables["conditions"] = conditions_table(results.conditions, results.question)
        tables["comparison"] = _comparison(results)
        if results.specimens:
            tables["specimens"] = _specimens(results)
    if specimen and (profile := specimen.near_carbides.profile):
        tables["excess"] = excess_table(specimen.near_carbides, profile, particle)
    if carbides := kinds.carbides_of(results):
        tables["carbide_sizes"] = _carbide_sizes(carbides, particle)
    if about := kinds.map_of(results):
        tables["map"] = _map(about, specimen.grains if specimen else None)
    return tables


def size_tables(results: SweepResults, size: SizeResults) -> list[Table]:
    """What a sweep's report shows at one position of the slider."""
    scope = f" on the {names.grid_name(size.grid)} grid"
    return [
        fits_table(results.question, size.trend, scope),
        tests_table(results, size.trend, scope),
    ]


def _analysis(results: OneTrend) -> dict[str, Table]:
    scope = f" on the {names.grid_name(results.grid)} grid" if results.kind == "analysis" else ""
    tables = {
        "fits": fits_table(results.question, results.trend, scope),
        "tests": tests_table(results, results.trend, scope),
        "null_variances": null_variances_table(results.question, results.trend, scope),
    }
    if adjusted := results.boundary_adjusted:
        scope += " (grain boundaries accounted for)"
        tables["fits_boundary_adjusted"] = fits_table(results.question, adjusted, scope)
        tables["tests_boundary_adjusted"] = tests_table(results, adjusted, scope)
    if variants := names.variants(results):
        labels, p, effects = zip(*variants, strict=True)
        found = [columns.texts("Analysis", labels), *_effects(results, effects)]
        found.append(columns.p_values(_P, p, results.settings.alpha, results.trend.trials))
        tables["checks"] = Table("The size of the effect.", found, _interval_note(results))
    return tables


def _sweep(results: SweepResults) -> Table:
    sizes = names.sizes_in_order(results)
    grids, verdicts = [size.grid for size in sizes], [size.verdict for size in sizes]
    adjusted = [part.effect.rise if (part := size.boundary_adjusted) else None for size in sizes]
    unit = results.question.response.unit
    found = [
        columns.texts("Grid", map(names.grid_name, grids)),
        columns.amounts("Square's width (µm)", [grid.square_width_um for grid in grids]),
        columns.texts("Levels", [_span(size) for size in sizes]),
        *columns.intervals(_RISE, unit, [size.trend.effect.rise for size in sizes]),
        _p(results, _P, [verdict.p_value for verdict in verdicts]),
        *columns.intervals("Change, boundaries accounted for", unit, adjusted),
        _p(results, _P_ADJUSTED, [verdict.p_boundary_adjusted for verdict in verdicts]),
        columns.p_values(
            "p, parametric bootstrap (paper's method)",
            [size.trend.tests.lrt_unknown.p_parametric for size in sizes],
            results.settings.alpha,
            results.settings.resamples,
        ),
    ]
    note = f"{_interval_note(results)} No p-value here is corrected for the number of sizes."
    return Table("The unknown-variance test at each grid size.", found, note)


def _origins(results: SweepResults) -> Table:
    rows = [(size, one) for size in names.sizes_in_order(results) for one in size.origins]
    moves = [" and ".join(way for way in ("down", "right") if getattr(one, way)) for _, one in rows]
    plain = [one.unadjusted for _, one in rows]
    adjusted = [one.boundary_adjusted for _, one in rows]
    rises = [check.effect.rise if check else None for check in plain]
    found = [
        columns.texts("Grid", [names.grid_name(size.grid) for size, _ in rows]),
        columns.texts("Moved", moves),
        *columns.intervals(_RISE, results.question.response.unit, rises),
    ]
    for title, checks in ((_P, plain), (_P_ADJUSTED, adjusted)):
        p = [check.p_shift if check else None for check in checks]
        found.append(
            columns.p_values(title, p, results.settings.alpha, results.settings.origin_shifts)
        )
    return Table("The test with the grid moved by half a square.", found, _interval_note(results))


def _comparison(results: BatchResults) -> Table:
    maps = results.maps
    cells = [
        Cell(one.name, one.name, "failed" if one.error else "", link=report_link(one))
        for one in maps
    ]
    labels = dict.fromkeys(column for one in maps for column in one.labels)
    found = [
        Column("Map", cells, numeric=False),
        *(columns.texts(label, [one.labels.get(label) for one in maps]) for label in labels),
        columns.amounts("Mean KAM (°)", [one.kam_mean_deg for one in maps]),
        columns.counts(names.particles_title(results), [one.carbides for one in maps]),
        *_slopes(results, maps),
        columns.texts(
            "Synthetic",
            [{True: "yes", False: "no", None: None}[one.synthetic] for one in maps],
            csv_only=True,
        ),
        columns.texts("Error", [one.error for one in maps], csv_only=True),
    ]
    return Table("The effect on each map.", found, _interval_note(results))


def _specimens(results: BatchResults) -> Table:
    specimens = results.specimens
    found = [
        columns.texts("Specimen", [one.name for one in specimens]),
        columns.counts("Maps", [len(one.maps) for one in specimens]),
        columns.counts("Squares", [one.squares for one in specimens]),
        *_slopes(results, specimens),
    ]
    return Table("The maps of each specimen in one test.", found, _interval_note(results))


def report_link(one: StudyMap) -> str:
    """From a study's report to that of one of its maps."""
    return f"{quote(one.folder, errors='replace')}/report.html" if one.folder else ""


def _carbide_sizes(carbides: CarbideSummary, particle: str) -> Table:
    found = [columns.texts("Measure", _SUMMARIES.values())]
    found += [
        columns.amounts(title, [getattr(sizes, summary) for summary in _SUMMARIES])
        for key, title in _SIZES.items()
        if (sizes := getattr(carbides, key))
    ]
    note = "A diameter is that of a circle of equal area; px are the map's points or pixels."
    return Table(f"Sizes of the counted {particle}s (n = {carbides.count:,}).", found, note)


def _map(about: MapSummary, grains: GrainSummary | None) -> Table:
    kam = about if isinstance(about, KamSummary) else None
    facts: dict[str, str | float | None] = {
        "Format": about.format,
        "Scan pattern": names.scan_pattern(about.lattice),
        "Rows": about.rows,
        "Columns": about.cols,
        "Step (µm)": about.step_um,
        "Width (µm)": about.width_um,
        "Height (µm)": about.height_um,
        "Points": about.points,
        "Indexed points": about.indexed,
        **{f"Points of {one.name} (phase {one.id})": one.points for one in about.phases},
        "Points with a KAM": kam.kam_points if kam else None,
        "Mean KAM, all phases (°)": kam.kam_mean_deg if kam else None,
        "Median KAM, all phases (°)": kam.kam_median_deg if kam else None,
        "Grains": grains.count if grains else None,
        "Length of grain boundaries (µm)": grains.boundary_length_um if grains else None,
    }
    known = {name: value for name, value in facts.items() if value is not None}
    cells = [Cell(_fact(value), value) for value in known.values()]
    return Table("The map.", [columns.texts("Property", known), Column("Value", cells)])


def _fact(value: str | float) -> str:
    if isinstance(value, float):
        return quantity(value, digits=4)
    return value if isinstance(value, str) else f"{value:,}"


def _effects(results: Tested, effects: Sequence[Effect]) -> list[Column]:
    unit = results.question.response.unit
    return [
        *columns.intervals(_RISE, unit, [effect.rise for effect in effects]),
        *columns.intervals(
            names.slope_name(results.question), unit, [effect.slope for effect in effects]
        ),
    ]


def _slopes(results: BatchResults, rows: Sequence[StudyMap | Combined]) -> list[Column]:
    """As measured and with boundaries accounted for; then the tests of rotation, and the claim."""
    titles = (
        (names.slope_name(results.question), _P),
        ("Change, boundaries accounted for", _P_ADJUSTED),
    )
    found = []
    for which, (slope, p) in enumerate(titles):
        found += columns.intervals(
            slope, results.question.response.unit, [row.slopes[which] for row in rows]
        )
        found.append(_p(results, p, [row.p_values[which] for row in rows]))
    for test in ROTATION_TESTS:
        p_values = [finding_of(row.findings, test.KIND).p_value for row in rows]
        if any(p is not None for p in p_values):
            limit = ALPHA_SHARE * results.settings.alpha
            found.append(columns.p_values(f"p, {test.TITLE}", p_values, limit, None))
    cells = [Cell(claim_in_brief(row.findings), row.claim) for row in rows]
    found.append(Column("Claim", cells, numeric=False))
    return found


def _p(results: Tested, title: str, values: Sequence[float | None]) -> Column:
    return columns.p_values(title, values, results.settings.alpha, results.settings.shifts)


def _span(size: SizeResults) -> str:
    return f"{size.trend.groups[0].level} … {size.trend.groups[-1].level}"


def _interval_note(results: Tested) -> str:
    return (
        f"Below each change stands its {names.confidence_interval(results.settings.alpha)}, which "
        "allows for neighbouring squares being alike."
    )
