"""From the phases that a file declares, and ``--symmetry``, to the phases of a map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from isokam.readers.assembly.notes import ReaderNotes
from isokam.readers.assembly.symmetry import (
    AXES,
    Axis,
    Symmetry,
    from_space_group,
    from_space_group_symbol,
    from_symbol,
)
from isokam.readers.ebsd import LAUE_CLASSES, Frame, Phase
from isokam.readers.parsing.text import quoted
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

CELL_KEYS = ("a", "b", "c", "alpha", "beta", "gamma")


@dataclass(frozen=True)
class DeclaredPhase:
    """A phase as a file describes it. ``cell`` is a, b, c in Å and α, β, γ in degrees."""

    id: int
    name: str = ""
    symmetry: Symmetry | None = None
    cell: Sequence[float | None] = ()
    space_group: int | None = None
    formula: str = ""

    @property
    def label(self) -> str:
        return f"phase {self.id} ({self.name})" if self.name else f"phase {self.id}"


def parse_symmetry_option(text: str | None) -> dict[str, Symmetry]:
    """``--symmetry`` by phase number or `name_key`; the key "" stands for every phase."""
    chosen = {}
    for part in filter(str.strip, (text or "").replace(";", ",").split(",")):
        key, _, value = part.rpartition("=")
        symbol, _, axis = value.strip().partition(":")
        axis = name_key(axis)
        symmetry = from_symbol(symbol) or from_space_group_symbol(symbol)
        allowed = {"2/m": AXES, "-3m": AXES[:2]}.get(symmetry.laue if symmetry else "", ())
        if symmetry is None or axis not in ("", *allowed):
            raise InputError(
                f"`symmetry` does not know {quoted(value.strip())}",
                remedy=f"Use one of {', '.join(LAUE_CLASSES)}: for example `symmetry=m-3m` for "
                "every phase, or `symmetry=1=m-3m,2=mmm`.",
            )
        named_axis = AXES[AXES.index(axis)] if axis else symmetry.axis
        chosen[name_key(key)] = replace(symmetry, axis=named_axis)
    return chosen


def chosen_symmetry(phase: DeclaredPhase, chosen: dict[str, Symmetry]) -> Symmetry | None:
    return chosen.get(str(phase.id)) or chosen.get(name_key(phase.name)) or chosen.get("")


def apply_symmetry_option(
    phases: Sequence[DeclaredPhase], chosen: dict[str, Symmetry], notes: ReaderNotes
) -> list[DeclaredPhase]:
    """Each phase with the user's symmetry, else its own, else that of its space group."""
    keys = {key for phase in phases for key in ("", str(phase.id), name_key(phase.name))}
    for key in sorted(chosen.keys() - keys):
        notes.warn(
            "unknown_phase",
            f"--symmetry names the phase {quoted(key)}, which this map does not have.",
            "symmetry",
        )
    result = []
    for phase in phases:
        own = phase.symmetry or from_space_group(phase.space_group)
        given = chosen_symmetry(phase, chosen)
        if given and own and given.laue != own.laue:
            notes.warn(
                "laue_class_given",
                f"The file gives {phase.label} the Laue class {own.laue}; "
                f"{given.laue} was used in its place, as --symmetry asks.",
                "symmetry",
            )
        if given and own and given == Symmetry(own.laue):
            given = own
        # The user's axis overrules the cell angles too.
        cell = phase.cell[:3] if given and given is not own and given.axis else phase.cell
        result.append(replace(phase, symmetry=given or own, cell=cell))
    return result


def finish_phase(phase: DeclaredPhase, frame: Frame | None, notes: ReaderNotes) -> Phase:
    symmetry, implied = phase.symmetry, from_space_group(phase.space_group)
    if symmetry and implied and implied.laue != symmetry.laue:
        notes.assume(
            f"The space group {phase.space_group} of {phase.label} contradicts its Laue class "
            f"{symmetry.laue}, and was ignored."
        )
        implied = None
    axis: Axis = "y"
    if symmetry and symmetry.laue == "2/m":
        axis = _monoclinic_axis(phase, symmetry.axis, notes)
    elif symmetry and symmetry.laue == "-3m":
        setting = symmetry.setting or (implied.setting if implied else None)
        axis = symmetry.axis or _trigonal_axis(phase, setting, frame, notes)
    if symmetry and symmetry.laue in ("-3", "-3m") and len(_oblique_axes(phase)) == 3:
        notes.warn(
            "rhombohedral_cell",
            f"The cell of {phase.label} is rhombohedral; its three-fold axis was taken to lie "
            "along Z, as in the hexagonal setting.",
        )
    a, b, c = (*phase.cell, None, None, None)[:3]
    if a == 1:  # a placeholder, which would give a wrong Burgers vector
        a = None
    return Phase(
        id=phase.id,
        name=phase.name or phase.formula or f"Phase {phase.id}",
        laue=symmetry.laue if symmetry else None,
        two_fold_axis=axis,
        cell_angstrom=(a, b, c) if a and b and c and min(a, b, c) > 0 else None,
        space_group=phase.space_group if implied else None,
        formula=phase.formula,
        x_along=frame,
    )


def _oblique_axes(phase: DeclaredPhase) -> list[Axis]:
    """x where α is not 90°, y where β is not, z where γ is not."""
    pairs = zip(AXES, phase.cell[3:], strict=False)
    return [axis for axis, angle in pairs if angle and abs(angle - 90) > 0.005]


def _monoclinic_axis(phase: DeclaredPhase, coded: Axis | None, notes: ReaderNotes) -> Axis:
    oblique = _oblique_axes(phase)
    if len(oblique) == 1:
        if coded not in (None, oblique[0]):
            notes.assume(
                f"The two-fold axis of {phase.label} was put along {oblique[0]}, as its cell "
                f"angles require, not along {coded}, as its symmetry code says."
            )
        return oblique[0]
    if coded is None:
        notes.assume(
            f"The two-fold axis of {phase.label} is not stated and was taken to be b, along y "
            f"(otherwise use --symmetry {phase.id}=2/m:z or {phase.id}=2/m:x).",
            "symmetry",
        )
    return coded or "y"


def _trigonal_axis(
    phase: DeclaredPhase, setting: str | None, frame: Frame | None, notes: ReaderNotes
) -> Axis:
    along_x = (setting != "312") == (frame != "a*")
    defaults = [
        *(["the setting -3m1"] if setting is None else []),
        *(["X along a"] if frame is None else []),
    ]
    if defaults:
        notes.assume(
            f"For {phase.label}, {' with '.join(defaults)} was assumed, which puts a two-fold axis "
            f"along {'x' if along_x else 'y'} "
            f"(otherwise use --symmetry {phase.id}=-3m:{'y' if along_x else 'x'}).",
            "symmetry",
        )
    return "x" if along_x else "y"
