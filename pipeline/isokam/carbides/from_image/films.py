"""Films, laths and networks: carbide that is too long and thin to be counted as a particle."""

import numpy as np
from scipy import special

from isokam.carbides.moments import areas_px, means
from isokam.maps.kernel import grow
from isokam.maps.neighbours import distance_um, label_regions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask

# Length over width: the least for a film, and the most for a particle.
_LONG, _VERY_LONG = 7.0, 14.0
_LIKELY = 0.25
_SURE = 1.0
_FEWEST_PX = 30


def find_films(body: Floats, film: Floats, labels: Ints, count: int, lattice: Lattice) -> Mask:
    """From the network's scores and its spots. A film takes a spot whole, or not at all."""
    is_likely = np.r_[False, means(special.expit(film), labels, count) > _LIKELY]
    likely = is_likely[labels] | ((labels == 0) & (film > 0))
    # Grown, so that the pieces of a cracked film are judged together.
    groups, total = label_regions(grow(likely, lattice, 2), lattice)
    groups *= likely
    is_film = _is_long(groups, total, _LONG, lattice) & (means(body, groups, total) > _SURE)
    is_lath = _is_long(labels, count, _VERY_LONG, lattice) & (means(body, labels, count) > _SURE)
    return np.asarray(np.r_[False, is_film][groups] | np.r_[False, is_lath][labels])


def _is_long(labels: Ints, count: int, least: float, lattice: Lattice) -> Mask:
    """Length along the region, however it bends or branches, is its area over its width."""
    area_px = areas_px(labels, count)
    if not (area_px >= _FEWEST_PX).any():
        return np.zeros(count, dtype=bool)
    depth_px = means(distance_um(labels == 0, lattice), labels, count) / lattice.step_x_um
    width_px = np.maximum(4 * depth_px - 2, 1)
    return np.asarray((area_px >= _FEWEST_PX) & (area_px / width_px**2 > least))
