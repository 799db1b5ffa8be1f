"""The workbench without its page: choices go in, the jobs run, and `Shown` comes out.

It lives in the server, so a reload or a second tab finds everything as it was.
"""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock
from typing import Literal, TypeAlias

from isokam.app import drawing, opening, resuming, saving
from isokam.app.analyses import Analyses
from isokam.app.jobs import Jobs
from isokam.app.opening import Opened
from isokam.app.showing import Refresh, key_of, reporting
from isokam.app.state import Problem, Saved, Shown, Step
from isokam.app.store import Draft, Store
from isokam.app.studies import Comparisons
from isokam.app.work import Typed, Work
from isokam.jobs.demo import write_demo
from isokam.jobs.portable import OnTheNetwork
from isokam.maps.strokes import Stroke
from isokam.options.settings import StudySettings, with_absolute_paths
from isokam.options.statistics import DEFAULT_SEED
from isokam.readers.images.sniff import is_picture
from isokam.support.errors import InputError, caught, marked, marked_options
from isokam.support.progress import Progress

Purpose: TypeAlias = Literal["anywhere", "open", "study", "image", "mask"]
"""Where on the page files were dropped."""


class Session:
    """A ``refusal`` answers the last thing that the user did. ``asking`` is a path and the share
    that it names. ``saves`` stay listed, so that the links of their reports keep working.
    """

    def __init__(self, executor: Executor, folder: Path) -> None:
        self.store, self.jobs = Store(folder), Jobs(executor)
        self.shown, self.step, self.notices = Shown(), Step.OPEN, tuple[str, ...]()
        self.refusal: Problem | None = None
        self.asking: tuple[str, str] | None = None
        self.saving_to: str | None = None
        self.saves: list[Saved] = []
        self.is_placing = False
        self._name = self._figure = ""
        self._last: Work | None = None  # whose options the next map gets
        self._analyses, self._comparisons = Analyses(), Comparisons(self.store)
        self._shares, self._lock = set[str](), RLock()

    @property
    def draft(self) -> Draft | None:
        return self.store.drafts.get(self._name)

    @property
    def work(self) -> Work | None:
        return draft.work if (draft := self.draft) else None

    @property
    def has_map(self) -> bool:
        return bool((work := self.work) and not work.map.is_micrograph)

    @property
    def is_study(self) -> bool:
        return bool((work := self.work) and work.is_study)

    @property
    def is_saved(self) -> bool:
        """Whether the last save holds what the page shows."""
        return any(
            (one.work, one.stamps) == (self.work, self.shown.stamps) for one in self.saves[-1:]
        )

    @property
    def home(self) -> Path:
        """The input's folder, if it has one of its own."""
        origin = draft.origin if (draft := self.draft) else None
        return Path(origin).parent if origin else Path.cwd()

    def close(self) -> None:
        self.jobs.close()
        with self._lock:
            self.store.close()

    def open_path(self, text: str) -> None:
        def opened() -> Opened:
            try:
                return opening.open_path(opening.typed_path(text), self.store.scratch, self._shares)
            except OnTheNetwork as error:
                self.asking = text, error.share
                raise

        self._open(opened)

    def look_on_network(self) -> None:
        if asking := self.asking:
            self._shares.add(asking[1])
            self.open_path(asking[0])

    def open_demo(self) -> None:
        def opened() -> Opened:
            with TemporaryDirectory() as folder:
                path = write_demo(Path(folder), DEFAULT_SEED)
                return Opened(
                    opening.work_on(self.store.scratch.take({path.name: path.read_bytes()}))
                )

        self._open(opened)

    def resume(self, name: str) -> None:
        if (draft := self.store.drafts.get(name)) and not draft.work:
            return self.open_path(draft.origin or "")
        return self._do(lambda _: self._turn_to(name))

    def discard(self, name: str) -> None:
        with self._lock:
            self.store.discard(name)
        self._refresh()

    def start_afresh(self) -> None:
        """What is unsaved stays among the recent work."""
        if (draft := self.draft) and draft.work:
            fresh = resuming.afresh(draft.work, draft.origin)
            self._do(lambda _: self._begin(fresh))

    def drop(self, files: Mapping[str, bytes], purpose: Purpose = "open") -> None:
        def take(progress: Progress) -> None:
            work = self.work
            if purpose == "open":
                self._turn_to("")
            paths = self.store.scratch.take(files)
            meant = self._purpose_of(paths) if purpose == "anywhere" else purpose
            if work and meant in ("image", "mask"):
                self.step = Step.CARBIDES
                self.edit(lambda now: now.with_route(f"{meant}:{paths[0]}"))
            elif work and meant == "study":
                self.step = Step.OPEN
                self.edit(partial(opening.with_maps, opening.maps_of(paths)))
                return
            else:
                self._turn_to("")
                self._start(Opened(opening.work_on(paths)))
            self._place_picture(progress)

        self._do(take)

    def edit(self, change: Callable[[Work], Work]) -> None:
        """The work is on disk when this returns. What no command would take is refused."""
        with self._lock, self._refusing():
            if (draft := self.draft) and draft.work:
                work = change(draft.work)
                # A sheet may bring a fault, and then the user must be able to reach and mend it.
                was_sound = not isinstance(caught(draft.work.settings), InputError)
                if was_sound and work.map.path == draft.work.map.path:
                    work.settings()
                self.notices = self.notices if work == draft.work else ()
                self.store.keep(replace(draft, title=work.title, work=work, changed_at=time.time()))
                self._refresh()

    def change(self, **values: Typed | None) -> None:
        """None gives an option its default again."""
        self.edit(lambda work: work.changed(with_absolute_paths(StudySettings, values, self.home)))

    def choose_grid(self, size: object) -> None:
        def chosen(work: Work) -> Work:
            checked = work.changed({"grid": str(size or "auto")}).settings().size
            return work.with_grid(str(checked), self.shown.family)

        self.edit(chosen)

    def draw(self, action: drawing.Action, stroke: Stroke) -> bool:
        """False if the stroke had nothing to act on."""
        with self._lock, self._refusing():
            work, shown = self.work, self.shown
            if work and shown.key == key_of(work):
                if not (changes := drawing.drawn(action, stroke, work.map, shown, self.store)):
                    return False
                self.change(**changes)
        return True

    def go(self, step: Step) -> None:
        self.step, self.is_placing, self.refusal = step, False, None
        if step >= Step.GRID and (work := self.work) and not work.was_tested:
            return self.edit(lambda work: replace(work, was_tested=True))
        return self._refresh()

    def place_landmarks(self, is_placing: bool) -> None:
        """That ends a search for the picture's place, which can take a minute to fail."""
        self.is_placing = is_placing
        self.change(**{"align": None} if is_placing else {})

    def show_figure(self, name: str) -> None:
        self._figure = name
        self._refresh()

    def save(self, folder: str, carries: bool = False) -> None:
        """The work as it is now, whatever happens to it meanwhile."""
        if not ((draft := self.draft) and (work := draft.work)) or self.saving_to is not None:
            return

        def job(progress: Progress) -> None:
            with reporting(Step.OPEN, self._refuse):
                path = opening.typed_path(folder)
                if work.is_study:
                    saved = saving.save_study(work, path, carries, self.store, progress)
                else:
                    saved = saving.save_map(
                        work, path, carries, self._analyses, self.store, progress
                    )
                with self._lock:
                    if saved.is_whole and (now := self.store.drafts.get(draft.name)):
                        self.store.keep(replace(now, saved=work, origin=str(path)))
                    self.saves.append(saved)
            self.saving_to = None

        self.saving_to = folder
        self._do(job)

    def _purpose_of(self, paths: list[Path]) -> Purpose:
        if len(paths) == 1 and is_picture(paths[0]):
            if self.has_map and self.shown.whole:
                return "image"
            if self.step == Step.CARBIDES:
                return "mask"
        return "study" if self.is_study else "open"

    def _open(self, opened: Callable[[], Opened]) -> None:
        """The last work is put aside first, so that no step goes on with it after a refusal."""

        def job(_: Progress) -> None:
            self._turn_to("")
            self._start(opened())

        self._do(job)

    def _start(self, opened: Opened) -> None:
        self.store.take_over()
        self._begin(*resuming.draft_for(opened, self.store.drafts.values(), self._last))

    def _begin(self, draft: Draft, notices: tuple[str, ...] = ()) -> None:
        with self._lock:
            self.store.keep(draft)
            self._turn_to(draft.name)
        self.notices += notices

    def _turn_to(self, name: str) -> None:
        with self._lock:
            self._last, self._name = self.work or self._last, name
            self.shown, self.step, self.is_placing, self.notices = Shown(), Step.OPEN, False, ()
        if (draft := self.draft) and draft.is_unsaved and draft.saved:
            self.notices = (f"This is your unsaved work of {draft.when}.",)

    def _place_picture(self, progress: Progress) -> None:
        """One that cannot show the map's own field is searched for, as its report will say."""
        if (work := self.work) and self.has_map and "carbides" in work.map.own:
            outcome = caught(lambda: self._analyses.of(work, progress).select())
            if isinstance(outcome, InputError) and "align" in marked_options(marked(outcome)):
                self.change(align="auto")

    def _do(self, job: Callable[[Progress], None]) -> None:
        def whole(progress: Progress) -> None:
            with reporting(Step.OPEN, self._refuse):
                job(progress)
            self._refresh()

        self.refusal = self.asking = None
        self.jobs.submit(whole, must_finish=True)

    def _refusing(self) -> AbstractContextManager[None]:
        self.refusal = None
        return reporting(Step.OPEN, self._refuse)

    def _refuse(self, problem: Problem) -> None:
        self.refusal = problem

    def _refresh(self) -> None:
        def job(progress: Progress) -> None:
            publish = partial(setattr, self, "shown")
            if not (work := self.work):
                return publish(Shown())
            wanted = self.step, self._figure, self.is_placing
            return Refresh(
                work, *wanted, self.shown, publish, self._analyses, self._comparisons, progress
            ).run()

        self.jobs.submit(job)
