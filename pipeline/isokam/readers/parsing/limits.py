"""The largest map that is read. Each check comes before the allocation that it guards."""

from pathlib import Path
from typing import Final

from isokam.support.errors import InputError

MAX_POINTS: Final = 250_000_000
MAX_PHASES: Final = 255


def check_point_count(count: float, file: Path | None, source: str = "the file holds") -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"{source} {min(count, 1e30):,.0f} points, more than the limit of {MAX_POINTS:,}",
            remedy="Either the file is damaged, or you need to export a part of the map.",
            file=file,
        )
