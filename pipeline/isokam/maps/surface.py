"""Turn orientations into the frame of the mapped surface, where a file gives them in another."""

from dataclasses import replace

import numpy as np

from isokam.maps.symmetry import conjugate, euler_from_quaternions, multiply, quaternions_from_euler
from isokam.readers.ebsd import EbsdMap

_BAND_POINTS = 1 << 18


def in_surface_frame(ebsd_map: EbsdMap) -> EbsdMap:
    """Give the map with Euler angles whose z is the surface normal. No misorientation changes."""
    if ebsd_map.surface_euler_rad is None or ebsd_map.euler_rad is None:
        return ebsd_map
    to_surface = conjugate(quaternions_from_euler(np.array(ebsd_map.surface_euler_rad)))
    euler_rad = np.empty(ebsd_map.euler_rad.shape)
    band_rows = max(_BAND_POINTS // ebsd_map.lattice.cols, 1)
    for start in range(0, ebsd_map.lattice.rows, band_rows):
        band = slice(start, start + band_rows)
        turned = multiply(to_surface, quaternions_from_euler(ebsd_map.euler_rad[band]))
        euler_rad[band] = euler_from_quaternions(turned)
    return replace(ebsd_map, euler_rad=euler_rad, surface_euler_rad=None)
