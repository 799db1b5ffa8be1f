"""Rules common to orix's crystal maps, in memory and in HDF5."""

import numpy as np

from isokam.readers.assembly.draft import Draft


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
