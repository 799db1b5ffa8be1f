"""Read a mask: binary of either polarity, labelled, or painted in colour on a micrograph."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isokam.carbides.moments import bands
from isokam.carbides.particles import Regions
from isokam.maps.morphology import label_by_value
from isokam.maps.neighbours import label_regions
from isokam.options.carbides import SearchOptions
from isokam.readers.ebsd import Lattice
from isokam.readers.images.files import Picture
from isokam.support.arrays import Ints, Mask
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.notes import assumption, warning


def is_mask(picture: Picture) -> bool:
    """Whether what was given as a micrograph has two shades alone, one of them black or white."""
    grey = np.nan_to_num(picture.grey(), posinf=0, neginf=0)
    low, high = float(grey.min()), float(grey.max())
    ripple = (high - low) / 5 * picture.lossy
    dark, bright = np.count_nonzero(grey <= low + ripple), np.count_nonzero(grey >= high - ripple)
    between = grey.size - dark - bright
    is_pure = low < high and between <= 0.05 * min(dark, bright) * picture.lossy
    return bool(is_pure) and (low == 0 or round(high) in (255, 65535))


def mask_regions(picture: Picture, box: Box, lattice: Lattice, options: SearchOptions) -> Regions:
    """The particles within ``box``, whose pixels lie on ``lattice``."""
    name = picture.path.name
    values = _values(picture)[box.window]
    levels, counts = _levels(values)
    regions = Regions(np.zeros((0, 0), dtype=np.int32), 0, lattice, f"mask:{name}")
    warnings: tuple[str, ...] = ()
    if len(levels) > 2 and not picture.lossy and not _is_shaded(values, levels, counts):
        background = levels[counts.argmax()]
        labels, count = label_by_value(_ranks(values, levels, background), lattice)
        said = (
            f"{name} was read as a label image: its commonest value is the background, and each "
            "connected patch of another value is a particle."
        )
    else:
        bright = _bright_part(picture, box, values, levels)
        share = np.count_nonzero(bright) / bright.size
        shade = options.particles or ("bright" if share <= 0.5 else "dark")
        particles = bright if shade == "bright" else ~bright
        labels, count = label_regions(particles & (len(levels) > 1), lattice)
        said = f"The {shade} pixels of {name} were taken for particles (they are the fewer)."
        if options.particles:
            said = assumption(
                f"The {shade} pixels of {name} were taken for particles (--particles).", "particles"
            )
        if options.particles is None and 0.35 < share < 0.65:
            warnings = (
                warning(
                    "mask_polarity",
                    f"{name} is {share:.0%} bright, so it is unclear which part is the particles. "
                    "Say so with --particles dark or bright.",
                    "particles",
                ),
            )
    assumptions = (*picture.assumptions, said)
    return replace(regions, labels=labels, count=count, assumptions=assumptions, warnings=warnings)


def _values(picture: Picture) -> NDArray[Any]:
    """One number a pixel, equal where the pixels look equal."""
    values = picture.pixels
    # A palette may give one colour to several labels.
    if (
        picture.indices is not None
        and np.count_nonzero(np.bincount(picture.indices.ravel())) > 2
        and picture.pixels.ndim == 3
    ):
        return picture.indices
    if values.dtype.kind == "f":
        values = np.nan_to_num(values, posinf=0, neginf=0)
    if picture.transparent is not None:
        values = values.copy()
        shown = values[~picture.transparent]
        values[picture.transparent] = 255 if shown.mean() < 128 else 0
    if values.ndim == 2:
        return values
    if picture.lossy or values.dtype.kind == "f":
        return replace(picture, pixels=values).grey()
    red, green, blue = np.moveaxis(values if values.max() < 256 else values >> 8, 2, 0)
    # Green first, so that the order of the numbers is roughly that of brightness.
    packed = green.astype(np.int32) << 16 | red.astype(np.int32) << 8 | blue.astype(np.int32)
    is_grey = (red == green) & (green == blue)
    if not is_grey.all() and np.count_nonzero(np.bincount(red[is_grey])) > 16 > len(
        np.unique(packed[~is_grey])
    ):
        packed[is_grey] = 0
    return np.asarray(packed)


def _levels(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The distinct values and how often each occurs."""
    parts = [np.unique(values[band], return_counts=True) for band in bands(values.shape)]
    levels, position = np.unique(np.concatenate([each for each, _ in parts]), return_inverse=True)
    counts = np.bincount(position, np.concatenate([each for _, each in parts]))
    return levels, counts.astype(np.int64)


def _ranks(values: NDArray[Any], levels: NDArray[Any], background: Any) -> Ints:
    ranks = np.zeros(values.shape, dtype=np.int32)
    for band in bands(values.shape):
        shown = values[band] != background
        ranks[band][shown] = np.searchsorted(levels, values[band][shown]) + 1
    return ranks


def _is_shaded(values: NDArray[Any], levels: NDArray[Any], counts: Ints) -> bool:
    """Whether values run into one another, as in a photograph or along a softened edge."""
    background = levels[counts.argmax()]
    shown = values != background
    beside_another = np.zeros(values.shape, dtype=bool)
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        meet = shown[here] & shown[there] & (values[here] != values[there])
        beside_another[here] |= meet
        beside_another[there] |= meet
    between = shown & (values != levels[0]) & (values != levels[-1])
    return bool(np.count_nonzero(beside_another & between) > 0.8 * np.count_nonzero(between))


def _bright_part(picture: Picture, box: Box, values: NDArray[Any], levels: NDArray[Any]) -> Mask:
    if len(levels) <= 2:
        return np.asarray(values > levels[0])
    if picture.pixels.ndim == 3 and picture.transparent is None:
        values = picture.grey()[box.window]
    low, span = float(values.min()), float(values.max()) - float(values.min())
    bright = values > low + span / 2
    dim = np.count_nonzero((values > low + span / 4) & (values < low + 3 * span / 4))
    fewer = min(np.count_nonzero(bright), np.count_nonzero(~bright))
    pure = np.count_nonzero((values < low + span / 12) | (values > low + 11 * span / 12))
    if dim > 2 * fewer or pure < values.size / 2:
        raise InputError(
            "this has shades of grey like a micrograph, and is no mask",
            remedy="To segment it, use `carbides=image:FILE`; a mask is black and white, or "
            "labels.",
            file=picture.path,
        )
    return np.asarray(bright)
