"""Give a command one flag for each field of its settings, and those that all commands have."""

import inspect
from collections.abc import Callable
from dataclasses import Field, dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Generic

import typer

from isokam.cli.config import read_config
from isokam.cli.help import MAIN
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

_Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE.toml", help="Take options from this file; flags override it."),
]
_Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
_Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Also print the full verdict and the tables.")
]
_MOST_NEEDED = ("grid", "carbides", "min_area_px", "symmetry", "format", "compare")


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

        parameters = [
            *list(inspect.signature(command).parameters.values())[1:],
            *(_flag(item, panel) for panel, item in by_panel(kind)),
            _keyword("config", _Config, None),
            _keyword("verbose", _Verbose, False),
            _keyword("quiet", _Quiet, False),
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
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


def _flag(item: Field[Any], panel: str) -> inspect.Parameter:
    """A flag's own default is None, so that one left unset gives way to the settings file."""
    kind, choices = value_type(item.type)
    spec, name = item.metadata["spec"], flag(item.name)
    default = "" if item.default is None or kind is bool else f" Default: {item.default}."
    metavar = spec.metavar or "|".join(choices) or {int: "N", float: "X"}.get(kind)
    option = typer.Option(
        f"{name}/--no-{name[2:]}" if kind is bool else name,
        help=as_flags(spec.help) + default,
        metavar=metavar,
        show_default=False,
        rich_help_panel=MAIN if item.name in _MOST_NEEDED or panel == "Table" else panel,
    )
    return _keyword(item.name, Annotated[kind | None, option], None)


def _keyword(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
