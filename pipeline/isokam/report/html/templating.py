"""The templates, and the summary for notebooks, which needs no figure."""

import re
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from isokam.carbides.summary import SUSPECT
from isokam.report.tables.catalogue import report_link, tables_of
from isokam.results.kinds import Results
from isokam.wording import names, numbers
from isokam.wording.headline import study_headline
from isokam.wording.methods import by_hand, carbide_route
from isokam.wording.notices import footnotes_of, own_warnings, verdict_warnings

_URGENT = re.compile(f"(^|: )(TRUNCATED FILE:|{SUSPECT})")
_MAIN_TABLES = {
    "analysis": ("fits", "tests"),
    "test": ("fits", "tests"),
    "sweep": ("sweep",),
    "batch": ("comparison", "specimens"),
    "segmentation": ("carbide_sizes",),
    "kam": ("map",),
}


@cache
def environment() -> Environment:
    """Everything that goes into a template is escaped."""
    found = Environment(
        loader=PackageLoader("isokam.report.html"),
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
        "carbide_route": carbide_route,
        "p_equals": numbers.p_equals,
        "own_warnings": own_warnings,
        "footnotes_of": footnotes_of,
        "study_headline": study_headline,
        "report_link": report_link,
    }
    return found


def asset(name: str) -> Markup:
    """A style sheet or a script."""
    return Markup((files("isokam.report.html") / "templates" / name).read_text(encoding="utf-8"))


def sorted_warnings(results: Results) -> tuple[list[str], list[str]]:
    """Those that must be seen before the verdict, and those that stand beside it."""
    found = verdict_warnings(results)
    urgent = [text for text in found if _URGENT.search(text)]
    return urgent, [text for text in found if text not in urgent]


def summary(results: Results) -> str:
    tables = tables_of(results)
    urgent, warnings = sorted_warnings(results)
    main = [tables[name] for name in _MAIN_TABLES[results.kind] if name in tables]
    template = environment().get_template("summary.html")
    return template.render(r=results, tables=main, urgent=urgent, warnings=warnings)
