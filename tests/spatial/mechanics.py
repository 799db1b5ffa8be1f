"""Synthetic maps whose rotations come from crystal plasticity, and not from an assumed pattern.

A periodic block of cubic grains is strained in small steps. Elasticity is isotropic and the same
everywhere, so one Fourier transform gives the stress that goes with the slip so far. Wherever
the resolved shear stress exceeds the strength, the crystal slips further. Hard particles never do.
The theory is of small strains: beyond 10% it is only a sketch. Arrays are indexed [z, y, x].
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from isokam.readers.ebsd import EbsdMap, Lattice, Phase

# Stresses are in units of the shear modulus.
STRENGTH, HARDENING, POISSON = 2e-3, 1e-2, 0.3
STRAIN_STEP, RELAXATION = 2e-4, 0.3
# Slip keeps the volume, so five orthonormal traceless tensors span all that matters.
TRACELESS = np.array(
    [
        np.diag([1, -1, 0]) / 2**0.5,
        np.diag([1, 1, -2]) / 6**0.5,
        *(np.abs(np.cross(np.eye(3), axis)) / 2**0.5 for axis in np.eye(3)),
    ]
)


@dataclass(frozen=True, eq=False)
class Block:
    """Grains are numbered from 0, particles from 1."""

    grains: np.ndarray
    particles: np.ndarray
    orientations: Rotation


def random_block(rng, shape, grain_count, particle_count, aspect=1.0, tilt_deg=0.0):
    """Voronoi grains and separate particles, drawn out by ``aspect`` at ``tilt_deg`` from x."""
    size = np.array(shape)[:, None, None, None]
    sites = np.indices(shape)

    def from_centre(centre):
        return (sites - centre[:, None, None, None] + size / 2) % size - size / 2

    def anywhere():
        return rng.random(3) * shape * (np.array(shape) > 1)

    grains = np.argmin([(from_centre(anywhere()) ** 2).sum(0) for _ in range(grain_count)], axis=0)
    particles, placed = np.zeros(shape, np.int32), 0
    while placed < particle_count:
        z, y, x = from_centre(anywhere())
        turned = (x + 1j * y) * np.exp(-1j * np.radians(tilt_deg))
        across, along, radius = np.hypot(z, turned.imag), turned.real, rng.uniform(2.2, 4)

        def within(margin, across=across, along=along, radius=radius):
            long, short = radius * aspect**0.5 + margin, radius / aspect**0.5 + margin
            return np.hypot(along / long, across / short) <= 1

        if not particles[within(2)].any():
            particles[within(0)] = placed = placed + 1
    return Block(grains, particles, Rotation.random(grain_count, rng=rng))


def pulled_along(axis):
    """The strain, for one unit along an axis (x, y, z)."""
    axis = np.divide(axis, np.linalg.norm(axis))
    return 1.5 * np.outer(axis, axis) - 0.5 * np.eye(3)


def lattice_rotations_rad(block, strains, loading, structure, is_hard=True):
    """Every point's rotation vector at each of the rising strains: (strains, z, y, x, 3)."""
    shape, by_grain = block.grains.shape, np.argsort(block.grains, axis=None, kind="stable")
    ends = np.cumsum(np.bincount(block.grains.ravel(), minlength=len(block.orientations)))
    spans = [slice(start, stop) for start, stop in zip([0, *ends], ends, strict=False)]
    direction, normal = (
        np.array([turn.apply(vectors) for turn in block.orientations])
        for vectors in _slip_systems(structure)
    )
    schmid = np.einsum("gsi,aij,gsj->gsa", direction, TRACELESS, normal).astype(np.float32)
    to_strain, to_rotation = _responses(shape)
    back = np.argsort(by_grain)

    def response(operator, plastic):
        waves = fft.rfftn(plastic.take(back, axis=1).reshape(5, *shape), axes=(1, 2, 3))
        waves = [sum(map(np.multiply, row, waves)) for row in operator]
        return np.array([fft.irfftn(one, shape).ravel() for one in waves])

    slip, plastic = (np.zeros((n, len(by_grain)), np.float32) for n in (12, 5))
    is_rigid = is_hard & (block.particles.ravel()[by_grain] > 0)
    strength = np.where(is_rigid, np.inf, STRENGTH).astype(np.float32)
    applied = np.einsum("aij,ij->a", TRACELESS, loading).astype(np.float32)[:, None] * STRAIN_STEP
    found, done = [], 0
    for strain in strains:
        for step in range(done + 1, (done := round(strain / STRAIN_STEP)) + 1):
            elastic = step * applied + response(to_strain, plastic).take(by_grain, axis=1) - plastic
            for systems, own in zip(schmid, spans, strict=True):
                shear = 2 * systems @ elastic[:, own]
                more = RELAXATION * (shear - np.clip(shear, -strength[own], strength[own]))
                slip[:, own] += more
                plastic[:, own] += systems.T @ more
                strength[own] += HARDENING * np.abs(more).sum(axis=0)
        # The lattice turns as the material does, less what slip alone would turn the material.
        spins = np.cross(normal, direction) / 2
        by_slip = np.hstack([one.T @ slip[:, own] for one, own in zip(spins, spans, strict=True)])
        found.append((response(to_rotation, plastic) - by_slip[:, back]).T.reshape(*shape, 3))
    return np.array(found, dtype=np.float32)


