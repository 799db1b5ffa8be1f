"""How often a study's conditions are said to differ at 5%: a table of docs/validation.md.

python tests/benchmarks/conditions.py CORPUS [--studies 1000] [--workers 2]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

import isokam
from benchmarks.claims import print_table
from benchmarks.planted_carbides import plant
from isokam.inference import conditions
from isokam.options.synthetic import SimulationOptions
from isokam.spatial.effect import standard_error
from isokam.support.cores import keep_to_one_core
from isokam.synthetic import simulate_map
from spatial.planting import HELD_OUT_MAPS, TUNING_MAPS

ALPHA, CONDITIONS, SPECIMENS = 0.05, 3, (2, 3, 5)
POOL = 200
# Only whether p is under the limit counts here.
conditions.RESAMPLES = 399


def edge_excess_deg(ebsd_map, **options):
    """With its standard error."""
    run = isokam.analyze(ebsd_map, "auto", resamples=0, shifts=19, ring_px=0, **options)
    if (profile := run.near_carbides.profile) is None:
        return np.nan, np.nan
    return profile.kam_deg.measured[0], standard_error(profile.kam_deg.edge, ALPHA)


def synthetic_specimen(effect_deg, scatter, seed):
    """Its effect, its KAM and its number of carbides each vary by the share ``scatter``."""
    rng = np.random.default_rng([seed, int(100 * effect_deg), int(100 * scatter)])
    effect, kam, count = np.exp(rng.normal(0, scatter, 3).clip(-0.6, 0.6))
    options = {"effect_deg": effect_deg * effect, "kam_deg": 0.7 * kam}
    options |= {"rows": 160, "cols": 160, "carbide_count": int(50 * count), "grain_size_px": 40}
    return edge_excess_deg(simulate_map(SimulationOptions(**options), rng=rng).ebsd_map)


def real_specimen(corpus, job):
    planted = plant(corpus, "bend_10", *job)
    return edge_excess_deg(planted.ebsd_map, carbides=planted.labels) if planted else (np.nan,) * 2


def from_pools(pools, specimens, rng):
    """A pool for each condition. No specimen is drawn twice."""
    places = rng.choice(min(map(len, pools)), (CONDITIONS, specimens), replace=False)
    return [pool[own] for pool, own in zip(pools, places, strict=True)]


def rates(pools, studies, specimens):
    """For a rise, and for any difference."""
    rng, found = np.random.default_rng(specimens), []
    for _ in range(studies):
        drawn = from_pools(pools, specimens, rng)
        if specimens == 1:
            test = partial(conditions.compare_estimates, *np.concatenate(drawn).T)
        else:
            test = partial(conditions.compare_replicates, [own[:, 0] for own in drawn], rng=rng)
        found.append([test(direction).p_value <= ALPHA for direction in ("increasing", None)])
    return "; ".join(f"{rate:.1%}" for rate in np.mean(found, axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of public data")
    parser.add_argument("--studies", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers, initializer=keep_to_one_core) as pool:

        def measured(work, jobs):
            found = np.array(list(pool.map(work, jobs, chunksize=5)), dtype=float)
            return found[np.isfinite(found).all(axis=1)]

        alike, usual, weak, strong = (
            measured(partial(synthetic_specimen, *own), range(POOL))
            for own in ((0.3, 0), (0.3, 0.25), (0.1, 0.25), (0.5, 0.25))
        )
        jobs = [(name, seed) for name in TUNING_MAPS | HELD_OUT_MAPS for seed in range(5)]
        real = measured(partial(real_specimen, arguments.corpus), jobs)
        wide = usual + 2 * (usual - usual.mean(axis=0)) * [1, 0]
        cases = {
            "Synthetic, specimens alike": [alike] * 3,
            "Synthetic, specimens that differ": [usual] * 3,
            "The last condition scatters three times as much": [usual, usual, wide],
            "Specimens drawn from real maps": [real] * 3,
            "A true rise: 0.1°, 0.3°, 0.5°": [weak, usual, strong],
        }
        rows = []
        for title, pools in cases.items():
            cells = pool.map(partial(rates, pools, arguments.studies), counts := (1, *SPECIMENS))
            rows.append(
                {"specimens a condition": title} | dict(zip(map(str, counts), cells, strict=True))
            )
    print_table(rows)


if __name__ == "__main__":
    main()
