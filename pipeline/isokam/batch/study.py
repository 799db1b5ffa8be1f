"""``isokam batch``: analyse what is not yet done, then compare."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from isokam.batch.comparison import Finished, combine, comparability_warnings, compare
from isokam.batch.conditions import compare_conditions
from isokam.batch.plan import Plan, plan_study, survey_study
from isokam.batch.sheets import Sample
from isokam.batch.workers import Task, each_map, map_files, map_run
from isokam.jobs.output import redraw, run_files, save, without_report
from isokam.jobs.source import file_record, files_read, gathered, printable
from isokam.options.settings import StudySettings
from isokam.results.header import Input, with_notes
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


@dataclass(frozen=True, eq=False)
class Study:
    """The comparison, how many maps were up to date, and the user's files that were kept."""

    results: BatchResults
    up_to_date: int
    kept: tuple[Path, ...]


def study_run(
    inputs: Sequence[str],
    settings: StudySettings,
    combine_all: bool,
    executor: Executor | None,
    progress: Progress = silent,
) -> SavedRun:
    """In memory, with each map's own run."""
    survey_study(plan := plan_study(inputs, settings), settings, executor, progress)
    outcomes = dict(each_map(map_run, plan.tasks, executor, progress))
    plan.errors |= {name: why for name, why in outcomes.items() if isinstance(why, str)}
    runs = {name: run for name in plan.tasks if isinstance(run := outcomes[name], SavedRun)}
    finished = {name: _finished(run) for name, run in runs.items()}
    return SavedRun(_results(plan, finished, settings, combine_all), None, maps=runs)


def run_study(
    inputs: Sequence[str],
    folder: Path,
    settings: StudySettings,
    *,
    combine_all: bool = False,
    with_report: bool = True,
    executor: Executor | None = None,
    progress: Progress = silent,
    announce: Callable[[Study], None] | None = None,
    notes: Notes | None = None,
) -> Study:
    """Each map's run goes to ``folder/maps/NAME`` as soon as it is done.

    ``announce`` gets the comparison before it is drawn and saved.
    """
    check_folder(folder)
    plan = plan_study(inputs, settings)
    folder.mkdir(parents=True, exist_ok=True)
    # A second batch could replace maps before they are compared, and this one may take hours.
    with locked(folder / ".isokam-batch", folder, wait=False):
        survey_study(plan, settings, executor, progress)
        tasks, errors, maps, kept = plan.tasks, plan.errors, folder / "maps", []
        due = {name: task for name, task in tasks.items() if not _is_up_to_date(maps / name, task)}
        make = partial(map_files, with_report=with_report)
        for name, outcome in each_map(make, due, executor, progress):
            try:
                if isinstance(outcome, str):
                    raise InputError(outcome)
                kept += write_files(maps / name, outcome)
            except InputError as error:
                errors[name] = as_flags(error)
        finished = {name: _finished(read_run(maps / name)) for name in tasks if name not in errors}
        results = with_notes(_results(plan, finished, settings, combine_all), notes or Notes())
        study, run = Study(results, len(tasks) - len(due), ()), SavedRun(results, None)
        if announce:
            announce(study)
        if with_report:
            for own in without_report([maps / name for name in finished], progress):
                kept += redraw(own, {})
        kept += save(run, run_files(run, with_report=with_report), folder)
    return replace(study, kept=tuple(kept))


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
    plan: Plan, runs: Mapping[str, Finished], settings: StudySettings, combine_all: bool
) -> BatchResults:
    samples, errors, conditions = plan.samples, plan.errors, None
    pooled = {name: run for name, run in runs.items() if name not in plan.repeats}
    maps = {name: run.results for name, run in pooled.items()}
    called = {one.specimen.carbides.name or "carbide" for one in maps.values()}
    question = map_question(settings, "particle" if len(called) > 1 else next(iter(called), None))
    words = words_for(question, settings)
    specimen_of = {
        one.name: "all maps" if combine_all else one.specimen for one in samples if one.name in maps
    }
    first, last = Notes(), Notes([_UNCORRECTED], comparability_warnings(maps, bool(plan.design)))
    if errors:
        first.warn(
            "maps_failed", f"Left out, since they failed: {len(errors)} of {len(samples)} maps."
        )
    if plan.design:
        conditions = compare_conditions(plan.design, maps, specimen_of, words, last)
    assumptions, warnings = gathered(first, plan.notes, last)
    synthetic = any(run.results.input.synthetic for run in runs.values())
    files = tuple(map(file_record, files_read(None, settings)))
    return BatchResults(
        input=Input(name=counted(len(samples), "map"), synthetic=synthetic, files=files),
        settings=settings,
        assumptions=assumptions,
        warnings=warnings,
        question=question,
        maps=tuple(_study_map(one, runs.get(one.name), plan) for one in samples),
        comparison=compare([*maps.values()], words),
        specimens=tuple(
            combine(name, {member: pooled[member] for member in members}, settings, words)
            for name, members in _specimens(specimen_of, plan).items()
            if len(members) > 1
        ),
        grid_size=plan.grid,
        conditions=conditions,
    )


def _specimens(specimen_of: Mapping[str, str | None], plan: Plan) -> dict[str, list[str]]:
    """The maps of each. A name that several conditions use stands for a specimen in each."""
    labels = plan.design.label_of_map if plan.design else {}
    found: dict[str, dict[str | None, list[str]]] = {}
    for name, specimen in specimen_of.items():
        if specimen is not None:
            found.setdefault(specimen, {}).setdefault(labels.get(name), []).append(name)
    return {
        f"{specimen} ({label})" if label and len(parts) > 1 else specimen: members
        for specimen, parts in found.items()
        for label, members in parts.items()
    }


def _study_map(sample: Sample, run: Finished | None, plan: Plan) -> StudyMap:
    listed = partial(
        StudyMap, name=sample.name, file=printable(str(sample.path)), labels=dict(sample.labels)
    )
    if run is None:
        return listed(folder=None, error=printable(plan.errors[sample.name]))
    results, adjusted = run.results, run.results.boundary_adjusted
    return listed(
        folder=f"maps/{sample.name}",
        error=None,
        synthetic=results.input.synthetic,
        headline=results.verdict.headline,
        p_shift=results.verdict.p_value,
        p_shift_boundary_adjusted=results.verdict.p_boundary_adjusted,
        p_without_ring=results.verdict.p_without_ring,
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
        near_carbides=results.specimen.near_carbides.without_profiles(),
        findings=results.verdict.findings,
        region=results.region,
        same_points_as=plan.repeats.get(sample.name),
    )
