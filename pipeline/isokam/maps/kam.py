"""Kernel average misorientation."""

from dataclasses import dataclass, replace

import numpy as np

from isokam.maps.kernel import Offset, half_kernel, pair_windows
from isokam.maps.misorientation import Band, angle_deg, for_each_band
from isokam.maps.pseudosymmetry import pseudosymmetry
from isokam.options.maps import KamOptions
from isokam.readers.assembly.notes import CLEAN_UP_ADVICE
from isokam.readers.ebsd import UNINDEXED, EbsdMap, Lattice
from isokam.support.arrays import Floats, Mask
from isokam.support.errors import InputError
from isokam.support.notes import Notes

_DEFAULTS = KamOptions()
_COPIED_SHARE_TO_WARN = 0.05
_NO_NEIGHBOURS = (
    "Points inside the particles are indexed like the matrix. They were left out of the kernels of "
    "the matrix points; only the mean and median KAM of the whole map still count them."
)
_NEIGHBOURS_UNKNOWN = (
    "The input holds finished KAM values, so next to a particle they may include points inside it."
)


@dataclass(frozen=True, eq=False)
class KamMap:
    """KAM in degrees (float32, NaN where there is none), and how it came about.

    ``usable`` marks the indexed points that passed the quality limits. ``copied_points`` have
    exactly the orientation of a neighbour.
    """

    kam_deg: Floats
    usable: Mask
    definition: str
    copied_points: int = 0
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def kernel_average_misorientation(ebsd_map: EbsdMap, options: KamOptions = _DEFAULTS) -> Floats:
    """KAM in degrees, shape (rows, cols); NaN where a point has no valid neighbour."""
    return measure_kam(ebsd_map, options).kam_deg


def measure_kam(ebsd_map: EbsdMap, options: KamOptions = _DEFAULTS) -> KamMap:
    """KAM with its definition and warnings. A map that holds KAM itself is taken as it is."""
    usable = _usable_points(ebsd_map, options)
    if ebsd_map.kam_deg is not None:
        return _as_given(ebsd_map.kam_deg, usable, options)
    kam_deg, copied = _average(ebsd_map, usable, options)
    copied_points, indexed = int(np.count_nonzero(copied)), int(np.count_nonzero(usable))
    notes = Notes()
    if (without := indexed - np.count_nonzero(np.isfinite(kam_deg))) > indexed / 2:
        notes.warn(
            "no_kam" if without == indexed else "few_with_kam",
            f"{without:,} of the {indexed:,} indexed points have no neighbour of their phase "
            f"within {options.threshold_deg:g}°, and so no KAM. The usual causes are Euler angles "
            "in another unit (--angle-unit) or order, points out of order, a wrong symmetry, a "
            "step as large as the grains, poor indexing, or a low --threshold-deg. Look at the "
            "orientation map.",
            "angle_unit",
            "threshold_deg",
        )
    else:
        notes.warnings += pseudosymmetry(ebsd_map, usable)
    if copied_points > _COPIED_SHARE_TO_WARN * indexed:
        notes.warn(
            "copied_points",
            f"Of all points, {copied_points / indexed:.0%} have exactly the orientation of a "
            f"neighbour, as after clean-up or coarse indexing. {CLEAN_UP_ADVICE}",
        )
    if ebsd_map.lattice.kind == "hex" and options.neighbours == "4":
        notes.assume(
            "--neighbours 4 does not apply to a hexagonal scan, which has 6.", "neighbours"
        )
    definition = _definition(ebsd_map.lattice, options)
    said = tuple(notes.assumptions), tuple(notes.warnings)
    return KamMap(kam_deg, usable, definition, copied_points, *said)


def matrix_kam(ebsd_map: EbsdMap, whole: KamMap, matrix: Mask, options: KamOptions) -> KamMap:
    """The map's KAM, with no point outside the ``matrix`` as a neighbour of one in it.

    A mask can cover points that are indexed as the matrix, with all the noise of a wrong solution.
    """
    covered = np.unique(ebsd_map.phase_index[whole.usable & ~matrix])
    if not any(np.any(matrix & (ebsd_map.phase_index == index)) for index in covered):
        return whole
    if ebsd_map.euler_rad is None:
        return replace(whole, assumptions=(*whole.assumptions, _NEIGHBOURS_UNKNOWN))
    kam_deg, _ = _average(ebsd_map, matrix, options)
    np.copyto(kam_deg, whole.kam_deg, where=~matrix)
    return replace(whole, kam_deg=kam_deg, assumptions=(*whole.assumptions, _NO_NEIGHBOURS))