def section_map(grains, orientations, rotation_rad, rng, noise_deg=0.3):
    """One section as a scan would give it, with independent indexing noise."""
    noise_rad = rng.normal(0, np.radians(noise_deg) / 3**0.5, rotation_rad.shape)
    turns = Rotation.from_rotvec((rotation_rad + noise_rad).reshape(-1, 3))
    euler_rad = (turns * orientations[grains.ravel()]).as_euler("ZXZ") % (2 * np.pi)
    return EbsdMap(
        Lattice("square", *grains.shape, 0.1, 0.1),
        (Phase(1, "Ferrite", "m-3m", cell_angstrom=(2.866,) * 3, space_group=229),),
        np.zeros(grains.shape, np.int16),
        "synthetic",
        euler_rad=euler_rad.reshape(*grains.shape, 3),
        synthetic=True,
    )


def _slip_systems(structure):
    """Unit directions and normals: <111> on {110} in bcc, and the other way round in fcc."""
    halves = [np.array(v) for v in product((-1, 0, 1), repeat=3) if v > (0, 0, 0)]
    pairs = [(a, b) for a in halves for b in halves if (a @ a, b @ b, a @ b) == (3, 2, 0)]
    diagonals, faces = np.transpose(pairs, (1, 0, 2)) / np.sqrt([3, 2])[:, None, None]
    return {"bcc": (diagonals, faces), "fcc": (faces, diagonals)}[structure]


def _responses(shape):
    """For each wave of plastic strain, the total strain (5, 5, ...) and rotation (3, 5, ...).

    Derivatives are taken across the diagonals of a voxel (Willot 2015), which does not ring.
    """
    frequencies = fft.fftfreq(shape[0]), fft.fftfreq(shape[1]), fft.rfftfreq(shape[2])
    half = np.pi * np.array(np.meshgrid(*frequencies, indexing="ij"))[::-1]
    cosines = np.cos(half)
    wave = np.sin(half) * np.roll(cosines, 1, axis=0) * np.roll(cosines, 2, axis=0)
    length = np.linalg.norm(wave, axis=0)
    unit = wave / np.where(length > 1e-9, length, np.inf)
    traction = np.einsum("aij,j...->ai...", TRACELESS, unit)
    pull = np.einsum("ai...,i...->a...", traction, unit)
    strain = 2 * np.einsum("ai...,bi...->ab...", traction, traction)
    strain -= pull[:, None] * pull / (1 - POISSON)
    rotation = np.cross(unit[None], traction, axis=1).swapaxes(0, 1)
    return strain.astype(np.float32), rotation.astype(np.float32)
