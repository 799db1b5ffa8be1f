"""A study is an ordinary batch, of a sample sheet that is written from the work."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from isokam.app.analyses import refuse_changed, stamps_of
from isokam.app.opening import GRIDS_TRIED, checksums_of
from isokam.app.store import Store
from isokam.app.work import Work
from isokam.batch.sheets import Sample, sheet_csv
from isokam.batch.study import study_run
from isokam.options.figures import FigureOptions
from isokam.options.settings import StudySettings, files_by_option
from isokam.results.header import with_notes
from isokam.results.kinds import BatchResults
from isokam.support.notes import Notes, warning
from isokam.support.progress import Progress

SHEET = "samples.csv"


class Comparisons:
    """The last one is kept. It leaves out the bootstraps, which have no say in it."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: tuple[object, BatchResults] | None = None

    def of(self, work: Work, progress: Progress) -> BatchResults:
        sheet = self._store.put(SHEET, sheet_of(work, {}))
        settings = replace(settings_of(work), **asdict(FigureOptions()), resamples=0)
        key = sheet, settings, stamps_of(work)
        if not self._last or self._last[0] != key:
            refuse_any_changed(work)
            results = study_run([sheet], settings, False, None, progress).results
            assert results.kind == "batch"
            self._last = key, results
        return with_notes(self._last[1], notes_of(work))


def settings_of(work: Work) -> StudySettings:
    """Conditions are compared as soon as there are two."""
    settings = work.with_map(replace(work.map, own={})).settings()
    if len({one.labels.get(work.column) for one in work.maps} - {None}) < 2:
        return replace(settings, compare=None, levels=None)
    return replace(settings, compare=work.column)


def sheet_of(work: Work, moved: Mapping[Path, str]) -> bytes:
    samples = []
    for one in work.maps:
        named = files_by_option(StudySettings, one.own).items()
        own = {name: f"{prefix}{moved.get(path, path)}" for name, (prefix, path) in named}
        path = Path(moved.get(Path(one.path), one.path))
        samples.append(Sample(path, dict(one.labels), {**one.own, **own}))
    return sheet_csv(samples)


def notes_of(work: Work) -> Notes:
    notes, grid = Notes(), work.settings().grid
    notes.warnings += (warning(GRIDS_TRIED, text) for text in work.warnings)
    if others := [size for size in work.sizes if size != grid]:
        notes.warn(
            GRIDS_TRIED,
            f"Other grids were looked at too ({', '.join(others)}), and a study's p-values do not "
            "allow for that. Report them all, or keep to the first.",
        )
    return Notes(warnings=[*dict.fromkeys(notes.warnings)])


def refuse_any_changed(work: Work) -> None:
    for one in work.maps:
        if (path := Path(one.path)).is_file():  # or else it fails alone
            refuse_changed(one, checksums_of(path))
