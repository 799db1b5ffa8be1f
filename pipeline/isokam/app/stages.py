"""One pass through the jobs, which shows each result as soon as it is there."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from isokam.app.state import History, Step
from isokam.carbides import Particles
from isokam.jobs import live
from isokam.jobs.layers import with_grains, with_particles
from isokam.options.figures import FigureOptions
from isokam.options.settings import AnalysisSettings
from isokam.report.html import parts
from isokam.report.html.viewer import Base, Layer, grid_layer
from isokam.runs.saved import Layers
from isokam.support.errors import InputError
from isokam.support.memo import recalled
from isokam.support.progress import Progress
from isokam.wording.names import capitalised

_LOOKS = ("style", "colour_map", "colour_range", "ipf_axis")


@dataclass(eq=False)
class Stages:
    source: live.Opened
    settings: AnalysisSettings
    history: History
    step: Step
    before: parts.Scene | None
    progress: Progress
    show: Callable[..., None]
    _bases: list[Base] = field(default_factory=list)
    _layers: list[Layer] = field(default_factory=list)
    _particles: Particles | None = None
    _is_counted: bool = False

    def wanted(self) -> Iterator[tuple[Step, Callable[[], None]]]:
        """Each stage that can follow, with the step from which its errors matter."""
        yield Step.LOOK, self._look
        if self._bases:
            yield Step.CARBIDES, self._carbides
        if self.step == Step.OPEN:
            yield Step.OPEN, self._candidates
        if self._bases and self.source.ebsd_map:
            yield Step.CARBIDES, self._grains
            if self._is_counted and self.step >= Step.GRID and self.history.is_tested:
                yield Step.GRID, self._grid

    @property
    def _looks(self) -> FigureOptions:
        return FigureOptions(**{name: getattr(self.settings, name) for name in _LOOKS})

    def _look(self) -> None:
        self.progress("Drawing the maps", 0, 0)
        layers = live.with_kam(self.source, self.settings)
        self._bases = recalled("pictures", parts.bases_of, layers, "image", self._looks)
        if not self.before:
            self._draw()

    def _candidates(self) -> None:
        self.show(candidates=live.candidates(self.source, self.progress))

    def _carbides(self) -> None:
        self.progress("Finding carbides", 0, 0)
        found = None
        try:
            if found := live.found(self.source, self.settings, self.progress):
                self._outline(found)
        except InputError:
            self.show(found=found, particles=None)
            self._draw()
            raise
        self._is_counted = True
        self.show(found=found, particles=self._particles)
        # Grains take longer, and hardly change: the last ones stay until then.
        earlier = self.before.layers if self.before else ()
        self._draw([layer for layer in earlier if layer.overlay.key == "boundaries"])

    def _outline(self, found: Particles) -> None:
        particles = live.with_edits(self.source, found, self.history.corrections[-1])
        own = with_particles(Layers(self.source.lattice), particles)
        title, base = capitalised(f"{particles.name or 'carbide'}s"), self._bases[0]
        if self.source.ebsd_map:
            behind = live.behind(self.source, particles)
            self._bases = self._bases + recalled(
                "behind", parts.bases_of, behind, found.source, FigureOptions()
            )
        self._layers = [*recalled("outlines", parts.particle_layers, own, title, base, self._looks)]
        if particles is not found:
            for key, mask in live.changes(found, particles).items():
                self._layers += recalled(key, parts.by_hand_layers, own.lattice, key, mask, base)
        self._particles = particles

    def _grains(self) -> None:
        specimen, _ = live.measured(self.source, self._particles, self.settings, self.progress)
        layers = with_grains(with_particles(self.source.layers, self._particles), specimen.grains)
        self._layers[:0] = recalled(
            "lines", parts.boundary_layers, layers, self._bases[0], self._looks
        )
        self._draw()

    def _grid(self) -> None:
        settings = self.history.with_sizes(self.settings)
        measured = live.measured(self.source, self._particles, settings, self.progress)
        self.progress("Laying the grid", 0, 0)
        fitted, squares = live.fitted(self.source, *measured, settings)
        lines = grid_layer(fitted.grid, squares, self._bases[0].view.aspect)
        scene = parts.Scene(self._bases, self.source.lattice, self._layers, lines)
        self.show(plot=parts.plot_html(fitted, squares), scene=scene)
        self.history.saw(settings.size)
        tested = live.tested(self.source, *measured, settings, self.progress)
        self.show(verdict=parts.verdict_html(tested))

    def _draw(self, under: Sequence[Layer] = ()) -> None:
        self.show(scene=parts.Scene(self._bases, self.source.lattice, [*under, *self._layers]))
