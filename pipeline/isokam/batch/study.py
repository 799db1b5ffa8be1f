"""``isokam batch``: analyse what is not yet done, then compare."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from isokam.batch.comparison import Finished, combine, comparability_warnings, compare
from isokam.batch.samples import collect_samples
from isokam.batch.sheets import Sample
from isokam.batch.workers import Task, each_map, map_files, map_run
from isokam.jobs.output import run_files, save
from isokam.jobs.source import file_record, files_read, gathered, printable
from isokam.options.base import for_a_new_run
from isokam.options.settings import AnalysisSettings
from isokam.results.header import Input
from isokam.results.kinds import BatchResults
from isokam.results.specimen import map_question
from isokam.results.study import StudyMap
from isokam.runs.encoding import read_results, read_run
from isokam.runs.folder import changed_files, check_folder, write_files
from isokam.runs.saved import SavedRun
from isokam.support.disk import locked
from isokam.support.errors import InputError, as_flags
from isokam.support.notes import Notes
from isokam.support.progress import Progress, silent
from isokam.support.version import __version__
from isokam.wording.numbers import counted
from isokam.wording.words import words_for

_UNCORRECTED = "Each map's p-value is its own, and is not corrected for the number of maps."
_NOT_FOR_A_STUDY = {
    "corrections": "Name each map's file in a column of a sample sheet.",
    "sizes_tried": "Leave it out, and choose the grid before you see results.",
}


@dataclass(frozen=True, eq=False)
class Study:
    """The comparison, how many maps were up to date, and the user's files that were kept."""

    results: BatchResults
    up_to_date: int
    kept: tuple[Path, ...]


def study_run(
    inputs: Sequence[str], settings: AnalysisSettings, combine_all: bool, executor: Executor | None
) -> SavedRun:
    """In memory, with each map's own run."""
    samples, notes = _samples(inputs, settings)
    tasks, errors = _tasks(samples, settings)
    outcomes = dict(each_map(map_run, tasks, executor))
    errors |= {name: why for name, why in outcomes.items() if isinstance(why, str)}
    runs = {name: run for name in tasks if isinstance(run := outcomes[name], SavedRun)}
    finished = {name: _finished(run) for name, run in runs.items()}
    return SavedRun(
        _results(samples, finished, errors, settings, combine_all, notes), None, maps=runs
    )


