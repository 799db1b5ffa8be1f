"""Rules common to Oxford's formats, and to Bruker's, which follow them."""

from pathlib import Path
from typing import NoReturn

import numpy as np

from isokam.readers.assembly.draft import Draft
from isokam.support.errors import InputError


def apply_oxford_rules(draft: Draft) -> None:
    """X lies along a*, and phase 0 is unindexed."""
    draft.frame = "a*"
    phase = draft.columns["phase"].astype(np.float32, copy=False)
    phase[phase == 0] = -1
    draft.columns["phase"] = phase


def refuse_point_list(path: Path) -> NoReturn:
    raise InputError(
        "this is a list of single points (JobMode Interactive), not a map on a grid",
        remedy="KAM needs neighbours: export a map.",
        file=path,
    )