def only(ebsd_map: EbsdMap, kept: Mask) -> EbsdMap:
    """The map with all other points unindexed."""
    phase_index = np.where(kept | ~ebsd_map.indexed, ebsd_map.phase_index, UNINDEXED)
    return replace(ebsd_map, phase_index=phase_index)


def kernel_distance_um(lattice: Lattice, options: KamOptions) -> float:
    """The mean distance from a point to its kernel's points."""
    return float(np.mean([offset.length_um(lattice) for offset in _kernel(lattice, options)]))


def _kernel(lattice: Lattice, options: KamOptions) -> list[Offset]:
    diamond = options.neighbours == "4"
    return half_kernel(lattice, options.order, diamond=diamond, perimeter=options.perimeter)


def _average(ebsd_map: EbsdMap, usable: Mask, options: KamOptions) -> tuple[Floats, Mask]:
    kam_deg = np.full(ebsd_map.lattice.shape, np.nan, dtype=np.float32)
    copied = np.zeros(ebsd_map.lattice.shape, dtype=bool)
    offsets = _kernel(ebsd_map.lattice, options)

    def average_band(band: Band) -> None:
        total_deg = np.zeros(band.lattice.shape)
        count = np.zeros(band.lattice.shape, dtype=np.int16)
        has_copy = np.zeros(band.lattice.shape, dtype=bool)
        for here, there in pair_windows(band.lattice, offsets):
            close, cosine = band.close_pairs(here, there, options.threshold_deg)
            pair_deg = angle_deg(cosine) * close
            identical = close & (pair_deg == 0)
            for window in (here, there):
                total_deg[window] += pair_deg
                count[window] += close
                has_copy[window] |= identical
        count = count[band.core]
        np.divide(total_deg[band.core], count, out=kam_deg[band.rows], where=count > 0)
        copied[band.rows] = has_copy[band.core]

    for_each_band(ebsd_map, usable, options.order, average_band)
    return kam_deg, copied


def _usable_points(ebsd_map: EbsdMap, options: KamOptions) -> Mask:
    usable = ebsd_map.indexed
    limits = (
        ("min_confidence", options.min_confidence, ebsd_map.confidence, np.greater_equal),
        ("max_mad_deg", options.max_mad_deg, ebsd_map.mad_deg, np.less_equal),
    )
    for name, limit, quality, passes in limits:
        if limit is None:
            continue
        if quality is None:
            raise InputError(
                f"the file has no column for `{name}` to act on",
                remedy="EDAX files have a confidence index, Oxford and Bruker files have MAD. "
                f"Leave out `{name}`.",
            )
        # In the column's own precision, so that a value printed as the limit passes.
        usable &= passes(quality, quality.dtype.type(limit))
        if not usable.any():
            raise InputError(
                f"no indexed point passes `{name}={limit:g}`", remedy="Relax the limit."
            )
    return usable


def _as_given(given_deg: Floats, usable: Mask, options: KamOptions) -> KamMap:
    kernel = ("order", "neighbours", "perimeter", "threshold_deg")
    if any(getattr(options, name) != getattr(_DEFAULTS, name) for name in kernel):
        raise InputError(
            "the file holds finished KAM values, so their kernel and threshold cannot be changed",
            remedy="Leave out `order`, `neighbours`, `perimeter` and `threshold_deg`.",
        )
    kam_deg = np.where(usable, given_deg, np.nan).astype(np.float32, copy=False)
    return KamMap(kam_deg, usable, "KAM was taken from the file; its kernel is not known.")


def _definition(lattice: Lattice, options: KamOptions) -> str:
    points = 2 * len(_kernel(lattice, options))
    if options.order == 1:
        kernel = f"{points} nearest points"
    else:
        rings = "of ring" if options.perimeter else "in rings 1 to"
        kernel = f"{points} points {rings} {options.order}"
    text = (
        f"KAM is the mean misorientation, with crystal symmetry, to the {kernel} on the "
        f"{'hexagonal' if lattice.kind == 'hex' else 'square'} scan that are of the same phase "
        f"and at most {options.threshold_deg:g}° away; a point with no such neighbour has no KAM."
    )
    if options.min_confidence is not None:
        text += f" Points with a confidence index below {options.min_confidence:g} were left out."
    if options.max_mad_deg is not None:
        text += f" Points with a MAD above {options.max_mad_deg:g}° were left out."
    return text
