"""A command's help: plain text that leads with the options that most users need."""

from typing import Any

import click

MAIN = "Main options"
_NAMES_COLUMNS = 24


class Argument(click.Argument):
    def __init__(self, name: str, metavar: str, help: str, **details: Any) -> None:
        super().__init__([name], metavar=metavar, **details)
        self.help = help

    def get_usage_pieces(self, ctx: click.Context) -> list[str]:
        name = f"{self.metavar}..." if self.nargs < 0 else str(self.metavar)
        return [name if self.required else f"[{name}]"]


class Option(click.Option):
    """``panel`` is the title that it stands under."""

    def __init__(self, *names: str, panel: str = MAIN, **details: Any) -> None:
        super().__init__(names, **details)
        self.panel = panel


class CommandsInOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands]


class GroupedHelp(click.Command):
    def format_arguments(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """They stand above the options instead."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], MAIN: []}
        parameters: list[Any] = self.get_params(ctx)
        for one in parameters:
            if isinstance(one, Argument):
                title, usage = "Arguments", str(one.metavar)
            else:
                title, names = getattr(one, "panel", MAIN), ", ".join(sorted(one.opts, key=len))
                usage = names if one.is_flag else f"{names} {one.metavar}"
            needed = " Required." if one.required and title != "Arguments" else ""
            sections.setdefault(title, []).append((usage, (one.help or "") + needed))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=_NAMES_COLUMNS)
            if title == MAIN and self.epilog:
                with formatter.section("Examples"):
                    formatter.write("".join(f"  {line}\n" for line in self.epilog.splitlines()))

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The examples stand under the main options instead."""
