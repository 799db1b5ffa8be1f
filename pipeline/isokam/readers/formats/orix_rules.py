"""Rules common to orix's crystal maps, in memory and in HDF5."""

import numpy as np

from isokam.readers.assembly.draft import Draft


def mend_positions(draft: Draft) -> None:
    """In some early files y counts up along the rows, as x does. orix goes by the order alone."""
    x, y = draft.columns["x"], draft.columns["y"]
    if len(x) < 4 or y[0] == y[1] or x[0] == x[1]:
        return
    across, down = np.unique(x), np.unique(y)
    if len(across) * len(down) != len(x):
        return
    if np.array_equal(x, np.tile(across, len(down))) and np.array_equal(
        y, np.tile(down, len(across))
    ):
        draft.columns["y"] = np.repeat(down, len(across))
        draft.notes.assume(
            "The y coordinates count up along each row, as in some early orix files. The points "
            "were placed by their order, as orix does."
        )


@np.errstate(invalid="ignore", over="ignore")
def apply_orix_rules(draft: Draft) -> None:
    """orix leaves some of the vendors' marks in place; 4π angles come back as no rotation."""
    columns = draft.columns
    turned = np.abs(np.sin(columns["euler"][:, 1] / 2)) > 1e-4
    turned |= np.abs(np.sin((columns["euler"][:, 0] + columns["euler"][:, 2]) / 2)) > 1e-4
    marked = np.zeros(len(draft), bool)
    if "confidence" in columns:
        marked |= columns["confidence"] < 0
    if "mad" in columns:
        marked |= ~turned & (np.abs(columns["mad"]) == 180)
    if count := np.count_nonzero(marked & (columns["phase"] >= 0)):
        columns["phase"][marked] = -1
        draft.notes.assume(
            f"{count:,} points have a phase but bear a vendor's mark for no solution (a negative "
            "confidence index, or a fit of 180°), and count as unindexed."
        )
