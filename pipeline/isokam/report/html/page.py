"""report.html: one file that needs no network, and no script to be read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import PureWindowsPath
from typing import NamedTuple

from isokam.options.base import Options
from isokam.options.figures import FigureOptions
from isokam.report.figures import plots
from isokam.report.figures.catalogue import Content, observed
from isokam.report.figures.chart import Chart
from isokam.report.figures.colours import OUTLINE, grey_colours
from isokam.report.figures.maps import MapView
from isokam.report.figures.overlays import Overlay, Overlays
from isokam.report.html.svg import key_svg, panel_svg
from isokam.report.html.templating import asset, environment, sorted_warnings
from isokam.report.html.viewer import (
    GridLayer,
    PageData,
    Viewer,
    base_of,
    grid_layer,
    layer_of,
    square_values,
    viewer,
)
from isokam.report.tables.catalogue import size_tables
from isokam.report.tables.formats import Table
from isokam.results.grids import SizeResults
from isokam.results.kinds import AnalysisResults
from isokam.runs.saved import SavedRun
from isokam.support.errors import flag
from isokam.wording import names
from isokam.wording.key_numbers import key_numbers
from isokam.wording.methods import methods_paragraph
from isokam.wording.results_paragraph import results_paragraph

# The maps share what is left of this, so that a report can be mailed whatever its map and grids.
_MOST_BYTES = 14_000_000
_SHARES = {"map": 3, "gnd_map": 3, "ipf_map": 5, "quality_map": 3, "overlay": 3}
_STACKED = ("gnd_map", "map", "ipf_map", "phase_map", "quality_map")
_SQUARES_WITH_VALUES = 300_000
_POINTS_IN_A_SWEEP = 30_000


class ShownGrid(NamedTuple):
    results: AnalysisResults | SizeResults
    layer: GridLayer
    readout: PageData | None
    trend: Chart = ()
    tables: Sequence[Table] = ()


def report_html(
    run: SavedRun,
    options: FigureOptions,
    figures: Mapping[str, Content],
    tables: Mapping[str, Table],
    overlays: Overlays | None,
) -> str:
    results = run.results
    maps = {name: view for name, view in figures.items() if isinstance(view, MapView)}
    charts = {name: chart for name, chart in figures.items() if not isinstance(chart, MapView)}
    if results.kind in ("analysis", "test") and results.trend.is_tested:
        charts["bootstrap_nulls"] = plots.bootstrap_nulls(results)
        charts["residuals"] = plots.residuals(observed(run, results))
    urgent, warnings = sorted_warnings(results)
    grids = _grids(run, maps)
    readout = grids and _readout(grids)
    room = _MOST_BYTES - len(json.dumps(readout)) - sum(len(g.layer.crosses or "") for g in grids)
    template = environment().get_template(f"{results.kind}.html")
    return template.render(
        r=results,
        particle=names.particle(results),
        particles=f"{names.particle(results)}s",
        urgent=urgent,
        warnings=warnings,
        tables=tables,
        charts=charts,
        panel_svg=panel_svg,
        key_svg=key_svg,
        viewers=_viewers(maps, overlays, room) if overlays else {},
        key_numbers=key_numbers(results),
        sub_boundaries=options.sub_boundaries,
        reduction=run.layers.reduction if run.layers else 1,
        summaries="values" in run.tables and run.tables["values"].empty,
        grids=grids,
        first_grid=(len(grids) - 1) // 2,
        readout=readout,
        saved_figures=list(figures),
        formats=options.formats,
        methods=methods_paragraph(results),
        results_text=results_paragraph(results),
        settings=_settings(results.settings),
        inputs=[(PureWindowsPath(one.path).name, one) for one in results.input.files],
        style=asset("report.css"),
        script=asset("zoom.js") + asset("report.js"),
    )


def _viewers(maps: Mapping[str, MapView], overlays: Overlays, room: int) -> dict[str, Viewer]:
    """The maps of `_STACKED` share one viewer, named "map"; each other map has its own."""
    groups = {"map": [name for name in _STACKED if name in maps]}
    groups |= {name: [name] for name in maps if name not in _STACKED}
    layers = {}
    for group, members in groups.items():
        if members:
            first = maps[members[0]]
            own = _switchable(first, overlays, len(members)) if group == "map" else first.overlays
            layers[group] = [layer_of(overlay, first) for overlay in own]
    room -= sum(len(one.source) + len(one.edges) for own in layers.values() for one in own)
    bases, shares = {}, {name: _SHARES.get(name, 1.5) for name in maps}
    for name in sorted(maps, key=lambda name: (name == "ipf_map", shares[name])):
        # What one picture leaves unused goes to the later ones, which are the larger.
        most = max(room, _MOST_BYTES / 10) * shares[name] / sum(shares.values())
        bases[name] = base_of(name, maps[name], most)
        room -= len(bases[name].source)
        del shares[name]
    return {g: viewer([bases[name] for name in groups[g]], own) for g, own in layers.items()}


def _switchable(first: MapView, overlays: Overlays, bases: int) -> list[Overlay]:
    """Carbides are filled on KAM, where they have no value, and outlined on the other maps."""
    colours = first.bar.colours if first.bar else grey_colours()
    return [
        *overlays.sub_boundaries(colours.sub_boundaries),
        *overlays.boundaries(colours.boundaries),
        *overlays.films(),
        *overlays.fills(colours.carbides),
        *(overlays.outlines(OUTLINE) if bases > 1 else ()),
        *overlays.left_out(),
    ]


def _grids(run: SavedRun, maps: Mapping[str, MapView]) -> list[ShownGrid]:
    """The grid of an analysis, or each grid of a sweep with its own plot and tables."""
    results = run.results
    if results.kind not in ("analysis", "sweep") or run.tables["squares"].empty:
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
        values = plots.observations(size.question, size.trend, squares)
        trend = plots.trend(size.question, size.trend, size.boundary_adjusted, values, most)
        layer = grid_layer(size.grid, squares, aspect)
        grids.append(ShownGrid(size, layer, readout, trend, size_tables(results, size)))
    return grids


def _readout(grids: list[ShownGrid]) -> PageData:
    """What the page's script reads."""
    question = grids[0].results.question
    return {
        "response": names.response_name(question),
        "unit": question.response.unit,
        "factor": names.capitalised(question.factor.name),
        "grids": [
            {"rows": g.layer.rows, "cols": g.layer.cols, "squares": g.readout} for g in grids
        ],
    }


def _settings(settings: Options) -> list[tuple[str, str]]:
    """Those that bear on the numbers. The figures' may have changed since the run was saved."""
    looks = {item.name for item in fields(FigureOptions)}
    return [
        (flag(name), "" if value is True else str(value))
        for name, value in sorted(asdict(settings).items())
        if name not in looks and value is not None and value is not False
    ]
