"""From a draft to a map: the checks and conversions that every format shares."""

from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from isokam.options.reading import ReadOptions
from isokam.readers.assembly.angles import convert_euler, convert_kam
from isokam.readers.assembly.cell import in_angstrom, reconciled
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.geometry import locate
from isokam.readers.assembly.lattice import Placement, blocks
from isokam.readers.assembly.notes import CLEAN_UP_ADVICE, ReaderNotes
from isokam.readers.assembly.phases import (
    DeclaredPhase,
    apply_symmetry_option,
    chosen_symmetry,
    finish_phase,
)
from isokam.readers.assembly.symmetry import Symmetry
from isokam.readers.assembly.unsolved import clear_unsolved
from isokam.readers.ebsd import ABSENT, UNINDEXED, EbsdMap, Phase
from isokam.readers.parsing.columns import CHANNEL
from isokam.readers.parsing.limits import MAX_PHASES
from isokam.support.arrays import Floats, Ints, Mask

_MANY_FILLED: Final = 0.01
_LARGEST_PHASE_NUMBER: Final = 32767


def assemble(draft: Draft, options: ReadOptions, chosen: dict[str, Symmetry]) -> EbsdMap:
    """``chosen`` is what the option ``symmetry`` says."""
    placement = locate(draft, options.step_um)
    columns, notes = draft.columns, draft.notes
    numbers = _phase_numbers(draft)
    indexed = numbers >= 0
    convert = convert_euler if "euler" in columns else convert_kam
    convert(draft, indexed, options.angle_unit)
    if "euler" in columns:
        clear_unsolved(draft, indexed)
    if not indexed.any():
        draft.refuse(
            f"none of the {len(indexed):,} points is indexed",
            "KAM needs orientations: index the patterns, and export the map again.",
        )
    phases, phase_index = _index_phases(draft, numbers, indexed, chosen)
    notes.refuse_if_missing(draft.file)
    filled = _filled_in(draft, indexed)

    def on_lattice(values: Floats | None, fill: float) -> Floats | None:
        return None if values is None else _spread(values, placement, fill)

    return EbsdMap(
        lattice=placement.lattice,
        phases=phases,
        phase_index=_spread(phase_index, placement, ABSENT),
        file_format=draft.file_format,
        confidence=on_lattice(_quality(columns.pop("confidence", None), indexed), np.nan),
        mad_deg=on_lattice(_quality(columns.pop("mad", None), indexed), np.nan),
        contrast=on_lattice(_quality(columns.pop("contrast", None), None), np.nan),
        kam_deg=on_lattice(None if "euler" in columns else columns.pop("kam"), np.nan),
        euler_rad=on_lattice(columns.pop("euler", None), 0),
        assumptions=tuple(notes.assumptions),
        warnings=tuple(notes.warnings),
        channels={
            role.removeprefix(CHANNEL): _spread(_finite(values), placement, np.nan)
            for role, values in columns.items()
            if role.startswith(CHANNEL)
        },
        filled=None if filled is None else _spread(filled, placement, False),
        electron_images=draft.electron_images,
        surface_euler_rad=draft.surface_euler_rad,
    )


def _spread(values: NDArray[Any], placement: Placement, fill: float) -> NDArray[Any]:
    rows, cols = placement.lattice.shape
    if placement.sites is not None:
        spread = np.full((rows * cols, *values.shape[1:]), fill, values.dtype)
        for block in blocks(len(values)):
            spread[placement.sites[block]] = values[block]
        values = spread
    return values.reshape(rows, cols, *values.shape[1:])


def _finite(values: NDArray[Any]) -> Floats:
    """As float32, with NaN for what is infinite."""
    with np.errstate(over="ignore"):
        floats = values.astype(np.float32, copy=False)
    floats[np.isinf(floats)] = np.nan
    return floats


def _quality(values: NDArray[Any] | None, among: Mask | None) -> Floats | None:
    """As float32, or None for a column that was only written to fill its place."""
    if values is None:
        return None
    quality = _finite(values)
    finite = ~np.isnan(quality)
    telling = quality[finite if among is None else finite & among]
    return quality if len(telling) and telling.min() < telling.max() else None


