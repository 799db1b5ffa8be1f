"""Points that were given a wrong solution with nearly the same pattern.

They lie singly within a grain, and all at one angle from it. Other wrong solutions lie at any
angle, and a twin is more than a point.
"""

import numpy as np

from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.maps.misorientation import Patch, angle_deg, sample_patches
from isokam.readers.ebsd import EbsdMap
from isokam.support.arrays import Floats, Mask
from isokam.support.notes import warning

_LEAST_DEG, _ALIKE_DEG = 10.0, 4.0
_FEWEST_POINTS, _LEAST_SHARE = 10, 0.005


def pseudosymmetry(ebsd_map: EbsdMap, usable: Mask) -> list[str]:
    """A warning, if there are many such points."""
    angles_deg = np.concatenate([_from_grain_deg(p) for p in sample_patches(ebsd_map, usable)])
    single_deg = np.sort(angles_deg[angles_deg > _LEAST_DEG])
    alike = np.searchsorted(single_deg, single_deg + _ALIKE_DEG) - np.arange(len(single_deg))
    count = int(alike.max(initial=0))
    if count < max(_FEWEST_POINTS, _LEAST_SHARE * len(angles_deg), 0.4 * len(single_deg)):
        return []
    return [
        warning(
            "pseudosymmetry",
            f"{count / len(angles_deg):.1%} of the points lie alone in a grain and are turned "
            f"from it by the same {single_deg[alike.argmax() + count // 2]:.0f}°. That is a sign "
            "of pseudosymmetry: the indexing confused two solutions. It makes false grains and "
            "boundaries, and takes neighbours out of KAM. Index the patterns again with more "
            "bands, or use the vendor's pseudosymmetry correction.",
        )
    ]


def _from_grain_deg(patch: Patch) -> Floats:
    """For each point amid its own phase: the angle to all its neighbours, or 0 if they differ."""
    shape, offsets = patch.lattice.shape, edge_offsets(patch.lattice)
    least_deg, most_deg, count = np.full(shape, 180.0), np.zeros(shape), np.zeros(shape, int)
    for here, there in pair_windows(patch.lattice, offsets):
        same_phase, cosine = patch.close_pairs(here, there, 180)
        pair_deg = angle_deg(cosine)
        for side in (here, there):
            count[side] += same_phase
            np.minimum(least_deg[side], pair_deg, out=least_deg[side])
            np.maximum(most_deg[side], pair_deg, out=most_deg[side])
    angles_deg = (least_deg + most_deg) / 2 * (most_deg - least_deg < _ALIKE_DEG)
    return np.asarray(angles_deg[count == 2 * len(offsets)])
