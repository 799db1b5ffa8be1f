"""Figures, tables and the HTML report, drawn from a saved run alone.

Matplotlib is imported only by the functions that draw.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from itertools import starmap
from typing import TYPE_CHECKING

from isokam.options.figures import FigureOptions
from isokam.runs.saved import SavedRun
from isokam.support.cores import map_on
from isokam.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from isokam.report.figures.catalogue import Content

__all__ = ["draw_figure", "figure_names", "render", "summary_html"]


def render(
    run: SavedRun, options: FigureOptions, executor: Executor | None = None
) -> dict[str, bytes]:
    """report.html, figures/ and tables/, by their paths within the run's folder.

    Equal runs and options give equal bytes. The ``executor`` draws while the page is written.
    """
    from isokam.report.figures.catalogue import figures_of
    from isokam.report.figures.map_views import overlays_of
    from isokam.report.figures.maps import MapView

    overlays, synthetic, figures = overlays_of(run), run.results.input.synthetic, {}

    def described(name: str, describe: Callable[[], Content]) -> tuple[Content, tuple[str, ...]]:
        content = figures[name] = describe()
        if isinstance(content, MapView):
            content.prepare(options)
        is_result = run.results.kind == "segmentation" and name == "overlay"
        return content, tuple(
            dict.fromkeys([*options.formats, "png"])
        ) if is_result else options.formats

    drawn = map_on(
        None if options.is_large else executor,
        partial(_figure_files, options, synthetic),
        starmap(described, figures_of(run, options, overlays).items()),
    )
    # Only now, so that the workers need not wait for these.
    from isokam.report.html.page import report_html
    from isokam.report.tables.catalogue import tables_of
    from isokam.report.tables.formats import as_csv, as_latex

    tables = tables_of(run.results)
    page = report_html(run, options, figures, tables, overlays)
    files = {
        f"figures/{name}.{extension}": data
        for name, own in zip(figures, drawn, strict=True)
        for extension, data in own.items()
    }
    for name, table in tables.items():
        files[f"tables/{name}.csv"] = as_csv(table)
        files[f"tables/{name}.tex"] = as_latex(table, synthetic)
    return {"report.html": page.encode("utf-8", errors="replace"), **files}


def _figure_files(
    options: FigureOptions, synthetic: bool, task: tuple[Content, tuple[str, ...]]
) -> dict[str, bytes]:
    from isokam.report.figures.drawing import figure_files  # not needed here if workers draw

    return figure_files(task[0], options, synthetic, task[1])


def figure_names(run: SavedRun) -> tuple[str, ...]:
    """The figures that can be drawn from a run."""
    from isokam.report.figures.catalogue import figures_of

    return tuple(figures_of(run, FigureOptions()))


def draw_figure(run: SavedRun, name: str, options: FigureOptions) -> Figure:
    """One of `figure_names` as a Matplotlib figure, to adjust or to save."""
    from isokam.report.figures.catalogue import figures_of
    from isokam.report.figures.drawing import draw

    figures = figures_of(run, options)
    if name not in figures:
        raise InputError(
            f"this run has no figure {name!r}", remedy=f"It has: {', '.join(figures) or 'none'}."
        )
    return draw(figures[name](), options, run.results.input.synthetic)


def summary_html(run: SavedRun) -> str:
    """The verdict and the main tables as a fragment of HTML with no script, for Jupyter."""
    from isokam.report.html.templating import summary

    return summary(run.results)
