"""The first stages of an analysis: reading the input, and finding its carbides."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self, cast

from isokam.carbides import routes
from isokam.carbides.corrections import adds_any, corrected, no_particles, read_marks
from isokam.carbides.given import GivenCarbides, given_particles
from isokam.carbides.particles import Particles, Selector, at_excluded_edge, why_none
from isokam.jobs.regions import LeftOut, in_region, left_out
from isokam.jobs.source import errors_naming, file_record, files_read, open_map
from isokam.maps.regions import crop_box
from isokam.options.base import AnyOptions, Options
from isokam.options.carbides import CarbideOptions, NameOptions, SearchOptions, SelectionOptions
from isokam.options.regions import RegionOptions
from isokam.options.settings import AnalysisSettings, InputSettings, Values, named_files
from isokam.readers.channels import stamp_of
from isokam.readers.ebsd import EbsdMap
from isokam.results.header import InputFile
from isokam.support.arrays import Ints
from isokam.support.errors import InputError
from isokam.support.progress import Progress, silent
from isokam.support.stages import Stages, stage

if TYPE_CHECKING:
    from isokam.carbides.from_image.micrograph import Micrograph


class Segmentation(Stages):
    """Besides the settings, it has the options ``is_micrograph`` and ``mask``.

    That is an area to leave out which is in no file. ``given`` carbides take the place of a route.
    """

    def __init__(
        self,
        source: object,
        settings: Options,
        given: GivenCarbides | None = None,
        progress: Progress = silent,
        executor: Executor | None = None,
    ) -> None:
        super().__init__(**_by_name(settings), mask=None, is_micrograph=False)
        self.source, self.given, self.progress, self.executor = source, given, progress, executor

    def with_settings(self, settings: Options) -> Self:
        return self.changed(**_by_name(settings))

    def options(self, group: type[AnyOptions]) -> AnyOptions:
        return group(**{item.name: self.option(item.name) for item in fields(group)})

    def _for_a_thread(self) -> Self:
        other = super()._for_a_thread()
        other.progress = silent
        return other

    def _watch_files(self, paths: Sequence[Path]) -> None:
        self.watch(lambda _: [path.is_file() and stamp_of(path) for path in paths])

    @stage
    def checksum(self, path: Path) -> InputFile:
        self._watch_files([path])
        return file_record(path)

    @stage
    def as_read(self) -> "EbsdMap | Micrograph":
        self.progress("Reading", 0, 0)
        if self.option("is_micrograph"):
            from isokam.carbides.from_image.micrograph import read_micrograph

            self._watch_files([path := Path(cast(Path, self.source))])
            return read_micrograph(path, self.option("image_page"), self.option("step_um"))
        self._watch_files(files_read(self.source, options := self.options(InputSettings)))
        return open_map(self.source, options)

    @stage
    def subject(self) -> "EbsdMap | Micrograph":
        """The part of the input that is analysed."""
        whole, options = self.as_read(), self.options(RegionOptions)
        self._watch_files(named_files(options))
        with errors_naming(self.source):
            return in_region(whole, options, self.option("mask"))

    def ebsd_map(self) -> EbsdMap:
        subject = self.subject()
        assert isinstance(subject, EbsdMap)
        return subject

    @stage
    def search(self, options: SearchOptions) -> Selector | None:
        self._watch_files(named_files(options))
        subject = self.subject()
        self.progress("Finding carbides", 0, 0)
        if not isinstance(subject, EbsdMap):
            from isokam.carbides.from_image.micrograph import search_micrograph

            if box := crop_box(self.options(RegionOptions), subject.lattice):
                if options.image_crop:
                    raise InputError("`crop` and `image_crop` do one job here", remedy="Keep one.")
                options = replace(options, image_crop=str(box))
            return search_micrograph(subject, options, self.progress)
        return routes.search_map(subject, options, self.progress)

    def select(self, route: str | None = None) -> Particles | None:
        """What the options find, perhaps nothing; or what another ``route`` would."""
        options, limits = self.options(SearchOptions), self.options(SelectionOptions)
        limits.check_limits()
        if route:
            options = replace(options, carbides=route, control_points=None, align=None)
        return selector(limits) if (selector := self.search(options)) else None

    @stage
    def found(self) -> Particles | None:
        """Before any correction. None where grains are counted and there are no carbides."""
        subject = self.subject()
        if self.given is None:
            found = self.select()
        else:
            found = given_particles(self.given, self.ebsd_map(), self.options(CarbideOptions))
        if (found and found.count) or adds_any(self.marks()):
            found = found or no_particles(subject.lattice)
            return replace(found, name=self.options(NameOptions).particle_noun or found.name)
        if not isinstance(subject, EbsdMap):
            remedy = "Check `particles` and the size limits, or try `sensitivity=1.5`."
            raise InputError(f"no particles found: {found and why_none(found)}", remedy=remedy)
        if (self.option("by"), self.option("carbides")) == (
            "grains",
            "auto",
        ) and self.marks() is None:
            return None
        raise routes.no_carbides(subject, found, self.select)

    @stage
    def marks(self) -> Ints | None:
        if not (name := self.option("corrections")):
            return None
        self._watch_files([Path(name)])
        return read_marks(name, self.subject().lattice, self.subject().crop)

    @stage
    def particles(self) -> Particles | None:
        found, marks, subject = self.found(), self.marks(), self.subject()
        if found and marks is not None:
            found = corrected(found, marks, subject.lattice, subject.present)
        if found and subject.excluded is not None:
            found = at_excluded_edge(found, subject.excluded, subject.lattice)
        return found

    @stage
    def left_out(self) -> LeftOut:
        return left_out(self.subject(), self.particles(), self.option("matrix"))

    @stage
    def candidates(self) -> tuple[str, ...]:
        """What ``isokam info`` says of the carbides."""
        taken = self.select()
        if taken and taken.count and self.marks() is not None:
            taken = self.particles()
        return tuple(routes.describe_candidates(self.ebsd_map(), taken, self.select))


def _by_name(settings: Options) -> Values:
    """The options that this ``kind`` of settings lacks have their defaults."""
    return {**asdict(AnalysisSettings()), **asdict(settings), "kind": type(settings)}
