"""Every input that has been opened, with its options and corrections."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from isokam.app.state import History, Work
from isokam.carbides.clicks import edits_of
from isokam.carbides.corrections import read_marks
from isokam.jobs import live
from isokam.jobs.portable import Scratch, reopen, run_folder
from isokam.jobs.source import checksums
from isokam.options.base import for_a_new_run
from isokam.options.carbides import FILE_ROUTES, split_route
from isokam.options.settings import (
    AnalysisSettings,
    InputSettings,
    named_files,
    with_absolute_paths,
)
from isokam.readers import input_files
from isokam.readers.channels import stamp_of
from isokam.readers.images.sniff import is_picture
from isokam.readers.synthetic_mark import is_synthetic
from isokam.support.errors import InputError
from isokam.support.memo import Memo, recalled


class Inputs:
    def __init__(self) -> None:
        self.scratch, self.memo = Scratch(), Memo()
        self._works: dict[tuple[str, ...], Work] = {}
        self._histories: dict[tuple[object, ...], History] = {}
        self._latest: History | None = None
        self._stamps: dict[Path, tuple[int, int]] = {}

    def file(self, path: Path) -> Work:
        """One that was open before comes back as it was left."""
        sums, picture = _checksums(path), is_picture(path)
        work = self._works.setdefault(sums, Work(path, sums, picture, is_synthetic(path), picture))
        work.path = path
        return work

    def dropped(self, files: Mapping[str, bytes]) -> Work:
        if len([name for name in files if not name.lower().endswith(".crc")]) > 1:
            raise InputError(
                f"{len(files)} files were dropped",
                remedy="Drop one map, or a .cpr with its .crc. A mask or a micrograph of the map "
                "is added in the step Carbides.",
            )
        return self.file(min(self.scratch.take(files), key=lambda p: p.suffix.lower() == ".crc"))

    def file_or_run(self, path: Path) -> Work:
        if not (folder := run_folder(path)):
            return self.file(path)
        run = reopen(folder, self.scratch)
        work = self.file(run.source)
        saved, usual = asdict(run.settings), AnalysisSettings()
        work.values = {name: own for name, own in saved.items() if own != getattr(usual, name)}
        if sizes := getattr(run.settings, "all_sizes", None):
            work.values |= {"grid": str(sizes[0]), "sizes_tried": ",".join(map(str, sizes))}
        work.values.setdefault("corrections", "")
        work.is_micrograph = run.is_micrograph
        work.notices = tuple(f"{name} has changed since the run was saved." for name in run.changed)
        return work

    def read(self, work: Work) -> tuple[live.Opened, AnalysisSettings, History]:
        """The options ``corrections`` and ``sizes_tried`` pass into the map's history."""
        values = with_absolute_paths(AnalysisSettings, work.values, Path.cwd())
        settings = for_a_new_run(AnalysisSettings(**values))
        for path in filter(Path.is_file, [*input_files(work.path), *named_files(settings)]):
            if self._stamps.setdefault(path, stamp := stamp_of(path)) != stamp:
                self._stamps[path] = stamp
                self.memo.clear()
        if recalled("identity", _checksums, work.path) != work.checksums:
            cause = "the file has changed since it was opened"
            raise InputError(cause, remedy="Open it again.", file=work.path)
        source = live.opened(work.path, settings, work.is_micrograph)
        page = settings.image_page if work.is_micrograph else settings.kam_page
        key = work.checksums, source.lattice.shape, settings.scan, page, settings.kam_crop
        history, lattice = self._histories.setdefault(key, History()), source.lattice
        if history is not self._latest:  # or the last map would stay in memory
            self._latest = history
            for step in self.memo.keys() - {"identity", live.READING}:
                del self.memo[step]
        if (name := settings.corrections) is not None:
            history.adopt(edits_of(read_marks(name, lattice), lattice) if name else ())
        if settings.sizes_tried:
            history.saw(*settings.all_sizes)
        if split_route(settings.carbides)[0] in FILE_ROUTES:
            work.file_routes = tuple(dict.fromkeys([*work.file_routes, settings.carbides]))
        for taken in {"corrections", "sizes_tried"} & values.keys():
            work.values.pop(taken, None)
        return source, replace(settings, corrections=None, sizes_tried=None), history


def typed_path(text: str) -> Path:
    """Windows' "Copy as path" adds quotes."""
    name = text.strip().strip('"')
    if not name or "\0" in name:
        raise InputError("no path was given", remedy="Type one, or use Browse.")
    return Path(os.path.expanduser(name)).absolute()  # noqa: PTH111  # Path's fails on ~nobody


def _checksums(path: Path) -> tuple[str, ...]:
    return tuple(file.sha256 for file in checksums(path, InputSettings()))
