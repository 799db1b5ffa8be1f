"""All that the user has chosen: options by name, which also name the files of what was drawn.

Nothing here changes, so a save takes the work as it is, and equal work gives equal numbers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Self, TypeAlias

from isokam.jobs.source import printable
from isokam.options.base import for_a_new_run
from isokam.options.regions import MatrixOptions, RegionOptions
from isokam.options.routes import FILE_ROUTES, has_own_pixels, split_route
from isokam.options.settings import InputSettings, StudySettings

Typed: TypeAlias = str | int | float | bool
Chosen: TypeAlias = Mapping[str, Typed]
"""The options that differ from their defaults."""

READING = tuple(item.name for item in fields(InputSettings))
PLACING = ("align", "control_points", "image_crop", "image_page")
DRAWN = ("corrections", "exclude", "crop")
OF_ONE_MAP = {
    *(*READING, *PLACING, *DRAWN),
    *(item.name for kind in (RegionOptions, MatrixOptions) for item in fields(kind)),
}
_FIELD_OF_VIEW = ("scan", "kam_page", "kam_crop")
_MIDDLE, _MOST_UNDONE = 2, 200


@dataclass(frozen=True)
class MapWork:
    """One input, known by its checksums, with the options that are its ``own``.

    ``pictures`` has the `PLACING` of each picture that was tried, and ``scans`` what was drawn on
    the file's other scans. A landmark is x and y in the picture, and then in the map.
    """

    path: str
    checksums: tuple[str, ...]
    is_picture: bool = False
    is_micrograph: bool = False
    own: Chosen = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    landmarks: tuple[tuple[float, ...], ...] = ()
    pictures: Mapping[str, Chosen] = field(default_factory=dict, compare=False)
    scans: Mapping[str, Chosen] = field(default_factory=dict)
    undo: tuple[Chosen, ...] = field(default=(), compare=False)
    redo: tuple[Chosen, ...] = field(default=(), compare=False)

    @property
    def name(self) -> str:
        return printable(Path(self.path).name)

    @property
    def scan(self) -> str:
        """Equal where points are the same."""
        return repr([*map(self.own.get, (*_FIELD_OF_VIEW, *["image_page"] * self.is_micrograph))])

    def changed(self, values: Mapping[str, Typed | None]) -> Self:
        new = replace(self, own=_updated(self.own, values))
        if new.scan != self.scan:
            tied = (*DRAWN, "control_points")
            scans = {**self.scans, self.scan: _part(self.own, tied)}
            own = _updated(new.own, {**dict.fromkeys(tied), **scans.pop(new.scan, {})})
            scans = {scan: drawn for scan, drawn in scans.items() if drawn}
            return replace(new, own=own, scans=scans, landmarks=(), undo=(), redo=())
        if (before := _part(self.own, DRAWN)) != _part(new.own, DRAWN):
            return replace(new, undo=(*self.undo[-_MOST_UNDONE:], before), redo=())
        return new

    def undone(self) -> Self:
        if not self.undo:
            return self
        own = _updated(self.own, {**dict.fromkeys(DRAWN), **self.undo[-1]})
        return replace(
            self, own=own, undo=self.undo[:-1], redo=(*self.redo, _part(self.own, DRAWN))
        )

    def redone(self) -> Self:
        back = replace(self, undo=self.redo, redo=self.undo).undone()
        return replace(back, undo=back.redo, redo=back.undo)

    def with_route(self, before: str, route: str, is_own: bool) -> Self:
        pictures = dict(self.pictures)
        if has_own_pixels(before):
            pictures[before] = _part(self.own, PLACING)
        placing = (
            {} if self.is_micrograph else {**dict.fromkeys(PLACING), **pictures.get(route, {})}
        )
        own = _updated(self.own, {**placing, "carbides": route if is_own else None})
        landmarks = self.landmarks if route == before else ()
        return replace(self, own=own, pictures=pictures, landmarks=landmarks)


@dataclass(frozen=True)
class Work:
    """One map, or the maps of a study, with the options that they share.

    One map is tested at the sizes round ``auto`` if it ``has_family``, and at the other ``sizes``
    that were seen. Unless a grid is chosen, the ``member`` of that family is shown. A saved study
    brings its ``warnings`` of grids that were seen.
    """

    maps: tuple[MapWork, ...]
    shared: Chosen = field(default_factory=dict)
    member: int = _MIDDLE
    has_family: bool = True
    sizes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    was_tested: bool = field(default=False, compare=False)
    current: int = field(default=0, compare=False)

    @property
    def map(self) -> MapWork:
        return self.maps[self.current]

    @property
    def is_study(self) -> bool:
        return len(self.maps) > 1

    @property
    def title(self) -> str:
        first = self.maps[0].name
        return f"{first} and {len(self.maps) - 1} more" if self.is_study else first

    @property
    def values(self) -> Chosen:
        """Those of the current map."""
        return {**self.shared, **self.map.own}

    @property
    def route(self) -> str:
        return str(self.values.get("carbides", "auto"))

    @property
    def column(self) -> str:
        """The heading of the conditions."""
        return str(self.shared.get("compare", "condition"))

    def settings(self) -> StudySettings:
        """Those of the current map, checked as the command line checks them."""
        settings = for_a_new_run(StudySettings(**self.values))  # type: ignore[arg-type]
        _ = settings.size
        return settings

    def with_map(self, one: MapWork, index: int | None = None) -> Self:
        index = self.current if index is None else index
        return replace(self, maps=(*self.maps[:index], one, *self.maps[index + 1 :]))

    def without_map(self, index: int) -> Self:
        maps = (*self.maps[:index], *self.maps[index + 1 :])
        current = min(self.current - (index < self.current), len(maps) - 1)
        return replace(self, maps=maps, current=current) if maps else self

    def changed(self, values: Mapping[str, Typed | None]) -> Self:
        """None gives an option its default again. One that the map has of its own stays so."""
        own = {k: v for k, v in values.items() if k in OF_ONE_MAP or k in self.map.own}
        shared = _updated(self.shared, {k: v for k, v in values.items() if k not in own})
        return replace(self.with_map(self.map.changed(own)), shared=shared)

    def with_route(self, route: str, for_all: bool = True) -> Self:
        """A file is one map's own, and other maps keep theirs."""
        if _has_file(route) or (self.is_study and not for_all):
            return self.with_map(self.map.with_route(self.route, route, is_own=True))
        before = self.shared.get("carbides", "auto")
        maps = tuple(
            one
            if _has_file(own := str(one.own.get("carbides", before))) and one is not self.map
            else one.with_route(own, route, is_own=False)
            for one in self.maps
        )
        shared = _updated(self.shared, {"carbides": None if route == "auto" else route})
        return replace(self, maps=maps, shared=shared)

    def with_reading_shared(self) -> Self:
        """Each map keeps what it was given itself."""
        reading = _part(self.map.own, READING)
        return replace(self, maps=tuple(one.changed({**reading, **one.own}) for one in self.maps))

    def with_grid(self, size: str, family: Sequence[str] = ()) -> Self:
        """The size that is left has been seen, and so will the new one be."""
        left = self.shared.get("grid", None if self.has_family and not self.is_study else "auto")
        is_member = self.has_family and not self.is_study and size in (*family, "auto")
        seen = [str(one) for one in (left, None if is_member else size) if one]
        work = replace(self, sizes=tuple(dict.fromkeys([*self.sizes, *seen])))
        if not is_member:
            return work.changed({"grid": size})
        member = _MIDDLE if size in ("auto", *family[_MIDDLE:][:1]) else family.index(size)
        return replace(work.changed({"grid": None}), member=member)

    def with_label(self, index: int, column: str, text: str) -> Self:
        labels = {**self.maps[index].labels, column: text.strip()}
        kept = {name: label for name, label in labels.items() if label}
        return self.with_map(replace(self.maps[index], labels=kept), index)

    def with_column(self, column: str) -> Self:
        """Another column of the sheet, or else a new name for this one."""
        work = self.changed({"compare": column})
        if any(column in one.labels for one in self.maps):
            return work
        renamed = (
            {column if name == self.column else name: text for name, text in one.labels.items()}
            for one in self.maps
        )
        maps = (replace(one, labels=own) for one, own in zip(self.maps, renamed, strict=True))
        return replace(work, maps=tuple(maps))


def _has_file(route: str) -> bool:
    return split_route(route)[0] in FILE_ROUTES


def _part(values: Chosen, names: Sequence[str]) -> Chosen:
    return {name: values[name] for name in names if name in values}


def _updated(values: Chosen, changes: Mapping[str, Typed | None]) -> Chosen:
    return {name: value for name, value in {**values, **changes}.items() if value is not None}
