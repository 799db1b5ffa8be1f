"""The words by which a synthetic file says that it is one."""

from pathlib import Path

MARK = "SYNTHETIC map made by isokam simulate"


def is_synthetic(path: Path) -> bool:
    with path.open("rb") as file:
        return MARK.encode() in file.read(512)
