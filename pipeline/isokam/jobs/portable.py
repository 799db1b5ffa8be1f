"""Runs that carry their own inputs, and the way back from a saved run to its inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from tempfile import mkdtemp

from isokam.jobs.source import printable
from isokam.options.base import Options
from isokam.options.settings import with_moved_files
from isokam.results.header import InputFile
from isokam.runs.encoding import read_results
from isokam.runs.folder import sha256_of, write_files
from isokam.runs.saved import SavedRun
from isokam.support.disk import remove_tree
from isokam.support.errors import InputError

_RUN_FILES = ("report.html", "results.json", "settings.toml")


@dataclass(frozen=True)
class Reopened:
    """What a run was made from. ``changed`` names the files that differ since."""

    source: Path
    settings: Options
    is_micrograph: bool
    changed: tuple[str, ...]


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
    files = results.input.files
    own = [one for one in files if printable(_name(one)) == results.input.name]
    if not own:
        raise InputError(
            "this run was made from data in Python, and names no map",
            remedy="Open the map's file instead.",
            file=folder,
        )
    places = {Path(one.path): _place(one, folder) for one in files}
    changed = tuple(_name(one) for one in files if sha256_of(places[Path(one.path)]) != one.sha256)
    carried = [path for path in places if not PureWindowsPath(path).root]
    # A .cpr has to stay beside its .crc, and two files of one name apart.
    for parent in dict.fromkeys(path.parent for path in carried):
        together = [path for path in carried if path.parent == parent]
        copies = scratch.take({path.name: places[path].read_bytes() for path in together})
        places |= zip(together, copies, strict=True)
    is_micrograph = results.kind == "segmentation" and results.map is None
    settings = with_moved_files(results.settings, places)
    return Reopened(places[Path(own[0].path)], settings, is_micrograph, changed)


def _name(file: InputFile) -> str:
    return PureWindowsPath(file.path).name  # knows both kinds of separator


def _place(file: InputFile, folder: Path) -> Path:
    """Where it was; or else, unchanged, in or beside the run's folder."""
    if (recorded := folder / file.path).is_file():
        return recorded
    for place in (folder / _name(file), folder.parent / _name(file)):
        if place.is_file() and sha256_of(place) == file.sha256:
            return place
    raise InputError(
        f"the run was made from {file.path}, which is no longer there",
        remedy="Put that file back, or copy it into the run's folder.",
        file=folder,
    )
