"""Choosing one of several scans or slices by ``--scan``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isokam.readers.assembly.draft import Draft
from isokam.readers.parsing.text import quoted
from isokam.support.errors import InputError
from isokam.support.spelling import matching, name_key


def choose_scan(names: Sequence[str], wanted: str | None, file: Path) -> str:
    """The scan of that path, or of a path with that part, or of that position, counted from 1."""
    if wanted is None and len(names) == 1:
        return names[0]
    key = (wanted or "").strip().strip("/")
    by_position = {str(position): [name] for position, name in enumerate(names, 1)}
    by_part = [name for name in names if f"/{name_key(key)}/" in f"/{name_key(name)}/"]
    for found in (matching(key, names), by_part, by_position.get(key, [])):
        if len(found) == 1:
            return found[0]
    if len(by_part) > 1:
        names, wanted = by_part, None
    listed = ", ".join(quoted(name, 100) for name in names[:12]) + (
        ", ..." if len(names) > 12 else ""
    )
    cause = f"there are {len(names)} scans" if wanted is None else f"there is no scan {quoted(key)}"
    raise InputError(cause, remedy=f'Choose one of {listed}, as in `scan="{names[0]}"`.', file=file)


def choose_slice(draft: Draft, wanted: str | None, announced: int = 1) -> None:
    """Keep one slice of a 3D stack, counted from 1 by rising z."""
    z = draft.columns.pop("z", None)
    levels = np.zeros(1) if z is None else np.unique(z)
    if len(levels) == 1 and announced == 1:
        return
    if wanted not in [str(number) for number in range(1, min(len(levels), 100_000) + 1)]:
        held = "" if announced in (1, len(levels)) else f", though it holds {len(levels)}"
        draft.refuse(
            f"this is a 3D stack of {max(announced, len(levels)):,} slices{held}",
            f"Choose a slice from 1 to {len(levels)}, as in `scan=1`.",
        )
    position = int(wanted or 1) - 1
    if z is not None:
        draft.keep(z == levels[position])
    draft.cut &= position == len(levels) - 1
    draft.notes.assume(f"Slice {wanted} of a 3D stack was read; KAM ignores the other slices.")
