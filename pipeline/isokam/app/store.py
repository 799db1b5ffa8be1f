"""The work on disk, in the user's data folder, so that no ending loses it.

Each running workbench holds a lock on a folder of its own, with its drafts and their files. It
takes over the drafts of those that have ended.
"""

import hashlib
import json
import os
import re
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from tempfile import mkdtemp

import msgspec
import platformdirs
from filelock import FileLock

from isokam.app.work import Work
from isokam.jobs.portable import Scratch
from isokam.support.disk import locked, remove_file, remove_tree, retried, sync_file
from isokam.support.errors import InputError

_MOST_RECENT = 8
_LOCK, _SUFFIX, _PREFIX = "running.lock", ".draft", "work-"


def _random_name() -> str:
    return os.urandom(5).hex()


@dataclass(frozen=True)
class Draft:
    """``saved`` is the work as it was opened or last saved, and ``origin`` that map or run.

    Once its workbench has ended, a draft with nothing unsaved is no more than its origin.
    """

    title: str
    work: Work | None
    saved: Work | None
    origin: str | None
    name: str = field(default_factory=_random_name)
    changed_at: float = field(default_factory=time.time)

    @property
    def is_unsaved(self) -> bool:
        return self.work != self.saved

    @property
    def when(self) -> str:
        return time.strftime("%Y-%m-%d, %H:%M", time.localtime(self.changed_at))


def data_folder() -> Path:
    chosen = os.environ.get("ISOKAM_WORK_FOLDER")
    return Path(chosen or platformdirs.user_data_path("isokam", appauthor=False)).resolve()


class Store:
    """``trouble`` says so while the work cannot be kept."""

    def __init__(self, root: Path) -> None:
        self.drafts: dict[str, Draft] = {}
        self.trouble = self._lasting_trouble = ""
        try:
            self._begin(root)
        except (OSError, InputError) as error:
            self.trouble = self._lasting_trouble = _not_kept(root, error)
            self._begin(Path(mkdtemp(prefix="isokam-")).resolve())
        self.scratch = Scratch(self._folder)

    def recent(self) -> list[Draft]:
        """What is unsaved comes first, and is never forgotten."""
        drafts = sorted(self.drafts.values(), key=lambda one: (not one.is_unsaved, -one.changed_at))
        others: dict[str, Draft] = {}
        for one in drafts:
            if not one.is_unsaved and (one.work or one.origin):
                others.setdefault(one.origin or one.name, one)
        return [one for one in drafts if one.is_unsaved] + [*others.values()][:_MOST_RECENT]

    def unsaved_titles(self) -> list[str]:
        return [one.title for one in self.recent() if one.is_unsaved]

    def keep(self, draft: Draft) -> None:
        self.drafts = {**self.drafts, draft.name: draft}
        try:
            _write(self._folder / f"{draft.name}{_SUFFIX}", json.dumps(asdict(draft)).encode())
            self.trouble = self._lasting_trouble
        except OSError as error:
            self.trouble = _not_kept(self.root, error)

    def discard(self, name: str) -> None:
        self.drafts = {key: one for key, one in self.drafts.items() if key != name}
        with suppress(OSError):
            remove_file(self._folder / f"{name}{_SUFFIX}")

    def put(self, name: str, content: bytes) -> str:
        """Equal content gets the same path, so that work which is changed back is equal."""
        path = self._folder / hashlib.sha256(content).hexdigest()[:12] / name
        if not path.is_file():
            path.parent.mkdir(exist_ok=True)
            _write(path, content)
        return str(path)

    def holds(self, path: Path) -> bool:
        within = path.relative_to(self.root).parts if path.is_relative_to(self.root) else ()
        return bool(within and _is_ours(within[0]))

    def without_folders(self, text: str) -> str:
        """With our files by their names alone."""
        own = re.escape(f"{self.root}{os.sep}{_PREFIX}") + r"\w+[/\\]([\w-]+[/\\])?"
        return re.sub(own, "", text)

    def take_over(self) -> None:
        with suppress(OSError, InputError), locked(self.root / "all.lock", self.root):
            for folder in filter(_has_ended, self._others()):
                for path in folder.glob(f"*{_SUFFIX}"):
                    if draft := _read(path):
                        retried(Path.replace, path, self._folder / path.name)
                        self.keep(_ended(draft))

    def close(self) -> None:
        for draft in self.drafts.values():
            self.keep(_ended(draft))
        wanted = {draft.name for draft in self.recent()}
        for name in self.drafts.keys() - wanted:
            self.discard(name)
        self._lock.release()
        self._clear_away()
        if self._lasting_trouble:
            remove_tree(self.root)

    def _begin(self, root: Path) -> None:
        self.root, self._folder = root, root / f"{_PREFIX}{_random_name()}"
        root.mkdir(0o700, parents=True, exist_ok=True)
        with locked(root / "all.lock", root):
            self._folder.mkdir()
            self._lock = FileLock(self._folder / _LOCK, thread_local=False)
            self._lock.acquire(timeout=0)
        self.take_over()
        self._clear_away()

    def _others(self) -> list[Path]:
        return [one for one in self.root.iterdir() if _is_ours(one.name) and one != self._folder]

    def _clear_away(self) -> None:
        """The files that no draft names. A .crc goes by its .cpr."""
        with suppress(OSError, InputError), locked(self.root / "all.lock", self.root):
            if not all(map(_has_ended, folders := self._others())):
                return  # a running one may be about to name any file
            texts = (path.read_text("latin-1") for path in self.root.glob(f"*/*{_SUFFIX}"))
            named = "".join(texts)
            for folder in folders if self._lock.is_locked else [*folders, self._folder]:
                for path in [*sorted(folder.rglob("*"), reverse=True), folder]:
                    is_named = json.dumps(str(path.with_suffix("")))[1:-1] in named
                    with suppress(OSError):
                        if path.is_dir():
                            path.rmdir()  # only if empty
                        elif path.suffix != _SUFFIX and not is_named:
                            remove_file(path)


def _is_ours(name: str) -> bool:
    return bool(re.fullmatch(f"{_PREFIX}[0-9a-f]{{10}}", name))


def _has_ended(folder: Path) -> bool:
    try:
        with FileLock(folder / _LOCK, timeout=0):
            return True
    except OSError:  # of which a timeout is one
        return False


def _ended(draft: Draft) -> Draft:
    return draft if draft.is_unsaved else replace(draft, work=None, saved=None)


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all."""
    (part := path.with_suffix(".part")).write_bytes(content)
    sync_file(part)
    retried(Path.replace, part, path)


def _read(path: Path) -> Draft | None:
    """One that this release cannot read stays as it is, with its files."""
    try:
        return replace(msgspec.convert(json.loads(path.read_bytes()), Draft), name=path.stem)
    except (OSError, ValueError):
        return None


def _not_kept(root: Path, error: OSError | InputError) -> str:
    cause = getattr(error, "strerror", None) or error
    return f"Your work cannot be kept in {root} ({cause}). Save it before the workbench ends."
