"""EDAX's rules for phase numbers and unindexed points, common to .ang, .osc and .h5."""

from typing import Final, Literal

import numpy as np

from isokam.readers.assembly.angles import largest_angle
from isokam.readers.assembly.draft import Draft
from isokam.readers.parsing.columns import EULER

COLUMNS: Final = (*EULER, "x", "y", "contrast", "confidence", "phase", "", "mad")
"""The roles of a point's values in .ang and .osc files."""
NAMES: Final = (*EULER, "x", "y", "IQ", "CI", "Phase", "SEM", "Fit")
"""What EDAX calls them. PRIAS and EDS values may follow."""
_INVALID_POSITION: Final = -1111111


def grid_kind(name: str) -> Literal["square", "hex"] | None:
    name = name.lower()
    return "hex" if name.startswith("hex") else "square" if name.startswith("sq") else None


def apply_emsphinx_rules(draft: Draft, *, is_certain: bool) -> None:
    """Its points count their phases from 0 and its header from 1; 255 and zeros are no solution.

    Where the file does not name this writer, the numbers must bear the other signs out.
    """
    columns = draft.columns
    is_blank = largest_angle(columns["euler"]) == 0
    if "phase" in columns:
        phase = columns["phase"]
        phase[(phase == 255) | is_blank] = -1
        numbers = [declared.id for declared in draft.phases]
        if 0 not in numbers and (is_certain or not np.any(phase >= len(numbers))):
            in_doubt = not is_certain and not np.any(phase == 0)
            phase[phase >= 0] += 1
            said = f"The file {'is' if is_certain else 'looks like'} one of EMSphInx, whose "
            said += "points count their phases from 0."
            if in_doubt:
                doubt = "No point has 0, so check that each phase has its own symmetry."
                draft.notes.warn("phase_numbers", f"{said} {doubt}")
            else:
                draft.notes.assume(said)
    if "x" in columns:
        unplaced = is_blank & (columns["x"] == 0) & (columns["y"] == 0)
        unplaced[0] = False
        draft.keep(~unplaced)


def apply_edax_rules(draft: Draft) -> None:
    """Leave the header's phase numbers in the phase column, and -1 at unindexed points."""
    draft.frame, draft.angle_unit = "a", draft.angle_unit or "radians"
    columns = draft.columns
    if "x" in columns:
        draft.keep((columns["x"] != _INVALID_POSITION) | (columns["y"] != _INVALID_POSITION))
    if "phase" not in columns and len(draft.phases) > 1:
        draft.refuse(
            f"the header lists {len(draft.phases)} phases, but there is no phase column",
            "Export the map again, with its phases.",
        )
    phase = columns.get("phase", np.zeros(len(draft))).astype(np.float32, copy=False)
    columns["phase"] = phase
    largest = largest_angle(columns["euler"])
    if "confidence" in columns:
        confidence = columns["confidence"]
        phase[confidence < 0] = -1
        if np.any(confidence > 0):
            phase[(largest == 0) & (confidence == 0)] = -1
    numbers = [declared.id for declared in draft.phases]
    if 0 in numbers:
        return
    is_zero = phase == 0
    is_solved = (largest > 0) & (np.abs(largest - 4 * np.pi) > 1e-3)
    if len(numbers) <= 1 and not np.any((phase > 0) & is_solved):
        # A one-phase scan writes 0 for its phase.
        phase[is_zero] = numbers[0] if numbers else 1
        return
    phase[is_zero] = -1
    if doubtful := np.count_nonzero(is_zero & is_solved):
        draft.notes.assume(
            f"{doubtful:,} points have Euler angles but phase 0, and count as unindexed, since "
            "this file numbers its phases from 1."
        )
