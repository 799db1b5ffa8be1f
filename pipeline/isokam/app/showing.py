"""Bring what is shown up to date with the work, the quickest parts first."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from isokam.app import previews
from isokam.app.analyses import Analyses, stamps_of
from isokam.app.labels import in_page_words
from isokam.app.saving import analysis_for, outcome_of
from isokam.app.state import Figure, Preview, Problem, Shown, Step
from isokam.app.studies import Comparisons
from isokam.app.views import ShownAnalysis
from isokam.app.work import Work
from isokam.carbides.corrections import no_particles
from isokam.jobs.records import analysis_results
from isokam.options.grid import GridSize
from isokam.report.figures.catalogue import figures_of
from isokam.report.html import parts
from isokam.runs.saved import SavedRun
from isokam.support.errors import InputError, failure_message
from isokam.support.progress import Progress

_FIRST_FIGURES = ("trend", "conditions", "comparison", "overlay")
_NO_PARTICLES = dict.fromkeys(("found", "marks", "particles", "lack"))


@contextmanager
def reporting(step: Step, report: Callable[[Problem], None]) -> Iterator[None]:
    """Whatever goes wrong becomes a message, and the work stays as it is."""
    try:
        yield
    except (InputError, OSError, MemoryError) as error:
        report(Problem(step, failure_message(error)))
    except Exception as error:
        logging.getLogger(__name__).exception("The workbench failed")
        report(Problem(step, f"isokam failed ({error!r}). Your work is kept; please report this."))


def key_of(work: Work) -> tuple[str, ...]:
    return work.map.path, work.map.scan, str(work.map.is_micrograph)


@dataclass
class Refresh:
    """One pass. ``publish`` gets each newer `Shown`, unless ``progress`` has cancelled the pass."""

    work: Work
    step: Step
    figure: str | None
    wants_picture: bool
    shown: Shown
    publish: Callable[[Shown], None]
    analyses: Analyses
    comparisons: Comparisons
    progress: Progress

    def run(self) -> None:
        if self.shown.key != key_of(self.work):
            self.shown = Shown(key_of(self.work))
        html = self.shown.html if self.step == Step.GRID else {}
        self._show(problem=None, html=html, stale=frozenset(html), outcome="", figure=None)
        with self._reporting(Step.OPEN):
            self._show(stamps=stamps_of(self.work))
        if self.work.is_study and self.step >= Step.GRID:
            with self._reporting(Step.GRID):
                self._study()
        else:
            with self._reporting(Step.OPEN, **vars(Shown(self.shown.key))):
                self._input()
        html = {
            name: text for name, text in self.shown.html.items() if name not in self.shown.stale
        }
        self._show(html=html, stale=frozenset())

    def _input(self) -> None:
        self.progress("Reading", 0, 0)
        analysis = self.analyses.of(self.work, self.progress)
        self._show(whole=analysis.as_read(), about=analysis.about())
        with self._reporting(Step.LOOK, source=None, scene=None, previews=(), **_NO_PARTICLES):
            self._map(analysis)
        if self.step == Step.CARBIDES and self.shown.source:
            with self._reporting(Step.CARBIDES, picture=None):
                self._show(picture=analysis.picture() if self.wants_picture else None)
                self._previews(analysis)
        if self.shown.problem or self.work.is_study:
            return
        if analysis.is_testable():
            with self._reporting(Step.CARBIDES):
                analysis.specimen(), analysis.near()  # so that a grid is quick
            if self.step == Step.GRID and not self.shown.problem:
                with self._reporting(Step.GRID):
                    self._grid(self.analyses.with_grids(self.work, self.progress))
        if self.step == Step.SAVE and not self.shown.problem:
            with self._reporting(Step.SAVE):
                self._figure(analysis_for(self.work, self.analyses, self.progress).run())

    def _map(self, analysis: ShownAnalysis) -> None:
        subject, is_map = analysis.subject(), not self.work.map.is_micrograph
        scene = parts.Scene(analysis.bases(), subject.lattice)
        if subject is not self.shown.source:
            kam_deg = analysis.whole_kam().kam_deg if is_map else None
            self._show(source=subject, kam_deg=kam_deg, scene=scene, previews=(), **_NO_PARTICLES)
        before, counted = self.shown.scene or scene, dict(_NO_PARTICLES)
        with self._reporting(Step.CARBIDES):
            scene = replace(scene, bases=[*scene.bases, *analysis.backgrounds()])
            counted |= {"marks": analysis.marks(), "lack": analysis.lack()}
            counted["found"] = analysis.select() or no_particles(subject.lattice)
            if analysis.lack() is None:
                counted["particles"] = analysis.particles()
        scene = replace(scene, layers=analysis.outlines())
        # Grains take longer, and hardly change: the last ones stay until then.
        earlier = [one for one in before.layers if one.overlay.key == "boundaries"]
        self._show(scene=replace(scene, layers=[*earlier, *scene.layers]), squares=None, **counted)
        if is_map:
            scene = replace(scene, layers=[*analysis.boundaries(), *scene.layers])
            self._show(scene=scene, kam_deg=analysis.whole_kam().kam_deg)

    def _previews(self, analysis: ShownAnalysis) -> None:
        """Each keeps its last picture, but not its count, until it has a new one."""
        titles = previews.routes_of(self.work, analysis)
        last = {one.route: one.picture for one in self.shown.previews}
        shown = {k: Preview(k, title, picture=last.get(k, "")) for k, title in titles.items()}
        self._show(previews=tuple(shown.values()))
        for route, title in titles.items():
            shown[route] = previews.preview_of(route, title, self.work, analysis)
            self._show(previews=tuple(shown.values()))

    def _grid(self, analysis: ShownAnalysis) -> None:
        if (family := tuple(map(str, analysis.auto_sizes()))) != self.shown.family:
            self._show(family=family, tried=(), size="")
        (plot, lines, squares), scene = analysis.plot(), self.shown.scene
        size = str(GridSize(lines.rows, lines.cols))
        self._html(
            {"plot": plot}, size=size, squares=squares, scene=scene and replace(scene, grid=lines)
        )
        results = analysis_results(analysis, with_bootstraps=False)
        self._html(
            {"verdict": parts.verdict_html(results, in_page_words)},
            tried=results.sizes_tried or (size,),
        )
        self._html(
            {"sizes": parts.sizes_html(results), "near": parts.near_html(results, in_page_words)}
        )

    def _study(self) -> None:
        results = self.comparisons.of(self.work, self.progress)
        if self.step == Step.SAVE:
            return self._figure(SavedRun(results, None))
        verdict, study = parts.study_html(results, in_page_words)
        return self._html({"verdict": verdict, "study": study})

    def _figure(self, run: SavedRun) -> None:
        from isokam.report.figures.drawing import figure_files

        self._show(outcome=outcome_of(run.results))
        self.progress("Drawing the figure", 0, 0)
        options = self.work.settings()
        if figures := figures_of(run, options):
            name = next(one for one in (self.figure, *_FIRST_FIGURES, *figures) if one in figures)
            formats, is_synthetic = (
                [*dict.fromkeys(["png", *options.formats])],
                run.results.input.synthetic,
            )
            files = figure_files(figures[name](), options, is_synthetic, formats)
            self._show(
                figure=Figure(name, tuple(figures), options.width_mm, options.formats, files)
            )

    def _html(self, html: dict[str, str], **changes: Any) -> None:
        self._show(html={**self.shown.html, **html}, stale=self.shown.stale - {*html}, **changes)

    def _show(self, **changes: Any) -> None:
        self.progress("Working", 0, 0)
        self.shown = replace(self.shown, **changes)
        self.publish(self.shown)

    @contextmanager
    def _reporting(self, step: Step, **cleared: Any) -> Iterator[None]:
        """The first problem is the one to mend."""
        with reporting(
            step, lambda new: self._show(**cleared | {"problem": self.shown.problem or new})
        ):
            yield
