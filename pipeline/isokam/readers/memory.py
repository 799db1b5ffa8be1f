"""Maps from Python objects: plain arrays, or an orix ``CrystalMap``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from isokam.options.base import for_a_new_run
from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry as symmetries
from isokam.readers.assembly.assemble import assemble
from isokam.readers.assembly.draft import AngleUnit, Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.names import UM_PER_UNIT, is_channel, length_unit_of, role_of
from isokam.readers.assembly.phases import CELL_KEYS, DeclaredPhase, parse_symmetry_option
from isokam.readers.assembly.symmetry import AXES, Symmetry
from isokam.readers.ebsd import EbsdMap
from isokam.readers.formats.orix_rules import apply_orix_rules, mend_positions
from isokam.readers.parsing.columns import CHANNEL, QUALITIES, Columns
from isokam.support.arrays import Floats
from isokam.support.errors import InputError

_DEFAULTS = ReadOptions()


def map_from_arrays(
    *,
    euler: ArrayLike | None = None,
    kam: ArrayLike | None = None,
    angle_unit: Literal["degrees", "radians"],
    step_um: float | None = None,
    x_um: ArrayLike | None = None,
    y_um: ArrayLike | None = None,
    symmetry: str | Mapping[int, str] | None = None,
    phase: ArrayLike | None = None,
    phase_names: Mapping[int, str] | None = None,
    confidence: ArrayLike | None = None,
    mad_deg: ArrayLike | None = None,
    contrast: ArrayLike | None = None,
) -> EbsdMap:
    """Make a map from arrays, which are copied.

    The points are either a grid of shape (rows, cols), with ``step_um``, or any array of points
    with ``x_um`` and ``y_um``, which may form a square or a hexagonal lattice in any order.

    Parameters
    ----------
    euler
        Bunge angles, with a last axis of length 3. NaN marks an unindexed point.
    kam
        KAM itself, in place of ``euler``. NaN marks a point without a value.
    angle_unit
        The unit of ``euler`` or ``kam``.
    step_um
        The distance between neighbours in a row of a square grid.
    x_um, y_um
        The position of each point, in place of ``step_um``.
    symmetry
        The Laue class of every phase (``"m-3m"``), or of each by its number
        (``{1: "m-3m", 2: "mmm"}``). Needed with ``euler``.
    phase
        The phase number of each point; negative where it is unindexed. By default, 1 everywhere.
        0 is a phase like any other if ``phase_names`` or ``symmetry`` lists it, or if there is
        no other; otherwise it means unindexed, as in most vendors' files.
    phase_names
        Names by phase number, by which carbides are recognised.
    confidence, mad_deg, contrast
        Confidence index, mean angular deviation, and band contrast or image quality.

    Returns
    -------
    EbsdMap
        A source for `analyze` and the other functions.

    Raises
    ------
    InputError
        If the arrays do not fit together or form no map.

    Examples
    --------
    >>> import numpy as np
    >>> euler = np.full((20, 30, 3), 40.0)
    >>> map_from_arrays(euler=euler, angle_unit="degrees", step_um=0.5, symmetry="m-3m")
    <EbsdMap arrays, square 20x30: Phase 1>
    """
    if (euler is None) == (kam is None):
        raise InputError("map_from_arrays needs either euler or kam, and not both")
    if angle_unit not in ("degrees", "radians"):
        raise InputError(f"angle_unit must be 'degrees' or 'radians', not {angle_unit!r}")
    if euler is not None and symmetry is None:
        raise InputError("Euler angles need a symmetry", remedy="For example: symmetry='m-3m'.")
    if (x_um is None) != (y_um is None) or (x_um is None) == (step_um is None):
        raise InputError("map_from_arrays needs either step_um, or both x_um and y_um")
    columns, shape = _angles(euler, kam)
    others = {"x_um": x_um, "y_um": y_um, "phase": phase, "confidence": confidence}
    for name, values in {**others, "mad_deg": mad_deg, "contrast": contrast}.items():
        if values is not None:
            columns[name.partition("_")[0]] = _column(name, values, shape)
    draft = Draft(None, "arrays", columns, angle_unit=angle_unit, is_whole=True)
    if x_um is None:
        if len(shape) != 2:
            raise InputError(
                f"the points have the shape {shape}, which is no grid of (rows, cols)",
                remedy="Reshape them, or give x_um and y_um in place of step_um.",
            )
        draft.header = HeaderGrid("square", *shape)
    _declare_phases(draft, phase_names or {}, symmetry)
    draft.place = lambda point: f"index {tuple(map(int, np.unravel_index(point, shape)))}"
    if isinstance(symmetry, Mapping):
        symmetry = ",".join(f"{number}={laue}" for number, laue in symmetry.items())
    options = ReadOptions(symmetry=symmetry, step_um=step_um, angle_unit=angle_unit)
    return assemble(draft, for_a_new_run(options), parse_symmetry_option(options.symmetry))


def _as_floats(name: str, values: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.ma.array(values, dtype=np.float64, copy=True, order="C").filled(np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers") from None
    if array.size == 0:
        raise InputError(f"{name} is empty")
    return np.asarray(array)


def _angles(euler: ArrayLike | None, kam: ArrayLike | None) -> tuple[Columns, tuple[int, ...]]:
    if kam is not None:
        values = _as_floats("kam", kam)
        return {"kam": values.ravel()}, values.shape
    values = _as_floats("euler", np.nan if euler is None else euler)
    if values.shape[-1:] != (3,):
        raise InputError(f"euler must have the shape (rows, cols, 3) or (n, 3), not {values.shape}")
    return {"euler": values.reshape(-1, 3)}, values.shape[:-1]


def _column(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = _as_floats(name, values)
    if array.shape != shape:
        raise InputError(f"{name} has the shape {array.shape}, but the points have {shape}")
    return array.ravel()


def _declare_phases(
    draft: Draft, names: Mapping[int, str], symmetry: str | Mapping[int, str] | None
) -> None:
    listed = {*names, *(symmetry if isinstance(symmetry, Mapping) else ())}
    if not all(isinstance(number, int | np.integer) and number >= 0 for number in listed):
        raise InputError("the keys of phase_names and symmetry must be phase numbers from 0 up")
    if len(listed) > 1 and "phase" not in draft.columns:
        raise InputError("several phases are listed, so the array phase is needed")
    has_phases = "phase" in draft.columns
    phase = draft.columns.setdefault("phase", np.full(len(draft), min(listed, default=1), float))
    if 0 not in listed and np.any(phase == 0) and np.any(phase > 0):
        phase[phase == 0] = -1
        draft.notes.assume("Phase 0 was read as unindexed, since it has no name or symmetry.")
    if "euler" in draft.columns:
        phase[np.isnan(draft.columns["euler"]).any(axis=1)] = -1
    elif not has_phases:
        phase[np.isnan(draft.columns["kam"])] = -1
    numbers = listed | {int(number) for number in np.unique(phase[(phase >= 0) & (phase < 1e9)])}
    draft.phases = [DeclaredPhase(int(n), str(names.get(n, ""))) for n in sorted(numbers)]


def is_crystal_map(obj: object) -> bool:
    """Whether an object is, or behaves as, an orix ``CrystalMap``."""
    names = ("rotations", "phase_id", "phases", "x", "y")
    return all(hasattr(type(obj), name) or hasattr(obj, name) for name in names)


def from_crystal_map(xmap: Any, options: ReadOptions = _DEFAULTS) -> EbsdMap:
    """Make a map from an orix ``CrystalMap``; of several matches a point, the first counts."""
    if xmap.x is None or xmap.y is None:
        raise InputError("this CrystalMap is a line of points", remedy="KAM needs a 2D map.")
    phase = np.array(xmap.phase_id, dtype=np.float32)
    if len(phase) == 0:
        raise InputError("this CrystalMap has no points")
    euler = np.array(xmap.rotations.to_euler(), dtype=np.float64).reshape(len(phase), -1, 3)
    columns: Columns = {"euler": euler[:, 0].copy(), "phase": phase}
    columns |= {"x": np.array(xmap.x, dtype=np.float64), "y": np.array(xmap.y, dtype=np.float64)}
    properties = getattr(xmap, "prop", {})
    for name in properties:
        if is_channel(name) and np.asarray(properties[name]).dtype.kind in "iuf":
            values = np.array(properties[name], dtype=np.float32).reshape(len(phase), -1)[:, 0]
            columns[CHANNEL + name] = values.copy()
            if (role := role_of(name)) in QUALITIES:
                columns.setdefault(role, values)
    unit: AngleUnit = "radians"
    draft = Draft(None, "orix CrystalMap", columns, angle_unit=unit, is_whole=True)
    draft.um_per_unit = UM_PER_UNIT[length_unit_of(str(getattr(xmap, "scan_unit", ""))) or "px"]
    draft.phases = [_declared(int(n), found) for n, found in xmap.phases if n >= 0]
    mend_positions(draft)
    apply_orix_rules(draft)
    return assemble(
        draft, replace(options, angle_unit=unit), parse_symmetry_option(options.symmetry)
    )


def _declared(number: int, phase: Any) -> DeclaredPhase:
    lattice = getattr(getattr(phase, "structure", None), "lattice", None)
    return DeclaredPhase(
        id=number,
        name=str(phase.name or ""),
        symmetry=_symmetry(phase.point_group),
        cell=() if lattice is None else [float(getattr(lattice, key)) for key in CELL_KEYS],
        space_group=getattr(getattr(phase, "space_group", None), "number", None),
    )


def _symmetry(group: Any) -> Symmetry | None:
    """The class by the group's name, and the two-fold axis by its quaternions."""
    named = None if group is None else symmetries.from_symbol(str(group.name))
    if named is None or named.laue not in ("2/m", "-3m") or not hasattr(group, "data"):
        return named
    along = np.isclose(np.abs(group.data[:, 1:]), 1).any(axis=0)
    return Symmetry(named.laue, AXES[int(np.argmax(along))])
