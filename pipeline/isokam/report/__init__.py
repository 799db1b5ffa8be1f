"""Figures, tables and the HTML report, drawn from a saved run alone.

Matplotlib is imported only by the functions that draw.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from isokam.options.figures import FigureOptions
from isokam.report.easel import Easel
from isokam.runs.saved import SavedRun
from isokam.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw_figure", "figure_names", "render", "summary_html"]


def render(run: SavedRun, options: FigureOptions, easel: Easel | None = None) -> dict[str, bytes]:
    """report.html, figures/ and tables/, by their paths within the run's folder.

    Equal runs and options give equal bytes.
    """
    from isokam.report.figures.catalogue import figures_of
    from isokam.report.figures.map_views import overlays_of
    from isokam.report.html.page import report_html
    from isokam.report.tables.catalogue import tables_of
    from isokam.report.tables.formats import as_csv, as_latex

    overlays, easel, synthetic = overlays_of(run), easel or Easel(), run.results.input.synthetic
    figures = {}
    for name, describe in figures_of(run, options, overlays).items():
        formats = options.formats
        if run.results.kind == "segmentation" and name == "overlay":
            formats = tuple(dict.fromkeys([*formats, "png"]))
        figures[name] = easel.begin(name, describe, options, synthetic, formats)
    tables = tables_of(run.results)
    page = report_html(run, options, figures, tables, overlays)
    files = {
        f"figures/{name}.{extension}": data
        for name in figures
        for extension, data in easel.files(name).items()
    }
    for name, table in tables.items():
        files[f"tables/{name}.csv"] = as_csv(table)
        files[f"tables/{name}.tex"] = as_latex(table, synthetic)
    return {"report.html": page.encode("utf-8", errors="replace"), **files}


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
