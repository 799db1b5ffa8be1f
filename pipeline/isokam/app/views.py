"""The analysis, with the page's pictures and plot as further stages."""

from dataclasses import asdict, replace

import pandas as pd

from isokam.carbides.corrections import adds_any
from isokam.carbides.from_image.micrograph import Micrograph
from isokam.carbides.particles import Particles, why_none
from isokam.jobs.analysis import Analysis
from isokam.jobs.grids import trend_record
from isokam.jobs.kam import map_kam
from isokam.jobs.layers import subject_layers, with_grains, with_particles
from isokam.jobs.records import question_of
from isokam.jobs.runs import analysis_run, segmentation_run
from isokam.maps.grains import find_grains
from isokam.options.carbides import PictureOptions, SearchOptions, SelectionOptions
from isokam.options.figures import FigureOptions
from isokam.options.maps import GrainOptions
from isokam.options.settings import KamSettings
from isokam.readers.ebsd import Lattice
from isokam.readers.images.files import load_picture
from isokam.report.html import parts
from isokam.report.html.viewer import Base, GridLayer, Layer, grid_layer
from isokam.results.header import map_summary
from isokam.results.trend import Trend
from isokam.runs.saved import Layers, SavedRun
from isokam.support.errors import InputError, caught, raised
from isokam.support.stages import stage
from isokam.wording.about import map_lines
from isokam.wording.names import capitalised

_LOOKS = ("style", "colour_map", "colour_range", "ipf_axis")


class ShownAnalysis(Analysis):
    @stage
    def about(self) -> tuple[str, ...]:
        if isinstance(whole := self.as_read(), Micrograph):
            size = f"{whole.lattice.cols} x {whole.lattice.rows} pixels"
            return (f"Micrograph: {whole.picture.format}, {size}",)
        return tuple(map_lines(map_summary(whole)))

    @stage
    def select(self, route: str | None = None) -> Particles | None:
        return super().select(route)

    @stage
    def lack(self) -> str | None:
        """Why there is no particle. On the page that is no error."""
        if ((found := self.select()) and found.count) or adds_any(self.marks()):
            return None
        return f"{capitalised(why_none(found))}." if found else ""

    def is_testable(self) -> bool:
        counts_grains = self.option("by") == "grains"
        return not self.option("is_micrograph") and (counts_grains or self.lack() is None)

    @stage
    def bases(self) -> list[Base]:
        layers = subject_layers(self.subject())
        if not self.option("is_micrograph"):
            layers = replace(layers, kam_deg=self.whole_kam().kam_deg)
        self.progress("Drawing the maps", 0, 0)
        return parts.bases_of(
            replace(layers, left_out=self.subject().excluded), "image", self._looks()
        )

    @stage
    def backgrounds(self) -> list[Base]:
        """The pictures that came with the particles."""
        if not (found := self.select()):
            return []
        layers = Layers(
            self.subject().lattice, background=found.background, alignment=found.checkerboard
        )
        return parts.bases_of(layers, found.source, FigureOptions())

    @stage
    def picture(self) -> parts.Scene:
        """The route's own picture as it is, to set landmarks on."""
        kind, name = self.options(SearchOptions).route
        if kind == "sem" and (images := self.ebsd_map().electron_images):
            grey = images.pixels[name if name in images.pixels else next(iter(images.pixels))]
        else:
            grey = load_picture(name, self.option("image_page")).grey()
        lattice = Lattice("square", grey.shape[0], grey.shape[1], 1, 1, calibrated=False)
        layers = Layers(lattice, background=grey)
        return parts.Scene(parts.bases_of(layers, "image", FigureOptions()), lattice)

    @stage
    def preview(self, options: SearchOptions) -> tuple[Particles | None, str]:
        """What these options find, and a small picture of it."""
        found = (
            selector(self.options(SelectionOptions)) if (selector := self.search(options)) else None
        )
        return found, parts.thumbnail(self.bases(), found)

    def counted(self) -> Particles | None:
        """None also where they cannot be found: the map is worth a look all the same."""
        particles = caught(lambda: self.particles() if self.lack() is None else None)
        return None if isinstance(particles, InputError) else particles

    @stage
    def outlines(self) -> list[Layer]:
        particles, base, subject = self.counted(), self.bases()[0], self.subject()
        if not (particles and (found := self.found())):
            bare = Layers(subject.lattice, left_out=subject.excluded)
            return parts.particle_layers(bare, "", base, self._looks())
        title = capitalised(f"{particles.name or 'carbide'}s")
        own = with_particles(Layers(subject.lattice, left_out=self.left_out().points), particles)
        layers = parts.particle_layers(own, title, base, self._looks())
        if self.marks() is not None:
            added = particles.labels * (
                particles.labels > particles.count - (particles.added_by_hand or 0)
            )
            removed = found.labels * (particles.labels == 0)
            layers += parts.by_hand_layers(subject.lattice, "removed", removed, base)
            layers += parts.by_hand_layers(subject.lattice, "added", added, base)
        return layers

    @stage
    def boundaries(self) -> list[Layer]:
        particles, usable = self.counted(), self.whole_kam().usable
        grains = caught(self.grains) if particles else None
        if grains is None or isinstance(grains, InputError):
            grains = find_grains(self.ebsd_map(), usable, self.options(GrainOptions))
        layers = with_grains(with_particles(subject_layers(self.subject()), particles), grains)
        return parts.boundary_layers(layers, self.bases()[0], self._looks())

    def plot(self) -> tuple[str, GridLayer, pd.DataFrame]:
        """With the grid's lines and its squares. None of them waits for a test."""
        grid, alpha = raised(*self.grids().values()), self.option("alpha")
        squares, synthetic, html = pd.DataFrame(grid.columns), self.ebsd_map().synthetic, ""
        if papers := [*map(raised, self.paper_tests(0).values())]:
            trends = [trend_record(Trend, paper, None, alpha) for paper in papers]
            html = parts.plot_html(question_of(self), grid.summary, trends, squares, synthetic)
        return html, grid_layer(grid.summary, squares, self.bases()[0].view.aspect), squares

    def has_levels(self) -> bool:
        grids = caught(self.grids)
        return not (isinstance(grids, InputError) or raised(*grids.values()).lack)

    def run(self) -> SavedRun:
        """As ``isokam analyze`` makes it; as ``segment``, where there can be no test; and as
        ``kam``, where there are no carbides.
        """
        if self.option("is_micrograph"):
            return segmentation_run(self.changed(**asdict(PictureOptions())))
        if not self.is_testable():
            return self._kam_run()
        is_too_few = self.option("grid") == "auto" and isinstance(caught(self.grids), InputError)
        if is_too_few and self.counted() and self.ebsd_map().euler_rad is not None:
            return segmentation_run(self)
        return analysis_run(self)

    @stage
    def _kam_run(self) -> SavedRun:
        self.subject()  # which notices a changed file
        return map_kam(self.source, self.options(KamSettings))

    def _looks(self) -> FigureOptions:
        return FigureOptions(**{name: self.option(name) for name in _LOOKS})
