"""Density of geometrically necessary dislocations (GND) from KAM: ρ = 2θ / (u·b)."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from isokam.maps.kam import kernel_average_misorientation, kernel_distance_um
from isokam.options.maps import KamOptions
from isokam.readers.ebsd import EbsdMap, Phase
from isokam.support.arrays import Floats, Mask
from isokam.support.errors import InputError

_NOISE_RINGS = (1, 2, 3)
_BCC_NAMES = r"bcc|ferrite|tungsten|molybdenum|chromium|niobium|tantalum|vanadium"
_FCC_NAMES = r"fcc|austenite|nickel|copper|alumini?um|silver|gold|platinum"
# Shortest lattice translation, in units of a.
_BURGERS_PER_A = {"bcc": math.sqrt(3) / 2, "fcc": 1 / math.sqrt(2), "hexagonal": 1.0}


@dataclass(frozen=True)
class NoiseFloor:
    """Mean perimeter KAM against kernel distance; the line's intercept estimates the noise."""

    distance_um: tuple[float, ...]
    kam_deg: tuple[float, ...]
    intercept_deg: float
    slope_deg_per_um: float


@dataclass(frozen=True)
class MatrixPhase:
    """A phase's position in the map's list, its matrix points, and its Burgers vector."""

    position: int
    points: int
    length_nm: float


@dataclass(frozen=True, eq=False)
class GndMap:
    """GND density in m⁻² on the matrix points, NaN elsewhere."""

    density_per_m2: Floats
    kernel_distance_um: float
    burgers_nm: tuple[tuple[str, float], ...]
    noise: NoiseFloor | None
    noise_floor_per_m2: float | None
    formula: str
    assumptions: tuple[str, ...]


def density_per_m2(kam_deg: float, distance_um: float, burgers_nm: float) -> float:
    """ρ = 2θ / (u·b).

    Examples
    --------
    >>> f"{density_per_m2(0.5, 0.1, 0.248):.3g}"
    '7.04e+14'
    """
    return 2 * math.radians(kam_deg) / (distance_um * 1e-6 * burgers_nm * 1e-9)


def measure_gnd(
    ebsd_map: EbsdMap, kam_deg: Floats, matrix: Mask, options: KamOptions, burgers_nm: float | None
) -> GndMap:
    """Convert the matrix's KAM, each phase with its own Burgers vector unless one is given."""
    phases, assumed = burgers_by_phase(ebsd_map, matrix, burgers_nm)
    distance_um = kernel_distance_um(ebsd_map.lattice, options)
    density = np.full(kam_deg.shape, np.nan, dtype=np.float32)
    lengths, assumptions, factor_sum = [], list(assumed), 0.0
    for phase in phases:
        points = matrix & (ebsd_map.phase_index == phase.position)
        factor = density_per_m2(1.0, distance_um, phase.length_nm)
        density[points] = kam_deg[points] * factor
        factor_sum += factor * phase.points
        lengths.append((ebsd_map.phases[phase.position].name, phase.length_nm))
    if ebsd_map.euler_rad is None:
        assumptions.append("For GND density, the file's KAM was taken to use the nearest points.")
    noise = estimate_noise(ebsd_map, matrix, options)
    mean_factor = float(factor_sum / np.count_nonzero(matrix))
    floor = None if noise is None else max(noise.intercept_deg, 0.0) * mean_factor
    vectors = ", ".join(f"{length_nm:.4g} nm ({name})" for name, length_nm in lengths)
    formula = (
        f"GND density is ρ = 2θ/(u·b), with θ the KAM in radians, u = {distance_um:.4g} µm the "
        f"mean distance to the kernel's points, and b = {vectors}. Noise is not subtracted."
    )
    return GndMap(density, distance_um, tuple(lengths), noise, floor, formula, tuple(assumptions))


def burgers_by_phase(
    ebsd_map: EbsdMap, matrix: Mask, burgers_nm: float | None
) -> tuple[list[MatrixPhase], tuple[str, ...]]:
    """The phases of the matrix, and what was assumed of their structure."""
    if not ebsd_map.lattice.calibrated:
        raise InputError("GND density needs the size of a pixel", remedy="Give `step_um`.")
    phases, assumptions = [], []
    for index, phase in enumerate(ebsd_map.phases):
        if points := int(np.count_nonzero(matrix & (ebsd_map.phase_index == index))):
            length_nm = burgers_nm
            if length_nm is None:
                length_nm, structure = burgers_vector_nm(phase)
                assumptions.append(
                    f"{phase.name} was taken as {structure}: b = {length_nm:.4f} nm."
                )
            phases.append(MatrixPhase(index, points, length_nm))
    return phases, tuple(assumptions)


def burgers_vector_nm(phase: Phase) -> tuple[float, str]:
    """The Burgers vector's length, and the structure that it was derived from."""
    structure = _structure(phase)
    if structure is None or not phase.cell_angstrom or phase.cell_angstrom[0] <= 0:
        raise InputError(
            f"the file does not give the Burgers vector of the matrix phase {phase.name!r}",
            remedy="Give `burgers_nm` (ferrite: 0.248, austenite: 0.254).",
        )
    return _BURGERS_PER_A[structure] * phase.cell_angstrom[0] / 10, structure


def estimate_noise(ebsd_map: EbsdMap, matrix: Mask, options: KamOptions) -> NoiseFloor | None:
    """None where the map has no orientations, or is too small for three rings."""
    if ebsd_map.euler_rad is None:
        return None
    distances_um, means_deg = [], []
    for ring in _NOISE_RINGS:
        # Box rings, since diamonds favour some directions and so bend the line.
        ring_options = replace(options, order=ring, perimeter=True, neighbours="8")
        ring_deg = kernel_average_misorientation(ebsd_map, ring_options)
        valid = matrix & np.isfinite(ring_deg)
        if not valid.any():
            return None
        distances_um.append(kernel_distance_um(ebsd_map.lattice, ring_options))
        means_deg.append(float(ring_deg.mean(where=valid, dtype=np.float64)))
    slope, intercept = np.polyfit(distances_um, means_deg, 1)
    return NoiseFloor(tuple(distances_um), tuple(means_deg), float(intercept), float(slope))


def _structure(phase: Phase) -> str | None:
    if phase.laue == "6/mmm":
        return "hexagonal"
    if phase.laue != "m-3m":
        return None
    if phase.space_group:
        return {229: "bcc", 225: "fcc", 227: "fcc"}.get(phase.space_group)
    name, a_angstrom = phase.name.lower(), (phase.cell_angstrom or (0.0,))[0]
    if not 2.8 < a_angstrom < 4.1:  # no plain metal, whatever its name
        return None
    if re.search(r"iron|^fe$", name):
        return "bcc" if a_angstrom < 3.2 else "fcc"  # 2.87 Å against 3.6 Å
    for structure, names in (("bcc", _BCC_NAMES), ("fcc", _FCC_NAMES)):
        if re.search(rf"\b({names})\b", name):
            return structure
    return None
