"""Mirror or turn a map to one standard position, so that ties are always settled alike.

On a lattice, many points lie exactly as far from one grain or carbide as from another. Which one
wins follows the order of rows and columns, and so would depend on which way up the map was saved.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from isokam.maps.misorientation import angle_deg, close_points
from isokam.maps.regions import rearranged
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask

_Value = TypeVar("_Value", bound=np.generic)
_SAMPLE_POINTS = 1000
_SAME_STEP = 1.0001  # a file's coordinates are rounded


@dataclass(frozen=True)
class Flip:
    """One of the ways to mirror or turn a map on the lattice ``original``.

    Only the points move. Their orientations stay as they are.
    """

    original: Lattice
    left_right: bool
    upside_down: bool
    transposed: bool

    @property
    def lattice(self) -> Lattice:
        """The lattice of the flipped map."""
        lattice = self.original
        if self.transposed:
            return replace(
                lattice,
                rows=lattice.cols,
                cols=lattice.rows,
                step_x_um=lattice.step_y_um,
                step_y_um=lattice.step_x_um,
            )
        parity = lattice.shifted_parity
        if self.left_right and not lattice.short_shifted_rows:
            parity += 1
        if self.upside_down:
            parity += lattice.rows - 1
        return replace(lattice, shifted_parity=parity % 2)

    def apply(self, values: NDArray[_Value]) -> NDArray[_Value]:
        """Flip an array whose first two axes are the map's. The result may share its memory."""
        if self.left_right:
            values = self._mirrored(values)
        if self.upside_down:
            values = values[::-1]
        if self.transposed:
            values = values.swapaxes(0, 1)
        # Labels and masks are worked on. Measured values are large, and are only read.
        return values if values.dtype.kind == "f" else np.ascontiguousarray(values)

    def undo(self, values: NDArray[_Value]) -> NDArray[_Value]:
        """Bring an array of the flipped map back to the original one."""
        if self.transposed:
            values = values.swapaxes(0, 1)
        if self.upside_down:
            values = values[::-1]
        if self.left_right:
            values = self._mirrored(values)
        return np.ascontiguousarray(values)

    def apply_to_map(self, ebsd_map: EbsdMap) -> EbsdMap:
        return rearranged(ebsd_map, self.lattice, self.apply)

    def original_points(self, points: Ints) -> Ints:
        """Convert flat indices of the flipped map to those of the original one.

        For a few points this is far quicker than `apply` on an array of all indices.
        """
        lattice = self.original
        rows, cols = np.divmod(points, self.lattice.cols)
        if self.transposed:
            rows, cols = cols, rows
        if self.upside_down:
            rows = lattice.rows - 1 - rows
        if self.left_right:
            is_short = lattice.short_shifted_rows & (lattice.row_shift_px[rows] > 0)
            cols = (lattice.cols - 1 - is_short - cols) % lattice.cols
        return np.asarray(rows * lattice.cols + cols)

    def undo_direction_deg(self, direction_deg: float) -> float:
        """Convert a direction on the flipped map, from x towards y, to the original map."""
        if self.transposed:
            direction_deg = 90 - direction_deg
        if self.upside_down:
            direction_deg = -direction_deg
        if self.left_right:
            direction_deg = 180 - direction_deg
        return direction_deg % 360

    def _mirrored(self, values: NDArray[_Value]) -> NDArray[_Value]:
        mirrored = values[:, ::-1]
        if self.original.kind == "hex" and self.original.short_shifted_rows:
            # A short row's empty site stays at its right end.
            short_rows = slice(self.original.shifted_parity, None, 2)
            mirrored = mirrored.copy()
            mirrored[short_rows] = np.roll(mirrored[short_rows], -1, axis=1)
        return mirrored


def all_flips(lattice: Lattice) -> list[Flip]:
    """List the eight of a square lattice, or the four of a hexagonal one."""
    either = (False, True)
    transposed = either if lattice.kind == "square" else (False,)
    return [Flip(lattice, *choices) for choices in product(either, either, transposed)]


def standard_flip(ebsd_map: EbsdMap, usable: Mask) -> Flip:
    """Choose the flip that gives one and the same map, whichever way up it was saved.

    Each flip is sampled at the same places, and the one whose values sort first is taken. The
    values are misorientations of ``usable`` points, which no turn of the Euler frame changes.
    """
    flips = all_flips(ebsd_map.lattice)
    if ebsd_map.lattice.kind == "square":
        # Distances are counted in steps along x, which is to have the finer step.
        flips = [f for f in flips if f.lattice.step_x_um <= _SAME_STEP * f.lattice.step_y_um]
    places = np.linspace(0, usable.size - 1, min(usable.size, _SAMPLE_POINTS)).astype(int)

    def sample(flip: Flip) -> list[float]:
        points = flip.original_points(places)
        return list(_sample_deg(ebsd_map, usable, points).round(2))

    return min(flips, key=sample)


def _sample_deg(ebsd_map: EbsdMap, usable: Mask, points: Ints) -> Floats:
    """Give each point's misorientation to the next, or else its KAM; -1 where there is none."""
    is_usable = usable.flat[points]
    if ebsd_map.kam_deg is not None:
        return np.where(is_usable, np.nan_to_num(ebsd_map.kam_deg.flat[points]), -1.0)
    same_phase, cosine = close_points(ebsd_map, points[:-1], points[1:], threshold_deg=180)
    return np.where(same_phase & is_usable[:-1] & is_usable[1:], angle_deg(cosine), -1.0)
