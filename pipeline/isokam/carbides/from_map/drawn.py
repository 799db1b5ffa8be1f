"""Carbides that a KAM picture shows as black spots."""

import numpy as np

from isokam.carbides.from_map.holes import islands
from isokam.carbides.from_map.joining import owners
from isokam.carbides.moments import measure, renumber
from isokam.carbides.particles import Regions
from isokam.maps.morphology import spread, touching_pairs
from isokam.maps.neighbours import label_regions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Ints, Mask


def drawn_regions(black: Mask, boundaries: Mask | None, lattice: Lattice) -> Regions:
    labels, count = label_regions(black, lattice)
    said = "The black spots of the picture were taken for carbides."
    shapes = measure(labels, count, lattice)
    length_um, width_um, _ = shapes.ellipse(lattice)
    fill = shapes.area * lattice.point_area_um2 / (np.pi / 4 * length_um * width_um)
    is_stroke = (shapes.area > 12) & ((fill < 0.6) | (length_um > 5 * width_um))
    if is_stroke.any():
        strokes = np.concatenate([[False], is_stroke])[labels]
        spots, _ = islands(strokes, lattice)
        labels, count = label_regions((black & ~strokes) | (spots > 0), lattice)
        said += " Black lines and lettering were not."
    if boundaries is not None:
        _mend(labels, count, boundaries, lattice)
    return Regions(labels, count, lattice, "picture:black", assumptions=(said,))


def _mend(labels: Ints, count: int, boundaries: Mask, lattice: Lattice) -> None:
    """Join, in place, the halves of each carbide that a boundary was drawn across."""
    edges = sum(np.count_nonzero(np.diff(boundaries, axis=axis)) for axis in (0, 1))
    width_px = 2 * np.count_nonzero(boundaries) / max(1, edges * np.pi / 4)
    grown = labels.copy()
    spread(grown, boundaries, lattice, int(np.clip(np.ceil(width_px / 2), 1, 4)))
    owner = owners(touching_pairs(grown, lattice), measure(grown, count, lattice), lattice)
    is_mended = np.bincount(owner, minlength=count + 1)[owner] > 1
    np.copyto(labels, grown, where=is_mended[grown])
    renumber(labels, owner)
