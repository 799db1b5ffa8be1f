"""The options of each command."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from isokam.errors import InputError
from isokam.options.base import Options, option
from isokam.options.carbides import CarbideOptions, PictureOptions
from isokam.options.figures import FigureOptions
from isokam.options.grid import GridOptions, parse_sizes
from isokam.options.maps import GrainOptions, KamOptions
from isokam.options.reading import ReadOptions, TableOptions
from isokam.options.statistics import (
    ColumnOptions,
    QuestionOptions,
    SeedOptions,
    StatisticsOptions,
    parse_ratios,
)
from isokam.options.synthetic import SimulationOptions

AnyOptions = TypeVar("AnyOptions", bound=Options)
_FILE_ROUTES = ("mask", "image")


@dataclass(frozen=True, kw_only=True)
class InputSettings(PictureOptions, ReadOptions):
    """Options for reading a map or a picture of KAM."""


@dataclass(frozen=True, kw_only=True)
class KamSettings(KamOptions, InputSettings):
    """Options of ``isokam kam``."""


@dataclass(frozen=True, kw_only=True)
class InfoSettings(CarbideOptions, InputSettings):
    """Options of ``isokam info``."""


@dataclass(frozen=True, kw_only=True)
class SegmentSettings(FigureOptions, InfoSettings):
    """Options of ``isokam segment``."""


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings(
    FigureOptions,
    InputSettings,
    GrainOptions,
    KamOptions,
    StatisticsOptions,
    QuestionOptions,
    CarbideOptions,
    GridOptions,
):
    """Options of ``isokam analyze``, ``demo`` and ``batch``."""

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_sizes(self.grid)  # a slip should show before a large map is read
        parse_ratios(self.variance_ratios)


@dataclass(frozen=True, kw_only=True)
class SweepSettings(AnalysisSettings):
    """Options of ``isokam sweep``."""

    grid: str = option("10:50:5", "Sizes: first:last:step, or 10,25,40.", metavar="SIZES")


@dataclass(frozen=True, kw_only=True)
class TableSettings(FigureOptions, StatisticsOptions, TableOptions, ColumnOptions):
    """Options of ``isokam test``."""


@dataclass(frozen=True, kw_only=True)
class SimulationSettings(SeedOptions, SimulationOptions):
    """Options of ``isokam simulate``."""


def build_settings(kind: type[AnyOptions], values: Mapping[str, Any]) -> AnyOptions:
    """Settings from keyword values. An unknown key is an error that suggests the right one."""
    refuse_unknown(values, [item.name for item in fields(kind)])
    return kind(**values)


def with_absolute_paths(
    kind: type[Options], values: Mapping[str, Any], base: Path
) -> dict[str, Any]:
    """Anchor the files that options name, so that the settings work from any folder."""
    anchored = dict(values)
    for name, (prefix, path) in _named_files(kind, values).items():
        anchored[name] = f"{prefix}{(base / path).absolute()}"
    return anchored


def named_files(settings: Options) -> list[Path]:
    """The masks, images and other files that the options name."""
    return [path for _, path in _named_files(type(settings), vars(settings)).values()]


def refuse_unknown(values: Mapping[str, Any], known: list[str]) -> None:
    for key in values:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            remedy = f"Did you mean {close[0]!r}?" if close else f"Known: {', '.join(known)}."
            raise InputError(f"there is no option {key!r}", remedy=remedy)


def _named_files(kind: type[Options], values: Mapping[str, Any]) -> dict[str, tuple[str, Path]]:
    """For each option that names a file: the text before the name, and the file."""
    found = {
        item.name: ("", Path(values[item.name]).expanduser())
        for item in fields(kind)
        if item.metadata["spec"].is_path and values.get(item.name)
    }
    route, _, name = str(values.get("carbides", "")).partition(":")
    if route.strip().lower() in _FILE_ROUTES and name.strip():
        found["carbides"] = (f"{route}:", Path(name.strip()).expanduser())
    return found
