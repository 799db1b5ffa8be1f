"""How often each test rejects at 5% on synthetic data, as Markdown tables.

python tests/benchmarks/size_power.py [--runs 2000] [--resamples 199] [--only TEXT]
"""

import argparse

import numpy as np
from inference_cases import BELL_N, PAPER_N, PAPER_SD, Case, print_header, print_row

from isokam.inference import ordered_means_test
from isokam.inference.sentences import TOO_SMALL

ALPHA, LIMIT_PERCENT = 0.05, 6.5
# P is the parametric bootstrap, and NP the non-parametric.
METHODS = {
    "chi_bar": ("exact", "P", "NP"),
    "e_bar": ("exact", "P", "NP"),
    "lrt_unknown": ("P", "NP"),
    "lrt_ordered": ("P", "NP"),
    "order_test": ("",),
}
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
    rejected, warned = ({name: [] for name in METHODS} for _ in range(2))
    for groups, rng in case.runs(runs):
        result = ordered_means_test(groups, n_resamples=resamples, rng=rng)
        named = [text.split(TOO_SMALL)[0] for text in result.warnings if TOO_SMALL in text]
        p_values = {
            name: (test.p_exact, test.p_parametric, test.p_nonparametric)
            for name, test in result.tests.items()
        } | {"order_test": (result.order_test.p_value,)}
        for name in METHODS:
            rejected[name].append([p <= ALPHA for p in p_values[name] if p is not None])
            # The order test is warned of only where it rejects, or nearly.
            if name != "order_test" or rejected[name][-1][0]:
                warned[name].append(any(name in names for names in named))
    return {name: (np.array(rejected[name]), np.array(warned[name])) for name in METHODS}


def titles(test):
    return [f"`{test}` {method}".strip() for method in METHODS[test]]


def false_alarm_cells(rejected, warned):
    """In %: each method's false alarms, bold above the limit, and the runs with a warning."""
    sizes = [f"**{s:.1f}**" if s > LIMIT_PERCENT else f"{s:.1f}" for s in 100 * rejected.mean(0)]
    return *sizes, f"{100 * warned.sum() / max(len(warned), 1):.0f}"


def print_false_alarms(found):
    for tests in (("lrt_unknown", "lrt_ordered", "order_test"), ("chi_bar", "e_bar")):
        print_header("case", *(title for test in tests for title in (*titles(test), "warned")))
        for case, runs in found.items():
            print_row(case, *(cell for test in tests for cell in false_alarm_cells(*runs[test])))


def print_power(found):
    print_header("test", *found)
    for test in METHODS:
        shares = [100 * runs[test][0].mean(0) for runs in found.values()]
        for title, *row in zip(titles(test), *shares, strict=True):
            print_row(title, *(f"{share:.0f}" for share in row))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--resamples", type=int, default=199)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    args = parser.parse_args()
    for cases, show in ((EQUAL_MEANS, print_false_alarms), (UNEQUAL_MEANS, print_power)):
        chosen = [case for case in cases if args.only in case.name]
        if chosen:
            show({case.name: measure(case, args.runs, args.resamples) for case in chosen})


if __name__ == "__main__":
    main()
