"""Give a command one flag for each field of its settings, and those that all commands have."""

import re
from collections.abc import Callable
from dataclasses import Field, dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Any, Generic

import click

from isokam.cli.config import read_config
from isokam.cli.help import MAIN, Option
from isokam.cli.terminal import exit_on_error
from isokam.options import carbides, figures, grid, maps, reading, regions, statistics, synthetic
from isokam.options.base import AnyOptions, Options, for_a_new_run, value_type
from isokam.options.settings import Values, with_absolute_paths
from isokam.support.errors import InputError, as_flags, flag
from isokam.support.notes import Notes

PANELS: dict[type[Options], str] = {
    statistics.ColumnOptions: "Table",
    reading.TableOptions: "Table",
    synthetic.SimulationOptions: "Synthetic map",
    statistics.ConditionOptions: "Conditions",
    grid.GridOptions: "Grid",
    regions.RegionOptions: "Region",
    regions.MatrixOptions: "Matrix",
    carbides.CarbideOptions: "Carbides",
    carbides.NameOptions: "Wording",
    statistics.QuestionOptions: "Question",
    statistics.StatisticsOptions: "Statistics",
    statistics.SeedOptions: "Random numbers",
    maps.KamOptions: "KAM",
    maps.GndOptions: "Grains and GND",
    reading.ReadOptions: "Reading a map",
    carbides.PictureOptions: "Reading KAM from a picture",
    figures.FigureOptions: "Figures",
}

PATH = click.Path(path_type=Path)
_COMMON = (
    Option(
        "--config",
        type=PATH,
        metavar="FILE.toml",
        help="Take options from this file; flags override it.",
    ),
    Option("--verbose", "-v", is_flag=True, help="Also print the full verdict and the tables."),
    Option("--quiet", "-q", is_flag=True, help="Print only warnings and errors."),
)
_MOST_NEEDED = ("grid", "carbides", "min_area_px", "symmetry", "format", "compare")


class WholeNumber(click.IntRange):
    """A script may write 300 as 300.0."""

    name = "whole number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text: Any = re.sub(r"(?<=\d)\.0+\s*$", "", str(value))
        return super().convert(text, param, ctx)


@dataclass(frozen=True)
class Given(Generic[AnyOptions]):
    """What the user set, by flag or in a settings file."""

    settings: AnyOptions
    values: Values
    quiet: bool
    verbose: bool
    configured_input: Path | None
    notes: Notes

    def input(self, argument: Path | None) -> Path:
        path = argument or self.configured_input
        if path is None:
            raise InputError(
                "no input file was named",
                remedy="Give it after the command. A run that was made from data in Python "
                "names none, and cannot be repeated from its settings alone.",
            )
        return path


def with_flags(kind: type[Options]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Decorate a command whose first parameter takes a `Given`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def run(config: Path | None, quiet: bool, verbose: bool, **arguments: Any) -> None:
            with exit_on_error():
                flagged = {item.name: arguments.pop(item.name) for item in fields(kind)}
                flagged = {name: value for name, value in flagged.items() if value is not None}
                notes = Notes()
                source, configured = read_config(config, kind, notes) if config else (None, {})
                values = {**configured, **with_absolute_paths(kind, flagged, Path.cwd())}
                settings = for_a_new_run(kind(**values))
                if config:
                    from isokam.jobs.repeating import checked_inputs

                    # A demo has neither, and its map is no file that settings could name.
                    first = arguments.get("source", arguments.get("sources", [""])[0])
                    named = None if first is None else Path(first)
                    source, settings = checked_inputs(
                        config, settings, flagged, source, named, notes
                    )
                command(Given(settings, values, quiet, verbose, source, notes), **arguments)

        own = [*(_flag(item, panel) for panel, item in by_panel(kind)), *_COMMON]
        run.__click_params__ = own[::-1]  # type: ignore[attr-defined]  # as click.option adds them
        return run

    return decorate


def by_panel(kind: type[Options]) -> list[tuple[str, Field[Any]]]:
    """The fields in the order of the help, each with its panel's title."""
    own = {item.name: item for item in fields(kind)}
    return [
        (title, own.pop(item.name))
        for part, title in PANELS.items()
        if issubclass(kind, part)
        for item in fields(part)
        if item.name in own
    ]


def _flag(item: Field[Any], panel: str) -> Option:
    """A flag's own default is None, so that one left unset gives way to the settings file."""
    kind, choices = value_type(item.type)
    spec, name = item.metadata["spec"], flag(item.name)
    default = "" if item.default is None or kind is bool else f" Default: {item.default}."
    metavar = spec.metavar or "|".join(choices) or {int: "N", float: "X"}.get(kind)
    return Option(
        f"{name}/--no-{name[2:]}" if kind is bool else name,
        type=WholeNumber() if kind is int else kind,
        default=None,
        help=as_flags(spec.help) + default,
        metavar=metavar,
        panel=MAIN if item.name in _MOST_NEEDED or panel == "Table" else panel,
    )