def _phase_numbers(draft: Draft) -> Ints:
    """The file's phase numbers, with -1 where it marks a point as unindexed."""
    raw = draft.columns.pop("phase", None)
    if raw is None:
        return np.full(len(draft), draft.phases[0].id if draft.phases else 1, np.int16)
    raw = np.where(raw >= 0, raw, np.float32(-1))
    wrong = (raw > _LARGEST_PHASE_NUMBER) | (raw != np.rint(raw))
    if wrong.any():
        point = int(np.argmax(wrong))
        draft.refuse(
            f"{raw[point]:g} is no phase number", "Check that no column is shifted.", point
        )
    return raw.astype(np.int16)


def _index_phases(
    draft: Draft, numbers: Ints, indexed: Mask, chosen: dict[str, Symmetry]
) -> tuple[tuple[Phase, ...], Ints]:
    seen = np.zeros(_LARGEST_PHASE_NUMBER + 1, bool)
    seen[numbers[indexed]] = True
    used = np.flatnonzero(seen).tolist()
    declared = {phase.id: phase for phase in draft.phases}
    if len(declared) < len(draft.phases):
        draft.refuse("two phases of the header have the same number", "Correct the header.")
    if max(len(used), len(declared)) > MAX_PHASES:
        draft.refuse(f"there are more than {MAX_PHASES} phases", "Check the phase column.")
    for number in sorted(set(used) - declared.keys()):
        if draft.phases and str(number) not in chosen:
            draft.refuse(
                f"phase {number} is not among the header's phases "
                f"({', '.join(phase.label for phase in draft.phases)})",
                f"Export the map again, or give its Laue class, as in `symmetry={number}=m-3m`.",
                int(np.argmax(indexed & (numbers == number))),
            )
        declared[number] = DeclaredPhase(number)
    for number in used:
        declared[number] = in_angstrom(declared[number], draft.notes)
        if "euler" in draft.columns and not chosen_symmetry(declared[number], chosen):
            declared[number] = reconciled(declared[number], draft.notes)
    listed = apply_symmetry_option([declared[n] for n in sorted(declared)], chosen, draft.notes)
    if "euler" in draft.columns:
        listed = [phase for phase in listed if phase.symmetry or phase.id in used]
        _ask_for_symmetry([p for p in listed if p.symmetry is None], len(listed), draft.notes)
    lookup = np.full(len(seen), UNINDEXED, np.int16)
    phases = []
    for position, phase in enumerate(listed):
        if phase.id in used:
            lookup[phase.id] = position
        phases.append(
            finish_phase(phase, draft.frame, draft.notes if phase.id in used else ReaderNotes())
        )
    phase_index = lookup[numbers]
    phase_index[~indexed] = UNINDEXED
    _report_shared_names(phases, draft.notes)
    return tuple(phases), phase_index


def _ask_for_symmetry(unknown: list[DeclaredPhase], phase_count: int, notes: ReaderNotes) -> None:
    if unknown:
        each = ",".join(f"{phase.id}=m-3m" for phase in unknown)
        notes.ask(
            f"a known crystal symmetry for {' and '.join(phase.label for phase in unknown)}",
            f"`symmetry={each if phase_count > 1 else 'm-3m'}`",
        )


def _report_shared_names(phases: list[Phase], notes: ReaderNotes) -> None:
    names = [phase.name for phase in phases]
    for name in dict.fromkeys(name for name in names if names.count(name) > 1):
        numbers = " and ".join(str(phase.id) for phase in phases if phase.name == name)
        notes.assume(f"Phases {numbers} share the name {name}, and were kept apart.")


def _filled_in(draft: Draft, indexed: Mask) -> Mask | None:
    """A mark on every point is only the way of the program that wrote the file."""
    filled = draft.filled
    bands, error = draft.columns.pop("bands", None), draft.columns.pop("error", None)
    if bands is not None and error is not None:
        filled = (bands == 0) & (error > 0)
    count = 0 if filled is None else np.count_nonzero(filled & indexed)
    share = count / np.count_nonzero(indexed)
    if filled is None or not 0 < share < 1:
        return None
    said = (
        f"The file marks {count:,} indexed points ({share:.1%}) as filled in by clean-up. "
        f"{CLEAN_UP_ADVICE}"
    )
    draft.notes.warn("filled_in", said) if share >= _MANY_FILLED else draft.notes.assume(said)
    return filled & indexed
