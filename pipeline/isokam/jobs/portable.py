"""Runs that carry their own inputs, and the way back from a saved run to its inputs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path, PureWindowsPath
from tempfile import mkdtemp

from isokam.options.base import Options
from isokam.options.settings import named_files, with_moved_files, within
from isokam.readers import input_files
from isokam.results.header import InputFile
from isokam.results.kinds import Results
from isokam.runs.encoding import read_results
from isokam.runs.folder import sha256_of, write_files
from isokam.runs.saved import SavedRun
from isokam.support.disk import remove_tree
from isokam.support.errors import InputError, caught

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
    """A temporary folder for inputs that have no place of their own, laid out as in a run."""

    def __init__(self) -> None:
        self.folder = Path(mkdtemp(prefix="isokam-")).resolve()
        self._number = 1

    def take(self, files: Mapping[str, bytes]) -> list[Path]:
        """Files stay together unless a name is taken, so that a .crc may follow its .cpr."""
        if not all(files):
            raise InputError("a file has no name", remedy="Rename it.")
        taken = {path.name.casefold() for path in (self.folder / self._current).glob("*")}
        self._number += any(name.casefold() in taken for name in files)
        named = {f"{self._current}/{name}": content for name, content in files.items()}
        write_files(self.folder, named, replace=False)
        return [self.folder / name for name in named]

    def close(self) -> None:
        remove_tree(self.folder)

    @property
    def _current(self) -> str:
        return "input" if self._number == 1 else f"input-{self._number}"


def with_inputs_attached(run: SavedRun, scratch: Path) -> SavedRun:
    """Attach the inputs that lie in a temporary folder, and name them from the run's folder."""
    results = run.results
    read = [Path(file.path) for file in results.input.files]
    moved = {p: p.relative_to(scratch).as_posix() for p in read if p.is_relative_to(scratch)}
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


def reopen(folder: Path, scratch: Scratch) -> Reopened:
    """The inputs that the run carries are copied, since saving over it would replace them."""
    results = read_results(folder)
    if results.kind in ("test", "batch"):
        raise InputError(
            "this run is of a table" if results.kind == "test" else "this is a study of many maps",
            remedy="Open a map, or the run of one map (a study has them in its folder maps).",
            file=folder,
        )
    found = find_inputs(folder, results)
    if not found.own:
        raise InputError(
            "this run was made from data in Python, and names no map",
            remedy="Open the map's file instead.",
            file=folder,
        )
    if found.missing:
        raise no_longer_there(found.missing[0], folder)
    places = dict(found.places)
    carried = [path for path in places if not PureWindowsPath(path).root]
    # A .cpr has to stay beside its .crc, and two files of one name apart.
    for parent in dict.fromkeys(path.parent for path in carried):
        together = [path for path in carried if path.parent == parent]
        copies = scratch.take({path.name: places[path].read_bytes() for path in together})
        places |= zip(together, copies, strict=True)
    is_micrograph = results.kind == "segmentation" and results.map is None
    settings = with_moved_files(results.settings, places)
    changed = tuple(_name(str(path)) for path in found.changed)
    return Reopened(places[found.own[0]], settings, is_micrograph, changed)


def find_inputs(folder: Path, results: Results) -> FoundInputs:
    """Each is taken where it was; or from an unchanged copy in or beside the run's folder."""
    files, named = results.input.files, named_files(results.settings)
    # A .cpr and its .crc are found together, or not at all.
    own = files[: max(len(files) - len(named), 0)]
    places, changed, missing = dict[Path, Path](), list[Path](), list[Path]()
    for group in filter(None, (own, *((one,) for one in files[len(own) :]))):
        recorded = [Path(one.path) for one in group]
        there = [within(folder, path) for path in recorded]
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
    """Files in or beside the folder, or one folder further down, that could be it."""
    name, folder = _name(file.path), folder.absolute()
    for place in (folder, folder.parent):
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
