"""The options of each command."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from os import PathLike
from os.path import expanduser, lexists
from pathlib import Path
from typing import Any, TypeAlias

from isokam.options.base import AnyOptions, Options, option
from isokam.options.carbides import (
    GIVEN_IN_PYTHON,
    CarbideOptions,
    NameOptions,
    PictureOptions,
    is_colour_table,
)
from isokam.options.figures import FigureOptions
from isokam.options.grid import GridOptions, LevelOptions
from isokam.options.maps import GndOptions, KamOptions
from isokam.options.reading import ReadOptions, TableOptions
from isokam.options.regions import MatrixOptions, RegionOptions
from isokam.options.routes import FILE_ROUTES, split_route
from isokam.options.statistics import (
    ColumnOptions,
    ConditionOptions,
    QuestionOptions,
    SeedOptions,
    StatisticsOptions,
)
from isokam.options.synthetic import SimulationOptions
from isokam.support.errors import InputError

Values: TypeAlias = Mapping[str, Any]
"""Options by name as a user gave them, not yet checked."""


class InputSettings(PictureOptions, ReadOptions):
    """Options for reading a map or a picture of KAM."""


class KamSettings(KamOptions, RegionOptions, InputSettings):
    """Options of ``isokam kam``."""


class InfoSettings(CarbideOptions, RegionOptions, InputSettings):
    """Options of ``isokam info``."""


class SegmentSettings(FigureOptions, NameOptions, InfoSettings):
    """Options of ``isokam segment``."""


class SquareOptions(QuestionOptions, LevelOptions):
    """All that bears on the squares of one grid, besides its size."""


class AnalysisSettings(
    FigureOptions,
    MatrixOptions,
    RegionOptions,
    InputSettings,
    GndOptions,
    KamOptions,
    StatisticsOptions,
    QuestionOptions,
    NameOptions,
    CarbideOptions,
    GridOptions,
):
    """Options of ``isokam analyze`` and ``demo``."""

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.all_sizes, self.ratios, self.crop_sides  # before a large map is read


class SweepSettings(AnalysisSettings):
    """Options of ``isokam sweep``."""

    grid: str = option(
        "10:50:5",
        "Sizes: first:last:step, 10,25,40, or auto for five around that size.",
        metavar="SIZES",
    )


class StudySettings(ConditionOptions, AnalysisSettings):
    """Options of ``isokam batch``."""

    def for_each_map(self) -> AnalysisSettings:
        shared = {item.name: getattr(self, item.name) for item in fields(AnalysisSettings)}
        return AnalysisSettings(**shared)


class TableSettings(FigureOptions, StatisticsOptions, TableOptions, ColumnOptions):
    """Options of ``isokam test``."""


class SimulationSettings(SeedOptions, SimulationOptions):
    """Options of ``isokam simulate``."""


def with_absolute_paths(kind: type[Options], values: Values, base: Path) -> dict[str, Any]:
    """Anchor the files that options name, so that the settings work from any folder."""
    anchored = dict(values)
    for name, (prefix, path) in files_by_option(kind, values).items():
        anchored[name] = f"{prefix}{within(base, path).absolute()}"
    return anchored


def within(base: Path, name: str | Path) -> Path:
    """A file by its name from ``base``. The name may have been written on Windows."""
    if lexists(base / name):
        return base / name
    # Unlike Path's, this expanduser takes a name such as ~old.ctf as it is.
    return base / expanduser(str(name).replace("\\", "/"))  # noqa: PTH111


def with_moved_files(settings: AnyOptions, moved: Mapping[Path, Path | str]) -> AnyOptions:
    """Name each file that has moved by its new place."""
    named = files_by_option(type(settings), vars(settings)).items()
    changes = {name: f"{prefix}{moved[path]}" for name, (prefix, path) in named if path in moved}
    return replace(settings, **changes)


def named_files(settings: Options) -> list[Path]:
    """The masks, images and other files that the options name."""
    return [path for _, path in files_by_option(type(settings), vars(settings)).values()]


def of_one_map(settings: Options) -> list[str]:
    """The options that were made for one map, and would be wrong on another."""
    has_file = split_route(getattr(settings, "carbides", ""))[0] in FILE_ROUTES
    own = ("control_points", "corrections", "exclude", "sizes_tried")
    return ["carbides"] * has_file + [name for name in own if getattr(settings, name, None)]


def refuse_unknown(names: Iterable[str], known: list[str]) -> None:
    for key in names:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            remedy = f"Did you mean {close[0]!r}?" if close else f"Known: {', '.join(known)}."
            raise InputError(f"there is no option {key!r}", remedy=remedy)


def files_by_option(kind: type[Options], values: Values) -> dict[str, tuple[str, Path]]:
    """For each option that names a file: the text before the name, and the file."""
    found = {
        item.name: ("", Path(values[item.name]).expanduser())
        for item in fields(kind)
        if item.metadata["spec"].is_path
        and isinstance(values.get(item.name), str | PathLike)
        and values[item.name] not in ("", GIVEN_IN_PYTHON)
    }
    route, name = split_route(str(values.get("carbides", "")))
    if route in FILE_ROUTES and name:
        found["carbides"] = (f"{route}:", Path(name).expanduser())
    if is_colour_table(scale := str(values.get("colour_scale", ""))):
        found["colour_scale"] = ("", Path(scale.strip()).expanduser())
    return found
