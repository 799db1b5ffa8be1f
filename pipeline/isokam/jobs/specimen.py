"""All that is done to a map once, whatever the grid."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from isokam.arrays import Floats, Mask
from isokam.carbides import Particles, find_carbides
from isokam.ebsd import EbsdMap, Lattice
from isokam.errors import InputError
from isokam.jobs.source import map_record, notes
from isokam.maps.gnd import GndMap, measure_gnd
from isokam.maps.grains import Grains, grains_between, reconstruct_grains
from isokam.maps.kam import KamMap, measure_kam
from isokam.maps.neighbours import distance_um, grow
from isokam.options.settings import AnalysisSettings
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers
from isokam.spatial.profiles import distance_profile, remove_profile

RESPONSES = {
    "kam": {"name": "KAM", "unit": "°", "column": "mean_kam"},
    "gnd": {"name": "GND density", "unit": "m⁻²", "column": "mean_gnd_per_m2"},
}
FACTORS = {
    "carbides": {"name": "carbides", "singular": "carbide", "column": "carbides"},
    "grains": {"name": "grains", "singular": "grain", "column": "grains"},
}


@dataclass(frozen=True, eq=False)
class Specimen:
    """A map reduced to what the grid reads.

    ``valid`` marks the matrix points that have a KAM, and ``beyond_ring`` those of them that are
    clear of the carbides. ``adjusted`` is the response with the boundaries' effect removed.
    ``record`` is the part of results.json that does not depend on the grid.
    """

    lattice: Lattice
    kam_deg: Floats
    response: Floats
    adjusted: Floats | None
    valid: Mask
    beyond_ring: Mask | None
    particles: Particles | None
    grains: Grains | None
    record: dict[str, Any]

    def layers(self) -> Layers:
        return reduced(
            Layers(
                self.lattice,
                kam_deg=self.kam_deg,
                gnd_per_m2=None if self.response is self.kam_deg else self.response,
                carbides=None if self.particles is None else self.particles.labels > 0,
                boundaries=None if self.grains is None else self.grains.boundaries,
            )
        )


def prepare(ebsd_map: EbsdMap, settings: AnalysisSettings) -> Specimen:
    """KAM, carbides, grains, and the response against distance from boundaries and carbides."""
    lattice = ebsd_map.lattice
    particles = _particles(ebsd_map, settings)
    kam = measure_kam(ebsd_map, settings)
    matrix = kam.usable if particles is None else kam.usable & ~particles.not_matrix
    valid = matrix & np.isfinite(kam.kam_deg)
    if not valid.any():
        raise InputError(
            "no point outside the carbides has a KAM",
            remedy="Check --carbides (it must not name the matrix) and --threshold-deg.",
        )
    grains = _grains(ebsd_map, matrix, settings)
    gnd = None
    if settings.response == "gnd":
        gnd = measure_gnd(ebsd_map, kam.kam_deg, valid, settings, settings.burgers_nm)
    response = kam.kam_deg if gnd is None else gnd.density_per_m2

    profiles: dict[str, Any] = {"boundary": None, "carbide": None}
    adjusted = beyond_ring = None
    if particles is not None and particles.labels.any():
        carbides = particles.labels > 0
        away_um = distance_um(carbides, lattice)
        profiles["carbide"] = distance_profile(
            response, valid, away_um, lattice.step_x_um
        ).to_dict()
        if settings.ring_px and settings.by == "carbides":
            beyond_ring = valid & ~grow(carbides, lattice, settings.ring_px)
    if grains is not None and grains.boundaries.any():
        away_um = distance_um(grains.boundaries, lattice)
        profile = distance_profile(response, valid, away_um, lattice.step_x_um)
        profiles["boundary"] = profile.to_dict()
        adjusted = remove_profile(response, away_um, profile)

    record = {
        "map": map_record(ebsd_map, kam),
        "carbides": {"count": None, "source": None} if particles is None else particles.to_dict(),
        "grains": _grain_record(grains, lattice),
        "gnd": _gnd_record(gnd, valid),
        "response": RESPONSES[settings.response],
        "factor": FACTORS[settings.by],
        "profiles": profiles,
        **_notes(ebsd_map, kam, particles, gnd, valid),
    }
    return Specimen(
        lattice, kam.kam_deg, response, adjusted, valid, beyond_ring, particles, grains, record
    )


def _particles(ebsd_map: EbsdMap, settings: AnalysisSettings) -> Particles | None:
    try:
        return find_carbides(ebsd_map, settings)
    except InputError:
        if settings.by == "grains" and settings.carbides == "auto":
            return None  # counting grains needs no carbides
        raise


def _grains(ebsd_map: EbsdMap, matrix: Mask, settings: AnalysisSettings) -> Grains | None:
    if ebsd_map.euler_rad is not None:
        return reconstruct_grains(ebsd_map, matrix, settings)
    drawn, carbides = ebsd_map.drawn_boundaries, ebsd_map.drawn_carbides
    if drawn is not None and drawn.any():
        carbides = np.zeros_like(drawn) if carbides is None else carbides
        return grains_between(drawn, carbides, ebsd_map, settings.min_grain_px)
    if settings.by == "grains":
        raise InputError(
            "--by grains needs orientations or drawn grain boundaries, and this input has neither",
            remedy="Use the EBSD export itself.",
        )
    return None


def _grain_record(grains: Grains | None, lattice: Lattice) -> dict[str, Any] | None:
    if grains is None:
        return None
    length_um = float(grains.boundary_length_um.sum(dtype=np.float64))
    return {"count": grains.count, "boundary_length_um": length_um if lattice.calibrated else None}


def _gnd_record(gnd: GndMap | None, valid: Mask) -> dict[str, Any] | None:
    if gnd is None:
        return None
    return {
        "formula": gnd.formula,
        "mean_per_m2": float(gnd.density_per_m2.mean(where=valid, dtype=np.float64)),
        "kernel_distance_um": gnd.kernel_distance_um,
        "burgers": [{"phase": name, "length_nm": length} for name, length in gnd.burgers_nm],
        "noise_floor_per_m2": gnd.noise_floor_per_m2,
        "noise": None if gnd.noise is None else asdict(gnd.noise),
    }


def _notes(
    ebsd_map: EbsdMap, kam: KamMap, particles: Particles | None, gnd: GndMap | None, valid: Mask
) -> dict[str, list[str]]:
    said = notes(ebsd_map, kam, particles, gnd)
    if particles is None:
        said["assumptions"].append("No carbides were found, so every indexed point is matrix.")
    shares = {
        f"{phase.name} (phase {phase.id})": np.count_nonzero(valid & (ebsd_map.phase_index == i))
        / np.count_nonzero(valid)
        for i, phase in enumerate(ebsd_map.phases)
    }
    if max(shares.values()) < 0.95:
        mix = ", ".join(f"{share:.0%} {name}" for name, share in shares.items() if share >= 0.005)
        said["warnings"].append(
            f"The matrix is a mix of phases: {mix}. If they differ in KAM and the carbides prefer "
            "one of them, that alone gives a trend."
        )
    return said
