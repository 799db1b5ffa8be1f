"""Every input that has been opened, with its options and corrections."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from isokam.app.state import History, Work
from isokam.app.views import ShownAnalysis
from isokam.carbides.clicks import edits_of, marks_of
from isokam.carbides.corrections import read_marks
from isokam.jobs.portable import Scratch, reopen, run_folder
from isokam.jobs.source import files_read
from isokam.options.base import for_a_new_run
from isokam.options.routes import FILE_ROUTES, split_route
from isokam.options.settings import AnalysisSettings, InputSettings, with_absolute_paths
from isokam.readers.images.sniff import is_picture
from isokam.support.errors import InputError
from isokam.support.progress import Progress


class Inputs:
    def __init__(self) -> None:
        self.scratch = Scratch()
        self._works: dict[tuple[str, ...], Work] = {}
        self._histories: dict[tuple[object, ...], History] = {}

    def file(self, path: Path) -> Work:
        """One that was open before comes back as it was left."""
        analysis = ShownAnalysis(path, AnalysisSettings())
        sums, picture = _checksums(path, analysis), is_picture(path)
        work = self._works.setdefault(sums, Work(path, sums, analysis, picture, picture))
        if work.path != path:
            work.path, work.analysis = path, analysis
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

    def read(self, work: Work, progress: Progress) -> History:
        """Bring the work's analysis up to date. ``corrections`` and ``sizes_tried`` pass into the
        map's history, and the analysis has them from there.
        """
        values = with_absolute_paths(AnalysisSettings, work.values, Path.cwd())
        settings = for_a_new_run(AnalysisSettings(**values))
        work.analysis = work.analysis.with_settings(settings).changed(
            is_micrograph=work.is_micrograph
        )
        work.analysis.progress = progress
        if _checksums(work.path, work.analysis) != work.checksums:
            cause = "the file has changed since it was opened"
            raise InputError(cause, remedy="Open it again.", file=work.path)
        lattice, crop = (subject := work.analysis.subject()).lattice, subject.crop
        for other in self._works.values():
            if other is not work:  # or its map would stay in memory
                other.analysis = ShownAnalysis(other.path, settings)
        page = settings.image_page if work.is_micrograph else settings.kam_page
        key = work.checksums, lattice.shape, crop, settings.scan, page, settings.kam_crop
        history = self._histories.setdefault(key, History())
        if (name := settings.corrections) is not None:
            history.adopt(edits_of(read_marks(name, lattice, crop), lattice) if name else ())
        if settings.sizes_tried:
            history.saw(*settings.all_sizes)
        if split_route(settings.carbides)[0] in FILE_ROUTES:
            work.file_routes = tuple(dict.fromkeys([*work.file_routes, settings.carbides]))
        for taken in {"corrections", "sizes_tried"} & values.keys():
            work.values.pop(taken, None)
        marks = marks_of(edits, lattice) if (edits := history.corrections[-1]) else None
        tried = history.sizes_tried(settings)
        work.analysis = work.analysis.changed(corrections=None, marks=marks, sizes_tried=tried)
        return history


def typed_path(text: str) -> Path:
    """Windows' "Copy as path" adds quotes."""
    name = text.strip().strip('"')
    if not name or "\0" in name:
        raise InputError("no path was given", remedy="Type one, or use Browse.")
    return Path(os.path.expanduser(name)).absolute()  # noqa: PTH111  # Path's fails on ~nobody


def _checksums(path: Path, analysis: ShownAnalysis) -> tuple[str, ...]:
    return tuple(analysis.checksum(file).sha256 for file in files_read(path, InputSettings()))
