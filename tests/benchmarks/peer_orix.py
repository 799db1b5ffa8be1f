"""KAM of a square, cubic map as a Python user gets it from orix: a peer in speed.py."""

import sys

import numpy as np
from orix import io
from orix.quaternion import Orientation, symmetry

crystal_map = io.load(sys.argv[1])
orientations = Orientation(crystal_map.rotations.data, symmetry.Oh).reshape(*crystal_map.shape)
total_deg, count = np.zeros((2, *crystal_map.shape))
for here, there in (
    (np.s_[:, :-1], np.s_[:, 1:]),
    (np.s_[:-1, :], np.s_[1:, :]),
    (np.s_[:-1, :-1], np.s_[1:, 1:]),
    (np.s_[:-1, 1:], np.s_[1:, :-1]),
):
    angle_deg = orientations[here].angle_with(orientations[there], degrees=True)
    for window in (here, there):
        total_deg[window] += np.where(angle_deg <= 5, angle_deg, 0)
        count[window] += angle_deg <= 5
print(np.mean(total_deg[count > 0] / count[count > 0]))
