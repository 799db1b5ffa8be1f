"""The templates, and the summary for notebooks, which needs no figure."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from isokam.report.tables.catalogue import report_link, tables_of
from isokam.results.kinds import Results
from isokam.support.notes import Note
from isokam.wording import names, numbers
from isokam.wording.claims import claims
from isokam.wording.conditions import spread_name
from isokam.wording.methods import by_hand, carbide_route
from isokam.wording.notices import own_warnings, verdict_warnings
from isokam.wording.region import region_sentences
from isokam.wording.study import study_headline

_MAIN_TABLES = {
    "analysis": ("fits", "tests"),
    "test": ("fits", "tests"),
    "sweep": ("sweep",),
    "batch": ("conditions", "comparison", "specimens"),
    "segmentation": ("carbide_sizes",),
    "kam": ("map",),
}


@cache
def environment(finalize: Callable[[object], object] | None = None) -> Environment:
    """Everything that goes into a template passes through ``finalize``, and is then escaped."""
    found = Environment(
        loader=PackageLoader("isokam.report.html"),
        finalize=finalize,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.globals |= {
        "names": names,
        "fields": lambda part: vars(part).values(),
        "counted": numbers.counted,
        "p_text": numbers.p_text,
        "quantity": numbers.quantity,
        "by_hand": by_hand,
        "claims": claims,
        "spread_name": spread_name,
        "region_sentences": region_sentences,
        "carbide_route": carbide_route,
        "p_equals": numbers.p_equals,
        "own_warnings": own_warnings,
        "study_headline": study_headline,
        "report_link": report_link,
    }
    return found


def asset(name: str) -> Markup:
    """A style sheet or a script."""
    return Markup((files("isokam.report.html") / "templates" / name).read_text(encoding="utf-8"))


def sorted_warnings(results: Results) -> tuple[list[Note], list[Note]]:
    """Those that must be seen before the verdict, and those that stand beside it."""
    found = verdict_warnings(results)
    urgent = [note for note in found if note.severity == "serious"]
    return urgent, [note for note in found if note not in urgent]


def summary(results: Results) -> str:
    tables = tables_of(results)
    urgent, warnings = sorted_warnings(results)
    main = [tables[name] for name in _MAIN_TABLES[results.kind] if name in tables]
    template = environment().get_template("summary.html")
    return template.render(r=results, tables=main, urgent=urgent, warnings=warnings)
