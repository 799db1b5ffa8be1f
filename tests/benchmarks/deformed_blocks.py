"""The synthetic blocks that `near_carbides.py` deforms. Their rotations are kept in a folder."""

import hashlib
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from spatial import mechanics

STRAINS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_SECTION_EVERY = 3
_LOAD_ANGLES_DEG = (0, 90, 45, 20, 120, 160, 70, 135)


@dataclass(frozen=True)
class Blocks:
    """Half are bcc and half fcc. ``rise_deg`` lifts the load out of the plane of the map."""

    title: str
    count: int
    depth: int = 1
    rise_deg: float = 0.0
    is_hard: bool = True
    aspect: float = 1.0

    @property
    def sections(self):
        return [(n, z) for n in range(self.count) for z in range(0, self.depth, _SECTION_EVERY)]


BLOCKS = {
    "cylinders": Blocks("Cylinders, load in the plane", 48),
    "spheres": Blocks("Spheres, load in the plane", 4, depth=24),
    "oblique": Blocks("Spheres, load at 45° to the plane", 2, depth=24, rise_deg=45),
    "normal": Blocks("Spheres, load along the normal", 2, depth=24, rise_deg=90),
    "elongated": Blocks("Aligned rods of 3:1, load in the plane", 16, aspect=3),
    "soft": Blocks("Soft particles", 16, is_hard=False),
}


def load_angle_deg(number):
    return _LOAD_ANGLES_DEG[number // 2 % len(_LOAD_ANGLES_DEG)]


@lru_cache(4)
def deformed(cache, key, number, seed=0):
    """The block, and its rotations at each strain."""
    kind, rng = BLOCKS[key], np.random.default_rng([zlib.crc32(key.encode()), number, seed])
    count = 60 if kind.depth == 1 else 230  # a section cuts about 60 either way
    block = mechanics.random_block(rng, (kind.depth, 128, 128), 24, count, kind.aspect)
    turn, rise = np.radians([load_angle_deg(number), kind.rise_deg])
    axis = np.cos(turn) * np.cos(rise), np.sin(turn) * np.cos(rise), np.sin(rise)
    model = STRAINS, mechanics.pulled_along(axis), ("bcc", "fcc")[number % 2], kind.is_hard
    given = block.grains.tobytes() + block.particles.tobytes() + repr(model).encode()
    file = Path(cache, f"{key}_{number}_{hashlib.sha256(given).hexdigest()[:12]}.npy")
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        np.save(
            part := file.with_suffix(".part.npy"), mechanics.lattice_rotations_rad(block, *model)
        )
        part.replace(file)
    return block, np.load(file, mmap_mode="r")
