"""The analysis, with the page's pictures and plot as further stages."""

from dataclasses import replace

import pandas as pd

from isokam.carbides.from_image.micrograph import Micrograph
from isokam.carbides.routes import offered_routes
from isokam.jobs.analysis import Analysis
from isokam.jobs.grids import trend_record
from isokam.jobs.layers import subject_layers, with_grains, with_particles
from isokam.jobs.records import question_of
from isokam.maps.grains import find_grains
from isokam.options.figures import FigureOptions
from isokam.options.maps import GrainOptions
from isokam.report.html import parts
from isokam.report.html.viewer import Base, GridLayer, Layer, grid_layer
from isokam.results.header import map_summary
from isokam.results.trend import Trend
from isokam.runs.saved import Layers
from isokam.support.errors import InputError, raised
from isokam.support.stages import stage
from isokam.wording.about import map_lines
from isokam.wording.names import capitalised

_LOOKS = ("style", "colour_map", "colour_range", "ipf_axis")


class ShownAnalysis(Analysis):
    @stage
    def about(self) -> tuple[tuple[str, ...], dict[str, str]]:
        """Lines on the input, and the values that ``carbides`` can take without a further file."""
        if isinstance(subject := self.subject(), Micrograph):
            size = f"{subject.lattice.cols} x {subject.lattice.rows} pixels"
            return (f"Micrograph: {subject.picture.format}, {size}",), {
                "auto": "dark or bright spots"
            }
        return tuple(map_lines(map_summary(subject))), offered_routes(subject)

    @stage
    def bases(self) -> list[Base]:
        layers = subject_layers(self.subject())
        if not self.option("is_micrograph"):
            layers = replace(layers, kam_deg=self.whole_kam().kam_deg)
        self.progress("Drawing the maps", 0, 0)
        return parts.bases_of(layers, "image", self._looks())

    @stage
    def backgrounds(self) -> list[Base]:
        """The pictures that came with the particles."""
        if not (found := self.found()):
            return []
        layers = Layers(
            self.subject().lattice, background=found.background, alignment=found.checkerboard
        )
        return parts.bases_of(layers, found.source, FigureOptions())

    @stage
    def outlines(self) -> list[Layer]:
        found, particles, lattice = self.found(), self.particles(), self.subject().lattice
        if not (found and particles):
            return []
        title, base = capitalised(f"{particles.name or 'carbide'}s"), self.bases()[0]
        own = with_particles(Layers(lattice, left_out=self.left_out().points), particles)
        layers = parts.particle_layers(own, title, base, self._looks())
        if self.marks() is not None:
            added = particles.labels > particles.count - (particles.added_by_hand or 0)
            removed = (found.labels > 0) & ((particles.labels == 0) | added)
            layers += parts.by_hand_layers(lattice, "removed", removed, base)
            layers += parts.by_hand_layers(lattice, "added", added, base)
        return layers

    @stage
    def boundaries(self) -> list[Layer]:
        try:
            particles, grains = self.particles(), self.grains()
        except InputError:  # the map is worth a look all the same
            usable, options = self.whole_kam().usable, self.options(GrainOptions)
            particles, grains = None, find_grains(self.ebsd_map(), usable, options)
        layers = with_grains(with_particles(subject_layers(self.subject()), particles), grains)
        return parts.boundary_layers(layers, self.bases()[0], self._looks())

    def plot(self) -> tuple[str, GridLayer]:
        """With the grid's lines. Neither waits for a test."""
        grid, alpha = raised(*self.grids().values()), self.option("alpha")
        squares, synthetic, html = pd.DataFrame(grid.columns), self.ebsd_map().synthetic, ""
        if papers := [*map(raised, self.paper_tests(0).values())]:
            trends = [trend_record(Trend, paper, None, alpha) for paper in papers]
            html = parts.plot_html(question_of(self), grid.summary, trends, squares, synthetic)
        return html, grid_layer(grid.summary, squares, self.bases()[0].view.aspect)

    def _looks(self) -> FigureOptions:
        return FigureOptions(**{name: self.option(name) for name in _LOOKS})
