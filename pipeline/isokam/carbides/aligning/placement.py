"""The transform between a picture and a map."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.polynomial.legendre import legvander

from isokam.carbides.summary import Alignment, Matrix
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats
from isokam.support.box import Box

DRIFT_DEGREES = (
    *((0, 2), (0, 3), (2, 0), (1, 1)),
    *((0, 4), (0, 5), (3, 0), (2, 1), (1, 2)),
)
"""Of Legendre polynomials across and down the map. Drift goes with time, and so mostly by row."""


@dataclass(frozen=True, eq=False)
class Transform:
    """``affine`` (2, 3) takes x, y in a box of the picture to x, y in the map's steps and rows.

    A map point lies where that puts it, less the drift: ``drift`` (n, 2) weighs the first n
    `DRIFT_DEGREES`.
    """

    lattice: Lattice
    affine: Floats
    drift: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    def to_picture(self, in_map: Floats) -> Floats:
        """Both are (..., 2), as x and y."""
        moved = in_map + self._drift_at(in_map) - self.affine[:, 2]
        return np.asarray(moved @ np.linalg.inv(self.affine[:, :2]).T)

    def points_in_picture(self, rows: slice) -> Floats:
        """Where the map's points in these rows lie, as (rows, cols, 2)."""
        x = np.arange(self.lattice.cols) + self.lattice.row_shift_px[rows, None]
        y = np.arange(self.lattice.rows)[rows, None]
        return self.to_picture(np.stack(np.broadcast_arrays(x, y), axis=-1))

    def without_drift(self, moved: Floats) -> Floats:
        """The map points that ``affine`` alone would put at these places."""
        in_map = moved
        for _ in range(6):
            in_map = moved - self._drift_at(in_map)
        return in_map

    def _drift_at(self, in_map: Floats) -> Floats | float:
        if not len(self.drift):
            return 0.0
        return drift_terms(in_map, self.lattice, len(self.drift)) @ self.drift


@dataclass(frozen=True, eq=False)
class ImagePlacement:
    transform: Transform
    alignment: Alignment | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    file: Path | None = None  # of the control points


def drift_terms(in_map: Floats, lattice: Lattice, count: int) -> Floats:
    """The first ``count`` polynomials at each point, along a last axis."""
    unit = np.clip((2 * in_map + 1) / (lattice.cols, lattice.rows) - 1, -1, 1)
    across, down = legvander(unit[..., 0], 3), legvander(unit[..., 1], 5)
    of_x, of_y = np.array(DRIFT_DEGREES)[:count].T
    return np.asarray(across[..., of_x] * down[..., of_y])


def record(transform: Transform, box: Box, missed_px: Floats | None, by_hand: int = 0) -> Alignment:
    """What a run keeps: the transform from the whole picture's pixels, and how well it fits."""
    lattice, affine = transform.lattice, transform.affine.copy()
    affine[:, 2] -= affine[:, :2] @ (box.left, box.top)
    residual_px = None if missed_px is None else float(np.sqrt(np.mean(missed_px**2)))
    is_scaled = residual_px is not None and lattice.calibrated
    drift = np.column_stack([np.array(DRIFT_DEGREES)[: len(transform.drift)], transform.drift])
    return Alignment(
        control_points=by_hand,
        residual_px=residual_px,
        largest_residual_px=None if missed_px is None else float(missed_px.max()),
        residual_um=(residual_px or 0) * lattice.step_x_um if is_scaled else None,
        patches=None if by_hand or missed_px is None else len(missed_px),
        affine=_nested(affine),
        drift=_nested(drift) or None,
    )


def length_px(offsets: Floats, lattice: Lattice) -> Floats:
    """The lengths, in steps along a row, of offsets (n, 2) in steps and rows."""
    return np.asarray(np.hypot(*(offsets * (1, lattice.step_y_um / lattice.step_x_um)).T))


def _nested(values: Floats) -> Matrix:
    return tuple(tuple(row) for row in values.tolist())
