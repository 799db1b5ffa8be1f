"""The tests next to carbides, for one map."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from isokam.carbides.particles import Particles
from isokam.maps.flips import Flip
from isokam.maps.grains import Grains
from isokam.readers.ebsd import EbsdMap
from isokam.results.near import NearCarbides
from isokam.spatial.near.bands import band_signs
from isokam.spatial.near.discs import Groups
from isokam.spatial.near.excess import ExcessProfile, excess_profile, own_excess_deg
from isokam.spatial.near.kam_means import kam_limits_px, kam_means
from isokam.spatial.near.lobes import RotationPattern, pattern_flipped_back, rotation_pattern
from isokam.spatial.near.rotation import AXES, FEWEST_CARBIDES
from isokam.spatial.near.stack import picture_of
from isokam.spatial.near.sums import CarbideSums, carbide_sums
from isokam.spatial.near.tiles import Neighbourhood
from isokam.spatial.near.winding import Winding, moved_winding_sums, winding_fit
from isokam.support.arrays import Floats, Mask
from isokam.wording import near as words

_CARBIDES_FOR_THREE_SIZES = 120


@dataclass(frozen=True, eq=False)
class NearOutcome:
    """The result, further columns for carbides.csv, and what was assumed."""

    results: NearCarbides
    columns: tuple[tuple[str, Floats | Mask], ...] = ()
    assumptions: tuple[str, ...] = ()


def why_not(ebsd_map: EbsdMap, by: str, direction: str) -> str | None:
    """The reason, if the tests do not apply to this map or question."""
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
    copied_share: float,
) -> NearOutcome:
    """Run the tests on the flipped map, so that its way up has no say.

    ``copied_share`` is that of the points which have exactly the orientation of a neighbour.
    """
    around, new_label = around.flipped(flip, particles.count)
    table_rows = np.argsort(new_label)  # of the carbides in their new order
    sums, step_um = carbide_sums(around, particles.count), around.ebsd_map.lattice.step_x_um

    def profiles(*classes: tuple[str, Mask]) -> tuple[ExcessProfile, ...]:
        found = (
            excess_profile(sums, chosen[table_rows], name, step_um, alpha)
            for name, chosen in classes
        )
        return tuple(profile for profile in found if profile)

    crossed = np.bincount(particles.labels[grains.boundaries], minlength=particles.count + 1)
    on_boundary = crossed[1:] > 0
    overall = profiles((f"All {particles.name or 'carbide'}s", np.ones_like(on_boundary)))
    is_certain = bool(overall) and overall[0].kam_deg.low[0] > 0
    results = NearCarbides(
        kam=kam_means(sums.kam, kam_limits_px(sums.cuts_px), step_um, is_certain),
        profile=overall[0] if overall else None,
        by_size=profiles(*_size_classes(particles)),
        by_boundary=profiles(("On a boundary", on_boundary), ("Within a grain", ~on_boundary)),
    )
    if np.count_nonzero(sums.lobes.is_seen) < FEWEST_CARBIDES:
        results = replace(results, reason=words.too_few_carbides(particles.count, copied_share))
    else:
        groups = Groups(sums.discs, sums.lobes.is_seen)
        results = replace(
            results,
            rotation_pattern=_lobes(around, sums, groups, flip, alpha),
            winding=_winding(around, sums, groups, flip, alpha),
        )
    own_deg = own_excess_deg(sums)[new_label - 1]
    columns = ("on_boundary", on_boundary), ("excess_kam_deg", own_deg)
    return NearOutcome(results, columns, tuple(words.other_normal(results)))


def _lobes(
    around: Neighbourhood, sums: CarbideSums, groups: Groups, flip: Flip, alpha: float
) -> RotationPattern:
    check_for_bands = partial(band_signs, around, sums.discs)
    pattern = rotation_pattern(sums.lobes, groups, alpha, check_for_bands)
    same_sign = np.ones_like(sums.discs.radius_px)
    mean_deg = picture_of(sums.stack, AXES.index(pattern.normal or "z"), same_sign, flip)
    return replace(pattern_flipped_back(pattern, flip), mean_deg=mean_deg)


def _winding(
    around: Neighbourhood, sums: CarbideSums, groups: Groups, flip: Flip, alpha: float
) -> Winding:
    fit = winding_fit(sums.winding, groups, alpha, partial(moved_winding_sums, around, sums.discs))
    each_axis = zip(fit.axes, fit.signs, strict=True)
    mean_deg = tuple(picture_of(sums.stack, axis, signs, flip) for axis, signs in each_axis)
    return replace(fit.winding, mean_deg=mean_deg)


def _size_classes(particles: Particles) -> Iterator[tuple[str, Mask]]:
    """Halves or thirds, as near as equal sizes allow; none if all are of one size."""
    diameter = particles.columns["diameter_um"]
    classes = 3 if particles.count >= _CARBIDES_FOR_THREE_SIZES else 2
    sizes, index, counts = np.unique(diameter, return_inverse=True, return_counts=True)
    class_of = ((np.cumsum(counts) - counts / 2) * classes // particles.count).astype(int)
    for number in np.unique(class_of) if class_of[0] != class_of[-1] else ():
        smallest, largest = sizes[class_of == number][[0, -1]]
        yield words.size_class(smallest, largest), class_of[index] == number
