"""Writes docs/options.md from the options' declarations: python tests/options_page.py"""

from itertools import groupby
from pathlib import Path

from isokam.cli.flags import by_panel
from isokam.options import settings
from isokam.options.base import value_type
from isokam.options.figures import FigureOptions
from isokam.options.statistics import ConditionOptions
from isokam.support.errors import as_flags, flag

PAGE = Path(__file__).parent.parent / "docs/options.md"
COMMANDS = {
    "analyze": settings.AnalysisSettings,
    "batch": ConditionOptions,
    "info": settings.InfoSettings,
    "kam": settings.KamSettings,
    "segment": settings.SegmentSettings,
    "test": settings.TableSettings,
    "figures": FigureOptions,
    "simulate": settings.SimulationSettings,
}
INTRODUCTION = """\
# Options

`isokam COMMAND --help` lists a command's options with examples. `demo`, `sweep` and `batch` take
those of `analyze`; a sweep's `--grid` is `10:50:5` (first, last, step) or a list (`10,25,40`).
`batch` has [four more](batch.md), besides its conditions.

Every command takes `--config FILE.toml` ([settings files](saved-runs.md#repeating-a-run)),
`--verbose` for the full verdict and tables, and `--quiet` for warnings and errors alone. A switch
that a settings file turns on is turned off as in `--no-perimeter`. Letter case does not count in an
option's name, and an underscore is as good as a dash. Commands that save a run also take
[`--no-report`](saved-runs.md#numbers-now-figures-later).

| Exit status | Meaning |
|---|---|
| 0 | done |
| 2 | an input, an option or the output folder is at fault; one message says which |
| 130 | interrupted |
"""


def page():
    users = {}
    for command, kind in COMMANDS.items():
        for panel, items in groupby(by_panel(kind), key=lambda pair: pair[0]):
            rows = tuple(row(item) for _, item in items)
            users.setdefault((panel, rows), []).append(f"`{command}`")
    sections = [
        f"\n## {panel}\n\nFor {', '.join(commands)}.\n\n"
        "| Option | Default | Meaning |\n|---|---|---|\n" + "".join(rows)
        for (panel, rows), commands in users.items()
    ]
    return INTRODUCTION + "".join(sections)


def row(item):
    spec, (_, choices) = item.metadata["spec"], value_type(item.type)
    usage = " ".join(filter(None, [flag(item.name), spec.metavar or "/".join(choices)]))
    default = "" if item.default is None or item.default is False else f"`{item.default}`"
    return f"| `{usage}` | {default} | {as_flags(spec.help)} |\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
