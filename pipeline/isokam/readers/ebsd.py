"""The map container: what every reader returns and every later stage reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final, Literal, Self, TypeAlias, get_args

import numpy as np

from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.box import Box

Laue: TypeAlias = Literal[
    "-1", "2/m", "mmm", "4/m", "4/mmm", "-3", "-3m", "6/m", "6/mmm", "m-3", "m-3m"
]
LAUE_CLASSES: Final[tuple[Laue, ...]] = get_args(Laue)
Frame: TypeAlias = Literal["a", "a*"]
"""The crystal direction along X: a for EDAX, a* for Oxford and Bruker."""

UNINDEXED: Final = -1
"""Phase index of a point that was measured but has no usable solution."""
ABSENT: Final = -2
"""Phase index of a lattice site for which the file holds no point."""


@dataclass(frozen=True)
class Phase:
    """A crystal phase.

    ``id`` is the number that the file gives it. ``laue`` is None only in maps without
    orientations. ``two_fold_axis`` is the crystal-frame axis of a two-fold rotation, and
    matters for 2/m (x, y or z) and -3m (x or y) alone. ``x_along`` is the direction of a
    hexagonal or trigonal crystal that lies along that frame's x, if the format settles it.
    """

    id: int
    name: str
    laue: Laue | None
    two_fold_axis: Literal["x", "y", "z"] = "y"
    cell_angstrom: tuple[float, float, float] | None = None
    space_group: int | None = None
    formula: str = ""
    x_along: Frame | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Lattice:
    """Where the points of a map lie.

    Point (row, col) has its centre at x = col · step_x, y = row · step_y, with y downwards, so
    the map begins half a step before zero. On a hex lattice the rows with
    ``row % 2 == shifted_parity`` lie half a step to the right; with ``short_shifted_rows`` their
    last site is not part of the map. A picture of unknown scale has ``calibrated=False`` and
    steps of 1: its lengths are pixels.
    """

    kind: Literal["square", "hex"]
    rows: int
    cols: int
    step_x_um: float
    step_y_um: float
    shifted_parity: int = 1
    short_shifted_rows: bool = False
    calibrated: bool = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def width_px(self) -> float:
        return self.cols + (0.5 if self.kind == "hex" and not self.short_shifted_rows else 0.0)

    @property
    def width_um(self) -> float:
        return self.width_px * self.step_x_um

    @property
    def height_um(self) -> float:
        return self.rows * self.step_y_um

    @property
    def point_area_um2(self) -> float:
        return self.step_x_um * self.step_y_um

    @property
    def row_shift_px(self) -> Floats:
        """How far each row lies to the right, in steps: 0 or 0.5. Shape (rows,)."""
        shifted = np.arange(self.rows) % 2 == self.shifted_parity
        return np.where(shifted & (self.kind == "hex"), 0.5, 0.0)


@dataclass(frozen=True, eq=False)
class ElectronImages:
    """The SEM images that were saved with a map. They share one field, and are read on request.

    ``affine`` (2, 3) takes a pixel's x, y to the map's columns and rows, if the file says how.
    """

    pixels: Mapping[str, Floats]
    pixel_um: tuple[float, float] | None
    affine: Floats | None


@dataclass(frozen=True)
class Crop:
    """The ``box`` of points that was cut from a map on the lattice ``whole``."""

    whole: Lattice
    box: Box

    @classmethod
    def all_of(cls, lattice: Lattice) -> Self:
        return cls(lattice, Box(0, 0, lattice.cols, lattice.rows))


@dataclass(frozen=True, eq=False, repr=False)
class EbsdMap:
    """A map on its own lattice. Every array has the shape (rows, cols), but for ``euler_rad``.

    Attributes
    ----------
    lattice
        Its ``kind`` (square or hex), ``rows``, ``cols``, ``step_x_um`` and ``step_y_um``.
    phases
        Each has its ``id`` in the file, a ``name`` and a ``laue`` class.
    phase_index
        int16 position in ``phases``; -1 where unindexed, and -2 where the file has no point.
    euler_rad
        (rows, cols, 3) Bunge angles; finite everywhere, meaningless where not indexed.
        None where the file holds KAM itself.
    kam_deg
        KAM as the file gives it (NaN where it has none); None where there are orientations.
    confidence, mad_deg, contrast
        Confidence index; mean angular deviation or fit; band contrast or image quality.
    drawn_boundaries, drawn_carbides
        What a KAM picture shows besides KAM.
    assumptions, warnings
        Sentences for the report: what was inferred, and what may make the result wrong.
    channels
        Further values of each point by name, such as EDS counts; NaN where there is none.
        They are read from the file when asked for.
    synthetic
        Whether `simulate` made it. Every report and figure then says so.
    filled
        The points that the file marks as filled in by clean-up; None if it marks none.
    electron_images
        The SEM images in an .h5oina, by name under ``pixels``; None if there are none.
    surface_euler_rad
        The orientation of the mapped surface in the frame of ``euler_rad``, as in a .ctf's AcqE;
        None where that frame's z is the surface normal.
    crop, excluded
        What the options ``crop`` and ``exclude`` did. Excluded points are -2 in ``phase_index``.
    """

    lattice: Lattice
    phases: tuple[Phase, ...]
    phase_index: Ints
    file_format: str
    euler_rad: Floats | None = None
    kam_deg: Floats | None = None
    confidence: Floats | None = None
    mad_deg: Floats | None = None
    contrast: Floats | None = None
    drawn_boundaries: Mask | None = None
    drawn_carbides: Mask | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    channels: Mapping[str, Floats] = field(default_factory=dict)
    synthetic: bool = False
    filled: Mask | None = None
    electron_images: ElectronImages | None = None
    crop: Crop | None = None
    excluded: Mask | None = None
    surface_euler_rad: tuple[float, ...] | None = None

    @property
    def present(self) -> Mask:
        return self.phase_index > ABSENT

    @property
    def indexed(self) -> Mask:
        """Which points have a phase."""
        return self.phase_index >= 0

    def points_per_phase(self) -> list[int]:
        return [int(np.count_nonzero(self.phase_index == i)) for i in range(len(self.phases))]

    def __repr__(self) -> str:
        lattice, names = self.lattice, ", ".join(phase.name for phase in self.phases)
        return (
            f"<EbsdMap {self.file_format}, {lattice.kind} {lattice.rows}x{lattice.cols}: {names}>"
        )
