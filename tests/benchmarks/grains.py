"""Grains of real maps against MTEX's, and with points removed: a table of docs/validation.md.

python tests/benchmarks/grains.py CORPUS --mtex mtex/bin/python
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

from benchmarks.claims import print_table
from isokam.maps.grains import reconstruct_grains
from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.options.maps import GrainOptions
from spatial.planting import HELD_OUT_MAPS, TUNING_MAPS, UNSEEN_MAPS, read_public

DRAWS = 10
FOR_MTEX = ("ebsd_3-1_Fig1.ctf", "85_829grad_07_09_06.txt", "sdss_ferrite_austenite.ang")
FOR_MTEX += ("twins.ctf", "testDataEBSD_large.cpr", "Ti64-200x200.ang")


def count_and_length(ebsd_map, kept):
    grains = reconstruct_grains(ebsd_map, kept, GrainOptions())
    return np.array([grains.count, grains.boundary_length_um.sum()])


def with_a_third_removed(name, ebsd_map):
    whole = count_and_length(ebsd_map, ebsd_map.indexed)
    changes = []
    for rng in map(np.random.default_rng, range(DRAWS)):
        kept = ebsd_map.indexed & (rng.random(ebsd_map.lattice.shape) > 1 / 3)
        changes.append(count_and_length(ebsd_map, kept) / whole - 1)
    count, length = (
        f"{own.mean():+.0%} ({own.min():+.0%} to {own.max():+.0%})" for own in np.transpose(changes)
    )
    unindexed = f"{1 - ebsd_map.indexed.sum() / ebsd_map.present.sum():.0%}"
    return {
        "map": name,
        "unindexed": unindexed,
        "grains": int(whole[0]),
        "count": count,
        "length": length,
    }


def mtex_labels(python, ebsd_map):
    """MTEX gets the points as isokam read them, so that only the grains are compared."""
    lattice = ebsd_map.lattice
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "map.npz"), Path(folder, "labels.npy")
        np.savez(
            given,
            euler_rad=ebsd_map.euler_rad,
            phase_index=ebsd_map.phase_index,
            laue=[phase.laue for phase in ebsd_map.phases],
            step_um=lattice.step_x_um,
        )
        script = Path(__file__).with_name("peer_mtex_grains.py")
        subprocess.run([python, script, given, found], check=True)
        return np.load(found)


def beside_mtex(name, ebsd_map, python):
    """Edges are those between two points that both programs put into a grain."""
    grains = reconstruct_grains(ebsd_map, ebsd_map.indexed, GrainOptions())
    ours, theirs = grains.labels, mtex_labels(python, ebsd_map)
    known = ebsd_map.indexed & (theirs > 0)
    both = either = 0
    for here, there in pair_windows(ebsd_map.lattice, edge_offsets(ebsd_map.lattice)):
        is_edge = known[here] & known[there]
        own, other = (is_edge & (one[here] != one[there]) for one in (ours, theirs))
        both += np.count_nonzero(own & other)
        either += np.count_nonzero(own | other)
    # Each grain is matched with the one of the other program that it overlaps most.
    overlap = np.zeros((ours.max() + 1, theirs.max() + 1))
    np.add.at(overlap, (ours[known], theirs[known]), 1)
    matched = min(overlap.max(axis=0).sum(), overlap.max(axis=1).sum())
    return {
        "map": name,
        "grains": grains.count,
        "in MTEX": len(np.unique(theirs[known])),
        "points in matching grains": f"{matched / known.sum():.1%}",
        "boundary edges in both": f"{both / either:.1%}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of public data")
    parser.add_argument("--mtex", help="a Python that has MTEX")
    arguments = parser.parse_args()
    names = TUNING_MAPS | HELD_OUT_MAPS | UNSEEN_MAPS
    maps = {Path(name).name: read_public(arguments.corpus, name) for name in names}
    print_table([with_a_third_removed(name, one) for name, one in maps.items()])
    if arguments.mtex:
        print_table([beside_mtex(name, maps[name], arguments.mtex) for name in FOR_MTEX])


if __name__ == "__main__":
    main()
