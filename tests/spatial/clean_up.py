"""What labs do to a map before they export it, on either lattice."""

from dataclasses import replace

import numpy as np

from isokam.maps.kernel import both_ways, half_kernel
from isokam.maps.misorientation import patch_of
from isokam.maps.symmetry import euler_from_quaternions, multiply, quaternions_from_euler
from isokam.readers.ebsd import UNINDEXED


def turned(ebsd_map, turn_deg):
    """By small rotation vectors (3, rows, cols) in the sample frame."""
    # Euler angles do not depend on a quaternion's length.
    turn = np.concatenate([np.ones((1, *turn_deg.shape[1:])), np.radians(turn_deg) / 2])
    quaternions = multiply(turn, quaternions_from_euler(ebsd_map.euler_rad))
    return replace(ebsd_map, euler_rad=euler_from_quaternions(quaternions))


def unindexed(ebsd_map, points):
    return replace(
        ebsd_map, phase_index=np.where(points & ebsd_map.indexed, UNINDEXED, ebsd_map.phase_index)
    )


def mean_filtered(ebsd_map, matrix, with_corners=True):
    """Each point becomes the mean of itself and its neighbours within 5°."""
    return turned(ebsd_map, _towards_mean_deg(ebsd_map, matrix, matrix, with_corners))


def filled(ebsd_map, gaps, matrix, rng, by_averaging=False):
    """Ring by ring, each gap takes the orientation of a neighbour, or the mean of those like it."""
    lattice, known = ebsd_map.lattice, matrix & ~gaps
    result = replace(
        ebsd_map,
        euler_rad=ebsd_map.euler_rad.astype(float),
        phase_index=ebsd_map.phase_index.copy(),
    )
    while True:
        luck = np.zeros(lattice.shape)
        for here, there in both_ways(lattice, half_kernel(lattice)):
            drawn = rng.random(luck[here].shape) * (gaps[here] & ~known[here] & known[there])
            wins = drawn > luck[here]
            luck[here][wins] = drawn[wins]
            for values in (result.euler_rad, result.phase_index):
                values[here][wins] = values[there][wins]
        if not (ring := luck > 0).any():
            return unindexed(result, gaps & ~known)
        if by_averaging:
            mean = turned(result, _towards_mean_deg(result, known | ring, known))
            result.euler_rad[ring] = mean.euler_rad[ring]
        known |= ring


def _towards_mean_deg(ebsd_map, usable, counted, with_corners=True):
    lattice = ebsd_map.lattice
    patch = patch_of(ebsd_map, usable, np.s_[0 : lattice.rows, 0 : lattice.cols])
    total_deg, count = np.zeros((3, *lattice.shape)), counted.astype(float)
    for here, there in both_ways(lattice, half_kernel(lattice, diamond=not with_corners)):
        close, turn_deg = patch.turns_deg(here, there, 5)
        total_deg[:, *here] += turn_deg * counted[there]
        count[here] += close & counted[there]
    return total_deg / np.maximum(count, 1)
