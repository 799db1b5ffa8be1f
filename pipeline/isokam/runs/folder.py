"""Put files into an output folder all at once, and touch none that we did not write.

manifest.json lists our files with their checksums. New files are written to a work folder
first. A journal then records the renames that swap them in, so that a swap cut short is undone:
at once after an error, or by the next command after a power cut.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path, PureWindowsPath

from isokam.errors import InputError

MANIFEST = "manifest.json"
_WORK = ".isokam-writing"
_OWNER = {"written_by": "isokam"}


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_folder(folder: Path, names: Iterable[str] = ("results.json", "settings.toml")) -> None:
    """Refuse a folder in which these names would replace somebody else's files."""
    recover(folder)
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
    ours = _manifest(folder)
    if ours is None:
        return [MANIFEST]
    return [name for name, checksum in ours.items() if not _unchanged(folder / name, checksum)]


def write_files(
    folder: Path, files: Mapping[str, bytes], *, replace: bool = True, inputs: Collection[Path] = ()
) -> list[Path]:
    """Write the files; with ``replace``, remove the rest of the earlier run.

    A file of ours that the user has edited, or that is one of the ``inputs``, is the user's now:
    it stays, under another name if ours is needed. Returns those other names.
    """
    try:
        check_folder(folder, files)
        ours = _manifest(folder) or {}
        checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
        renames, kept = _clearing(folder, ours, checksums, replace, inputs)
        listed = checksums if replace else {**ours, **checksums}
        manifest = json.dumps({**_OWNER, "sha256": listed}, indent=1, sort_keys=True)
        contents = {**files, MANIFEST: manifest.encode()}
        if (folder / MANIFEST).exists():
            renames.append((MANIFEST, f"{_WORK}/old/{MANIFEST}"))
        _swap(folder, contents, renames + [(f"{_WORK}/new/{name}", name) for name in contents])
    except OSError as error:
        raise InputError(
            f"the output could not be written ({error.strerror or error})",
            file=error.filename if error.filename and _WORK not in str(error.filename) else folder,
            remedy="What was there is unchanged. Free some space, close programs that have these "
            "files open, or choose another `folder`.",
        ) from None
    for parent in {(folder / name).parent for name in ours} - {folder}:
        with suppress(OSError):
            parent.rmdir()  # only if empty
    return kept


def kept_notice(path: Path) -> str:
    return f"A file that you had edited or named as input is now {path}."


def recover(folder: Path) -> None:
    """Undo a swap that was cut short, and clear the work folder away."""
    work = folder / _WORK
    if not work.is_dir():
        return
    journal = work / "journal.json"
    if journal.exists():
        for source, target in reversed(json.loads(journal.read_bytes())):
            done = (folder / target).exists() and not (folder / source).exists()
            if done and _is_inside(source) and _is_inside(target):
                (folder / target).rename(folder / source)
        journal.unlink()
    shutil.rmtree(work, ignore_errors=True)


def _clearing(
    folder: Path,
    ours: Mapping[str, str],
    new: Mapping[str, str],
    replace: bool,
    inputs: Collection[Path],
) -> tuple[list[tuple[str, str]], list[Path]]:
    """The renames that clear our earlier files away, and the new names of those that are kept."""
    renames, kept = [], []
    for name, checksum in ours.items():
        path = folder / name
        if not path.is_file() or not (replace or name in new):
            continue
        found = sha256_of(path)
        is_input = any(source.exists() and path.samefile(source) for source in inputs)
        if found == new.get(name) or (found == checksum and not is_input):
            renames.append((name, f"{_WORK}/old/{name}"))
        elif name in new:
            names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
            kept.append(next(other for other in names if not os.path.lexists(other)))
            renames.append((name, kept[-1].relative_to(folder).as_posix()))
    return renames, kept


def _swap(folder: Path, contents: Mapping[str, bytes], renames: list[tuple[str, str]]) -> None:
    work = folder / _WORK
    try:
        for name, content in contents.items():
            _write_durably(work / "new" / name, content)
        _write_durably(work / "journal.part", json.dumps(renames).encode())
        (work / "journal.part").rename(work / "journal.json")
        for source, target in renames:
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            (folder / source).rename(folder / target)
        (work / "journal.json").unlink()
    finally:
        recover(folder)


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _manifest(folder: Path) -> dict[str, str] | None:
    """Our files and their checksums; None if the folder has no manifest of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["written_by"] != _OWNER["written_by"]:
            return None
        return {name: value for name, value in manifest["sha256"].items() if _is_inside(name)}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _unchanged(path: Path, checksum: str) -> bool:
    return path.is_file() and sha256_of(path) == checksum


def _is_inside(name: str) -> bool:
    """A folder that came from someone else must not lead us out of it."""
    path = PureWindowsPath(name)  # knows both kinds of separator
    return not path.anchor and ".." not in path.parts
