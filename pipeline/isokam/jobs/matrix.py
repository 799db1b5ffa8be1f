"""The KAM, grains and GND density of what is not carbide."""

from dataclasses import dataclass

import numpy as np

from isokam.carbides import Particles
from isokam.maps.gnd import GndMap, measure_gnd
from isokam.maps.grains import Grains, grains_between, reconstruct_grains
from isokam.maps.kam import KamMap, matrix_kam, measure_kam, only
from isokam.options.base import part_of
from isokam.options.maps import GrainOptions, KamOptions
from isokam.options.settings import AnalysisSettings
from isokam.readers.ebsd import EbsdMap
from isokam.support.arrays import Floats, Mask
from isokam.support.errors import InputError
from isokam.support.memo import recalled
from isokam.support.progress import Progress


@dataclass(frozen=True, eq=False)
class Matrix:
    """``valid`` marks those of its ``points`` that have a KAM; ``whole`` includes the carbides."""

    points: Mask
    valid: Mask
    whole: KamMap
    kam: KamMap
    grains: Grains | None
    gnd: GndMap | None

    @property
    def response(self) -> Floats:
        return self.kam.kam_deg if self.gnd is None else self.gnd.density_per_m2


def whole_kam(ebsd_map: EbsdMap, options: KamOptions) -> KamMap:
    return recalled("KAM", measure_kam, ebsd_map, part_of(options, KamOptions))


def measure_matrix(
    ebsd_map: EbsdMap, particles: Particles | None, settings: AnalysisSettings, progress: Progress
) -> Matrix:
    progress("KAM and grains", 0, 0)
    whole = whole_kam(ebsd_map, settings)
    points = whole.usable if particles is None else whole.usable & ~particles.not_matrix
    kam = recalled("matrix KAM", matrix_kam, ebsd_map, whole, points, part_of(settings, KamOptions))
    valid = points & np.isfinite(kam.kam_deg)
    if not valid.any():
        raise InputError(
            "no point outside the carbides has a KAM",
            remedy="Check `carbides` (it must not name the matrix) and `threshold_deg`.",
        )
    progress("KAM and grains", 0, 0)
    grains, gnd = _grains(ebsd_map, points, settings), None
    if settings.response == "gnd":
        gnd = measure_gnd(only(ebsd_map, points), kam.kam_deg, valid, settings, settings.burgers_nm)
    return Matrix(points, valid, whole, kam, grains, gnd)


def _grains(ebsd_map: EbsdMap, matrix: Mask, settings: AnalysisSettings) -> Grains | None:
    if ebsd_map.euler_rad is not None:
        options = part_of(settings, GrainOptions)
        return recalled("grains", reconstruct_grains, ebsd_map, matrix, options)
    drawn, carbides = ebsd_map.drawn_boundaries, ebsd_map.drawn_carbides
    if drawn is not None and drawn.any():
        carbides = np.zeros_like(drawn) if carbides is None else carbides
        return grains_between(drawn, carbides, ebsd_map, settings.min_grain_px)
    if settings.by == "grains":
        raise InputError(
            "`by=grains` needs orientations or drawn grain boundaries, and this input has neither",
            remedy="Use the EBSD export itself.",
        )
    return None
