"""``isokam batch``: analyse what is not yet done, then compare."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from isokam.batch.cluster import Cluster, run_on_cluster
from isokam.batch.comparison import Finished, combine, comparability_warnings, compare
from isokam.batch.samples import collect_samples
from isokam.batch.sheets import Sample
from isokam.batch.workers import Task, run_locally
from isokam.jobs.output import run_files, save
from isokam.jobs.source import checksums, printable, provenance, remarks
from isokam.options.base import for_a_new_run
from isokam.options.settings import AnalysisSettings
from isokam.readers.assembly.notes import Notes
from isokam.results.kinds import BatchResults
from isokam.results.specimen import map_question
from isokam.results.study import StudyMap
from isokam.runs.encoding import read_results, read_run
from isokam.runs.folder import changed_files, check_folder, write_files
from isokam.runs.saved import SavedRun
from isokam.support.disk import locked
from isokam.support.errors import InputError, as_flags
from isokam.support.frozen import joined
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


def run_study(
    inputs: Sequence[str],
    folder: Path,
    settings: AnalysisSettings,
    *,
    combine_all: bool = False,
    workers: int | None = None,
    cluster: Cluster | None = None,
    progress: Progress = silent,
) -> Study:
    """Each map's run goes to ``folder/maps/NAME`` as soon as it is done."""
    _ = settings.size  # several sizes would fail every map
    for name, remedy in _NOT_FOR_A_STUDY.items():
        if getattr(settings, name):
            raise InputError(f"`{name}` belongs to one map, not to a study", remedy=remedy)
    check_folder(folder)
    samples, notes = collect_samples(inputs)
    folder.mkdir(parents=True, exist_ok=True)
    # A second batch could replace maps before they are compared, and this one may take hours.
    with locked(folder / ".isokam-batch", folder, wait=False):
        errors, up_to_date, kept = _analyse(samples, folder, settings, workers, cluster, progress)
        runs = {
            sample.name: _finished(folder / "maps" / sample.name)
            for sample in samples
            if sample.name not in errors
        }
        results = _results(samples, runs, errors, settings, combine_all, notes)
        run = SavedRun(results, None)
        kept += save(run, run_files(run), folder)
    return Study(results, up_to_date, tuple(kept))


def _analyse(
    samples: Sequence[Sample],
    folder: Path,
    settings: AnalysisSettings,
    workers: int | None,
    cluster: Cluster | None,
    progress: Progress,
) -> tuple[dict[str, str], int, list[Path]]:
    """Why each map failed that did, how many were up to date, and the user's files that moved."""
    tasks: dict[str, Task] = {}
    errors: dict[str, str] = {}
    for sample in samples:
        try:
            task = sample.path, for_a_new_run(replace(settings, **sample.options))
            if not _is_up_to_date(folder / "maps" / sample.name, task):
                tasks[sample.name] = task
        except InputError as error:
            errors[sample.name] = as_flags(error)
    up_to_date = len(samples) - len(tasks) - len(errors)

    kept: list[Path] = []
    progress("Maps", 0, len(tasks))
    outcomes = run_on_cluster(tasks, cluster) if cluster and tasks else run_locally(tasks, workers)
    with closing(outcomes):
        for done, (name, outcome) in enumerate(outcomes, 1):
            try:
                if isinstance(outcome, str):
                    raise InputError(outcome)
                kept += write_files(folder / "maps" / name, outcome)
            except InputError as error:
                errors[name] = as_flags(error)
            progress("Maps", done, len(tasks))
    return errors, up_to_date, kept


def _is_up_to_date(folder: Path, task: Task) -> bool:
    """Whether this release has analysed these very bytes with these settings."""
    try:
        results = read_results(folder)
        found = results.versions.get("isokam"), results.settings, results.input.files
        return found == (__version__, task[1], checksums(*task)) and not changed_files(folder)
    except (InputError, OSError):
        return False


def _finished(folder: Path) -> Finished:
    run = read_run(folder)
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
    called = {one.carbides.name or "carbide" for one in maps}
    question = map_question(settings, "particle" if len(called) > 1 else next(iter(called), None))
    header, words = provenance("batch", None, settings), words_for(question, settings)
    synthetic = any(one.input.synthetic for one in maps)
    named = replace(header.input, name=counted(len(samples), "map"), synthetic=synthetic)
    specimens: dict[str, dict[str, Finished]] = {}
    for sample in samples:
        specimen = "all maps" if combine_all else sample.specimen
        if specimen is not None and sample.name in runs:
            specimens.setdefault(specimen, {})[sample.name] = runs[sample.name]
    failed = [f"Left out, since they failed: {len(errors)} of {len(samples)} maps."] * bool(errors)
    said = remarks(
        assumptions=[*notes.assumptions, _UNCORRECTED],
        warnings=failed + notes.warnings + comparability_warnings(maps),
    )
    return BatchResults(
        **joined(replace(header, input=named), question, said),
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
        effect=results.effect,
        effect_boundary_adjusted=adjusted.effect if adjusted else None,
        kam_mean_deg=results.map.kam_mean_deg,
        carbides=results.carbides.count,
        squares=results.grid.analysed,
        levels=tuple(group.level for group in results.groups),
        warnings=results.warnings,
        claim=results.verdict.claim,
        near_carbides=results.near_carbides and results.near_carbides.without_profiles(),
    )
