"""The workbench without its page: choices go in, the jobs run, and `Shown` comes out.

It lives in the server, so a reload or a second tab finds everything as it was.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from isokam.app.inputs import Inputs, typed_path
from isokam.app.jobs import Jobs
from isokam.app.labels import with_labels
from isokam.app.state import Problem, Saved, Shown, Step, Typed, Work
from isokam.app.views import ShownAnalysis
from isokam.carbides.clicks import Click, toggled, with_disc
from isokam.jobs.demo import write_demo
from isokam.jobs.output import run_files, save
from isokam.jobs.portable import with_inputs_attached
from isokam.jobs.records import analysis_results
from isokam.jobs.runs import analysis_run, segmentation_run
from isokam.options.carbides import PictureOptions
from isokam.options.routes import has_own_pixels
from isokam.options.statistics import DEFAULT_SEED
from isokam.report.html.parts import Scene, verdict_html
from isokam.runs.encoding import encode_tiff
from isokam.runs.folder import check_folder, kept_notice, write_files
from isokam.runs.saved import SavedRun
from isokam.support.errors import InputError, failure_message
from isokam.support.progress import Progress

_CORRECTIONS = "corrections.tif"


class Session:
    def __init__(self, executor: Executor) -> None:
        self._inputs, self.jobs = Inputs(), Jobs(executor)
        self.scratch = self._inputs.scratch
        self.shown, self.step, self.is_saving = Shown(), Step.OPEN, False
        self.work: Work | None = None
        self.saved: Saved | None = None
        self._asked: Work | None = None  # until it can be read, the last one stays open
        self._opening: Callable[[], Work] | None = None

    @property
    def editing(self) -> Work | None:
        """The input that the page's fields belong to."""
        return self._asked or self.work

    @property
    def has_map(self) -> bool:
        return bool(self.work and not self.work.is_micrograph)

    @property
    def home(self) -> Path:
        """The input's folder, if it has one of its own."""
        if self.work and not self.work.path.is_relative_to(self.scratch.folder):
            return self.work.path.parent
        return Path.cwd()

    def close(self) -> None:
        self.jobs.close()
        self.scratch.close()

    def open_path(self, text: str) -> None:
        self._open(lambda: self._inputs.file_or_run(typed_path(text)))

    def open_dropped(self, files: Mapping[str, bytes]) -> None:
        self._open(partial(self._inputs.dropped, files))

    def open_demo(self) -> None:
        self._open(lambda: self._inputs.file(write_demo(self.scratch.folder, DEFAULT_SEED)))

    def add_picture(self, route: str, files: Mapping[str, bytes]) -> None:
        def add(_: Progress) -> None:
            with self._reporting(Step.CARBIDES):
                self.change(carbides=f"{route}:{self.scratch.take(files)[0]}")

        self.jobs.submit(add, must_finish=True)

    def change(self, **values: Typed | None) -> None:
        """None gives an option its default again."""
        if "carbides" in values and not has_own_pixels(str(values["carbides"])):
            values |= {"align": None, "control_points": None}
        if work := self.editing:
            work.values = {k: v for k, v in (work.values | values).items() if v is not None}
            self._changed()

    def take_picture_for(self, is_micrograph: bool) -> None:
        if work := self.editing:
            work.is_micrograph = is_micrograph
            self._changed()

    def test(self, grid: object) -> None:
        self.shown.history.is_tested = True
        self.change(grid=None if grid is None else str(grid))

    def go(self, step: Step) -> None:
        self.step, self._asked = step, None
        self.jobs.submit(self._refresh)

    def click(self, click: Click, diameter_px: float | None) -> bool:
        """Add a particle of that size; without one, remove or put back. False for a miss."""
        shown = self.shown
        if not (shown.source and shown.found):
            return False
        states, on = shown.history.corrections, (shown.found.labels, shown.source.lattice)
        if diameter_px is None:
            edits = toggled(states[-1], *on, click)
        else:
            edits = with_disc(states[-1], *on, shown.source.present, click, diameter_px)
        if edits == states[-1]:
            return False
        states.append(edits)
        self._changed()
        return True

    def undo(self) -> None:
        if len(states := self.shown.history.corrections) > 1 and self.step == Step.CARBIDES:
            states.pop()
            self._changed()

    def save(self, folder: str) -> None:
        if self.work:
            self.is_saving, self.saved = True, None
            self.jobs.submit(partial(self._save, self.work, folder), must_finish=True)

    def _changed(self) -> None:
        self.saved = None
        self.jobs.submit(self._refresh)

    def _open(self, opening: Callable[[], Work]) -> None:
        self.step, self._asked, self._opening = Step.OPEN, None, opening
        self._changed()

    def _refresh(self, progress: Progress) -> None:
        def show(**changes: Any) -> None:
            progress("Working", 0, 0)  # which cancels what is out of date
            self.shown = replace(self.shown, **changes)

        with self._reporting(Step.OPEN):
            show(problem=None, plot="", verdict="")
            progress("Reading", 0, 0)
            opening, self._opening = self._opening, None
            self._asked = opening() if opening else self._asked
            if not (work := self.editing):
                return
            history = self._inputs.read(work, progress)
            about, routes = work.analysis.about()
            kept = self.shown if history is self.shown.history else Shown(history=history)
            self.shown = replace(kept, source=work.analysis.subject(), about=about, routes=routes)
            self.work, self._asked = work, None
            with self._reporting(Step.LOOK):
                self._show_map(work.analysis, show)
            if self.step == Step.OPEN and self.has_map:
                show(candidates=work.analysis.candidates())
            if self.has_map and not self.shown.problem:
                with self._reporting(Step.CARBIDES):
                    work.analysis.specimen(), work.analysis.near()  # so that a grid is quick
                    if self.step >= Step.GRID and history.is_tested:
                        self._show_grid(work.analysis, show)

    def _show_map(self, analysis: ShownAnalysis, show: Callable[..., None]) -> None:
        before, scene = self.shown.scene, Scene(analysis.bases(), analysis.subject().lattice)
        show(scene=before or scene)
        found = particles = None
        with self._reporting(Step.CARBIDES):
            found = analysis.found()
            particles, bases = analysis.particles(), [*scene.bases, *analysis.backgrounds()]
            scene = replace(scene, bases=bases, layers=analysis.outlines())
        # Grains take longer, and hardly change: the last ones stay until then.
        earlier = [one for one in (before or scene).layers if one.overlay.key == "boundaries"]
        show(
            found=found, particles=particles, scene=replace(scene, layers=[*earlier, *scene.layers])
        )
        if self.has_map:
            show(scene=replace(scene, layers=[*analysis.boundaries(), *scene.layers]))

    def _show_grid(self, analysis: ShownAnalysis, show: Callable[..., None]) -> None:
        with self._reporting(Step.GRID):
            (plot, lines), scene = analysis.plot(), self.shown.scene
            show(plot=plot, scene=scene and replace(scene, grid=lines))
            self.shown.history.saw(*analysis.grids())
            show(
                verdict=verdict_html(analysis_results(analysis, with_bootstraps=False), with_labels)
            )

    def _save(self, work: Work, text: str, progress: Progress) -> None:
        self.shown = replace(self.shown, problem=None)
        with self._reporting(Step.SAVE):
            check_folder(folder := typed_path(text))
            history = self._inputs.read(work, progress)
            run = with_inputs_attached(self._run_of(work), self.scratch.folder)
            progress("Figures and report", 0, 0)
            files = run_files(run)
            kept = tuple(map(kept_notice, save(run, files, folder)))
            verb, config = "segment" if work.is_micrograph else "analyze", folder / "settings.toml"
            command = "isokam", verb, "--config", str(config), "--out", f"{folder}-again"
            self.saved = Saved(folder, frozenset(files), command, kept)
            if run.results.kind == "analysis":
                history.saw(*work.analysis.grids())  # its report shows the result
            self.jobs.submit(self._refresh)
        self.is_saving = False

    def _run_of(self, work: Work) -> SavedRun:
        """With the corrections in a file, as the command line takes them."""
        analysis, folder = work.analysis, self.scratch.folder
        if (marks := analysis.marks()) is not None:
            tiff = encode_tiff(marks, analysis.subject().lattice)
            write_files(folder, {_CORRECTIONS: tiff}, replace=False)
            analysis = work.analysis = analysis.changed(corrections=str(folder / _CORRECTIONS))
        if work.is_micrograph:
            return segmentation_run(analysis.changed(**asdict(PictureOptions())))
        return analysis_run(analysis)

    @contextmanager
    def _reporting(self, step: Step) -> Iterator[None]:
        """Whatever goes wrong becomes a message, and the work stays as it is."""
        try:
            yield
            return
        except (InputError, OSError, MemoryError) as error:
            message = failure_message(error)
        except Exception as error:
            logging.getLogger(__name__).exception("The workbench failed")
            message = f"isokam failed ({error!r}). Your work is kept; please report this."
        self.shown = replace(self.shown, problem=self.shown.problem or Problem(step, message))
