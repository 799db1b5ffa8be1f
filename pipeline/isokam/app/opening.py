"""From what the user names or drops, to work."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from isokam.app.work import OF_ONE_MAP, Chosen, MapWork, Work
from isokam.batch.samples import collect_samples
from isokam.batch.sheets import open_sheet
from isokam.jobs.portable import STUDY_INPUTS, Scratch, refuse_network, reopen, run_folder
from isokam.options.base import Options
from isokam.options.grid import AUTO
from isokam.options.routes import FILE_ROUTES, split_route
from isokam.options.settings import StudySettings, SweepSettings, with_absolute_paths
from isokam.readers import input_files
from isokam.readers.images.sniff import is_picture
from isokam.results.kinds import BatchResults
from isokam.runs.encoding import read_results
from isokam.runs.folder import sha256_of
from isokam.runs.swap import is_inside
from isokam.support.errors import InputError, caught
from isokam.support.spelling import name_key

GRIDS_TRIED = "study_grids_tried"


@dataclass(frozen=True)
class Opened:
    """A run brings its own settings. ``origin`` is the path that opens it again."""

    work: Work
    origin: str | None = None
    is_run: bool = False
    notices: tuple[str, ...] = ()


def typed_path(text: str) -> Path:
    """Windows' "Copy as path" adds quotes."""
    name = text.strip().strip('"')
    if not name or "\0" in name:
        raise InputError("no path was given", remedy="Type one, or use Browse.")
    return Path(os.path.expanduser(name)).absolute()  # noqa: PTH111  # Path's fails on ~nobody


def open_path(path: Path, scratch: Scratch, shares: Collection[str]) -> Opened:
    """A map, a picture, a saved run or study, a sample sheet or a folder of maps."""
    if (folder := run_folder(path)) and os.path.lexists(folder / "results.json"):
        if (results := read_results(folder)).kind == "batch":
            return _study(folder, results, scratch, shares)
        return _run(folder, scratch, shares)
    if sheet := None if path.is_dir() else open_sheet(path):
        cells = [cell for column in sheet.columns for cell in sheet.texts(column) if cell]
        refuse_network([*cells, *(split_route(cell)[1] for cell in cells)], path, shares)
    elif not path.is_dir():
        return Opened(work_on([path]), str(path))
    samples, notes = collect_samples([str(path)])
    maps = (replace(_map(one.path), own=one.options, labels=_labels(one.labels)) for one in samples)
    work = Work(tuple(maps))
    if len(columns := {name for one in work.maps for name in one.labels} - {"specimen"}) == 1:
        work = work.with_column(*columns)
    return Opened(work, str(path), notices=(*notes.warnings, *notes.assumptions))


def work_on(paths: Sequence[Path]) -> Work:
    """One map, with a picture of it if there is one; a micrograph; or the maps of a study."""
    pictures = [path for path in paths if is_picture(path)]
    maps = maps_of(path for path in paths if path not in pictures)
    if not pictures:
        return Work(maps)
    if len(pictures) > 1 or len(maps) > 1:
        raise InputError(
            "isokam cannot tell which picture belongs to which map",
            remedy="Drop the maps alone, and give each its picture in the step Carbides. Pictures "
            "of KAM join a study by “Add maps”.",
        )
    if maps:
        return Work(maps).with_route(f"image:{pictures[0]}")
    return Work((replace(_map(pictures[0]), is_micrograph=True),))


def maps_of(paths: Iterable[Path]) -> tuple[MapWork, ...]:
    """Each once, so a .cpr and its .crc as one."""
    ordered = sorted(paths, key=lambda path: (path.stem.casefold(), path.suffix.lower() == ".crc"))
    maps: dict[tuple[str, ...], MapWork] = {}
    for one in map(_map, ordered):
        maps.setdefault(one.checksums, one)
    return tuple(maps.values())


