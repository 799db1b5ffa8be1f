"""Figures, tables and the HTML report, drawn from a saved run alone."""

from isokam.options.figures import FigureOptions
from isokam.runs.saved import SavedRun


def render(run: SavedRun, options: FigureOptions) -> dict[str, bytes]:
    """report.html, figures/ and tables/, by their paths within the run's folder."""
    return {}
