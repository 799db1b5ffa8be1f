"""The tests next to carbides against mechanics: a table of docs/validation.md.

python tests/benchmarks/deformed_blocks.py CACHE [--workers 2] [KIND ...]

The blocks are synthetic. Their rotations take half an hour once, and are kept in CACHE.
"""

import argparse
import hashlib
import math
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent))

from benchmarks.claims import claims_on, print_table, share
from isokam.support.cores import keep_to_one_core
from spatial import mechanics
from spatial.planting import Host, Scenario

STRAINS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_SECTION_EVERY = 3
_MASKS_ON_A_SOFT_BLOCK = 7
_LOAD_ANGLES_DEG = (0, 90, 45, 20, 120, 160, 70, 135)


@dataclass(frozen=True)
class Blocks:
    """Half are bcc and half fcc. ``rise_deg`` lifts the load out of the plane of the map.

    The last ``held_out`` blocks had no part in any choice in the method.
    """

    title: str
    count: int
    depth: int = 1
    rise_deg: float = 0.0
    is_hard: bool = True
    aspect: float = 1.0
    grains: int = 24
    held_out: int = 0

    @property
    def sections(self):
        """Soft particles change nothing, so one block can take several masks."""
        return (
            range(0, self.depth, _SECTION_EVERY) if self.is_hard else [0] * _MASKS_ON_A_SOFT_BLOCK
        )


BLOCKS = {
    "cylinders": Blocks("Cylinders, load in the plane", 48),
    "spheres": Blocks("Spheres, load in the plane", 4, depth=24),
    "oblique": Blocks("Spheres, load at 45° to the plane", 4, depth=24, rise_deg=45, held_out=2),
    "normal": Blocks("Spheres, load along the normal", 6, depth=24, rise_deg=90, held_out=4),
    "elongated": Blocks("Aligned rods of 3:1, load in the plane", 32, aspect=3, held_out=16),
    "soft": Blocks("Soft particles, half on boundaries", 16, is_hard=False),
    "one_grain": Blocks("Cylinders in one grain, load in the plane", 16, grains=1),
    "soft_three": Blocks("Soft particles in three grains", 16, is_hard=False, grains=3),
}


def load_angle_deg(number):
    return _LOAD_ANGLES_DEG[number // 2 % len(_LOAD_ANGLES_DEG)]


@lru_cache(4)
def deformed(cache, key, number):
    """The block, and its rotations at each strain."""
    kind, rng = BLOCKS[key], np.random.default_rng([zlib.crc32(key.encode()), number, 0])
    count = 60 if kind.depth == 1 else 230  # a section cuts about 60 either way
    block = mechanics.random_block(rng, (kind.depth, 128, 128), kind.grains, count, kind.aspect)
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


def runs_on_block(cache, key, number):
    (block, rotations_rad), found = deformed(cache, key, number), []
    rng = np.random.default_rng([zlib.crc32(key.encode()), number, 1])
    for strain, rotation_rad in zip(STRAINS, rotations_rad, strict=True):
        for z in BLOCKS[key].sections:
            ebsd_map = mechanics.section_map(
                block.grains[z], block.orientations, rotation_rad[z], rng
            )
            labels = block.particles[z]
            if not BLOCKS[key].is_hard:
                labels = Host(ebsd_map).plant(Scenario("", "half_on_boundaries"), rng).labels
            run = claims_on(ebsd_map, labels)
            axis_deg = run["near"].rotation_pattern.axis_deg
            run["off"] = abs((axis_deg - load_angle_deg(number) + 45) % 90 - 45)
            run["held out"] = number >= BLOCKS[key].count - BLOCKS[key].held_out
            found.append(run | {"strain": strain, "is_fcc": number % 2 == 1})
    return found


def row(runs):
    off_deg = runs.off[runs.lobes].median() if runs.lobes.any() else math.nan
    return {
        "runs": len(runs),
        "KAM ratio": f"{runs.ratio.median():.2f}",
        "grid": share(runs.grid),
        "confirmed": share(runs.confirmed),
        "on held-out blocks": share(runs.confirmed[runs["held out"]]),
        **{name: share(runs[name]) for name in ("lobes", "winding", "other normal", "bands")},
        "bcc": share(runs.confirmed[~runs.is_fcc]),
        "fcc": share(runs.confirmed[runs.is_fcc]),
        "rotation (°)": f"{runs.amplitude.median():.2f}",
        "axis off by (°)": f"{off_deg:.0f}",
        "called smoothed": share(runs.smoothed),
        "ratio of 1.5 or more": int((runs.ratio >= 1.5).sum()),
        "of those, denied": int(runs.denied.sum()),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder outside the project")
    parser.add_argument("kinds", nargs="*", default=list(BLOCKS))
    parser.add_argument("--workers", type=int, default=2)
    arguments, rows = parser.parse_args(), []
    with ProcessPoolExecutor(arguments.workers, initializer=keep_to_one_core) as pool:
        for key in arguments.kinds:
            each = pool.map(partial(runs_on_block, arguments.cache, key), range(BLOCKS[key].count))
            rows += [
                {"particles": BLOCKS[key].title, "strain": f"{100 * strain:g}%"} | row(runs)
                for strain, runs in pd.DataFrame(chain(*each)).groupby("strain")
            ]
    print_table(rows)


if __name__ == "__main__":
    main()
