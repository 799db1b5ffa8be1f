"""From a study's inputs to the maps that are analysed, each once and with its own settings."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

from isokam.batch.labels import Design, design_of
from isokam.batch.samples import collect_samples
from isokam.batch.scans import likeness
from isokam.batch.sheets import Sample
from isokam.batch.survey import Survey, survey_map
from isokam.batch.workers import Task, each_map
from isokam.grid.auto import auto_side_um, count_per_um2, true_squares
from isokam.options.base import for_a_new_run
from isokam.options.grid import AUTO, GridSize
from isokam.options.settings import StudySettings, of_one_map
from isokam.support.errors import InputError, as_flags, flag
from isokam.support.notes import Notes
from isokam.support.progress import Progress
from isokam.wording.warnings import auto_assumption


@dataclass(eq=False)
class Plan:
    """By the maps' names: the ``tasks``, why others have none, and whose points a map ``repeats``.

    ``grid`` is what ``grid=auto`` chose.
    """

    samples: list[Sample]
    design: Design | None
    notes: Notes
    tasks: dict[str, Task] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    repeats: dict[str, str] = field(default_factory=dict)
    grid: str | None = None


def plan_study(inputs: Sequence[str], settings: StudySettings) -> Plan:
    """All that can be checked without reading a map."""
    _ = settings.size  # several sizes would fail every map
    samples, notes = collect_samples(inputs)
    _refuse_shared_files(samples, settings)
    plan = Plan(samples, design_of(samples, settings, notes), notes)
    shared = settings.for_each_map()
    for sample in samples:
        try:
            plan.tasks[sample.name] = sample.path, for_a_new_run(replace(shared, **sample.options))
        except InputError as error:
            plan.errors[sample.name] = as_flags(error)
    _warn_of_shared_files(plan)
    return plan


def survey_study(
    plan: Plan, settings: StudySettings, executor: Executor | None, progress: Progress
) -> None:
    """Read each map, to use each scan once and to choose one grid for all."""
    if len(plan.tasks) < 2 and settings.size != AUTO:
        return
    surveys: dict[str, Survey] = {}
    for name, outcome in each_map(survey_map, plan.tasks, executor, progress, "Reading the maps"):
        if isinstance(outcome, str):
            plan.errors[name] = outcome
        else:
            surveys[name] = outcome
    distinct = _each_scan_once(plan, surveys)
    used = {sample.name for sample in plan.samples} - plan.errors.keys()
    plan.tasks = {name: task for name, task in plan.tasks.items() if name in used}
    if settings.size == AUTO:
        _choose_grid(plan, distinct, surveys, settings.by)


def _choose_grid(
    plan: Plan, distinct: Sequence[Survey], surveys: Mapping[str, Survey], things: str
) -> None:
    """Give all maps squares of one size in µm, and all pictures without a scale one in pixels."""
    for has_scale in (True, False):
        counts = [
            one.counted for one in distinct if one.counted and one.lattice.calibrated == has_scale
        ]
        if not counts:
            continue
        side = auto_side_um(counts)
        each = count_per_um2(counts) * side**2
        plan.notes.assumptions.append(
            auto_assumption(None, side if has_scale else None, each, things)
        )
        if has_scale:
            plan.grid = str(GridSize(side_um=float(f"{side:.2g}")))
        for name, (path, own) in plan.tasks.items():
            lattice = surveys[name].lattice
            if lattice.calibrated == has_scale:
                grid = plan.grid if has_scale else true_squares(lattice, side)
                plan.tasks[name] = path, replace(own, grid=str(grid))


def _refuse_shared_files(samples: Sequence[Sample], settings: StudySettings) -> None:
    for name in of_one_map(settings):
        maps = {(one.path, one.options.get("scan")) for one in samples if name not in one.options}
        if name == "sizes_tried":
            remedy = "Leave it out, and choose the grid before you see results."
            raise InputError("`sizes_tried` belongs to one map, not to a study", remedy=remedy)
        if len(maps) > 1:
            raise InputError(
                f"`{name}={getattr(settings, name)}` belongs to one map, not to a study",
                remedy=f"Name each map's file in a sample sheet, in a column {flag(name)[2:]}.",
            )


def _warn_of_shared_files(plan: Plan) -> None:
    users: dict[tuple[str, str], str] = {}
    for name, (path, settings) in plan.tasks.items():
        for option in of_one_map(settings):
            first = users.setdefault((option, getattr(settings, option)), name)
            if plan.tasks[first][0] != path:
                plan.notes.warn(
                    "file_for_two_maps",
                    f"{first} and {name} have the same file for {flag(option)}. That is right "
                    "only if they show the same field.",
                    option,
                )


def _each_scan_once(plan: Plan, surveys: Mapping[str, Survey]) -> list[Survey]:
    """A second file of a scan is dropped. One file with other options stays, but is not pooled."""
    kept: list[Sample] = []
    read = [sample for sample in plan.samples if sample.name in surveys]
    # A sheet's row prevails over a bare name, and then a whole map over a part of it.
    for sample in sorted(read, key=lambda one: (not one.labels, -surveys[one.name].points)):
        peaks = surveys[sample.name].peaks
        alike = [(one, like) for one in kept if (like := likeness(surveys[one.name].peaks, peaks))]
        same = (one for one, like in alike if like == "same" or one.path == sample.path)
        if (first := next(same, None)) is None:
            kept.append(sample)
            if alike:
                other, _ = alike[0]
                plan.notes.warn(
                    "scans_alike",
                    f"{other.name} and {sample.name} agree at many points, as two parts of one "
                    "scan do that overlap, or one scan before and after clean-up. Both were used. "
                    "If they are one scan, leave one out: it would count twice.",
                )
        elif first.path == sample.path:
            plan.repeats[sample.name] = first.name
            plan.notes.warn(
                "same_points",
                f"{sample.name} uses points that {first.name} uses too. It has its own run, but "
                "stays out of every test of several maps, so that no point counts twice.",
            )
        else:
            plan.samples.remove(sample)
            has_others = sample.labels and sample.labels != first.labels
            plan.notes.warn(
                "same_scan",
                f"{_told_apart(first, sample)} and {_told_apart(sample, first)} hold the same "
                "scan, or a part of it. Only the first was used, so that it counts once."
                + " Their labels differ: check the sample sheet."
                * bool(has_others),
            )
    return [surveys[sample.name] for sample in kept]


def _told_apart(sample: Sample, other: Sample) -> str:
    return str(sample.path) if sample.path.name == other.path.name else sample.path.name
