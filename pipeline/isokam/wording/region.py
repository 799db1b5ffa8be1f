"""What was left out of a map, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from isokam.wording.numbers import counted, quantity

if TYPE_CHECKING:
    from isokam.results.region import Region


def region_sentences(region: Region | None) -> list[str]:
    """For the methods paragraph, and wherever else a run says it."""
    if region is None:
        return []

    def share(points: int) -> str:
        return f"{quantity(100 * points / region.points, digits=2)}% of the area"

    said = []
    if region.crop and region.uncropped:
        (left, top, right, bottom), (rows, cols) = region.crop, region.uncropped
        said.append(
            f"The map was cropped from {rows:,} rows of {cols:,} points to rows {top} to "
            f"{bottom - 1} and columns {left} to {right - 1}, counted from 0."
        )
    if region.excluded_points:
        said.append(
            f"By a mask, {share(region.excluded_points)} was left out, with its particles, as if "
            "it had not been measured."
        )
    if region.unseen_points:
        said.append(
            f"The image of the particles does not show {share(region.unseen_points)}, whose KAM "
            "was left out."
        )
    if region.matrix_phases:
        said.append(
            f"KAM was taken only from {' and '.join(region.matrix_phases)}; other phases "
            f"({share(region.other_phase_points)}) were left out, but their boundaries and the "
            "particles in them were kept."
        )
    return said


def study_region_sentences(regions: Sequence[Region | None]) -> list[str]:
    """With one entry for each map."""
    known = [region for region in regions if region]
    phases = dict.fromkeys(name for region in known for name in region.matrix_phases)
    ways = {
        "the edges were cropped": sum(bool(one.crop) for one in known),
        "an area was left out by a mask": sum(one.excluded_points > 0 for one in known),
        "what the image of the particles does not show was left out": sum(
            one.unseen_points > 0 for one in known
        ),
        f"KAM was taken only from {' or '.join(phases)}": sum(
            bool(one.matrix_phases) for one in known
        ),
    }
    total = counted(len(regions), "map")
    return [f"On {count} of {total}, {way}." for way, count in ways.items() if count]


def region_in_brief(region: Region | None) -> list[str]:
    if region is None:
        return []
    share = f"{quantity(100 * region.left_out_share, digits=2)}% left out"
    return ["cropped"] * bool(region.crop) + [share] * bool(region.left_out_share)
