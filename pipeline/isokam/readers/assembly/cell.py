"""What a phase's unit cell shows: the unit of its lengths, and whether its Laue class can be."""

from dataclasses import replace
from math import isclose
from typing import Final

from isokam.readers.assembly.notes import ReaderNotes
from isokam.readers.assembly.phases import DeclaredPhase
from isokam.readers.assembly.symmetry import from_space_group
from isokam.readers.ebsd import Laue

_SHORTEST_ANGSTROM: Final = 1.5  # no crystal repeats in less
_OWN_CLASSES: Final[dict[str, tuple[Laue, ...]]] = {
    "cubic": ("m-3", "m-3m"),
    "tetragonal": ("4/m", "4/mmm"),
    "orthorhombic": ("mmm",),
    "hexagonal": ("-3", "-3m", "6/m", "6/mmm"),
    "oblique": ("-1", "2/m", "-3", "-3m"),
}


def in_angstrom(phase: DeclaredPhase, notes: ReaderNotes) -> DeclaredPhase:
    """kikuchipy and EMsoft keep lengths in nm, which would make the Burgers vector too short."""
    lengths = [length for length in phase.cell[:3] if length]
    if len(lengths) < 3 or lengths[0] == 1 or min(lengths) >= _SHORTEST_ANGSTROM:
        return phase
    if min(lengths) < _SHORTEST_ANGSTROM / 10:
        return replace(phase, cell=[None, None, None, *phase.cell[3:]])
    notes.assume(f"The cell of {phase.label} is too small for Å, and was read in nm.")
    return replace(phase, cell=[*(round(10 * length, 10) for length in lengths), *phase.cell[3:]])


def reconciled(phase: DeclaredPhase, notes: ReaderNotes) -> DeclaredPhase:
    """Where the Laue class and the space group differ, the cell decides between them."""
    stated, implied = phase.symmetry, from_space_group(phase.space_group)
    system = _system(phase)
    if stated is None or system is None:
        return phase
    own = _OWN_CLASSES[system]
    fitting = implied if implied and implied.laue in own and implied.laue != stated.laue else None
    if fitting and stated.laue not in own:
        notes.warn(
            "laue_class_replaced",
            f"The file gives {phase.label} the Laue class {stated.laue}, but its {system} cell and "
            f"its space group {phase.space_group} both say {fitting.laue}, which was used "
            f"(otherwise use --symmetry {phase.id}={stated.laue}).",
            "symmetry",
        )
        return replace(phase, symmetry=fitting)
    if fitting:
        notes.warn(
            "laue_against_space_group",
            f"The file gives {phase.label} the Laue class {stated.laue}, which was used, but its "
            f"space group says {fitting.laue}. If that is right, give --symmetry "
            f"{phase.id}={fitting.laue}.",
            "symmetry",
        )
    elif stated.laue not in own and not _can_have(system, stated.laue):
        # Scripts write right angles where they know no cell, but never 120°.
        if system == "hexagonal":
            notes.ask(
                f"one symmetry for {phase.label} (its cell is hexagonal, but its Laue class "
                f"{stated.laue})",
                f"`symmetry={phase.id}=6/mmm`",
            )
        else:
            notes.warn(
                "laue_against_cell",
                f"The cell of {phase.label} is {system}, which does not go with its Laue class "
                f"{stated.laue}. That class was used; if it is wrong, so is KAM: give --symmetry.",
                "symmetry",
            )
    return phase


def _system(phase: DeclaredPhase) -> str | None:
    """None without a cell."""
    values = [value for value in phase.cell if value and value > 0]
    if len(values) != 6 or values[:3] == [1, 1, 1]:
        return None
    a, b, c, *angles = values
    rounded = [round(angle, 1) for angle in angles]
    if rounded == [90, 90, 120] and isclose(a, b, rel_tol=1e-3):
        return "hexagonal"
    if rounded != [90, 90, 90]:
        return "oblique"
    equal = sum(isclose(*pair, rel_tol=1e-3) for pair in ((a, b), (b, c), (a, c)))
    return ("orthorhombic", "tetragonal", "cubic", "cubic")[equal]


def _can_have(system: str, laue: Laue) -> bool:
    """Whether a cell may have this class by chance, though it looks more symmetric."""
    right_angled = ("cubic", "tetragonal", "orthorhombic")
    lower = right_angled[right_angled.index(system) :] if system in right_angled else ()
    return laue in ("-1", "2/m") or any(laue in _OWN_CLASSES[other] for other in lower)
