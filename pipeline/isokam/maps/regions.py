"""The part of a map that is analysed: a rectangle of it, less any area that is left out."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isokam.options.regions import RegionOptions
from isokam.readers.ebsd import ABSENT, Crop, EbsdMap, Lattice
from isokam.support.arrays import Floats, Mask
from isokam.support.box import Box
from isokam.support.errors import InputError

Rearrangement: TypeAlias = Callable[[NDArray[Any]], NDArray[Any]]


def crop_box(options: RegionOptions, lattice: Lattice) -> Box | None:
    """In µm, it takes the points from LEFT and TOP up to RIGHT and BOTTOM, the first being at 0."""
    if options.crop_sides is None:
        return None
    (sides, is_in_um), size = options.crop_sides, f"{lattice.cols} × {lattice.rows} points"
    if is_in_um and not lattice.calibrated:
        raise InputError("`crop` is in µm, but the map has no scale", remedy="Give `step_um`.")
    if is_in_um:
        steps_um, ends = (lattice.step_x_um, lattice.step_y_um) * 2, lattice.shape[::-1] * 2
        points = (math.ceil(side / step - 1e-3) for side, step in zip(sides, steps_um, strict=True))
        # The map's size, rounded up, is no fault.
        sides = tuple(
            end if end < n <= 1.01 * end + 1 else n for n, end in zip(points, ends, strict=True)
        )
        size = f"{lattice.width_um:.4g} × {lattice.height_um:.4g} µm"
    box = Box(*map(int, sides))
    if not box.is_within(lattice.cols, lattice.rows) or min(box.width, box.height) < 2:
        raise InputError(
            f"`crop={options.crop}` is no rectangle within the map's {size}",
            remedy="Give LEFT,TOP,RIGHT,BOTTOM from the top left corner, two points apart or more.",
        )
    return box


def cropped(ebsd_map: EbsdMap, box: Box) -> EbsdMap:
    """The map that an export of these points alone would give."""
    whole, images = ebsd_map.lattice, ebsd_map.electron_images
    lattice = replace(whole, rows=box.height, cols=box.width)
    if whole.kind == "hex":
        lattice = replace(
            lattice,
            shifted_parity=(whole.shifted_parity + box.top) % 2,
            short_shifted_rows=whole.short_shifted_rows and box.right == whole.cols,
        )
    if images and images.affine is not None:
        images = replace(images, affine=images.affine - [[0, 0, box.left], [0, 0, box.top]])
    part = rearranged(ebsd_map, lattice, partial(_copy_of, box))
    return replace(part, electron_images=images, crop=Crop(whole, box))


def rearranged(ebsd_map: EbsdMap, lattice: Lattice, rearrange: Rearrangement) -> EbsdMap:
    """Move all values of the map's points to another lattice."""
    arrays: dict[str, Any] = {
        name: rearrange(values)
        for name, values in vars(ebsd_map).items()
        if isinstance(values, np.ndarray)
    }
    channels = _RearrangedChannels(ebsd_map.channels, ebsd_map.lattice.shape, rearrange)
    return replace(ebsd_map, lattice=lattice, channels=channels, **arrays)


def without(ebsd_map: EbsdMap, excluded: Mask) -> EbsdMap:
    """The map as if these points had never been measured."""
    boundaries, carbides = (
        None if drawn is None else drawn & ~excluded
        for drawn in (ebsd_map.drawn_boundaries, ebsd_map.drawn_carbides)
    )
    return replace(
        ebsd_map,
        phase_index=np.where(excluded, ABSENT, ebsd_map.phase_index),
        excluded=excluded,
        drawn_boundaries=boundaries,
        drawn_carbides=carbides,
    )


def within_crop(values: NDArray[Any], crop: Crop | None) -> NDArray[Any]:
    """Values for each point of the uncropped map are cropped too. Others stay as they are."""
    return values[crop.box.window] if crop and values.shape[:2] == crop.whole.shape else values


def field_shown(
    box: Box, pixel_um: tuple[float, float] | None, lattice: Lattice, crop: Crop | None
) -> Crop:
    """The map within the field that a picture's box shows.

    That is the uncropped map, unless the box has the very size of the crop, or only its shape.
    """
    size = box.height, box.width
    if crop is None or size == lattice.shape:
        return Crop.all_of(lattice)
    fits_whole = size == crop.whole.shape or has_shape_of(box, crop.whole, pixel_um)
    return crop if fits_whole or not has_shape_of(box, lattice, pixel_um) else Crop.all_of(lattice)


def has_shape_of(box: Box, lattice: Lattice, pixel_um: tuple[float, float] | None) -> bool:
    """Whether the aspect ratios agree, to 1% or to one pixel of the coarser raster."""
    across, down = pixel_um or (1.0, 1.0)
    ratio = (box.width * across / (box.height * down)) / (lattice.width_um / lattice.height_um)
    slack = max(0.01, 1 / min(box.width, box.height, lattice.rows, lattice.cols))
    # A hex map may be drawn with every point as a square, and then enlarged.
    enlarged = box.width * lattice.rows == box.height * lattice.cols
    return abs(ratio - 1) <= slack or (enlarged and box.width % lattice.cols == 0)


def _copy_of(box: Box, values: NDArray[Any]) -> NDArray[Any]:
    return values[box.window].copy()


@dataclass(frozen=True, eq=False)
class _RearrangedChannels(Mapping[str, Floats]):
    """They are still read on request."""

    whole: Mapping[str, Floats]
    shape: tuple[int, int]
    rearrange: Rearrangement

    def __getitem__(self, name: str) -> Floats:
        values = np.asarray(self.whole[name])
        if values.shape != self.shape:
            raise InputError(
                f"the channel {name} has the shape {values.shape}, but the map has {self.shape}"
            )
        return self.rearrange(values)

    def __iter__(self) -> Iterator[str]:
        return iter(self.whole)

    def __len__(self) -> int:
        return len(self.whole)
