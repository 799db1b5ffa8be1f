"""Swap a folder's files for new ones, all or none, while other processes wait.

New files are written to a work folder first. A journal then records the renames that swap them
in, so that a swap cut short is undone: at once after an error, or by the next command after a
power cut. Only the holder of the folder's lock swaps or undoes.
"""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath

from isokam.support.disk import locked, remove_file, remove_tree, retried, sync_file, sync_folder
from isokam.support.errors import InputError

WORK = ".isokam-writing"
LOCK = ".isokam-lock"
_JOURNAL = f"{WORK}/journal.json"
_TRIES = 50


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Have the folder to oneself, in a whole state."""
    with locked(folder / LOCK, folder):
        recover(folder)
        yield


@contextmanager
def holding_if_possible(folder: Path) -> Iterator[bool]:
    """As `holding`, or False for a folder that is missing or read-only."""
    with ExitStack() as stack:
        is_held = False
        with suppress(OSError):
            if folder.is_dir():
                stack.enter_context(holding(folder))
                is_held = True
        yield is_held


def read_together(folder: Path, names: Iterable[str]) -> dict[str, bytes | OSError]:
    """Files of one and the same run, each as its content or as the reason why it has none."""
    names = tuple(names)
    with holding_if_possible(folder) as is_held:
        found = _before_the_swap(folder, names)
        if is_held:
            return found
    # One who may not write takes no lock, and another user's process may be writing.
    for _ in range(_TRIES):
        earlier, found = found, _before_the_swap(folder, names)
        if all(found[n] == earlier[n] or _both_failed(found[n], earlier[n]) for n in names):
            return found
    raise InputError("the run keeps changing", remedy="Wait until it is written.", file=folder)


def swap(folder: Path, contents: Mapping[str, bytes], leaving: Mapping[str, str | None]) -> None:
    """``leaving`` are the files that make way, each with its new name, or None if it is to go."""
    # A name of its own, so that nothing which an earlier swap had to leave is in the way.
    stage = f"{WORK}/{os.urandom(3).hex()}"
    renames = [(name, other or f"{stage}/old/{name}") for name, other in leaving.items()]
    renames += [(f"{stage}/new/{name}", name) for name in contents]
    staged = {f"{stage}/new/{name}": content for name, content in contents.items()}
    staged[f"{stage}/journal"] = json.dumps(renames).encode()
    try:
        for name, content in staged.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            sync_file(folder / name)
        _sync_parents(folder, staged)
        retried(Path.rename, folder / stage / "journal", folder / _JOURNAL)
        sync_folder(folder / WORK)
        for source, target in renames:
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            retried(Path.rename, folder / source, folder / target)
        _sync_parents(folder, (name for pair in renames for name in pair))
        _close_journal(folder)
    finally:
        recover(folder)


def recover(folder: Path) -> None:
    """Undo a swap that was cut short, and clear the work folder away. It needs the lock."""
    if not (folder / WORK).is_dir():
        return
    if (folder / _JOURNAL).exists():
        renames = _journal(folder)
        for source, target in reversed(renames):
            if (folder / target).exists() and not (folder / source).exists():
                retried(Path.rename, folder / target, folder / source)
        _sync_parents(folder, (name for pair in renames for name in pair))
        _close_journal(folder)
    remove_tree(folder / WORK)


def is_half_swapped(folder: Path) -> bool:
    """Whether a swap could be neither finished nor undone."""
    return os.path.lexists(folder / _JOURNAL)


def is_inside(name: str) -> bool:
    """A folder that came from someone else must not lead us out of it."""
    path = PureWindowsPath(name)  # knows both kinds of separator
    return not path.anchor and ".." not in path.parts


def _journal(folder: Path) -> list[tuple[str, str]]:
    try:
        renames = json.loads((folder / _JOURNAL).read_bytes())
        return [(old, new) for old, new in renames if is_inside(old) and is_inside(new)]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (ValueError, TypeError):
        raise InputError(
            "the record of an unfinished write is damaged",
            remedy=f"Delete the folder {WORK}, and run the analysis again.",
            file=folder / _JOURNAL,
        ) from None


def _close_journal(folder: Path) -> None:
    remove_file(folder / _JOURNAL)
    with suppress(OSError):  # too late to call the swap off
        sync_folder(folder / WORK)


def _sync_parents(folder: Path, names: Iterable[str]) -> None:
    parents = {folder / parent for name in names for parent in Path(name).parents}
    for parent in filter(Path.is_dir, sorted(parents | {folder.parent}, reverse=True)):
        sync_folder(parent)


def _before_the_swap(folder: Path, names: Iterable[str]) -> dict[str, bytes | OSError]:
    """The files as `recover` would leave them, without moving any."""
    renames = []
    with suppress(OSError):
        renames = _journal(folder)
    moved, arriving = dict(renames), {target for _, target in renames}
    found: dict[str, bytes | OSError] = {}
    for name in names:
        is_moved = name in moved and (folder / moved[name]).exists()
        try:
            if name in arriving and name not in moved:
                raise FileNotFoundError
            found[name] = (folder / (moved[name] if is_moved else name)).read_bytes()
        except OSError as error:
            found[name] = error
    return found


def _both_failed(one: bytes | OSError, other: bytes | OSError) -> bool:
    return isinstance(one, OSError) and isinstance(other, OSError)
