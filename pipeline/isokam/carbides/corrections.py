"""Changes by hand to what a route has found. They are marks on the map's lattice.

A mark of 1 removes, and each patch of a higher one is a particle to add. Unlike a finished mask,
marks leave the route's own measurements, dropped regions and warnings as they are.
"""

from dataclasses import replace

import numpy as np

from isokam.carbides.moments import keep_only, measure
from isokam.carbides.particles import Particles, Regions, apply_limits, table, touching_edge
from isokam.maps.morphology import label_by_value
from isokam.maps.regions import within_crop
from isokam.options.carbides import SelectionOptions
from isokam.options.routes import BY_HAND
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


def adds_any(marks: Ints | None) -> bool:
    return marks is not None and bool(marks.max() > REMOVE)


def no_particles(lattice: Lattice) -> Particles:
    """To add to, where no route has anything to go by."""
    nothing = Regions(np.zeros(lattice.shape, dtype=np.int32), 0, lattice, BY_HAND)
    return apply_limits(nothing, SelectionOptions())


def relabelled(
    found: Particles, marks: Ints, lattice: Lattice, present: Mask
) -> tuple[Ints, Mask, Mask]:
    """The labels, with added particles last; which of the found stay, and which patches count.

    A particle goes if most of it is marked. A patch is added if most of it is then free.
    """
    kept = ~mostly(found.labels, found.count, marks > 0)
    labels = keep_only(found.labels.copy(), kept)
    patches, count = label_by_value(marks * ((marks > REMOVE) & present), lattice)
    is_new = ~mostly(patches, count, labels > 0)
    new = (keep_only(patches, is_new) > 0) & (labels == 0)
    labels[new] = patches[new] + kept.sum()
    return labels, kept, is_new


def corrected(found: Particles, marks: Ints, lattice: Lattice, present: Mask) -> Particles:
    labels, kept, is_new = relabelled(found, marks, lattice, present)
    new, added, count = np.maximum(labels - int(kept.sum()), 0), int(is_new.sum()), len(is_new)
    if not kept.any() and not added:
        raise InputError("every particle was removed by hand", remedy="Keep or add at least one.")
    own = table(measure(new, added, lattice), lattice, touching_edge(new, added, lattice))
    columns = {
        name: np.concatenate([values[kept], own.get(name, np.full(added, np.nan))])
        for name, values in found.columns.items()
    }
    total = int(kept.sum()) + added
    columns |= {"id": np.arange(1, total + 1), "added_by_hand": np.arange(total) >= kept.sum()}
    found_px = found.columns["area_px"].sum()
    share_a_point = found.area_fraction / found_px if found_px else 1 / np.count_nonzero(present)
    said = [] if kept.all() else [_STAYS_OUT]
    if added < count:
        said.append(f"Of the particles added by hand, {count - added} had been found already.")
    return replace(
        found,
        labels=labels,
        columns=columns,
        not_matrix=found.not_matrix | (new > 0),
        area_fraction=min(1.0, float(columns["area_px"].sum() * share_a_point)),
        assumptions=(*found.assumptions, *said),
        removed_by_hand=int((~kept).sum()),
        added_by_hand=added,
    )


def mostly(labels: Ints, count: int, mask: Mask) -> Mask:
    """For each label from 1, whether over half of its points lie in the mask."""
    own = labels > 0
    points = np.bincount(labels[own], minlength=count + 1)
    return (2 * np.bincount(labels[own & mask], minlength=count + 1) > points)[1:]
