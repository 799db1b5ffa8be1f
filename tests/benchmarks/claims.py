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
    lobes, winding = near.rotation_pattern, near.winding
    is_said = verdict.confirmed or "times as high" in verdict.headline
    return {
        "near": near,
        "grid": bool(verdict.significant and verdict.significant_boundary_adjusted),
        "confirmed": verdict.confirmed,
        "lobes": bool(lobes.significant),
        "winding": bool(winding.significant),
        "other normal": any(one.significant and one.normal != "z" for one in (lobes, winding)),
        "bands": bool(lobes.on_bands),
        "one sign": bool(winding.one_sign),
        "amplitude": lobes.amplitude_deg,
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
