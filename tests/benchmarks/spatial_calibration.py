"""How often each test rejects at 5% on synthetic maps: tables of docs/validation.md.

python tests/benchmarks/spatial_calibration.py [--maps 400] [--workers 2] [CASE ...]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

from spatial.cases import CASES, run_case

ALPHA = 0.05


def outcomes(name, seed):
    """What one map gives, by column title: True for a rejection."""
    case = CASES[name]
    results = run_case(case, seed, resamples=0 if case.sweep else 399)
    if case.sweep:
        p_values = {
            "smallest shift p": min(size.verdict.p_value for size in results.sizes),
            "p_overall": results.p_overall,
            "adjusted p_overall": results.p_overall_boundary_adjusted,
        }
        rejected = {title: p <= ALPHA for title, p in p_values.items()}
        return rejected | {"order test": bool(results.verdict.order_contradicted)}
    tests, adjusted = results.tests, results.boundary_adjusted
    p_values = {
        "paper's bootstrap": tests.lrt_unknown.p_parametric,
        "shift": tests.lrt_unknown.p_shift,
        "shift, adjusted": adjusted.tests.lrt_unknown.p_shift,
        **{
            f"shift, {other}": tests[other].p_shift for other in ("chi_bar", "e_bar", "lrt_ordered")
        },
        "order test": results.spatial.order_p_shift,
    }
    rise, slope = adjusted.effect.rise, adjusted.effect.slope
    return {
        **{title: p <= ALPHA for title, p in p_values.items()},
        "adjusted rise's interval excludes 0": not rise.low <= 0 <= rise.high,
        "adjusted slope's interval excludes 0": not slope.low <= 0 <= slope.high,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--maps", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.maps)
    titles = []
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name in arguments.cases:
            maps = list(pool.map(partial(outcomes, name), seeds))
            if titles != list(maps[0]):
                titles = list(maps[0])
                print(f"\n| case | {' | '.join(titles)} |\n{'|---' * (len(titles) + 1)}|")
            rates = (f"{np.mean([one[title] for one in maps]):.1%}" for title in titles)
            print(f"| {CASES[name].title} | {' | '.join(rates)} |", flush=True)


if __name__ == "__main__":
    main()
