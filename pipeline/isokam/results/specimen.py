"""What is known of a map whatever the grid."""

import numpy as np

from isokam.carbides.summary import CarbideSummary
from isokam.grid.table import MEAN_COLUMNS
from isokam.maps.gnd import GndMap, NoiseFloor
from isokam.maps.grains import Grains
from isokam.maps.histogram import KamHistogram
from isokam.options.statistics import QuestionOptions
from isokam.readers.ebsd import Lattice
from isokam.results.header import KamSummary
from isokam.results.near import NearCarbides
from isokam.spatial.profiles import Curve
from isokam.support.arrays import Mask
from isokam.support.frozen import Frozen

_RESPONSES = {"kam": ("KAM", "°"), "gnd": ("GND density", "m⁻²")}


class Response(Frozen):
    name: str
    unit: str
    column: str


class Factor(Frozen):
    name: str
    singular: str
    column: str


class Question(Frozen):
    """What is set against what, and the columns of the saved table that hold them."""

    response: Response
    factor: Factor

    @property
    def is_table(self) -> bool:
        return self.factor.column == "level_index"

    @property
    def particle(self) -> str:
        return self.factor.singular if self.factor.column == "carbides" else "carbide"


class GrainSummary(Frozen):
    count: int
    boundary_length_um: float | None


class Burgers(Frozen):
    phase: str
    length_nm: float


class GndSummary(Frozen):
    formula: str
    mean_per_m2: float
    kernel_distance_um: float
    burgers: tuple[Burgers, ...]
    noise_floor_per_m2: float | None
    noise: NoiseFloor | None


class Profiles(Frozen):
    """The response against the distance to the nearest grain boundary, and carbide.

    The shift tests with the boundaries' effect removed allow for the ``variance_inflation``.
    """

    boundary: Curve | None
    carbide: Curve | None
    variance_inflation: float | None = None


class SpecimenResults(Frozen):
    map: KamSummary
    carbides: CarbideSummary
    grains: GrainSummary | None
    gnd: GndSummary | None
    profiles: Profiles
    near_carbides: NearCarbides
    kam_matrix_mean_deg: float | None = None
    kam_histogram: KamHistogram | None = None


def map_question(options: QuestionOptions, particle: str | None) -> Question:
    """``particle`` is what one is called, if not "carbide"."""
    name, unit = _RESPONSES[options.response]
    one = "grain" if options.by == "grains" else particle or "carbide"
    return Question(
        response=Response(name=name, unit=unit, column=MEAN_COLUMNS[options.response]),
        factor=Factor(name=f"{one}s", singular=one, column=options.by),
    )


def table_question(group: str, response: str) -> Question:
    return Question(
        response=Response(name=response, unit="", column="value"),
        factor=Factor(name=group, singular=group, column="level_index"),
    )


def grain_summary(grains: Grains, lattice: Lattice) -> GrainSummary:
    total_um = float(grains.boundary_length_um.sum(dtype=np.float64))
    return GrainSummary(
        count=grains.count, boundary_length_um=total_um if lattice.calibrated else None
    )


def gnd_summary(gnd: GndMap, valid: Mask) -> GndSummary:
    return GndSummary(
        formula=gnd.formula,
        mean_per_m2=float(gnd.density_per_m2.mean(where=valid, dtype=np.float64)),
        kernel_distance_um=gnd.kernel_distance_um,
        burgers=tuple(Burgers(phase=name, length_nm=length) for name, length in gnd.burgers_nm),
        noise_floor_per_m2=gnd.noise_floor_per_m2,
        noise=gnd.noise,
    )
