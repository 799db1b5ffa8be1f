"""What is claimed of one map whose truth is known, for the benchmarks next to carbides."""

import numpy as np

import isokam
from isokam.maps.kam import only
from isokam.maps.neighbours import distance_um

SQUARE_PX = 12


def claims_on(ebsd_map, labels, exclude=None):
    step_um = ebsd_map.lattice.step_x_um
    run = isokam.analyze(
        ebsd_map,
        f"{SQUARE_PX * step_um:.6f}um",
        carbides=labels,
        exclude=exclude,
        resamples=0,
        shifts=199,
        ring_px=0,
    )
    near, verdict, ratio = run.near_carbides, run.verdict, _kam_ratio(ebsd_map, labels)
    is_said = verdict.claim == "local" or "times as high" in verdict.headline
    return {
        "near": near,
        "kam_mean_deg": run.map.kam_mean_deg,
        "grid": bool(verdict.significant and verdict.significant_boundary_adjusted),
        "curvature": bool(near.significant),
        "beyond_ring": near.reaches_beyond_ring,
        "local": verdict.claim == "local",
        "confirmed": verdict.confirmed,
        "amplitude": near.pattern.amplitude_deg,
        "in_walls": "low-angle walls:" in str(verdict),
        "smoothed": any(note.code == "smoothed_map" for note in run.notes),
        "ratio": ratio,
        "denied": ratio >= 1.5 and not is_said,
    }


def _kam_ratio(ebsd_map, labels):
    """Within 3 steps of a carbide, over that beyond 6."""
    kam_deg = isokam.compute_kam(only(ebsd_map, labels == 0))
    away_px = distance_um(labels > 0, ebsd_map.lattice) / ebsd_map.lattice.step_x_um
    return np.nanmean(kam_deg[away_px < 3.01]) / np.nanmean(kam_deg[away_px > 6.01])


def share(values):
    values = values.dropna().astype(float)
    return f"{values.mean():.0%}" if len(values) else "–"


def print_table(rows):
    print(f"\n| {' | '.join(rows[0])} |\n{'|---' * len(rows[0])}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
