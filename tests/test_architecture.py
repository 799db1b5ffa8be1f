import ast
import re
from collections import Counter
from pathlib import Path

import isokam

PACKAGE = Path(isokam.__file__).parent
BASE = {"errors", "arrays", "cores", "ebsd", "frozen", "options", "progress", "version"}
BASE |= {"crew", "disk", "memo", "spelling", "synthetic_mark"}
STAGES = ["readers", "maps", "synthetic", "carbides", "grid", "inference", "spatial", "results"]
ORDER = [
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
        allowed = BASE if part in BASE else BASE | set(ORDER[: ORDER.index(part) + 1])
        if part == "inference":
            allowed = {"errors", "arrays", "cores", "inference"}
        assert rest.partition(".")[0] in allowed, f"{part} imports {module}"


def test_no_two_classes_share_a_name():
    names = Counter(node.name for _, node in nodes() if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_untyped_records_stay_few():
    """Each use counts, also through an alias."""
    text = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    untyped = r"(?:dict|Mapping)\[str, (?:Any|object)\]"
    aliases = re.findall(rf"(\w+): TypeAlias = {untyped}", text)
    assert len(re.findall("|".join([untyped, *(rf"(?:->|:) {a}\b" for a in aliases)]), text)) <= 25


def test_every_public_name_resolves():
    for module in (isokam, isokam.inference):
        assert all(getattr(module, name).__doc__ for name in module.__all__)