def with_maps(maps: Sequence[MapWork], work: Work) -> Work:
    """As a study, in which a picture can only be one of KAM."""
    known = {one.checksums for one in work.maps}
    added = [one for one in maps if one.checksums not in known]
    if not added:
        raise InputError("the study has that map already")
    return replace(work, maps=(*(replace(one, is_micrograph=False) for one in work.maps), *added))


def files_of(path: Path) -> tuple[Path, ...]:
    """What is missing is named when the map is read."""
    return (path,) if isinstance(files := caught(input_files, path), InputError) else files


def checksums_of(path: Path) -> tuple[str, ...]:
    return tuple(map(sha256_of, files_of(path)))


def _map(path: Path) -> MapWork:
    return MapWork(str(path), checksums_of(path), is_picture(path))


def _labels(labels: dict[str, str]) -> dict[str, str]:
    return {"specimen" if name_key(c) == "specimen" else c: text for c, text in labels.items()}


def _run(folder: Path, scratch: Scratch, shares: Collection[str]) -> Opened:
    """With its own grid sizes, so that the page has the numbers that were saved."""
    run = reopen(folder, folder, scratch, shares)
    one = replace(_map(run.source), is_micrograph=run.is_micrograph)
    values = {**_of_run(run.settings, folder), "grid": None, "sizes_tried": None}
    work = Work((one,)).with_route(str(values.pop("carbides", "auto")))
    own = {name: value for name, value in values.items() if name in OF_ONE_MAP and value}
    work = work.with_map(replace(work.map, own={**work.map.own, **own}))
    work = work.changed({name: value for name, value in values.items() if name not in own})
    if sizes := tuple(map(str, getattr(run.settings, "all_sizes", ()))):
        has_family = isinstance(run.settings, SweepSettings) and run.settings.sizes == [AUTO]
        work = replace(work.changed({"grid": sizes[0]}), sizes=sizes, has_family=has_family)
    return Opened(work, str(folder), True, _changed(run.changed))


def _study(
    folder: Path, results: BatchResults, scratch: Scratch, shares: Collection[str]
) -> Opened:
    shared = {
        name: value
        for name, value in _chosen(results.settings).items()
        if name not in OF_ONE_MAP and split_route(str(value))[0] not in FILE_ROUTES
    }
    shared["grid"] = results.settings.grid
    combined = {name: one.name for one in results.specimens for name in one.maps}
    maps, notices = [], list[str]()
    for listed in results.maps:
        labels = _labels(listed.labels)
        if listed.name in combined:  # which --combine does with no such label
            labels.setdefault("specimen", combined[listed.name])
        if listed.folder and is_inside(listed.folder):
            run = reopen(folder / listed.folder, folder, scratch, shares)
            chosen = _of_run(run.settings, folder).items()
            own = {k: v for k, v in chosen if k != "grid" and v != shared.get(k)}
            maps.append(replace(_map(run.source), own=own, labels=labels))
            notices += _changed(run.changed)
            continue
        refuse_network([path := Path(listed.file)], folder, shares)
        notices.append(f"{listed.name} had failed, and the study has none of its own settings.")
        if path.is_file():
            if path.is_relative_to(folder / STUDY_INPUTS):
                path = scratch.take({file.name: file.read_bytes() for file in files_of(path)})[0]
            maps.append(replace(_map(path), labels=labels))
    if not maps:
        raise InputError("none of this study's maps is there", file=folder)
    seen = tuple(note.text for note in results.warnings if note.code == GRIDS_TRIED)
    return Opened(Work(tuple(maps), shared, warnings=seen), str(folder), True, tuple(notices))


def _chosen(settings: Options) -> Chosen:
    usual = asdict(StudySettings())
    return {name: value for name, value in asdict(settings).items() if value != usual[name]}


def _of_run(settings: Options, folder: Path) -> Chosen:
    """This looks at their files, so it comes after `reopen`, which asks about the network."""
    return with_absolute_paths(StudySettings, _chosen(settings), folder)


def _changed(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{name} has changed since the run was saved." for name in names)
