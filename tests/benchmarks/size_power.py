"""How often each test rejects at 5% on synthetic data, as Markdown tables.

python tests/benchmarks/size_power.py [--runs 2000] [--resamples 199] [--only TEXT]
"""

import argparse

import numpy as np
from inference_cases import BELL_N, PAPER_N, PAPER_SD, Case, print_header, print_row

from isokam.inference import ordered_means_test
from isokam.inference.sentences import TOO_SMALL

ALPHA, LIMIT_PERCENT = 0.05, 6.5
COLUMNS = ("chi_bar", "e_bar", "lrt_unknown", "lrt_ordered", "order_test")
SPARSE_N = (55, 30, 10, 5)

EQUAL_MEANS = (
    Case("paper's sizes", PAPER_N),
    Case("paper's sizes and variances", PAPER_N, PAPER_SD),
    Case("paper's sizes, SD 1 to 2", PAPER_N, (1, 1.25, 1.5, 2)),
    Case("paper's sizes, skewness 1", PAPER_N, errors="skewness 1"),
    Case("paper's sizes, skewness 2", PAPER_N, errors="skewness 2"),
    Case("paper's sizes, skewness -2", PAPER_N, errors="skewness -2"),
    Case("paper's sizes and a group of 2", (*PAPER_N, 2)),
    Case("4 × 3", (3,) * 4),
    Case("4 × 5", (5,) * 4),
    Case("4 × 20", (20,) * 4),
    Case("4 × 10, SD 3 to 1", (10,) * 4, (3, 2, 1.5, 1)),
    Case("4 × 10, SD 1 to 3", (10,) * 4, (1, 1.5, 2, 3)),
    Case("4 × 10, skewness 2", (10,) * 4, errors="skewness 2"),
    Case("55, 30, 10, 5", SPARSE_N),
    Case("55, 30, 10, 5, t(4) errors", SPARSE_N, errors="t(4)"),
    Case("55, 30, 10, 5, skewness 2", SPARSE_N, errors="skewness 2"),
    Case("12 groups, 5 to 90 to 5", BELL_N),
    Case("12 groups, skewness 1", BELL_N, errors="skewness 1"),
)
PAPER_TREND = tuple(np.array([0, 0.018, 0.052, 0.052]) / np.sqrt(0.035))
UNEQUAL_MEANS = (
    Case("paper's fit", PAPER_N, PAPER_SD, means=PAPER_TREND),
    Case("paper's fit, skewness 2", PAPER_N, PAPER_SD, "skewness 2", PAPER_TREND),
    Case("4 × 5, means 0 to 1.5", (5,) * 4, means=(0, 0.5, 1, 1.5)),
    Case("4 × 10, SD 3 to 1, means 0 to 1.8", (10,) * 4, (3, 2, 1.5, 1), means=(0, 0.6, 1.2, 1.8)),
    Case("4 × 20, means 0, 1, 1, 0.2", (20,) * 4, means=(0, 1, 1, 0.2)),
)


def measure(case, runs, resamples):
    """For each test: whether each method rejected, and whether it was warned of, by run."""
    rejected, warned = ({name: [] for name in COLUMNS} for _ in range(2))
    for groups, rng in case.runs(runs):
        result = ordered_means_test(groups, n_resamples=resamples, rng=rng)
        named = [text.split(TOO_SMALL)[0] for text in result.warnings if TOO_SMALL in text]
        p_values = {
            name: (test.p_exact, test.p_parametric, test.p_nonparametric)
            for name, test in result.tests.items()
        } | {"order_test": (result.order_test.p_value,)}
        for name in COLUMNS:
            rejected[name].append([p <= ALPHA for p in p_values[name] if p is not None])
            # The order test is warned of only where it rejects, or nearly.
            if name != "order_test" or rejected[name][-1][0]:
                warned[name].append(any(name in names for names in named))
    return [(np.array(rejected[name]), np.array(warned[name])) for name in COLUMNS]


def size_cell(rejected, warned):
    """Sizes, bold above the limit; in brackets the share of runs with a warning."""
    sizes = [f"**{s:.1f}**" if s > LIMIT_PERCENT else f"{s:.1f}" for s in 100 * rejected.mean(0)]
    return f"{' / '.join(sizes)} ({100 * warned.sum() / max(len(warned), 1):.0f})"


def power_cell(rejected, _):
    return " / ".join(f"{share:.0f}" for share in 100 * rejected.mean(0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--resamples", type=int, default=199)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    args = parser.parse_args()
    for title, cases, cell in (
        ("size", EQUAL_MEANS, size_cell),
        ("power", UNEQUAL_MEANS, power_cell),
    ):
        print_header(f"{title}, %", *(f"`{name}`" for name in COLUMNS))
        for case in cases:
            if args.only in case.name:
                columns = measure(case, args.runs, args.resamples)
                print_row(case.name, *(cell(*column) for column in columns))


if __name__ == "__main__":
    main()
