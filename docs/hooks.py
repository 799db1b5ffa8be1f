"""What the site needs beyond the pages, which are written to be read on GitHub too."""

import inspect
import pkgutil
import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
# The theme's roomy cells would push the tables of error rates off the page.
STYLE = """
.md-grid { max-width: 72rem; }
.md-typeset table:not([class]) :is(th, td) { min-width: 0; padding: 0.5em 0.8em; }
.md-typeset table code { word-break: normal; }
"""


def on_files(files, config):
    files.append(File.generated(config, "tables.css", content=STYLE))
    # The notebooks lie outside docs/, so the site gets its own copies.
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        files.append(File.generated(config, f"notebooks/{path.name}", abs_src_path=str(path)))


def on_page_markdown(markdown, **_):
    markdown = markdown.replace("](../notebooks/", "](notebooks/")
    # GitHub needs a bar escaped in a table's code, where Python-Markdown shows the backslash.
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace(r"\|", "|"), markdown)


class Docstrings(griffe.Extension):
    def on_function(self, *, func, **_):
        if not func.docstring:
            return
        # Griffe reads the source, and `takes` adds the options' help only on import.
        if any(one.callable_path == "isokam.api.keywords.takes" for one in func.decorators):
            func.docstring.value = inspect.getdoc(pkgutil.resolve_name(func.path))
        # Parameters that share an entry would all get the type and default of the first.
        func.docstring.value = re.sub(
            r"^(\w+(?:, \w+)+)((?:\n    .*)+)",
            lambda entry: "\n".join(name + entry[2] for name in entry[1].split(", ")),
            func.docstring.value,
            flags=re.M,
        )
