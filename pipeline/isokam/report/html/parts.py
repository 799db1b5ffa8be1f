"""Parts of the report's page, for the workbench to show before there is a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from isokam.options.figures import FigureOptions
from isokam.readers.ebsd import Lattice
from isokam.report.figures import plots
from isokam.report.figures.colours import OUTLINE, chosen_colours
from isokam.report.figures.map_views import layer_views
from isokam.report.figures.overlays import Overlays
from isokam.report.html.svg import key_svg, panel_svg
from isokam.report.html.templating import environment, sorted_warnings
from isokam.report.html.viewer import Base, GridLayer, Layer, base_of, layer_of, viewer
from isokam.results.grids import GridSummary
from isokam.results.kinds import AnalysisResults
from isokam.results.specimen import Question
from isokam.results.trend import Trend
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers
from isokam.support.arrays import Mask
from isokam.wording.key_numbers import key_numbers

if TYPE_CHECKING:
    import pandas as pd

_MOST_BYTES = 20_000_000
_BY_HAND = {"removed": ("Removed", "#ff00c8"), "added": ("Added", "#00e5ff")}


@dataclass(frozen=True)
class Scene:
    """The pictures to choose from, and what lies over them. ``lattice`` is the unreduced one."""

    bases: Sequence[Base]
    lattice: Lattice
    layers: Sequence[Layer] = ()
    grid: GridLayer | None = None


def bases_of(layers: Layers, source: str, options: FigureOptions) -> list[Base]:
    """Those that particles do not change. ``source`` names the route behind the background."""
    is_own = layers.background is not None and source != "contrast"
    blank = np.zeros(layers.lattice.shape, dtype=bool) if is_own else None
    views = layer_views(Overlays(reduced(replace(layers, carbides=blank)), ""), options, source)
    return [base_of(name, view(), _MOST_BYTES) for name, view in views.items()]


def particle_layers(layers: Layers, title: str, base: Base, options: FigureOptions) -> list[Layer]:
    overlays = Overlays(reduced(layers), title)
    own = overlays.fills(chosen_colours(options).carbides) if base.name == "map" else []
    shown = *overlays.left_out(), *overlays.films(), *own, *overlays.outlines(OUTLINE)
    return [layer_of(overlay, base.view) for overlay in shown]


def by_hand_layers(lattice: Lattice, key: str, mask: Mask, base: Base) -> list[Layer]:
    """The outlines of what was "removed" or "added"."""
    label, colour = _BY_HAND[key]
    overlays = Overlays(reduced(Layers(lattice, carbides=mask)), label).outlines(colour)
    return [layer_of(replace(overlay, key=key), base.view) for overlay in overlays]


def boundary_layers(layers: Layers, base: Base, options: FigureOptions) -> list[Layer]:
    overlays = Overlays(reduced(layers), "").boundaries(chosen_colours(options).boundaries)
    return [layer_of(overlay, base.view) for overlay in overlays]


def map_html(scene: Scene, *, with_bases: bool) -> str:
    """Without the bases' pictures, it is for a page that has them already."""
    bases = [base if with_bases else base._replace(source="") for base in scene.bases]
    return _part(
        "map",
        viewers={"map": viewer(bases, scene.layers)},
        grids=[{"layer": scene.grid}] if scene.grid else [],
        first_grid=0,
        r={"input": {"synthetic": False}},  # the page's header says so
        reduction=round(scene.lattice.cols / bases[0].view.lattice.cols),
    )


def plot_html(
    question: Question,
    grid: GridSummary,
    trends: Sequence[Trend],
    squares: "pd.DataFrame",
    synthetic: bool,
) -> str:
    """The ``trends`` are as measured, and then as adjusted if there are boundaries."""
    values = plots.observations(question, trends[0], squares)
    charts = {"trend": plots.trend(question, trends[0], trends[1] if trends[1:] else None, values)}
    drawing = {"charts": charts, "panel_svg": panel_svg, "key_svg": key_svg}
    return _part(
        "plot", None, r={"input": {"synthetic": synthetic}}, grid=grid, trend=trends[0], **drawing
    )


def verdict_html(
    results: AnalysisResults, finalize: Callable[[object], object] | None = None
) -> str:
    """``finalize`` can give each note the page's own names for its options."""
    (urgent, warnings), numbers = sorted_warnings(results), key_numbers(results)
    return _part(
        "verdict", finalize, r=results, urgent=urgent, warnings=warnings, key_numbers=numbers
    )


def _part(part: str, finalize: Callable[[object], object] | None = None, **values: object) -> str:
    template = environment(finalize).get_template("parts.html")
    return template.render(part=part, saved_figures=(), sub_boundaries=False, **values)
