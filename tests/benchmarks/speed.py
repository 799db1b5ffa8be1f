"""Time and peak memory of whole processes, beside orix: the table of docs/performance.md.

    python tests/benchmarks/speed.py FOLDER [--repeats 5]

FOLDER takes 1 GB of synthetic maps, which are made once. Needs Linux or macOS.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

ISOKAM = (sys.executable, "-m", "isokam")
MILLION = ("--rows", "1000", "--cols", "1000")
MAPS = {
    "1m.ctf": MILLION,
    "1m.ang": MILLION,
    "1m_hex.ang": (*MILLION, "--lattice", "hex"),
    "1m_dense.ctf": (
        *MILLION,
        "--carbide-count",
        "12000",
        "--on-boundaries",
        "0",
        "--clustering",
        "1.6",
        "--correlation-px",
        "40",
    ),
    "10m.ctf": ("--rows", "3163", "--cols", "3163"),
}


def isokam(command, name, *options):
    return (*ISOKAM, command, name, *options, "--quiet", "--out", f"out/{command}_{name}")


# Title: the command, and the row that it is compared with.
WORK = {
    "orix": (
        (sys.executable, Path(__file__).absolute().with_name("peer_kam.py"), "1m.ctf"),
        "orix",
    ),
    "kam": (isokam("kam", "1m.ctf"), "orix"),
    "kam, .ang": (isokam("kam", "1m.ang"), "orix"),
    "kam, hex .ang": (isokam("kam", "1m_hex.ang"), "orix"),
    "analyze": (isokam("analyze", "1m.ctf"), "orix"),
    "analyze, .ang": (isokam("analyze", "1m.ang"), "orix"),
    "analyze, hex .ang": (isokam("analyze", "1m_hex.ang"), "orix"),
    "analyze, dense carbides": (isokam("analyze", "1m_dense.ctf"), "orix"),
    "sweep, nine sizes": (isokam("sweep", "1m.ctf", "--grid", "10:50:5"), "analyze"),
    "kam, 10 million": (isokam("kam", "10m.ctf"), "kam"),
    "analyze, 10 million": (isokam("analyze", "10m.ctf"), "analyze"),
}


def measure(command, folder):
    """Seconds and MiB."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, **quiet).pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"failed: {command}")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    folder = arguments.folder
    for name, options in MAPS.items():
        if not (folder / name).exists():
            subprocess.run([*ISOKAM, "simulate", folder / name, *options], check=True)
    # In turn, so that a busy spell of the machine hits all alike.
    rounds = [
        {title: measure(command, folder) for title, (command, _) in WORK.items()}
        for _ in range(arguments.repeats)
    ]
    medians = {
        title: [statistics.median(one[title][i] for one in rounds) for i in (0, 1)]
        for title in WORK
    }
    print(
        "| work | seconds | MiB | compared with | time ratio | memory ratio |\n" + "|---" * 6 + "|"
    )
    for title, (seconds, memory) in medians.items():
        base = WORK[title][1]
        ratios = f"{seconds / medians[base][0]:.2f} | {memory / medians[base][1]:.2f}"
        print(f"| {title} | {seconds:.2f} | {memory:.0f} | {base} | {ratios} |")
    report_mb = (folder / "out/analyze_10m.ctf/report.html").stat().st_size / 1e6
    print(f"\nThe report on 10 million points has {report_mb:.1f} MB.")
    dense = json.loads((folder / "out/analyze_1m_dense.ctf/results.json").read_bytes())
    print(f"The dense map has {len(dense['groups'])} levels.")


if __name__ == "__main__":
    main()
