"""A command's help: plain text that leads with the options that most users need."""

from typing import Any

from typer.core import TyperCommand

MAIN = "Main options"
_NAMES_COLUMNS = 24


class GroupedHelp(TyperCommand):
    """Typer's own tables cut long names short, and show a type for each flag."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], MAIN: []}
        parameters: list[Any] = self.get_params(ctx)
        for one in parameters:
            if one.param_type_name == "argument":
                title, usage = "Arguments", one.metavar
            else:
                title = getattr(one, "rich_help_panel", None) or MAIN
                names = ", ".join(sorted(one.opts, key=len))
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

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The examples stand under the main options instead."""
