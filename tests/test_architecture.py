import ast
import re
from pathlib import Path

import isokam

PACKAGE = Path(isokam.__file__).parent
STAGES = ["readers", "maps", "synthetic", "carbides", "grid", "inference", "spatial", "results"]
ORDER = [
    "support",
    "options",
    *STAGES,
    "wording",
    "runs",
    "report",
    "jobs",
    "batch",
    "api",
    "app",
    "cli",
    "__init__",
    "__main__",
]


def nodes():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        yield from ((part, node) for node in ast.walk(ast.parse(path.read_bytes())))


def imports():
    """(importing part, imported module) for the whole package."""
    for part, node in nodes():
        if isinstance(node, ast.ImportFrom):
            yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((part, alias.name) for alias in node.names)


def test_each_stage_imports_only_from_those_before_it():
    for part, module in imports():
        package, _, rest = module.partition(".")
        assert package not in ("orix", "mtex")
        if package != "isokam":
            continue
        allowed = ORDER[: ORDER.index(part) + 1]
        if part == "inference":
            allowed = ["support", "inference"]
        assert rest.partition(".")[0] in allowed, f"{part} imports {module}"


def test_no_module_lies_loose_in_the_package():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_untyped_records_stay_few():
    """Each use counts, also through an alias."""
    text = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    untyped = r"(?:dict|Mapping)\[str, (?:Any|object)\]"
    aliases = re.findall(rf"(\w+): TypeAlias = {untyped}", text)
    assert len(re.findall("|".join([untyped, *(rf"(?:->|:) {a}\b" for a in aliases)]), text)) <= 25


def test_every_public_name_resolves():
    for module in (isokam, isokam.inference):
        assert all(getattr(module, name).__doc__ for name in module.__all__)
