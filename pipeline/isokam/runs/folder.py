"""Put files into an output folder all at once, and touch none that we did not write.

manifest.json lists our files with their checksums.
"""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from isokam.runs.swap import (
    LOCK,
    WORK,
    holding,
    holding_if_possible,
    is_half_swapped,
    is_inside,
    swap,
)
from isokam.support.disk import remove_tree
from isokam.support.errors import InputError, is_too_long

MANIFEST = "manifest.json"
_OWNER = {"written_by": "isokam"}
_LONGEST_WITHIN = 60  # characters of a figure's path in the work folder
_UNCHANGED = (
    "What was there is unchanged. Free some space, close programs that have these files open, or "
    "choose another `folder`."
)
_HALF_SWAPPED = (
    "The folder is now part old and part new, so use none of its files. Close programs that have "
    "them open, and save again; or open it with isokam, which puts the earlier run back."
)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_folder(folder: Path) -> None:
    """Refuse a folder that takes no files, or in which a run would replace somebody else's."""
    with holding_if_possible(folder):
        _refuse_foreign(folder, ("results.json", "settings.toml"))
    # Only a trial tells on Windows, and one of this length also meets its limit on paths.
    whole = folder.absolute()
    there = next((one for one in (whole, *whole.parents) if os.path.isdir(one)), whole)  # noqa: PTH112
    trial = there / f".isokam-{os.urandom(4).hex()}"
    length = len(str(whole)) + _LONGEST_WITHIN - len(str(trial)) - 1
    try:
        trial.mkdir()
        try:
            (trial / ("a" * min(length, 250))).touch()
        finally:
            remove_tree(trial)
    except OSError as error:
        raise _unwritten(error, folder, "Choose another `folder`.") from None


def _unwritten(error: OSError, place: Path | str, remedy: str) -> InputError:
    if is_too_long(error):
        return InputError(
            "the path is too long for the files that go into it",
            file=place,
            remedy="Choose a `folder` with a shorter name, or nearer to the top of the drive.",
        )
    cause = f"the output could not be written ({error.strerror or error})"
    return InputError(cause, file=place, remedy=remedy)


def _refuse_foreign(folder: Path, names: Iterable[str]) -> None:
    ours = _manifest(folder)
    for name in (MANIFEST, *names):
        path = folder / name
        blocked = next((p for p in path.parents if os.path.lexists(p) and not p.is_dir()), None)
        if blocked is not None:
            raise InputError(
                "this is a file, not a folder", file=blocked, remedy="Choose another `folder`."
            )
        is_ours = ours is not None and (name == MANIFEST or name in ours) and path.is_file()
        if os.path.lexists(path) and not is_ours:
            raise InputError(
                "isokam did not write this, and will not replace it",
                file=path,
                remedy="Move it away, or choose another `folder`.",
            )


def changed_files(folder: Path) -> list[str]:
    """Which of the files that we wrote are missing or differ now."""
    with holding_if_possible(folder):
        ours = _manifest(folder)
        if ours is None:
            return [MANIFEST]
        return [name for name, checksum in ours.items() if not _unchanged(folder / name, checksum)]


def written_files(folder: Path) -> list[str]:
    return [*(_manifest(folder) or ())]


def as_written(folder: Path, contents: Mapping[str, bytes | OSError]) -> dict[str, bytes]:
    """Those of the folder's files that are ours, and unchanged."""
    ours = _manifest(folder) or {}
    return {
        name: content
        for name, content in contents.items()
        if isinstance(content, bytes) and hashlib.sha256(content).hexdigest() == ours.get(name)
    }


def write_files(
    folder: Path, files: Mapping[str, bytes], *, replace: bool = True, inputs: Collection[Path] = ()
) -> list[Path]:
    """Write the files; with ``replace``, remove the rest of the earlier run.

    A file of ours that the user has edited, or that is one of the ``inputs``, is the user's now:
    it stays, under another name if ours is needed. Returns those other names.
    """
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    try:
        if not folder.is_dir():
            _refuse_foreign(folder, ())
            folder.mkdir(parents=True, exist_ok=True)
        with holding(folder):
            _refuse_foreign(folder, files)
            ours = _manifest(folder) or {}
            leaving = _clearing(folder, ours, checksums, replace, inputs)
            listed = checksums if replace else {**ours, **checksums}
            manifest = json.dumps({**_OWNER, "sha256": listed}, indent=1, sort_keys=True)
            if (folder / MANIFEST).exists():
                leaving[MANIFEST] = None
            swap(folder, {**files, MANIFEST: manifest.encode()}, leaving)
            for parent in {(folder / name).parent for name in ours} - {folder}:
                with suppress(OSError):
                    parent.rmdir()  # only if empty
    except OSError as error:
        is_own = any(name in str(error.filename) for name in (WORK, LOCK))
        remedy = _HALF_SWAPPED if is_half_swapped(folder) else _UNCHANGED
        place = error.filename if error.filename and not is_own else folder
        raise _unwritten(error, place, remedy) from None
    return [folder / other for other in leaving.values() if other]


def kept_notice(path: Path) -> str:
    return f"A file that you had edited or named as input is now {path}."


def _clearing(
    folder: Path,
    ours: Mapping[str, str],
    new: Mapping[str, str],
    replace: bool,
    inputs: Collection[Path],
) -> dict[str, str | None]:
    """Our earlier files that make way, with a new name for each that is kept."""
    leaving: dict[str, str | None] = {}
    for name, checksum in ours.items():
        path = folder / name
        if not path.is_file() or not (replace or name in new):
            continue
        found = sha256_of(path)
        is_input = any(source.exists() and path.samefile(source) for source in inputs)
        if found == new.get(name) or (found == checksum and not is_input):
            leaving[name] = None
        elif name in new:
            names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
            kept = next(other for other in names if not os.path.lexists(other))
            leaving[name] = kept.relative_to(folder).as_posix()
    return leaving


def _manifest(folder: Path) -> dict[str, str] | None:
    """Our files and their checksums; None if the folder has no manifest of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["written_by"] != _OWNER["written_by"]:
            return None
        return {name: value for name, value in manifest["sha256"].items() if is_inside(name)}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _unchanged(path: Path, checksum: str) -> bool:
    return path.is_file() and sha256_of(path) == checksum
