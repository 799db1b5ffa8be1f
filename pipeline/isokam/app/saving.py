"""From the work to a saved run or study, with the commands that repeat it."""

from dataclasses import asdict
from pathlib import Path

from isokam.app import studies
from isokam.app.analyses import Analyses, each_map, files_named, stamps_of
from isokam.app.drawing import FILE_NAMES
from isokam.app.state import Saved
from isokam.app.store import Store
from isokam.app.views import ShownAnalysis
from isokam.app.work import Work
from isokam.batch.study import run_study
from isokam.jobs.output import drawn_files, save
from isokam.jobs.portable import STUDY_INPUTS, names_within, with_inputs_attached
from isokam.options.figures import FigureOptions
from isokam.results.kinds import Results, carbides_of
from isokam.runs.encoding import encode_run
from isokam.runs.folder import check_folder, kept_notice, write_files, written_files
from isokam.support.errors import flag
from isokam.support.progress import Progress
from isokam.wording.key_numbers import key_numbers
from isokam.wording.names import particle
from isokam.wording.numbers import counted

_COMMANDS = {"analysis": "analyze", "segmentation": "segment", "kam": "kam"}


def analysis_for(work: Work, analyses: Analyses, progress: Progress) -> ShownAnalysis:
    analysis = analyses.of(work, progress)
    return analyses.with_grids(work, progress) if analysis.is_testable() else analysis


def outcome_of(results: Results) -> str:
    """Enough to tell one result from another."""
    if results.kind == "batch":
        return counted(sum(not one.error for one in results.maps), "map")
    found = carbides_of(results)
    said = [counted(found.count or 0, particle(results)) if found else "no carbides"]
    if results.kind == "analysis":
        said.append(f"grid {results.grid.size}")
    if results.kind == "analysis" and results.verdict.p_value is not None:
        said.append(key_numbers(results)[0].value)
    if results.kind == "segmentation" and results.map:
        said.append("with no test, since no grid has squares to compare")
    return ", ".join(said)


def save_map(
    work: Work, folder: Path, carries: bool, analyses: Analyses, store: Store, progress: Progress
) -> Saved:
    """Files that have no place of their own go along; if it ``carries``, all do."""
    check_folder(folder)
    analysis = analysis_for(work, analyses, progress)
    run, looks = analysis.run(), analysis.options(FigureOptions)
    read = [Path(file.path) for file in run.results.input.files]
    moved = names_within("input", [path for path in read if carries or store.holds(path)])
    for option, name in FILE_NAMES.items():
        if (path := Path(str(work.values.get(option)))) in moved and path.name == name:
            moved[path] = name
    run = with_inputs_attached(run, moved)
    progress("Figures and report", 0, 0)
    files = encode_run(run) | drawn_files(run, looks)
    progress("Writing", 0, 0)
    kept = tuple(map(kept_notice, save(run, files, folder)))
    commands = [(_COMMANDS[run.results.kind], *_repeating(folder))]
    if run.results.kind == "kam":
        commands.append(("figures", f"{folder}-again", *_flags(looks)))
    outcome = outcome_of(run.results)
    return Saved(work, folder, frozenset(files), tuple(commands), outcome, kept, stamps_of(work))


def save_study(work: Work, folder: Path, carries: bool, store: Store, progress: Progress) -> Saved:
    """The sheet and its files have a folder to themselves, which a later batch leaves alone."""
    check_folder(folder)
    check_folder(folder / "maps" / max((Path(one.path).stem for one in work.maps), key=len))
    studies.refuse_any_changed(work)
    inputs, moved, named = folder / STUDY_INPUTS, dict[Path, str](), list[Path]()
    for number, one in enumerate(each_map(work), 1):
        named += (own := [path for path in files_named(one) if path.is_file()])
        moved = names_within(str(number), [p for p in own if carries or store.holds(p)]) | moved
    files = {name: path.read_bytes() for path, name in moved.items()}
    kept = write_files(inputs, files | {studies.SHEET: studies.sheet_of(work, moved)}, inputs=named)
    sheet, settings = str(inputs / studies.SHEET), studies.settings_of(work)
    study = run_study([sheet], folder, settings, progress=progress, notes=studies.notes_of(work))
    parts = ["", *(f"{one.folder}/" for one in study.results.maps if one.folder)]
    written = frozenset(f"{part}{name}" for part in parts for name in written_files(folder / part))
    failed = [f"{one.name} failed: {one.error}" for one in study.results.maps if one.error]
    said = (*failed, *map(kept_notice, (*kept, *study.kept)))
    command, outcome = ("batch", sheet, *_repeating(folder)), outcome_of(study.results)
    return Saved(work, folder, written, (command,), outcome, said, stamps_of(work), not failed)


def _repeating(folder: Path) -> tuple[str, ...]:
    return "--config", str(folder / "settings.toml"), "--out", f"{folder}-again"


def _flags(options: FigureOptions) -> list[str]:
    usual, words = asdict(FigureOptions()), []
    for name, value in asdict(options).items():
        if value and value != usual[name]:
            words += [flag(name)] if value is True else [flag(name), str(value)]
    return words
