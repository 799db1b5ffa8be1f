"""Time and peak memory of whole processes, beside two peers: the table of docs/performance.md.

    python tests/benchmarks/speed.py FOLDER --mtex PYTHON [--repeats 7]

FOLDER takes 1 GB of synthetic maps, which are made once. PYTHON is that of an environment with
mtex[numba]. The real map is in the folder that ISOKAM_CORPUS names. Needs Linux.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

import numpy as np
import tifffile

HERE = Path(__file__).absolute().parent
ISOKAM = (sys.executable, "-m", "isokam")
MILLION = ("--rows", "1000", "--cols", "1000")
DENSE = (
    *MILLION,
    *("--carbide-count", "12000", "--on-boundaries", "0"),
    *("--clustering", "1.6", "--correlation-px", "40"),
)
MAPS = {
    "1m.ctf": MILLION,
    "1m.ang": MILLION,
    "1m_hex.ang": (*MILLION, "--lattice", "hex"),
    "1m_dense.ctf": DENSE,
    "1m_dense_null.ctf": (*DENSE, "--effect-deg", "0"),
    "10m.ctf": ("--rows", "3163", "--cols", "3163"),
}
REAL_MAP = "data/ebsd/mtex/85_829grad_07_09_06.txt"
VERDICT = "analyze, until the verdict"
SAME_KAM_DEG = 1e-5  # kam.tif has single precision
# As for a user, Python keeps its compiled modules and buffers what is printed.
ENVIRONMENT = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONUNBUFFERED": ""}


def isokam(command, name, *options):
    out = f"out/{command}_{Path(name).name}"
    return (*ISOKAM, command, name, *options, "--out", out)


def work(mtex, corpus):
    """For each title, the command and the row that it is compared with."""
    script = (sys.executable, "-c", "import isokam; isokam.compute_kam('1m.ctf')")
    peer = (mtex, HERE / "peer_mtex.py", "1m.ctf")
    kam, whole = "MTEX: load and KAM", "MTEX: load, KAM and grains"
    real = Path(corpus or "").absolute() / REAL_MAP
    rows = {
        kam: (mtex and peer, None),
        "kam": (isokam("kam", "1m.ctf"), kam),
        "compute_kam, in a script": (script, kam),
        whole: (mtex and (*peer, "--grains"), None),
        VERDICT: (isokam("analyze", "1m.ctf"), whole),
        "analyze": (isokam("analyze", "1m.ctf"), whole),
        "analyze --no-report": (isokam("analyze", "1m.ctf", "--no-report"), whole),
        "analyze, a real map": (
            corpus and isokam("analyze", real, "--symmetry", "m-3m", "--carbides", "phase:2"),
            "analyze",
        ),
        "analyze, dense carbides": (isokam("analyze", "1m_dense.ctf"), "analyze"),
        "analyze, dense and no rise": (isokam("analyze", "1m_dense_null.ctf"), "analyze"),
        "sweep, nine sizes": (isokam("sweep", "1m.ctf", "--grid", "10:50:5"), "analyze"),
        "analyze, 10 million": (isokam("analyze", "10m.ctf"), "analyze"),
        "analyze, .ang": (isokam("analyze", "1m.ang"), "analyze"),
        "analyze, hex .ang": (isokam("analyze", "1m_hex.ang"), "analyze"),
        "kam, 10 million": (isokam("kam", "10m.ctf"), "kam"),
        "kam, .ang": (isokam("kam", "1m.ang"), "kam"),
        "kam, hex .ang": (isokam("kam", "1m_hex.ang"), "kam"),
        "orix: load and KAM": ((sys.executable, HERE / "peer_orix.py", "1m.ctf"), "kam"),
    }
    for title in (title for title, (command, _) in rows.items() if not command):
        print(f"Left out, for want of --mtex or ISOKAM_CORPUS: {title}", file=sys.stderr)
    return {title: row for title, row in rows.items() if row[0]}


def watch_children(pid, peaks_kib, ended):
    while not ended.wait(0.1):
        with suppress(OSError, IndexError):
            for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                status = Path(f"/proc/{child}/status").read_text()
                peaks_kib[child] = int(status.split("VmHWM:")[1].split()[0])


def measure(command, folder, until_verdict=False):
    """Seconds; the sum of its processes' peaks in MiB; and the cores that it kept busy.

    ``until_verdict`` stops the clock at that line. The other two are still of the whole command.
    """
    if "--out" in command:
        shutil.rmtree(folder / command[-1], ignore_errors=True)
    start, peaks_kib, ended = time.perf_counter(), {}, Event()
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, **streams)
    Thread(target=watch_children, args=(process.pid, peaks_kib, ended), daemon=True).start()
    with process.stdout as lines:
        verdicts_s = [time.perf_counter() - start for line in lines if line.startswith(b"Verdict:")]
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    ended.set()
    if status:
        sys.exit(f"failed: {command}")
    memory_mib = (usage.ru_maxrss + sum(peaks_kib.values())) / 2**10
    cores = (usage.ru_utime + usage.ru_stime) / seconds
    return verdicts_s[0] if until_verdict else seconds, memory_mib, cores


def compare_kam(mtex, folder):
    """MTEX takes the four nearest neighbours. A comparison of speed needs the same answer."""
    measure((mtex, HERE / "peer_mtex.py", "1m.ctf", "--save", "mtex_kam.npy"), folder)
    measure(isokam("kam", "1m.ctf", "--neighbours", "4"), folder)
    theirs = np.load(folder / "mtex_kam.npy")
    ours = tifffile.imread(folder / "out/kam_1m.ctf/kam.tif")
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=SAME_KAM_DEG)
    largest_deg, points = np.nanmax(np.abs(ours - theirs)), np.isfinite(ours).sum()
    return f"At {points:,} points, the KAM differs from MTEX's by at most {largest_deg:.1g}°."


def print_table(rows, rounds):
    print("| work | seconds | MiB | busy cores | compared with | time ratio | memory ratio |")
    print("|---" * 7 + "|")
    for title, (_, base) in rows.items():
        seconds, memory_mib, cores = np.median([one[title] for one in rounds], axis=0)
        compared = " | | "
        if base in rows:
            times, memories = ([one[title][i] / one[base][i] for one in rounds] for i in (0, 1))
            spread = f"{statistics.median(times):.2f} ({min(times):.2f}–{max(times):.2f})"
            compared = f"{base} | {spread} | {statistics.median(memories):.2f}"
        print(f"| {title} | {seconds:.2f} | {memory_mib:.0f} | {cores:.1f} | {compared} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--mtex", type=lambda name: Path(name).absolute(), metavar="PYTHON")
    parser.add_argument("--repeats", type=int, default=7)
    arguments = parser.parse_args()
    folder, rows = arguments.folder, work(arguments.mtex, os.environ.get("ISOKAM_CORPUS"))
    for name, options in MAPS.items():
        if not (folder / name).exists():
            subprocess.run([*ISOKAM, "simulate", folder / name, *options], check=True)
    agreement = compare_kam(arguments.mtex, folder) if arguments.mtex else ""
    # In turn, so that a busy spell of the machine hits all alike. The first round fills the caches.
    rounds = [
        {title: measure(command, folder, title == VERDICT) for title, (command, _) in rows.items()}
        for _ in range(1 + arguments.repeats)
    ]
    print_table(rows, rounds[1:])
    report_mb = (folder / "out/analyze_10m.ctf/report.html").stat().st_size / 1e6
    print(f"\nThe report on 10 million points has {report_mb:.1f} MB.")
    dense = json.loads((folder / "out/analyze_1m_dense.ctf/results.json").read_bytes())
    print(f"The dense map has {dense['grid']['squares']:,} squares. {agreement}")


if __name__ == "__main__":
    main()
