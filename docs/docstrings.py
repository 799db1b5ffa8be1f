"""Completes the docstrings for the site's reference."""

import inspect
import pkgutil
import re

import griffe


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
