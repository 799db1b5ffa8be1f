"""Which of a run's doubts stand beside its verdict, in which order, and which under a table."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from isokam.support.notes import Note
from isokam.wording import names

if TYPE_CHECKING:
    from isokam.results.kinds import Results

_NUMBERS = re.compile(r"(?<![\w.])\d[\d,.]*")
_SENTENCE_ENDS = re.compile(r"(?<=\.) (?=[A-Z])")
CLEAN_UP = ("cleaned_orientations", "filled_in", "copied_points", "smoothed_map")
_ONE_CAUSE = (CLEAN_UP, ("header_lattice", "header_step", "header_size"))
# A warning that is in none of these says that the map or its particles may be misread.
_LESS_GRAVE = (
    (*CLEAN_UP, "mixed_matrix"),
    ("sizes_disagree", "particles_over_squares", "squares_differ", "p_too_small"),
    ("map_outside_image", "squares_left_out", "missing_points", "values_left_out"),
    ("oblong_squares", "size_left_out", "nothing_excluded", "colour_options_unused"),
)


def by_cause(warnings: Iterable[Note]) -> list[Note]:
    """The signs of one cause in one warning, and the gravest first."""
    causes: dict[object, Note] = {}
    for note in warnings:
        cause = next((codes for codes in _ONE_CAUSE if note.code in codes), note.text)
        if (earlier := causes.get(cause)) and earlier != note:
            sentences = _SENTENCE_ENDS.split(note)
            own = [one for one in _SENTENCE_ENDS.split(earlier) if one not in sentences]
            causes[cause] = earlier.joined(note, " ".join([*own, *sentences]))
        else:
            causes.setdefault(cause, note)
    return sorted(causes.values(), key=_rank)


def _rank(note: Note) -> tuple[bool, int]:
    ranks = (rank for rank, codes in enumerate(_LESS_GRAVE, 1) if note.code in codes)
    return note.severity != "serious", next(ranks, 0)


def own_warnings(warnings: Iterable[Note]) -> list[Note]:
    return [note for note in warnings if note.severity != "footnote"]


def verdict_warnings(results: Results) -> list[Note]:
    """The run's warnings, with those of its adjusted test, its grid sizes or its maps."""
    parts = []
    if results.kind == "analysis" and results.boundary_adjusted:
        parts = [("With boundaries accounted for", results.boundary_adjusted.warnings)]
    elif results.kind == "sweep":
        sizes = names.sizes_in_order(results)
        parts = [(f"At {names.grid_name(size.grid)}", size.warnings) for size in sizes]
    elif results.kind == "batch":
        parts = [(one.name, one.warnings) for one in results.maps]
    own = [*results.outdated, *own_warnings(results.warnings)]
    return sorted(own + _gathered(parts, own, "At " if results.kind == "sweep" else ""), key=_rank)


def _gathered(
    parts: Iterable[tuple[str, Iterable[Note]]], said: list[Note], lead: str
) -> list[Note]:
    """Warnings that differ only in their numbers are given once, with all their places."""
    kinds: dict[str, list[tuple[str, Note]]] = {}
    for place, notes in parts:
        for note in own_warnings(notes):
            kinds.setdefault(_NUMBERS.sub("", note), []).append((place, note))
    for note in said:
        kinds.pop(_NUMBERS.sub("", note), None)
    gathered = []
    for (place, note), *others in kinds.values():
        if more := [other.removeprefix(lead) for other, _ in others]:
            listed = ", ".join(more[:8]) + (f" and {len(more) - 8} more" if more[8:] else "")
            how = "likewise" if all(own == note for _, own in others) else "with other numbers"
            place += f" (and {how} for {listed})"
        gathered.append(note.reworded(f"{place}: {note}"))
    return gathered
