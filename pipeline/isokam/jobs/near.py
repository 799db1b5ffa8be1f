"""The tests next to carbides, for one map."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from isokam.carbides.particles import Particles
from isokam.maps.flips import Flip
from isokam.maps.gnd import burgers_by_phase, density_per_m2
from isokam.maps.grains import Grains
from isokam.readers.ebsd import EbsdMap
from isokam.results.near import NearCarbides
from isokam.spatial.near.evidence import near_test
from isokam.spatial.near.excess import ExcessProfile, Units, excess_profile, own_excess_deg
from isokam.spatial.near.kam_means import kam_limits_px, kam_means
from isokam.spatial.near.pattern import pattern_flipped_back, rotation_pattern
from isokam.spatial.near.sums import RING_PX, carbide_sums
from isokam.spatial.near.tiles import Neighbourhood
from isokam.support.arrays import Floats, Mask
from isokam.support.errors import InputError, marked
from isokam.support.notes import from_marked
from isokam.wording import near as words

_CARBIDES_FOR_THREE_SIZES = 120


@dataclass(frozen=True, eq=False)
class NearOutcome:
    """The result, further columns for carbides.csv, and what was assumed."""

    results: NearCarbides
    columns: tuple[tuple[str, Floats | Mask], ...] = ()
    assumptions: tuple[str, ...] = ()


def why_not(ebsd_map: EbsdMap, by: str, direction: str) -> str | None:
    """The reason, if the test does not apply to this map or question."""
    if by == "grains":
        return words.BY_GRAINS
    if ebsd_map.euler_rad is None:
        return words.NO_ORIENTATIONS
    return words.DECREASING if direction == "decreasing" else None


def look_near(
    around: Neighbourhood,
    flip: Flip,
    particles: Particles,
    grains: Grains,
    alpha: float,
    seed: int,
    burgers_nm: float | None,
    is_smoothed: bool,
) -> NearOutcome:
    """Run the tests on the flipped map, so that its way up has no say.

    A smoothed map gets no GND density: its noise cannot be told from curvature.
    """
    around, new_label = around.flipped(flip, particles.count)
    table_rows = np.argsort(new_label)  # of the carbides in their new order
    sums, lattice = carbide_sums(around, particles.count), around.ebsd_map.lattice
    test = near_test(sums.products, alpha)
    pattern = pattern_flipped_back(rotation_pattern(sums.lobes, sums.discs, alpha), flip)
    means = partial(kam_means, sums.kam, kam_limits_px(sums.cuts_px), lattice.step_x_um)
    if test.z is None:
        reason = words.TOO_FEW_POINTS
        return NearOutcome(NearCarbides(reason=reason, kam=means(False), rotation_pattern=pattern))
    gnd_per_m2, assumed = (None, ()) if is_smoothed else _gnd_per_m2(around, burgers_nm)
    units, rng = Units(lattice.step_x_um, gnd_per_m2), np.random.default_rng([seed, 2])

    def profiles(*groups: tuple[str, Mask]) -> tuple[ExcessProfile, ...]:
        found = (
            excess_profile(sums, chosen[table_rows], name, units, alpha, rng)
            for name, chosen in groups
        )
        return tuple(profile for profile in found if profile)

    crossed = np.bincount(particles.labels[grains.boundaries], minlength=particles.count + 1)
    on_boundary = crossed[1:] > 0
    overall = profiles((f"All {particles.name or 'carbide'}s", np.ones_like(on_boundary)))
    is_certain = bool(overall) and overall[0].kam_deg.low[0] > 0
    results = NearCarbides(
        **vars(test),
        kam=means(is_certain),
        rotation_pattern=pattern,
        ring_um=RING_PX * lattice.step_x_um,
        beyond_ring=near_test(sums.beyond_ring, alpha),
        profile=overall[0] if overall else None,
        by_size=profiles(*_size_classes(particles)),
        by_boundary=profiles(("On a boundary", on_boundary), ("Within a grain", ~on_boundary)),
    )
    columns = ("on_boundary", on_boundary), ("excess_kam_deg", own_excess_deg(sums)[new_label - 1])
    return NearOutcome(results, columns, assumed if is_certain else ())


def _size_classes(particles: Particles) -> Iterator[tuple[str, Mask]]:
    """Halves or thirds, as near as equal sizes allow; none if all are of one size."""
    diameter = particles.columns["diameter_um"]
    classes = 3 if particles.count >= _CARBIDES_FOR_THREE_SIZES else 2
    sizes, index, counts = np.unique(diameter, return_inverse=True, return_counts=True)
    class_of = ((np.cumsum(counts) - counts / 2) * classes // particles.count).astype(int)
    for number in np.unique(class_of) if class_of[0] != class_of[-1] else ():
        smallest, largest = sizes[class_of == number][[0, -1]]
        yield words.size_class(smallest, largest), class_of[index] == number


def _gnd_per_m2(
    around: Neighbourhood, burgers_nm: float | None
) -> tuple[float | None, tuple[str, ...]]:
    """The density for a curvature of 1°/µm, as a mean over the matrix, and what that assumes."""
    try:
        phases, assumed = burgers_by_phase(around.ebsd_map, around.matrix, burgers_nm)
    except InputError as error:
        return None, (
            from_marked(f"The excess next to the particles has no GND density: {marked(error)}"),
        )
    densities = [density_per_m2(1.0, 1.0, one.length_nm) for one in phases]
    return float(np.average(densities, weights=[one.points for one in phases])), assumed
