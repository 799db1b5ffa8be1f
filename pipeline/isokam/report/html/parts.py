"""Parts of the report's page, for the workbench to show before there is a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from PIL import Image

from isokam.carbides.particles import Particles
from isokam.options.figures import FigureOptions
from isokam.readers.ebsd import Lattice
from isokam.report.figures import plots
from isokam.report.figures.catalogue import near_figures, study_figures
from isokam.report.figures.colours import OUTLINE, chosen_colours
from isokam.report.figures.map_views import grey_map, layer_views
from isokam.report.figures.overlays import Overlays
from isokam.report.figures.study_plots import sweep
from isokam.report.html.svg import key_svg, panel_svg
from isokam.report.html.templating import environment, sorted_warnings
from isokam.report.html.viewer import Base, GridLayer, Layer, base_of, data_url, layer_of, viewer
from isokam.report.tables.catalogue import tables_of
from isokam.results.grids import GridSummary
from isokam.results.kinds import AnalysisResults, BatchResults
from isokam.results.specimen import Question
from isokam.results.trend import Trend
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers
from isokam.support.arrays import Ints
from isokam.wording import names
from isokam.wording.key_numbers import key_numbers

if TYPE_CHECKING:
    import pandas as pd

_Finalize: TypeAlias = Callable[[object], object] | None
_MOST_BYTES = 20_000_000
_THUMBNAIL_PX = 190
_PLAINEST = ("quality_map", "ipf_map")
_NEAR_CHARTS = ("rotation_pattern", "winding", "excess")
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


def by_hand_layers(lattice: Lattice, key: str, labels: Ints, base: Base) -> list[Layer]:
    """The outlines of what was "removed" or "added"."""
    label, colour = _BY_HAND[key]
    if not labels.any():
        return []
    layers = Layers(lattice, carbides=labels > 0, carbide_labels=labels)
    overlays = Overlays(reduced(layers), label).outlines(colour)
    return [layer_of(replace(overlay, key=key), base.view) for overlay in overlays]


def boundary_layers(layers: Layers, base: Base, options: FigureOptions) -> list[Layer]:
    overlays = Overlays(reduced(layers), "").boundaries(chosen_colours(options).boundaries)
    return [layer_of(overlay, base.view) for overlay in overlays]


def thumbnail(bases: Sequence[Base], found: Particles | None) -> str:
    """The particles on the picture in which they were found, or else on the plainest map."""
    by_name = {base.name: base for base in bases}
    view = next(by_name[name] for name in (*_PLAINEST, *by_name) if name in by_name).view
    size, picture = view.pixels(_THUMBNAIL_PX), view.points
    if found and found.background is not None:
        layers = Layers(view.lattice, background=found.background)
        picture = grey_map(layers, "background", "").points
    small = picture.convert("L").resize(size, Image.Resampling.BOX, reducing_gap=2).convert("RGB")
    if found and found.count:
        small = small.point(lambda shade: 30 + shade // 2)
        # A particle of one point must still show.
        cover = Image.fromarray((found.labels > 0).astype(np.float32)).resize(
            size, Image.Resampling.BOX
        )
        small.paste(OUTLINE, mask=Image.fromarray(np.asarray(cover) > 0))
    return data_url(small)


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
    results = {"input": {"synthetic": synthetic}}
    return _part("plot", None, r=results, grid=grid, trend=trends[0], charts=charts)


def sizes_html(results: AnalysisResults) -> str:
    return _part("sizes", r=results, charts={"sweep": sweep(results)}) if results.by_size else ""


def near_html(results: AnalysisResults, finalize: _Finalize = None) -> str:
    near, particle = results.specimen.near_carbides, names.particle(results)
    figures = near_figures(near, particle)
    charts = {name: figures[name]() for name in _NEAR_CHARTS if name in figures}
    names_of = {"particle": particle, "particles": f"{particle}s"}
    return _part("near", finalize, r=results, charts=charts, **names_of)


def study_html(results: BatchResults, finalize: _Finalize = None) -> tuple[str, str]:
    """Its verdict, and the comparison."""
    charts = {name: chart() for name, chart in study_figures(results).items()}
    study = _part("study", finalize, r=results, charts=charts, tables=tables_of(results))
    return verdict_html(results, finalize), study


def verdict_html(results: AnalysisResults | BatchResults, finalize: _Finalize = None) -> str:
    """``finalize`` can give each note the page's own names for its options."""
    (urgent, warnings), numbers = sorted_warnings(results), key_numbers(results)
    return _part(
        "verdict", finalize, r=results, urgent=urgent, warnings=warnings, key_numbers=numbers
    )


def _part(part: str, finalize: _Finalize = None, **values: object) -> str:
    template = environment(finalize).get_template("parts.html")
    drawing = {"panel_svg": panel_svg, "key_svg": key_svg, "sub_boundaries": False}
    return template.render(part=part, saved_figures=(), **drawing, **values)
