"""The unit of a file's angles, and the angles that stand for "no solution"."""

import math
from typing import Final

import numpy as np

from isokam.readers.assembly.draft import AngleUnit, Draft
from isokam.readers.assembly.lattice import blocks
from isokam.support.arrays import Floats, Mask

_MARKER: Final = 4 * math.pi
_LIMIT: Final = {"radians": _MARKER + 0.01, "degrees": 720.5}
_TURN: Final = 2 * math.pi + 0.01


def largest_angle(euler: Floats) -> Floats:
    """The largest magnitude among each point's three angles; NaN if one is NaN."""
    largest = np.empty(len(euler), np.float32)
    with np.errstate(over="ignore"):
        for block in blocks(len(euler)):
            size = np.abs(euler[block])
            largest[block] = np.maximum(np.maximum(size[:, 0], size[:, 1]), size[:, 2])
    return largest


def convert_euler(draft: Draft, indexed: Mask, given: AngleUnit | None) -> None:
    """Turn the angles into radians, and clear ``indexed`` where they are no orientation."""
    euler = draft.columns["euler"]
    largest = largest_angle(euler)
    lost = indexed & np.isnan(largest)
    if lost.any():
        draft.notes.warn(
            "missing_angles",
            f"{np.count_nonzero(lost):,} points have no value for an Euler angle, "
            "and count as unindexed.",
        )
    indexed &= ~lost
    near_marker = np.abs(largest - _MARKER) < 1e-3
    unit = given or _euler_unit(draft, largest, indexed & ~near_marker)
    if given and draft.angle_unit not in (None, given):
        draft.notes.assume(
            f"The angles were read in {given}, as --angle-unit asks, not in the format's "
            f"{draft.angle_unit}.",
            "angle_unit",
        )
    if unit == "radians":
        indexed &= ~near_marker
    else:
        indexed[near_marker] &= np.ptp(euler[near_marker], axis=1) > 1e-3
        indexed &= np.abs(largest - 720) > 0.05
    beyond = indexed & (largest > _LIMIT[unit])
    if beyond.any():
        point = int(np.argmax(beyond))
        draft.refuse(
            f"{largest[point]:g} is no Euler angle in {unit}",
            "Check `angle_unit`, and that no decimal mark was lost or column shifted.",
            point,
        )
    euler[~indexed] = 0
    if unit == "degrees":
        euler *= math.pi / 180


def _euler_unit(draft: Draft, largest: Floats, usable: Mask) -> AngleUnit:
    stated, notes = draft.angle_unit, draft.notes
    count = np.count_nonzero(usable)
    if count == 0:
        return stated or "radians"
    if np.count_nonzero(usable & (largest > _LIMIT["radians"])) > count / 5:
        if stated == "radians":
            notes.warn(
                "angles_too_large",
                "The Euler angles are too large for radians, and were read as degrees.",
            )
        elif stated is None:
            notes.assume("The Euler angles were read as degrees, being too large for radians.")
        return "degrees"
    if stated == "radians":
        return stated
    small = not np.any(usable & (largest > _TURN))
    like_radians = small and _fills_radian_range(draft.columns["euler"], usable)
    if stated == "degrees" and not like_radians:
        if small:
            notes.warn(
                "angles_very_small",
                "No Euler angle exceeds 6.3°. If they are in radians, against the format's rule, "
                "KAM is 57 times too small: use --angle-unit radians.",
                "angle_unit",
            )
        return stated
    if stated is None and like_radians:
        notes.assume("The Euler angles were read as radians, since they run up to 2π and no more.")
        return "radians"
    doubt = " (they look like radians, though the format has degrees)" if stated else ""
    likely: AngleUnit = "radians" if small else "degrees"
    notes.ask(f"the unit of the Euler angles{doubt}", f"`angle_unit={likely}`")
    return likely


def _fills_radian_range(euler: Floats, usable: Mask) -> bool:
    """Whether the angles spread as those of many grains do in radians."""
    stride = 1 + len(euler) // 100_000
    sample = euler[::stride][usable[::stride]]
    if len(sample) == 0 or np.abs(sample[:, 1]).max() > math.pi + 0.01:
        return False
    return bool(np.all(np.ptp(sample, axis=0) > (5.0, 0.5, 1.0)))


def convert_kam(draft: Draft, indexed: Mask, given: AngleUnit | None) -> None:
    """Turn a KAM column into degrees, with NaN where there is no value."""
    kam = draft.columns["kam"]
    negative = indexed & (kam < 0)
    if negative.any():
        draft.notes.assume(f"{np.count_nonzero(negative):,} negative KAM values mean no value.")
    kam[~indexed | negative] = np.nan
    positive = kam[kam > 0]
    if len(positive) == 0:
        draft.refuse("no point has a KAM value above zero", "Export the map again.")
    if (zeros := np.count_nonzero(kam == 0)) > len(positive) / 100:
        draft.notes.warn(
            "kam_of_zero",
            f"{zeros:,} points have a KAM of exactly 0. If that stands for no value, it lowers the "
            "means: leave those cells empty.",
        )
    unit = given or draft.angle_unit
    if unit is None and np.median(positive) < 0.05:
        draft.notes.ask(
            "the unit of KAM (the values are small enough for radians)", "`angle_unit=radians`"
        )
    elif unit is None:
        draft.notes.assume(
            "KAM was read as degrees (otherwise use --angle-unit radians).", "angle_unit"
        )
    beyond = kam > (math.pi if unit == "radians" else 180)
    if beyond.any():
        point = int(np.argmax(beyond))
        draft.refuse(
            f"{kam[point]:g} is too large for a KAM in {unit or 'degrees'}",
            "Check the column and `angle_unit`.",
            point,
        )
    if unit == "radians":
        kam *= 180 / math.pi
