"""Runs that carry their own inputs, and the way back from a saved run to its inputs."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path, PureWindowsPath

from isokam.options.base import Options
from isokam.options.settings import named_files, with_moved_files, within
from isokam.readers import input_files
from isokam.results.header import InputFile
from isokam.results.kinds import Results
from isokam.runs.encoding import read_results
from isokam.runs.folder import sha256_of, write_files
from isokam.runs.saved import SavedRun
from isokam.support.disk import network_share
from isokam.support.errors import InputError, caught

STUDY_INPUTS = "input"
_RUN_FILES = ("report.html", "results.json", "settings.toml")


@dataclass(frozen=True)
class Reopened:
    """What a run was made from. ``changed`` names the files that differ since."""

    source: Path
    settings: Options
    is_micrograph: bool
    changed: tuple[str, ...]


@dataclass(frozen=True)
class FoundInputs:
    """By the paths that a run records: its map's ``own`` files, where each file is now, and those
    of which no unchanged copy was found.
    """

    own: tuple[Path, ...]
    places: dict[Path, Path]
    changed: tuple[Path, ...]
    missing: tuple[Path, ...]


class Scratch:
    """A folder for inputs that have no place of their own."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._number = folder, 1

    def take(self, files: Mapping[str, bytes]) -> list[Path]:
        """Files stay together unless a name is taken, so that a .crc may follow its .cpr."""
        if not all(files):
            raise InputError("a file has no name", remedy="Rename it.")
        taken = {path.name.casefold() for path in (self.folder / self._current).glob("*")}
        self._number += any(name.casefold() in taken for name in files)
        named = {f"{self._current}/{name}": content for name, content in files.items()}
        write_files(self.folder, named, replace=False)
        return [self.folder / name for name in named]

    @property
    def _current(self) -> str:
        return _numbered("input", self._number)


class OnTheNetwork(InputError):
    """A file from somebody else names a share, where a mere look would offer the user's login."""

    def __init__(self, share: str, file: Path) -> None:
        cause = f"it names files on the network, at {share}, and isokam has not looked there"
        super().__init__(cause, file=file, remedy="Allow that only if you know that computer.")
        self.share = share


def refuse_network(names: Iterable[str | Path], file: Path, allowed: Collection[str]) -> None:
    """The share on which the ``file`` itself lies needs no leave."""
    for share in filter(None, map(network_share, names)):
        if share not in (*allowed, network_share(file)):
            raise OnTheNetwork(share, file)


def names_within(folder: str, paths: Iterable[Path]) -> dict[Path, str]:
    """Each under its own name, in further folders where names meet."""
    names: dict[Path, str] = {}
    for path in dict.fromkeys(paths):
        free = (f"{_numbered(folder, number)}/{path.name}" for number in count(1))
        taken = {name.casefold() for name in names.values()}
        names[path] = next(name for name in free if name.casefold() not in taken)
    return names


def _numbered(folder: str, number: int) -> str:
    return folder if number == 1 else f"{folder}-{number}"


def with_inputs_attached(run: SavedRun, moved: Mapping[Path, str]) -> SavedRun:
    """Attach these inputs, each under its new name within the run's folder."""
    results = run.results
    files = tuple(replace(f, path=moved.get(Path(f.path), f.path)) for f in results.input.files)
    results = replace(
        results,
        input=replace(results.input, files=files),
        settings=with_moved_files(results.settings, moved),  # type: ignore[arg-type]
    )
    return replace(
        run,
        results=results,
        input_path=moved.get(Path(run.input_path or ""), run.input_path),
        attachments={**run.attachments, **{new: old.read_bytes() for old, new in moved.items()}},
    )


def run_folder(path: Path) -> Path | None:
    """The folder that a path stands for, if it is a folder or one of a run's main files."""
    return path if path.is_dir() else path.parent if path.name in _RUN_FILES else None


