"""report.html: one file that needs no network, and no script to be read."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from importlib.resources import files
from pathlib import PureWindowsPath
from typing import NamedTuple

from markupsafe import Markup

from isokam.errors import flag
from isokam.options.base import Options
from isokam.options.figures import FigureOptions
from isokam.report.figures import plots
from isokam.report.figures.catalogue import Content, observed
from isokam.report.figures.chart import Chart
from isokam.report.figures.maps import MapView
from isokam.report.html.svg import key_svg, panel_svg
from isokam.report.html.templating import environment, sorted_warnings
from isokam.report.html.viewer import GridLayer, PageData, grid_layer, square_values, viewer
from isokam.report.tables.catalogue import size_tables
from isokam.report.tables.formats import Table
from isokam.results.grids import GridResults
from isokam.results.kinds import Results
from isokam.runs.saved import SavedRun
from isokam.wording import names
from isokam.wording.methods import methods_paragraph

# These budgets keep a report under 15 MB, whatever the map and the grids.
_MAP_PIXELS = {
    "map": 1_600_000,
    "gnd_map": 1_000_000,
    "paper_map": 800_000,
    "overlay": 1_200_000,
    "alignment": 640_000,
}
_SQUARES_WITH_VALUES = 300_000
_POINTS_IN_A_SWEEP = 30_000


class ShownGrid(NamedTuple):
    results: GridResults
    layer: GridLayer
    readout: PageData | None
    trend: Chart = ()
    tables: Sequence[Table] = ()


def report_html(
    run: SavedRun,
    options: FigureOptions,
    figures: Mapping[str, Content],
    tables: Mapping[str, Table],
) -> str:
    results = run.results
    maps = {name: view for name, view in figures.items() if isinstance(view, MapView)}
    charts = {name: chart for name, chart in figures.items() if not isinstance(chart, MapView)}
    if results.kind in ("analysis", "test"):
        charts["bootstrap_nulls"] = plots.bootstrap_nulls(results)
        charts["residuals"] = plots.residuals(observed(run, results))
    urgent, warnings = sorted_warnings(results)
    grids = _grids(run, maps)
    template = environment().get_template(f"{results.kind}.html")
    return template.render(
        r=results,
        urgent=urgent,
        warnings=warnings,
        names_tests=_names_tests(results, warnings),
        tables=tables,
        charts=charts,
        panel_svg=panel_svg,
        key_svg=key_svg,
        maps={name: viewer(view, _MAP_PIXELS[name]) for name, view in maps.items()},
        reduction=run.layers.reduction if run.layers else 1,
        summaries="values" in run.tables and run.tables["values"].empty,
        grids=grids,
        first_grid=(len(grids) - 1) // 2,
        readout=grids and _readout(grids),
        saved_figures=list(figures),
        formats=options.formats,
        methods=methods_paragraph(results),
        settings=_settings(results.settings),
        inputs=[(PureWindowsPath(one.path).name, one) for one in results.input.files],
        style=_asset("report.css"),
        script=_asset("report.js"),
    )


def _grids(run: SavedRun, maps: Mapping[str, MapView]) -> list[ShownGrid]:
    """The grid of an analysis, or each grid of a sweep with its own plot and tables."""
    results = run.results
    if results.kind not in ("analysis", "sweep"):
        return []
    table, aspect = run.tables["squares"], maps["map"].aspect
    if results.kind == "analysis":
        layer = grid_layer(results.grid, table, aspect)
        return [ShownGrid(results, layer, square_values(results, table))]
    rows_of, grids, room = table.groupby("grid").indices, [], _SQUARES_WITH_VALUES
    most = min(_POINTS_IN_A_SWEEP // len(results.sizes), plots.MOST_POINTS)
    for size in names.sizes_in_order(results):
        squares = table.iloc[rows_of[size.grid.size]]
        room -= len(squares)
        readout = square_values(size, squares) if room >= 0 else None
        trend = plots.trend(size, plots.observations(size, squares), most)
        layer = grid_layer(size.grid, squares, aspect)
        grids.append(ShownGrid(size, layer, readout, trend, size_tables(results, size)))
    return grids


def _readout(grids: list[ShownGrid]) -> PageData:
    """What the page's script reads."""
    results = grids[0].results
    return {
        "response": names.response_name(results),
        "unit": results.response.unit,
        "factor": results.factor.name.capitalize(),
        "grids": [
            {"rows": g.layer.rows, "cols": g.layer.cols, "squares": g.readout} for g in grids
        ],
    }


def _names_tests(results: Results, warnings: list[str]) -> bool:
    """Whether any warning speaks of the tests by their keys, which then need a word."""
    said = (
        [text for one in results.maps for text in one.warnings] if results.kind == "batch" else []
    )
    return any(name in text for text in warnings + said for name in names.TESTS)


def _settings(settings: Options) -> list[tuple[str, str]]:
    """Those that bear on the numbers. The figures' may have changed since the run was saved."""
    looks = {item.name for item in fields(FigureOptions)}
    return [
        (flag(name), "" if value is True else str(value))
        for name, value in sorted(asdict(settings).items())
        if name not in looks and value is not None and value is not False
    ]


def _asset(name: str) -> Markup:
    return Markup((files("isokam.report.html") / "templates" / name).read_text(encoding="utf-8"))
