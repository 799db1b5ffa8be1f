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
from isokam.spatial.near.lobes import pooled_pattern
from isokam.spatial.near.rotation import ENOUGH_CARBIDES
from isokam.spatial.near.winding import pooled_winding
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
    lobes = near.rotation_pattern
    if lobes.carbides and (scenario.change == "lobes" or not scenario.has_effect):
        true_deg = scenario.size * scenario.has_effect
        found["lobes covered"] = lobes.amplitude_low_deg <= true_deg <= lobes.amplitude_high_deg
        found["lobes at most"] = lobes.amplitude_high_deg
    if near.profile and not (scenario.treatment or scenario.left_out):
        found |= excess_errors(planted, near.profile, scenario)
    return found


def excess_errors(planted, profile, scenario):
    """Set the excess at the edge against what was planted, over all grains alike."""
    edge_deg, truth = profile.kam_deg.edge, planting.true_excess(planted, profile)
    found = {"edge": edge_deg.value, "margin": edge_deg.high - edge_deg.value}
    found["planted covered"] = edge_deg.low <= truth.kam_deg[0] <= edge_deg.high
    if scenario.has_effect:
        found["kam ratio"] = edge_deg.value / truth.kam_deg[0]
        found["reach given"] = profile.reach_um is not None
        found["reach ratio"] = (profile.reach_um or math.nan) / truth.reach_um
    return found


def excess_covered(runs):
    """The true difference is the mean of those measured in the other runs on the same map."""
    runs = runs.dropna(subset="edge")
    by_map = runs.groupby("map").edge
    true_deg = (by_map.transform("sum") - runs.edge) / (by_map.transform("count") - 1)
    return (runs.edge - true_deg).abs() <= runs.margin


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
    pooled = [
        pooled_pattern([one.rotation_pattern for one in own], 0.05).significant
        or pooled_winding([one.winding for one in own], 0.05).significant
        for own in pools
    ]
    few = runs[~runs.enough]
    yield {
        "maps": maps,
        "runs, tuning maps": len(tuning),
        "runs, other maps": len(held_out),
        "grid": share(counted.grid),
        "confirmed, tuning maps": share(tuning.confirmed),
        "confirmed, other maps": share(held_out.confirmed),
        **{name: share(counted[name]) for name in ("lobes", "winding", "bands", "one sign")},
        "confirmed, under 40 carbides": share(few.confirmed),
        "runs, under 40 carbides": len(few),
        "pooled confirmed": sum(map(bool, pooled)),
        "pooled tests": len(pools),
        "called smoothed": share(runs.smoothed),
        "KAM ratio of 1.5 or more": int((runs.ratio >= 1.5).sum()),
        "of those, denied": int(runs.denied.sum()),
    }


def accuracy(_, runs):
    """Coverage, and medians of estimate over truth: a row for each set of maps."""
    shares = ["lobes covered", "planted covered", "reach given"]
    medians = ["amplitude", "lobes at most", "kam ratio", "reach ratio"]
    for maps, held_out in (("tuning", False), ("other", True)):
        part = runs[runs.held_out == held_out].reset_index()
        part = part.reindex(columns=["map", "edge", "margin", *shares, *medians])
        yield {
            "maps": maps,
            "excess covered": share(excess_covered(part)),
            **{name: share(part[name]) for name in shares},
            **{name: f"{part[name].astype(float).median():.2f}" for name in medians},
            "least reach ratio": f"{part['reach ratio'].min():.2f}",
        }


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
