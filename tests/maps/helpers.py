"""Small synthetic maps, and neighbours found by distance alone."""

import numpy as np
from scipy.spatial.transform import Rotation

from isokam.readers.ebsd import EbsdMap, Lattice, Phase


def lattice_of(kind, rows, cols, step_um=1.0, parity=1):
    return Lattice(
        kind, rows, cols, step_um, step_um * (3**0.5 / 2 if kind == "hex" else 1), parity
    )


def positions(lattice):
    rows, cols = np.indices(lattice.shape)
    shift = 0.5 * (rows % 2 == lattice.shifted_parity) * (lattice.kind == "hex")
    return (cols + shift) * lattice.step_x_um, rows * lattice.step_y_um


def distances(lattice):
    x, y = (values.ravel() for values in positions(lattice))
    return np.hypot(x[:, None] - x, y[:, None] - y)


def map_of(lattice, euler_rad, phase_index=None, phases=None, **columns):
    phase_index = np.zeros(lattice.shape) if phase_index is None else phase_index
    phases = phases or (Phase(1, "Ferrite", "m-3m", cell_angstrom=(2.866,) * 3, space_group=229),)
    return EbsdMap(lattice, phases, phase_index.astype(np.int16), "synthetic", euler_rad, **columns)


def turned(lattice, angle_deg):
    """A general orientation, turned about one axis by each point's angle."""
    turn = Rotation.from_rotvec(np.radians(angle_deg).reshape(-1, 1) * [0.6, 0, 0.8])
    base = Rotation.from_euler("ZXZ", [0.3, 0.9, 1.1])
    return (base * turn).as_euler("ZXZ").reshape(*lattice.shape, 3)
