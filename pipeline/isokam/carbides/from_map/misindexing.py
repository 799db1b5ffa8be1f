"""Whether a phase is made of particles, or of patterns that were given the wrong solution."""

from collections.abc import Iterator

import numpy as np

from isokam.carbides.from_map.joining import SPECK_PX
from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.maps.neighbours import label_regions
from isokam.maps.symmetry import closest_cosine, quaternions_from_euler, rotations
from isokam.readers.ebsd import EbsdMap
from isokam.support.arrays import Floats, Mask
from isokam.support.notes import Note

MISINDEXED = "misindexed_phase"
# Each sign has a level at which it counts as one of two, and one at which it is enough alone.
_IN_SPECKS = 0.5, 0.85
_TORN = 0.3, 0.6
_WORSE_FIT = 1.25
_ONE_ORIENTATION_DEG = 10.0
_FEWEST = 10
_MOST_PAIRS = 20_000


def misindexing_warnings(ebsd_map: EbsdMap, chosen: list[int]) -> Iterator[str]:
    """One for each of the chosen phases that looks misindexed."""
    matrix = ebsd_map.indexed & ~np.isin(ebsd_map.phase_index, chosen)
    for index in chosen:
        points = ebsd_map.phase_index == index
        labels, count = label_regions(points, ebsd_map.lattice)
        owner = labels[points]
        in_speck = np.bincount(owner)[owner] < SPECK_PX
        # Specks are dropped, so it is the larger regions that have to be sound.
        if not in_speck.all():
            points[points] = ~in_speck
        specks = float(in_speck.mean()) if count >= _FEWEST else 0.0
        torn = _torn_share(ebsd_map, index, points)
        signs = []
        if specks > _IN_SPECKS[0]:
            signs.append(f"{specks:.0%} of its points lie in specks of under {SPECK_PX} points")
        if torn > _TORN[0]:
            signs.append(
                f"{torn:.0%} of the neighbours within its particles differ by over "
                f"{_ONE_ORIENTATION_DEG:g}°"
            )
        signs += filter(None, [_poor_fit(ebsd_map, points, matrix)])
        if len(signs) > 1 or specks > _IN_SPECKS[1] or torn > _TORN[1]:
            yield Note(
                f"CHECK THE CARBIDES: {ebsd_map.phases[index].name} looks misindexed: "
                f"{'; '.join(signs)}. Such points gather where patterns are poor, as in strained "
                "metal, and that alone gives a trend. Count the particles in a micrograph or an "
                "EDS channel instead.",
                MISINDEXED,
                "serious",
            )


def _torn_share(ebsd_map: EbsdMap, index: int, points: Mask) -> float:
    """The share of neighbouring pairs among the points that have no orientation in common."""
    phase, euler_rad, lattice = ebsd_map.phases[index], ebsd_map.euler_rad, ebsd_map.lattice
    if euler_rad is None or phase.laue is None:
        return 0.0
    operators, cosines = rotations(phase.laue, phase.two_fold_axis), []
    for here, there in pair_windows(lattice, edge_offsets(lattice)):
        rows, cols = np.nonzero(points[here] & points[there])
        sample = slice(None, None, len(rows) // _MOST_PAIRS + 1)
        ends = (euler_rad[end][rows[sample], cols[sample]] for end in (here, there))
        one, other = map(quaternions_from_euler, ends)
        cosines.append(closest_cosine(one, other, operators))
    apart = np.concatenate(cosines) < np.cos(np.radians(_ONE_ORIENTATION_DEG) / 2)
    return float(apart.mean()) if len(apart) >= _FEWEST else 0.0


def _poor_fit(ebsd_map: EbsdMap, points: Mask, matrix: Mask) -> str:
    own, usual = (_median(ebsd_map.mad_deg, where) for where in (points, matrix))
    if own > _WORSE_FIT * usual:
        return f"their median MAD is {own:.2f}° against the matrix's {usual:.2f}°"
    own, usual = (_median(ebsd_map.confidence, where) for where in (points, matrix))
    if own < min(0.1, usual / 2):
        return f"their median confidence index is {own:.2f} against the matrix's {usual:.2f}"
    return ""


def _median(values: Floats | None, where: Mask) -> float:
    known = np.zeros(0) if values is None else values[where]
    known = known[np.isfinite(known)]
    return float(np.median(known[:: len(known) // 100_000 + 1])) if len(known) else np.nan
