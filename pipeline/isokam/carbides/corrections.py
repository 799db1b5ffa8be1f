"""Changes by hand to what a route has found. They are marks on the map's lattice.

A mark of 1 removes, and each patch of a higher one is a particle to add. Unlike a finished mask,
marks leave the route's own measurements, dropped regions and warnings as they are.
"""

from dataclasses import replace

import numpy as np

from isokam.carbides.moments import keep_only, measure
from isokam.carbides.particles import Particles, table, touching_edge
from isokam.maps.morphology import label_by_value
from isokam.maps.regions import within_crop
from isokam.readers.ebsd import Crop, Lattice
from isokam.support.arrays import Ints, Mask
from isokam.support.errors import InputError

REMOVE = 1
_STAYS_OUT = "The points of a particle that was removed by hand stay out of the matrix."


def read_marks(path: str, lattice: Lattice, crop: Crop | None = None) -> Ints:
    from isokam.readers.images.files import load_picture

    picture = load_picture(path)
    values = within_crop(picture.pixels if picture.indices is None else picture.indices, crop)
    if values.shape[:2] != lattice.shape:
        raise InputError(
            f"its {values.shape[1]} × {values.shape[0]} pixels are not the {lattice.cols} × "
            f"{lattice.rows} of the input",
            remedy="Give the `corrections` that were made on this input, or leave them out.",
            file=path,
        )
    is_whole = (values >= 0) & (values < 2**24) & (values == np.floor(values))
    if values.ndim > 2 or picture.lossy or not is_whole.all():
        raise InputError(
            "`corrections` must hold one whole number from 0 up for each pixel",
            remedy="Save it as a grey TIFF or PNG.",
            file=path,
        )
    return values.astype(np.int32)


def corrected(found: Particles, marks: Ints, lattice: Lattice, present: Mask) -> Particles:
    """A particle goes if most of it is marked. A patch is added if most of it is then free."""
    kept = ~_mostly(found.labels, found.count, marks > 0)
    labels = keep_only(found.labels.copy(), kept)
    patches, count = label_by_value(marks * ((marks > REMOVE) & present), lattice)
    is_new = ~_mostly(patches, count, labels > 0)
    new, added = keep_only(patches, is_new) * (labels == 0), int(is_new.sum())
    if not kept.any() and not added:
        raise InputError("every particle was removed by hand", remedy="Keep or add at least one.")
    own = table(measure(new, added, lattice), lattice, touching_edge(new, added, lattice))
    columns = {
        name: np.concatenate([values[kept], own.get(name, np.full(added, np.nan))])
        for name, values in found.columns.items()
    }
    total = int(kept.sum()) + added
    columns |= {"id": np.arange(1, total + 1), "added_by_hand": np.arange(total) >= kept.sum()}
    labels[new > 0] = new[new > 0] + kept.sum()
    growth = columns["area_px"].sum() / found.columns["area_px"].sum()
    said = [] if kept.all() else [_STAYS_OUT]
    if added < count:
        said.append(f"Of the particles added by hand, {count - added} had been found already.")
    return replace(
        found,
        labels=labels,
        columns=columns,
        not_matrix=found.not_matrix | (new > 0),
        area_fraction=min(1.0, float(found.area_fraction * growth)),
        assumptions=(*found.assumptions, *said),
        removed_by_hand=int((~kept).sum()),
        added_by_hand=added,
    )


def _mostly(labels: Ints, count: int, mask: Mask) -> Mask:
    """For each label from 1, whether over half of its points lie in the mask."""
    own = labels > 0
    points = np.bincount(labels[own], minlength=count + 1)
    return (2 * np.bincount(labels[own & mask], minlength=count + 1) > points)[1:]
