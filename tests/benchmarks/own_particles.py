"""The tests next to carbides on the particles, holes and spots that real maps have.

python tests/benchmarks/own_particles.py CORPUS

No truth is known for these, and none is known to be a hard particle in a strained matrix.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

import isokam
from benchmarks.claims import print_table
from spatial.planting import HELD_OUT_MAPS, TUNING_MAPS, UNSEEN_MAPS, read_public


def rows(corpus):
    for name in TUNING_MAPS | HELD_OUT_MAPS | UNSEEN_MAPS:
        ebsd_map = read_public(corpus, name)
        points = ebsd_map.points_per_phase()
        minor = [p.id for p, n in zip(ebsd_map.phases, points, strict=True) if 0 < n < max(points)]
        for route in ("unindexed", "contrast", *(f"phase:{number}" for number in minor)):
            try:
                run = isokam.analyze(ebsd_map, 10, carbides=route, resamples=0, shifts=19)
            except isokam.InputError:
                continue
            if (pattern := run.near_carbides.rotation_pattern).carbides:
                yield {
                    "map": name,
                    "route": route,
                    "particles": pattern.carbides,
                    "p of the lobes": f"{pattern.p_value:.3f}",
                    "p of the winding": f"{run.near_carbides.winding.p_value:.3f}",
                    "confirmed": run.verdict.confirmed,
                    "one-sided": pattern.one_sided,
                    "claim": run.verdict.claim,
                }


if __name__ == "__main__":
    print_table([*rows(Path(sys.argv[1]))])
