"""Four tests by both bootstraps, against only drawing the resamples with NumPy.

python tests/benchmarks/bootstrap_speed.py [--repeats 3]
"""

import argparse
import time

import numpy as np
from inference_cases import PAPER_N, Case, print_header, print_row

from isokam.inference import ordered_means_test

RESAMPLES, PEER_VALUES = 20_000, 1_000_000
DENSE_N = tuple(np.maximum(5, 220 * np.exp(-(((np.arange(30) - 13) / 6.5) ** 2))).astype(int))
CASES = (
    Case("paper's sizes", PAPER_N),
    Case("55, 30, 10, 5", (55, 30, 10, 5)),
    Case("6 groups, N = 10,000", (6000, 3000, 800, 150, 40, 10)),
    Case("30 groups of 5 to 220", DENSE_N),
    Case("30 groups of 5", (5,) * 30),
)


def draw_only(groups):
    """The peer: resample the values and take each group's mean and variance."""
    rng, pool = np.random.default_rng(0), np.concatenate(groups.values)
    for n in groups.n:
        rows = PEER_VALUES // n
        for first in range(0, RESAMPLES, rows):
            drawn = pool[rng.integers(len(pool), size=(min(rows, RESAMPLES - first), n))]
            drawn.mean(axis=1), drawn.var(axis=1)


def analyse(groups):
    ordered_means_test(groups, n_resamples=RESAMPLES, rng=0)


def best_times(work, groups, repeats):
    """The least wall time and the least CPU time, in seconds."""
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work(groups)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return np.min(times, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    print_header("groups", "elapsed, s", "CPU, s", "drawing alone, CPU s", "CPU ratio")
    for case in CASES:
        groups, _ = next(case.runs(1))
        (wall, cpu), (_, peer) = (
            best_times(work, groups, repeats) for work in (analyse, draw_only)
        )
        print_row(case.name, *(f"{value:.2f}" for value in (wall, cpu, peer, cpu / peer)))


if __name__ == "__main__":
    main()
