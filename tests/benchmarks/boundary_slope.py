"""How much of a true slope the boundary adjustment keeps: a table of docs/validation.md.

python tests/benchmarks/boundary_slope.py CORPUS [--maps 40] [--workers 2]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

from benchmarks.claims import SQUARE_PX, print_table
from benchmarks.planted_carbides import plant
from isokam.support.cores import keep_to_one_core
from spatial.planting import HELD_OUT_MAPS, TUNING_MAPS
from spatial.slopes import slopes_deg, synthetic_slopes_deg

ON_BOUNDARIES = (0.0, 0.3, 0.6, 0.9)
SYNTHETIC = {
    "Synthetic, boundaries without an effect": {"boundary_effect_deg": 0.0},
    "Synthetic, boundaries of 0.3°": {"boundary_effect_deg": 0.3},
    "The same, hexagonal scan": {"boundary_effect_deg": 0.3, "lattice": "hex"},
}
PLANTED = {"anywhere": "bend_10", "on boundaries": "bend_20_boundaries"}


def planted_slopes_deg(corpus, key, job):
    """What the planted effect adds to the slope: as measured, and with the adjustment."""
    if (planted := plant(corpus, key, *job)) is None:
        return None
    grid = f"{SQUARE_PX * planted.ebsd_map.lattice.step_x_um:.6f}um"
    after, before = (
        slopes_deg(one, grid, carbides=planted.labels) for one in (planted.ebsd_map, planted.before)
    )
    return tuple(after - before)


def share_kept(pairs):
    """The ratio of the means, with its standard error."""
    true, kept = np.transpose([one for one in pairs if one])
    share = kept.mean() / true.mean()
    error = np.std(kept - share * true, ddof=1) / len(true) ** 0.5 / true.mean()
    return f"{share:.0%} ± {error:.0%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of public data")
    parser.add_argument("--maps", type=int, default=40)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers, initializer=keep_to_one_core) as pool:
        rows = []
        for title, options in SYNTHETIC.items():
            rows.append({"carbides on boundaries": title})
            for share in ON_BOUNDARIES:
                work = partial(synthetic_slopes_deg, on_boundaries=share, **options)
                rows[-1][f"{share:.0%}"] = share_kept(pool.map(work, range(arguments.maps)))
        print_table(rows)
        jobs = [*product(TUNING_MAPS | HELD_OUT_MAPS, range(5))]
        planted = {
            title: share_kept(pool.map(partial(planted_slopes_deg, arguments.corpus, key), jobs))
            for title, key in PLANTED.items()
        }
        print_table([{"carbides": "Planted into real maps"} | planted])


if __name__ == "__main__":
    main()
