"""From the work to its analyses, which keep their results from one change to the next."""

from dataclasses import replace
from pathlib import Path

from isokam.app.opening import files_of
from isokam.app.views import ShownAnalysis
from isokam.app.work import MapWork, Work
from isokam.options.grid import AUTO
from isokam.options.settings import AnalysisSettings, named_files
from isokam.readers.channels import stamp_of
from isokam.support.errors import InputError
from isokam.support.progress import Progress

_MOST_IN_MEMORY = 3


class Analyses:
    """For the worker's thread alone."""

    def __init__(self) -> None:
        self._kept: dict[str, ShownAnalysis] = {}

    def of(self, work: Work, progress: Progress) -> ShownAnalysis:
        """That of the current map."""
        one, settings = work.map, work.settings().for_each_map()
        earlier = self._kept.pop(one.path, None) or ShownAnalysis(Path(one.path), settings)
        analysis = earlier.with_settings(settings).changed(is_micrograph=one.is_micrograph)
        others = [(path, kept) for path, kept in self._kept.items() if work.is_study]
        self._kept = dict([*others[1 - _MOST_IN_MEMORY :], (one.path, analysis)])
        analysis.progress = progress
        files = files_of(Path(one.path))
        refuse_changed(one, tuple(analysis.checksum(file).sha256 for file in files))
        return analysis

    def with_grids(self, work: Work, progress: Progress) -> ShownAnalysis:
        """With the size to show, and all that its p-value allows for."""
        analysis = self.of(work, progress)
        family, sizes = analysis.auto_sizes(), [work.settings().size]
        if "grid" not in work.shared:  # with few carbides, only a finer one has two levels
            sizes = [AUTO if one == analysis.resolved(AUTO) else one for one in family]
            sizes = [*sizes[work.member :], AUTO]
        tried = dict.fromkeys([*map(str, family if work.has_family else ()), *work.sizes])
        for size in sizes:
            others = [one for one in tried if one not in (str(size), str(analysis.resolved(size)))]
            analysis = analysis.changed(grid=str(size), sizes_tried=",".join(others) or None)
            self._kept[work.map.path] = analysis
            if analysis.has_levels():
                break
        return analysis


def refuse_changed(one: MapWork, checksums: tuple[str, ...]) -> None:
    if checksums != one.checksums:
        cause = "the file has changed since it was opened"
        raise InputError(cause, remedy="Open it again.", file=one.path)


def each_map(work: Work) -> list[Work]:
    return [replace(work, current=index) for index in range(len(work.maps))]


def files_named(work: Work) -> list[Path]:
    """Those of the current map."""
    settings: AnalysisSettings = work.settings()
    return [*files_of(Path(work.map.path)), *named_files(settings)]


def stamps_of(work: Work) -> tuple[object, ...]:
    """They differ once another program has changed a mask, say."""
    files = (file for one in each_map(work) for file in files_named(one))
    return tuple(file.is_file() and stamp_of(file) for file in files)
