"""``isokam batch``: analyse what is not yet done, then compare."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from isokam.batch.comparison import combine, comparability_warnings, compare, map_summary
from isokam.batch.samples import Sample, collect_samples
from isokam.batch.workers import Task, run_locally, run_on_cluster
from isokam.errors import InputError
from isokam.jobs.output import run_files, save
from isokam.jobs.progress import Progress, silent
from isokam.jobs.source import checksums, once, printable, provenance, settings_record
from isokam.jobs.specimen import FACTORS, RESPONSES
from isokam.options.grid import parse_size
from isokam.options.settings import AnalysisSettings
from isokam.runs.encoding import read_results, read_run
from isokam.runs.folder import changed_files, check_folder, write_files
from isokam.runs.saved import SavedRun
from isokam.version import __version__
from isokam.wording.numbers import counted
from isokam.wording.verdict import words_for


@dataclass(frozen=True, eq=False)
class Study:
    """The comparison's run, how many maps were up to date, and the user's files that were kept."""

    run: SavedRun
    up_to_date: int
    kept: tuple[Path, ...]


def run_study(
    inputs: Sequence[str],
    folder: Path,
    settings: AnalysisSettings,
    *,
    combine_all: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Study:
    """Each map's run goes to ``folder/maps/NAME`` as soon as it is done."""
    parse_size(settings.grid)
    check_folder(folder)
    samples = collect_samples(inputs)
    tasks: dict[str, Task] = {}
    errors: dict[str, str] = {}
    for sample in samples:
        try:
            task = sample.path, replace(settings, **sample.options)
            if not _is_up_to_date(folder / "maps" / sample.name, task):
                tasks[sample.name] = task
        except InputError as error:
            errors[sample.name] = str(error)
    up_to_date = len(samples) - len(tasks) - len(errors)

    kept: list[Path] = []
    progress("Maps", 0, len(tasks))
    outcomes = (
        run_on_cluster(tasks, scheduler) if scheduler and tasks else run_locally(tasks, workers)
    )
    with closing(outcomes):
        for done, (name, outcome) in enumerate(outcomes, 1):
            try:
                if isinstance(outcome, str):
                    raise InputError(outcome)
                kept += write_files(folder / "maps" / name, outcome)
            except InputError as error:
                errors[name] = str(error)
            progress("Maps", done, len(tasks))

    runs = {
        sample.name: replace(read_run(folder / "maps" / sample.name), layers=None)
        for sample in samples
        if sample.name not in errors
    }
    run = SavedRun(
        _record(samples, runs, errors, settings, combine_all), settings_record(None, settings)
    )
    kept += save(run, run_files(run), folder)
    return Study(run, up_to_date, tuple(kept))


def _is_up_to_date(folder: Path, task: Task) -> bool:
    """Whether this release has analysed these very bytes with these settings."""
    try:
        results = read_results(folder)
        return bool(
            results["versions"]["isokam"] == __version__
            and results["settings"] == asdict(task[1])
            and results["input"]["files"] == checksums(*task)
            and not changed_files(folder)
        )
    except (InputError, OSError, KeyError, TypeError):
        return False


def _record(
    samples: Sequence[Sample],
    runs: Mapping[str, SavedRun],
    errors: Mapping[str, str],
    settings: AnalysisSettings,
    combine_all: bool,
) -> dict[str, Any]:
    record = provenance("batch", None, settings)
    synthetic = any(run.results["input"]["synthetic"] for run in runs.values())
    record["input"] |= {"name": counted(len(samples), "map"), "synthetic": synthetic}
    record |= {"response": RESPONSES[settings.response], "factor": FACTORS[settings.by]}
    words = words_for(record, settings)
    specimens: dict[str, list[str]] = {}
    for sample in samples:
        labels = {column.strip().lower(): text for column, text in sample.labels.items()}
        specimen = "all maps" if combine_all else labels.get("specimen")
        if specimen is not None and sample.name in runs:
            specimens.setdefault(specimen, []).append(sample.name)
    warnings = comparability_warnings(list(runs.values()))
    if errors:
        warnings.insert(0, f"Left out, since they failed: {len(errors)} of {len(samples)} maps.")
    return record | {
        "maps": [
            {
                "name": sample.name,
                "file": printable(str(sample.path)),
                "labels": dict(sample.labels),
                "folder": f"maps/{sample.name}" if sample.name in runs else None,
                "error": printable(errors[sample.name]) if sample.name in errors else None,
                **(map_summary(runs[sample.name].results) if sample.name in runs else {}),
            }
            for sample in samples
        ],
        "comparison": compare(list(runs.values()), words),
        "specimens": [
            {"name": name, "maps": members, **combine([runs[m] for m in members], settings, words)}
            for name, members in specimens.items()
            if len(members) > 1
        ],
        "assumptions": [
            *once(text for sample in samples for text in sample.assumptions),
            "Each map's p-value is its own, and is not corrected for the number of maps.",
        ],
        "warnings": warnings,
    }
