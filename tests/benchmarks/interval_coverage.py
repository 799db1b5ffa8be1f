"""How often the 95% intervals hold the true values on synthetic data, as a Markdown table.

python tests/benchmarks/interval_coverage.py [--runs 2000]
"""

import argparse

import numpy as np
from inference_cases import BELL_N, PAPER_N, PAPER_SD, Case, print_header, print_row
from scipy import special

from isokam.inference import ordered_means_test

CASES = (
    Case("paper's sizes, all tied", PAPER_N, PAPER_SD),
    Case("paper's fit, last two tied", PAPER_N, PAPER_SD, means=(0, 0.1, 0.28, 0.28)),
    Case("paper's sizes, far apart", PAPER_N, PAPER_SD, means=(0, 1, 2, 3)),
    Case("paper's sizes, all tied, SD 1 to 2", PAPER_N, (1, 1.25, 1.5, 2)),
    Case("paper's sizes, all tied, skewness 1", PAPER_N, errors="skewness 1"),
    Case("paper's sizes, all tied, skewness 2", PAPER_N, errors="skewness 2"),
    Case("4 × 5, all tied", (5,) * 4),
    Case("4 × 5, one step", (5,) * 4, means=(0, 0, 2, 2)),
    Case("12 groups, all tied", BELL_N),
    Case("12 groups, steady rise", BELL_N, means=tuple(np.arange(12) / 10)),
)


def measure(case, runs):
    """Coverage of each mean and of the rise, and the width over that of plain t intervals."""
    truth = np.broadcast_to(case.means, len(case.n))
    means, rise, width = [], [], []
    for groups, _ in case.runs(runs):
        found = ordered_means_test(groups, n_resamples=0).intervals
        means.append((found.means_low <= truth) & (truth <= found.means_high))
        rise.append(found.rise_low <= truth[-1] - truth[0] <= found.rise_high)
        plain = 2 * special.stdtrit(groups.n - 1, 0.975) * np.sqrt(groups.variance / (groups.n - 1))
        width.append((found.means_high - found.means_low) / plain)
    return 100 * np.mean(means, axis=0), 100 * np.mean(rise), np.mean(width)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    runs = parser.parse_args().runs
    print_header("case", "worst mean, %", "best mean, %", "rise, %", "relative width")
    for case in CASES:
        means, rise, width = measure(case, runs)
        print_row(
            case.name, *(f"{v:.1f}" for v in (means.min(), means.max(), rise)), f"{width:.2f}"
        )


if __name__ == "__main__":
    main()