def reopen(folder: Path, home: Path, scratch: Scratch, shares: Collection[str]) -> Reopened:
    """The run of one map. Of the network, only these ``shares`` are looked at.

    ``home`` is its folder or its study's. The inputs that this carries are copied, since saving
    over it would replace them.
    """
    results = read_results(folder)
    if results.kind in ("test", "batch"):
        remedy = "Open a map, or the run of a map or a study."
        raise InputError("this run is of a table", remedy=remedy, file=folder)
    found = find_inputs(folder, results, lambda p: bool(caught(refuse_network, [p], home, shares)))
    if not found.own:
        raise InputError(
            "this run was made from data in Python, and names no map",
            remedy="Open the map's file instead.",
            file=folder,
        )
    unlisted = [path for path in named_files(results.settings) if path not in found.places]
    refuse_network([*found.missing, *unlisted], home, shares)
    if found.missing:
        raise no_longer_there(found.missing[0], folder)
    places = dict(found.places)
    carried = [
        path
        for path, place in places.items()
        if place.is_relative_to(home / STUDY_INPUTS) or not PureWindowsPath(path).root
    ]
    # A .cpr has to stay beside its .crc, and two files of one name apart.
    for parent in dict.fromkeys(path.parent for path in carried):
        together = [path for path in carried if path.parent == parent]
        copies = scratch.take({path.name: places[path].read_bytes() for path in together})
        places |= zip(together, copies, strict=True)
    is_micrograph = results.kind == "segmentation" and results.map is None
    settings = with_moved_files(results.settings, places)
    changed = tuple(_name(str(path)) for path in found.changed)
    return Reopened(places[found.own[0]], settings, is_micrograph, changed)


def find_inputs(
    folder: Path, results: Results, is_barred: Callable[[Path], bool] = lambda _: False
) -> FoundInputs:
    """Each is taken where it was; or from an unchanged copy in or beside the run's folder."""
    files, named = results.input.files, named_files(results.settings)
    # A .cpr and its .crc are found together, or not at all.
    own = files[: max(len(files) - len(named), 0)]
    places, changed, missing = dict[Path, Path](), list[Path](), list[Path]()
    for group in filter(None, (own, *((one,) for one in files[len(own) :]))):
        recorded = [Path(one.path) for one in group]
        there = [
            folder / _name(str(path)) if is_barred(path) else within(folder, path)
            for path in recorded
        ]
        copies = ([*input_files(one)] if group[1:] else [one] for one in _copies(group[0], folder))
        fitting = next((paths for paths in chain([there], copies) if _fit(paths, group)), None)
        places |= zip(recorded, fitting or there, strict=True)
        for path, place, file in zip(recorded, there, group, strict=True):
            if not fitting and not _fit([place], [file]):
                (changed if place.is_file() else missing).append(path)
    return FoundInputs(tuple(Path(one.path) for one in own), places, tuple(changed), tuple(missing))


def no_longer_there(file: Path, folder: Path) -> InputError:
    return InputError(
        f"the run was made from {file}, which is no longer there",
        remedy="Put that file back, or copy it into the run's folder.",
        file=folder,
    )


def _name(path: str) -> str:
    return PureWindowsPath(path).name  # knows both kinds of separator


def _copies(file: InputFile, folder: Path) -> Iterator[Path]:
    """Files that could be it: in or beside the folder, among its study's inputs, or one down."""
    name, folder = _name(file.path), folder.absolute()
    of_study = [folder.parent.with_name(STUDY_INPUTS)] if folder.parent.name == "maps" else []
    for place in (folder, folder.parent, *of_study):
        with suppress(OSError):
            entries = sorted(place.iterdir(), key=lambda entry: (entry.name != name, entry.name))
            for path in (*entries, *(entry / name for entry in entries)):
                if _fit([path], [file]) and not isinstance(caught(input_files, path), InputError):
                    yield path


def _fit(paths: Sequence[Path], files: Sequence[InputFile]) -> bool:
    try:
        return len(paths) == len(files) and all(
            path.stat().st_size == file.bytes and sha256_of(path) == file.sha256
            for path, file in zip(paths, files, strict=True)
        )
    except OSError:
        return False
