"""report.html: one file that needs no network, and no script to be read."""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from importlib.resources import files
from pathlib import PureWindowsPath
from typing import Any

from markupsafe import Markup

from isokam.options.base import flag
from isokam.options.figures import FigureOptions, parse_formats
from isokam.report.figures import plots
from isokam.report.figures.catalogue import Content
from isokam.report.figures.maps import MapView
from isokam.report.html.svg import panel_svg
from isokam.report.html.templating import environment, sorted_warnings
from isokam.report.html.viewer import grid_layer, square_values, viewer
from isokam.report.tables.catalogue import size_tables
from isokam.report.tables.formats import Table
from isokam.runs.saved import SavedRun
from isokam.wording import names
from isokam.wording.methods import methods_paragraph

# These budgets keep a report under 15 MB, whatever the map and the grids.
_MAP_PIXELS = {"map": 1_600_000, "gnd_map": 1_000_000, "paper_map": 800_000, "overlay": 1_200_000}
_SQUARES_WITH_VALUES = 300_000
_POINTS_IN_A_SWEEP = 30_000


def report_html(
    run: SavedRun,
    options: FigureOptions,
    figures: Mapping[str, Content],
    tables: Mapping[str, Table],
) -> str:
    results = run.results
    maps = {name: view for name, view in figures.items() if isinstance(view, MapView)}
    charts = {name: chart for name, chart in figures.items() if not isinstance(chart, MapView)}
    if results["kind"] in ("analysis", "test"):
        charts["bootstrap_nulls"] = plots.bootstrap_nulls(results)
        charts["residuals"] = plots.residuals(plots.observations(run, results))
    urgent, warnings = sorted_warnings(results)
    grids = _grids(run, maps["map"].aspect) if "squares" in run.tables else []
    template = environment().get_template(f"{results['kind']}.html")
    return template.render(
        r=results,
        urgent=urgent,
        warnings=warnings,
        names_tests=_names_tests(results, warnings),
        tables=tables,
        charts=charts,
        svg=partial(panel_svg, synthetic=results["input"]["synthetic"]),
        maps={name: viewer(view, _MAP_PIXELS[name]) for name, view in maps.items()},
        reduction=run.layers.reduction if run.layers else 1,
        summaries="values" in run.tables and run.tables["values"].empty,
        grids=grids,
        first_grid=(len(grids) - 1) // 2,
        readout=grids and _readout(results, grids),
        saved_figures=list(figures),
        formats=parse_formats(options.format),
        methods=methods_paragraph(results),
        settings=_settings(results["settings"]),
        inputs=[(PureWindowsPath(one["path"]).name, one) for one in results["input"]["files"]],
        style=_asset("report.css"),
        script=_asset("report.js"),
    )


def _grids(run: SavedRun, aspect: float) -> list[dict[str, Any]]:
    """The grid of an analysis, or each grid of a sweep with its own plot and tables."""
    results, table = run.results, run.tables["squares"]
    is_sweep = results["kind"] == "sweep"
    records = names.sizes_in_order(results) if is_sweep else [results]
    rows_of = table.groupby("grid").indices if is_sweep else {}
    grids, room = [], _SQUARES_WITH_VALUES
    for record in records:
        squares = table.iloc[rows_of[record["grid"]["size"]]] if is_sweep else table
        room -= len(squares)
        grid = grid_layer(record["grid"], squares, aspect) | {
            "record": record,
            "readout": square_values(record, squares) if room >= 0 else None,
        }
        if is_sweep:
            values = plots.observations(run, record, squares)
            most = min(_POINTS_IN_A_SWEEP // len(records), plots.MOST_POINTS)
            grid["trend"] = plots.trend(results, record, values, most)
            grid["tables"] = size_tables(results, record)
        grids.append(grid)
    return grids


def _readout(results: names.Record, grids: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "response": names.response_name(results),
        "unit": results["response"]["unit"],
        "factor": results["factor"]["name"].capitalize(),
        "grids": [{"rows": g["rows"], "cols": g["cols"], "squares": g["readout"]} for g in grids],
    }


def _names_tests(results: names.Record, warnings: list[str]) -> bool:
    """Whether any warning speaks of the tests by their keys, which then need a word."""
    said = [text for one in results.get("maps", ()) for text in one.get("warnings", ())]
    return any(name in text for text in warnings + said for name in names.TESTS)


def _settings(settings: names.Record) -> list[tuple[str, str]]:
    """Those that bear on the numbers. The figures' may have changed since the run was saved."""
    looks = {item.name for item in fields(FigureOptions)}
    return [
        (flag(name), "" if value is True else str(value))
        for name, value in sorted(settings.items())
        if name not in looks and value is not None and value is not False
    ]


def _asset(name: str) -> Markup:
    return Markup((files("isokam.report.html") / "templates" / name).read_text(encoding="utf-8"))
