import ast
from pathlib import Path

import isokam

PACKAGE = Path(isokam.__file__).parent
BASE = {"errors", "arrays", "cores", "ebsd", "options", "version", "wording", "synthetic_mark"}
STAGES = ["readers", "maps", "synthetic", "carbides", "grid", "inference", "spatial", "runs"]
ORDER = [*STAGES, "report", "jobs", "batch", "api", "cli", "__init__", "__main__"]


def imports():
    """(importing part, imported module) for the whole package."""
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)


def test_each_stage_imports_only_from_those_before_it():
    for part, module in imports():
        package, _, rest = module.partition(".")
        assert package != "orix"
        if package != "isokam":
            continue
        allowed = BASE if part in BASE else BASE | set(ORDER[: ORDER.index(part) + 1])
        if part == "inference":
            allowed = {"errors", "arrays", "cores", "inference"}
        assert rest.partition(".")[0] in allowed, f"{part} imports {module}"


def test_every_public_name_resolves():
    for module in (isokam, isokam.inference):
        assert all(getattr(module, name).__doc__ for name in module.__all__)
