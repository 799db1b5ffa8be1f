"""Carbides planted into real maps: tables of docs/validation.md.

python tests/benchmarks/planted_carbides.py CORPUS [--runs 100] [--workers 2] [SCENARIO ...]
"""

import argparse
import math
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent))

from benchmarks.claims import claims_on, print_table, share
from isokam.spatial.near.evidence import ENOUGH_CARBIDES, pooled_near_test
from isokam.spatial.near.pattern import pooled_pattern
from isokam.support.cores import keep_to_one_core
from spatial import planting
from spatial.cases import LEFT_OUT, a_third
from spatial.planting import HELD_OUT_MAPS, SCENARIOS, TUNING_MAPS, UNSEEN_MAPS


@cache
def host(corpus, name):
    return planting.Host(planting.read_public(corpus, name), planting.real_pattern(corpus))


def plant(corpus, key, name, seed):
    rng = np.random.default_rng([zlib.crc32(f"{key} {name}".encode()), seed])
    return host(corpus, name).plant(SCENARIOS[key], rng)


def one_run(corpus, key, job):
    name, seed = job
    if (planted := plant(corpus, key, name, seed)) is None:
        return None
    scenario, mask = SCENARIOS[key], None
    if scenario.left_out:
        kind = [*LEFT_OUT][seed % len(LEFT_OUT)]
        mask = a_third(kind, planted.labels.shape, np.random.default_rng(seed))
    found = claims_on(planted.ebsd_map, planted.labels, mask)
    near = found["near"]
    found |= {"map": name, "seed": seed, "near": near.without_profiles()}
    found["enough"] = planted.labels.max() >= ENOUGH_CARBIDES
    if near.pattern.carbides and (scenario.change == "lobes" or not scenario.has_effect):
        true_deg = scenario.size * scenario.has_effect
        low_deg, high_deg = near.pattern.amplitude_low_deg, near.pattern.amplitude_high_deg
        found |= {"lobes": found["amplitude"], "lobes covered": low_deg <= true_deg <= high_deg}
        found["lobes at most"] = high_deg
    if (profile := near.profile) and not scenario.treatment:
        truth = planting.true_excess(planted, len(profile.distance_um))
        kam, curvature = profile.kam_deg, profile.curvature_deg_per_um
        found |= {
            "kam covered": covers(kam.edge, truth.kam_deg[0]),
            "all shells covered": np.all((kam.low <= truth.kam_deg) & (truth.kam_deg <= kam.high)),
            "curvature covered": covers(curvature.edge, truth.curvature_deg_per_um),
            "kam bias": (kam.edge.value - truth.kam_deg[0]) / found["kam_mean_deg"],
        }
        if scenario.change == "bend":
            found["kam ratio"] = kam.edge.value / truth.kam_deg[0]
            found["curvature ratio"] = curvature.edge.value / truth.curvature_deg_per_um
            if kam.reach_um:
                found["reach ratio"] = kam.reach_um.value / truth.reach_um
                found["reach covered"] = covers(kam.reach_um, truth.reach_um)
    return found


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def runs_of(pool, corpus, key, maps, runs):
    """At least so many, spread evenly over the maps that have such places."""
    fitting = [name for name in maps if all(plant(corpus, key, name, seed) for seed in (0, 1))]
    each = math.ceil(runs / len(fitting)) + 1 if fitting else 0
    jobs = [(name, seed) for name in fitting for seed in range(each)]
    found = pd.DataFrame(filter(None, pool.map(partial(one_run, corpus, key), jobs, chunksize=4)))
    return found.assign(held_out=maps is not TUNING_MAPS)


def claims(key, runs):
    """Power is for maps with enough carbides; false alarms count on all."""
    counted = runs[runs.enough] if SCENARIOS[key].has_effect else runs
    tuning, held_out = counted[~counted.held_out], counted[counted.held_out]
    maps = runs["map"].nunique()
    pools = [list(own.near) for _, own in runs.groupby("seed") if len(own) == maps]
    patterns = (pooled_pattern([one.pattern for one in own], 0.05) for own in pools)
    few = runs[~runs.enough]
    yield {
        "maps": maps,
        "runs, tuning maps": len(tuning),
        "runs, other maps": len(held_out),
        "grid": share(counted.grid),
        "local, tuning maps": share(tuning.local),
        "local, other maps": share(held_out.local),
        "also beyond 4 steps": share(counted.beyond_ring),
        "confirmed, tuning maps": share(tuning.confirmed),
        "confirmed, other maps": share(held_out.confirmed),
        "local, under 40 carbides": share(few.local),
        "confirmed, under 40 carbides": share(few.confirmed),
        "runs, under 40 carbides": len(few),
        "pooled curvature": sum(bool(pooled_near_test(own, 0.05).significant) for own in pools),
        "pooled confirmed": sum(bool(one.significant) for one in patterns),
        "pooled tests": len(pools),
        "called smoothed": share(runs.smoothed),
        "KAM ratio of 1.5 or more": int((runs.ratio >= 1.5).sum()),
        "of those, denied": int(runs.denied.sum()),
    }


def accuracy(_, runs):
    """Medians of estimate over truth, and coverage: a row for each set of maps."""
    names = ["kam ratio", "kam bias", "kam covered", "all shells covered"]
    names += ["curvature ratio", "curvature covered", "reach ratio", "reach covered"]
    names += ["lobes", "lobes at most", "lobes covered"]

    def cell(values):
        if "covered" in values.name or values.isna().all():
            return share(values)
        return f"{values.median():.2f}"

    for maps, held_out in (("tuning", False), ("other", True)):
        part = runs[runs.held_out == held_out].reindex(columns=names)
        yield {"maps": maps} | {name: cell(part[name]) for name in names}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of public data")
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
    parser.add_argument("--runs", type=int, default=100, help="for each of the two sets of maps")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--tuning-only", action="store_true", help="for work on the method")
    parser.add_argument("--unseen", action="store_true", help="only a map outside both sets")
    arguments = parser.parse_args()
    sets = [TUNING_MAPS] if arguments.tuning_only else [TUNING_MAPS, HELD_OUT_MAPS]
    sets = [UNSEEN_MAPS] if arguments.unseen else sets
    with ProcessPoolExecutor(arguments.workers, initializer=keep_to_one_core) as pool:
        found = {
            key: pd.concat([runs_of(pool, arguments.corpus, key, s, arguments.runs) for s in sets])
            for key in arguments.scenarios
        }
    found = {key: runs for key, runs in found.items() if len(runs)}
    for summary in (claims, accuracy):
        rows = ((key, row) for key in found for row in summary(key, found[key]))
        print_table([{"scenario": SCENARIOS[key].title} | row for key, row in rows])


if __name__ == "__main__":
    main()
