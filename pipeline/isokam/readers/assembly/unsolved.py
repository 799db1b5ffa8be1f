"""Points that have a phase, but angles of 0, 0, 0 in place of a solution."""

from collections.abc import Iterator

import numpy as np

from isokam.readers.assembly.angles import largest_angle
from isokam.readers.assembly.draft import Draft
from isokam.support.arrays import Mask


def clear_unsolved(draft: Draft, indexed: Mask) -> None:
    """Zeros are an orientation too, so it takes a second sign to make a point unindexed."""
    euler = draft.columns["euler"]
    zeros = indexed & (euler[:, 1] == 0)
    if not zeros.any():
        return
    is_tilted = indexed & ~zeros
    zeros &= largest_angle(euler) == 0
    solved = indexed & ~zeros
    unsolved = np.zeros_like(zeros)
    for sign in _signs(draft):
        if not sign[solved].all():
            unsolved |= zeros & sign
    if count := np.count_nonzero(unsolved):
        indexed &= ~unsolved
        draft.notes.assume(
            f"{count:,} points have a phase, but angles of 0, 0, 0 and no bands, no fit or an "
            "error code. They count as unindexed."
        )
    # In a made-up map, such as one grain turned about z, exact zeros are no surprise.
    is_measured = 2 * np.count_nonzero(is_tilted) > np.count_nonzero(solved)
    if is_measured and (count := np.count_nonzero(zeros & ~unsolved)) > 1:
        draft.notes.warn(
            "angles_of_zero",
            f"{count:,} indexed points have angles of exactly 0, 0, 0. If that stands for no "
            "solution, they lower KAM: export them as unindexed.",
        )


def _signs(draft: Draft) -> Iterator[Mask]:
    columns = draft.columns
    for role in columns.keys() & {"bands", "mad", "confidence"}:
        yield columns[role] == 0
    if "error" in columns:
        yield columns["error"] > 0
