"""What the tests next to carbides cost, beside KAM: figures in docs/performance.md.

python tests/benchmarks/near_speed.py [--repeats 5]
"""

import argparse
import statistics
import time
import tracemalloc

import isokam
from isokam.jobs.analysis import Analysis
from isokam.options.settings import AnalysisSettings
from isokam.options.synthetic import SimulationOptions
from isokam.synthetic.microstructure import simulate_map

MAPS = {
    "square": {},
    "hexagonal": {"lattice": "hex"},
    "square, 4,000 carbides": {"carbide_count": 4000},
    "square, 12,000 carbides": {"carbide_count": 12000, "on_boundaries": 0},
    "square, 4 million points": {"rows": 2000, "cols": 2000},
}


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_mib(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def row(options, repeats):
    options = SimulationOptions(**{"rows": 1000, "cols": 1000, **options})
    ebsd_map, settings = simulate_map(options, rng=0).ebsd_map, AnalysisSettings()
    analysis = Analysis(ebsd_map, settings)
    analysis.particles()

    def stages(*names):
        fresh = analysis.changed()
        return [getattr(fresh, name)() for name in (*names, "carbide_profile", "specimen")]

    work = (
        lambda: isokam.compute_kam(ebsd_map),
        stages,
        lambda: stages("near"),
    )
    rounds = [[seconds(one) for one in work] for _ in range(repeats)]
    kam, without, with_test = map(statistics.median, zip(*rounds, strict=True))
    return f"{kam:.2f} | {with_test - without:.2f} | {peak_mib(work[2]) - peak_mib(work[1]):.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    print("| map | KAM, s | tests and excess, s | added MiB |\n" + "|---" * 4 + "|")
    for title, options in MAPS.items():
        print(f"| {title} | {row(options, repeats)} |", flush=True)


if __name__ == "__main__":
    main()
