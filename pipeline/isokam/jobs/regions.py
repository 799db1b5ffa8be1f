"""Apply ``crop``, ``exclude`` and ``matrix``, and record what they left out."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from isokam.maps.exclusion import excluded_points
from isokam.maps.regions import crop_box, cropped, without
from isokam.options.regions import RegionOptions
from isokam.readers.ebsd import EbsdMap
from isokam.results.region import Region
from isokam.support.arrays import Mask
from isokam.support.errors import InputError

if TYPE_CHECKING:
    from isokam.carbides.from_image.micrograph import Micrograph
    from isokam.carbides.particles import Particles

_Subject = TypeVar("_Subject", bound="EbsdMap | Micrograph")


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The ``points`` that are no matrix and no carbide, and no fault of the map; None if none are.

    Only the excluded ones are gone from the map. The others keep their grains and boundaries.
    """

    points: Mask | None
    region: Region | None


def in_region(subject: _Subject, options: RegionOptions, mask: ArrayLike | None = None) -> _Subject:
    """A ``mask`` stands for the file of ``exclude``. A micrograph keeps its size."""
    part: EbsdMap | Micrograph = subject
    if isinstance(part, EbsdMap) and (box := crop_box(options, part.lattice)):
        part = cropped(part, box)
    if options.exclude:
        points, notes = excluded_points(
            options.exclude, mask, part.present, part.lattice, part.crop
        )
        part = (
            without(part, points) if isinstance(part, EbsdMap) else replace(part, excluded=points)
        )
        part = replace(
            part,
            assumptions=(*part.assumptions, *notes.assumptions),
            warnings=(*part.warnings, *notes.warnings),
        )
    return part  # type: ignore[return-value]


def left_out(
    subject: "EbsdMap | Micrograph", particles: "Particles | None" = None, matrix: str | None = None
) -> LeftOut:
    """``particles`` and ``matrix`` bear on a map alone."""
    present, crop = subject.present, subject.crop
    unseen, others, phases = None, None, tuple[str, ...]()
    if isinstance(subject, EbsdMap):
        if particles and particles.unseen is not None:
            unseen = particles.unseen & present & (particles.labels == 0)
        if matrix:
            others, phases = _other_phases(subject, particles, matrix)
    parts = subject.excluded, unseen, others
    counts = [0 if part is None else int(np.count_nonzero(part)) for part in parts]
    region = Region(
        crop=(*crop.box,) if crop else None,
        uncropped=crop.whole.shape if crop else None,
        points=int(np.count_nonzero(present)) + counts[0],
        excluded_points=counts[0],
        unseen_points=counts[1],
        matrix_phases=phases,
        other_phase_points=counts[2],
    )
    points = np.any([p for p in parts if p is not None], axis=0) if any(counts) else None
    return LeftOut(points, region if crop or phases or any(counts) else None)


def _other_phases(
    ebsd_map: EbsdMap, particles: "Particles | None", matrix: str
) -> tuple[Mask, tuple[str, ...]]:
    """Their points, and the names of the matrix's phases."""
    from isokam.carbides.from_map.phases import list_phases, named_phases

    chosen = named_phases(ebsd_map, matrix, "matrix")
    free = ebsd_map.indexed if particles is None else ebsd_map.indexed & ~particles.not_matrix
    others = free & ~np.isin(ebsd_map.phase_index, chosen)
    if np.array_equal(others, free):
        raise InputError(
            f"`matrix={matrix}` has no point outside the carbides",
            remedy=f"The phases are: {list_phases(ebsd_map)}.",
        )
    return others, tuple(ebsd_map.phases[index].name for index in chosen)