def run_study(
    inputs: Sequence[str],
    folder: Path,
    settings: AnalysisSettings,
    *,
    combine_all: bool = False,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Study:
    """Each map's run goes to ``folder/maps/NAME`` as soon as it is done."""
    check_folder(folder)
    samples, notes = _samples(inputs, settings)
    folder.mkdir(parents=True, exist_ok=True)
    # A second batch could replace maps before they are compared, and this one may take hours.
    with locked(folder / ".isokam-batch", folder, wait=False):
        (tasks, errors), maps, kept = _tasks(samples, settings), folder / "maps", []
        due = {name: task for name, task in tasks.items() if not _is_up_to_date(maps / name, task)}
        progress("Maps", 0, len(due))
        for done, (name, outcome) in enumerate(each_map(map_files, due, executor), 1):
            try:
                if isinstance(outcome, str):
                    raise InputError(outcome)
                kept += write_files(maps / name, outcome)
            except InputError as error:
                errors[name] = as_flags(error)
            progress("Maps", done, len(due))
        finished = {name: _finished(read_run(maps / name)) for name in tasks if name not in errors}
        results = _results(samples, finished, errors, settings, combine_all, notes)
        run = SavedRun(results, None)
        kept += save(run, run_files(run), folder)
    return Study(results, len(tasks) - len(due), tuple(kept))


def _samples(inputs: Sequence[str], settings: AnalysisSettings) -> tuple[list[Sample], Notes]:
    _ = settings.size  # several sizes would fail every map
    for name, remedy in _NOT_FOR_A_STUDY.items():
        if getattr(settings, name):
            raise InputError(f"`{name}` belongs to one map, not to a study", remedy=remedy)
    return collect_samples(inputs)


def _tasks(
    samples: Sequence[Sample], settings: AnalysisSettings
) -> tuple[dict[str, Task], dict[str, str]]:
    """And why each map has none whose own options are at fault."""
    tasks, errors = {}, {}
    for sample in samples:
        try:
            tasks[sample.name] = sample.path, for_a_new_run(replace(settings, **sample.options))
        except InputError as error:
            errors[sample.name] = as_flags(error)
    return tasks, errors


def _is_up_to_date(folder: Path, task: Task) -> bool:
    """Whether this release has analysed these very bytes with these settings."""
    try:
        results = read_results(folder)
        found = results.versions.get("isokam"), results.settings, results.input.files
        now = __version__, task[1], tuple(map(file_record, files_read(*task)))
        return found == now and not changed_files(folder)
    except (InputError, OSError):
        return False


def _finished(run: SavedRun) -> Finished:
    assert run.results.kind == "analysis"
    return Finished(run.results, run.tables["squares"])


def _results(
    samples: Sequence[Sample],
    runs: Mapping[str, Finished],
    errors: Mapping[str, str],
    settings: AnalysisSettings,
    combine_all: bool,
    notes: Notes,
) -> BatchResults:
    maps = [run.results for run in runs.values()]
    called = {one.specimen.carbides.name or "carbide" for one in maps}
    question = map_question(settings, "particle" if len(called) > 1 else next(iter(called), None))
    words, synthetic = words_for(question, settings), any(one.input.synthetic for one in maps)
    specimens: dict[str, dict[str, Finished]] = {}
    for sample in samples:
        specimen = "all maps" if combine_all else sample.specimen
        if specimen is not None and sample.name in runs:
            specimens.setdefault(specimen, {})[sample.name] = runs[sample.name]
    first, last = Notes(), Notes([_UNCORRECTED], comparability_warnings(maps))
    if errors:
        first.warn(
            "maps_failed", f"Left out, since they failed: {len(errors)} of {len(samples)} maps."
        )
    assumptions, warnings = gathered(first, notes, last)
    files = tuple(map(file_record, files_read(None, settings)))
    return BatchResults(
        input=Input(name=counted(len(samples), "map"), synthetic=synthetic, files=files),
        settings=settings,
        assumptions=assumptions,
        warnings=warnings,
        question=question,
        maps=tuple(
            _study_map(one, runs.get(one.name), errors.get(one.name, "")) for one in samples
        ),
        comparison=compare(maps, words),
        specimens=tuple(
            combine(name, members, settings, words)
            for name, members in specimens.items()
            if len(members) > 1
        ),
    )


def _study_map(sample: Sample, run: Finished | None, error: str) -> StudyMap:
    listed = partial(
        StudyMap, name=sample.name, file=printable(str(sample.path)), labels=dict(sample.labels)
    )
    if run is None:
        return listed(folder=None, error=printable(error))
    results, adjusted = run.results, run.results.boundary_adjusted
    return listed(
        folder=f"maps/{sample.name}",
        error=None,
        synthetic=results.input.synthetic,
        headline=results.verdict.headline,
        p_shift=results.verdict.p_value,
        p_shift_boundary_adjusted=results.verdict.p_boundary_adjusted,
        effect=results.trend.effect,
        effect_boundary_adjusted=adjusted.effect if adjusted else None,
        kam_mean_deg=results.specimen.map.kam_mean_deg,
        carbides=results.specimen.carbides.count,
        squares=results.grid.analysed,
        levels=tuple(group.level for group in results.trend.groups),
        warnings=results.warnings,
        order_p_shift=spatial.order_p_shift if (spatial := results.trend.spatial) else None,
        claim=results.verdict.claim,
        confirmed=results.verdict.confirmed,
        near_carbides=(near := results.specimen.near_carbides) and near.without_profiles(),
    )
