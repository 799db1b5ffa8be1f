"""Inverse pole figure (IPF) colours, after Nolze and Hielscher (2016).

Symmetry folds a crystal direction into one sector of the sphere. The sector's centre is white,
and the hue turns once along its edge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from isokam.readers.ebsd import Laue, Phase
from isokam.support.arrays import Floats, Ints

Rgb = NDArray[np.uint8]
_SPOKES = 2880
_BLOCK_POINTS = 1 << 16
# Width in degrees of each class's wedge round z, and whether mirror planes bound it.
_WEDGES = {
    **{"-1": (360, False), "4/m": (90, False), "-3": (120, False), "6/m": (60, False)},
    **{"mmm": (90, True), "4/mmm": (45, True), "-3m": (60, True), "6/mmm": (30, True)},
}
_CUBIC = {"m-3m": ("001", "101", "111"), "m-3": ("001", "101", "111", "011")}
HEXAGONAL_AXES = ("-3", "-3m", "6/m", "6/mmm")
# Directions at right angles to z, by their azimuth in degrees.
_FOUR_INDICES = {-30: "1-100", 0: "2-1-10", 30: "10-10", 60: "11-20", 120: "-12-10"}
_THREE_INDICES = {0: "100", 45: "110", 90: "010"}
_FRAME_AXES = {-90: "−Y", 0: "X", 90: "Y", 180: "−X"}


@dataclass(frozen=True)
class Sector:
    """One of each set of equivalent directions. Unless cubic, it is a wedge round z.

    Hexagonal and trigonal crystals have x along a here, whatever their file's convention.
    """

    laue: Laue
    start_deg: int = 0
    width_deg: int = 0
    mirrored: bool = False

    @cached_property
    def corners(self) -> Floats:
        """Unit vectors (n, 3) round the edge, anticlockwise. The last leads back to the first."""
        if self.laue in _CUBIC:
            return _unit(np.array([[*map(float, name)] for name in _CUBIC[self.laue]]))
        rim = np.radians(self._rim_deg)
        on_rim = np.column_stack([np.cos(rim), np.sin(rim), np.zeros(len(rim))])
        return on_rim if self.laue == "-1" else np.vstack([[0.0, 0, 1], on_rim])

    @property
    def names(self) -> tuple[str, ...]:
        """Of the corners, with - before a negative index. Oblique cells get the frame's axes."""
        if self.laue in ("-1", "2/m"):
            rim = tuple(_FRAME_AXES[at] for at in self._rim_deg)
            return ("Z", *rim) if self.laue == "2/m" else rim
        table = _FOUR_INDICES if self.laue in HEXAGONAL_AXES else _THREE_INDICES
        pole = "0001" if self.laue in HEXAGONAL_AXES else "001"
        indices = _CUBIC.get(self.laue) or (pole, *(table[at] for at in self._rim_deg))
        return tuple(f"[{name}]" for name in indices)

    @property
    def _rim_deg(self) -> range:
        if self.laue == "-1":
            return range(-90, 270, 90)
        step = 90 if self.laue == "2/m" else self.width_deg
        return range(self.start_deg, self.start_deg + self.width_deg + 1, step)

    def folded(self, directions: Floats) -> Floats:
        """The equivalent within the sector of each unit vector; both have the shape (3, n)."""
        if self.laue in _CUBIC:
            x, y, z = np.abs(directions)
            if self.laue == "m-3m":
                low, high = np.minimum(np.minimum(x, y), z), np.maximum(np.maximum(x, y), z)
                return np.stack([x + y + z - low - high, low, high])
            return np.where(
                z >= np.maximum(x, y), [x, y, z], np.where(x >= y, [y, z, x], [z, x, y])
            )
        x, y, z = directions * np.copysign(1, directions[2])
        start, width = np.radians([self.start_deg, self.width_deg]).tolist()
        turn = (np.arctan2(y, x) - start) % (width * (1 + self.mirrored))
        azimuth, radius = start + width - np.abs(width - turn), np.hypot(x, y)
        return np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), z])

    def colours(self, directions: Floats) -> Rgb:
        """(n, 3) bytes for unit vectors (3, n) within the sector."""
        frame, reach, hues = self._spokes
        along, across, towards = np.einsum("ij,jn->in", frame.astype(np.float32), directions)
        spoke = np.rint(np.arctan2(across, along) * (_SPOKES / 2 / np.pi)).astype(int)
        strength = np.minimum(np.arctan2(np.hypot(along, across), towards) / reach[spoke], 1)
        rgb: Rgb = (255.5 - strength[:, None] * (255 - hues[spoke])).astype(np.uint8)
        return rgb

    @cached_property
    def _spokes(self) -> tuple[Floats, Floats, Floats]:
        """A frame at the centre; and for each way out, how far the edge is and its hue."""
        corners = self.corners
        inward = np.cross(corners, np.roll(corners, -1, axis=0))
        # A triangle's centre is the mean of its corners; any other's is its centre of area.
        sides_rad = np.arccos((corners * np.roll(corners, -1, axis=0)).sum(axis=1))
        centre = _unit(corners.sum(axis=0) if len(corners) == 3 else sides_rad @ _unit(inward))
        red = corners[1 if self.laue == "-1" else 0]
        first = _unit(red - centre * (red @ centre))
        frame = np.array([first, np.cross(centre, first), centre])
        angle = np.linspace(0, 2 * np.pi, _SPOKES + 1)
        ways = np.c_[np.cos(angle), np.sin(angle)] @ frame[:2]
        reach = np.arctan2(inward @ centre, -ways @ inward.T).min(axis=1)
        hue = np.r_[0, np.cumsum(reach[1:])] / reach[1:].sum()
        if len(corners) == 3:  # red, green and blue
            at = np.arctan2(corners[1:] @ frame[1], corners[1:] @ frame[0]) % (2 * np.pi)
            hue = np.interp(hue, [0, *np.interp(at, angle, hue), 1], [0, 1 / 3, 2 / 3, 1])
        hues = np.clip(np.abs((6 * hue[:-1, None] + [0, 4, 2]) % 6 - 3) - 1, 0, 1)
        return frame, reach[:-1].astype(np.float32), (255 * hues).astype(np.float32)


def sector_of(phase: Phase) -> Sector:
    laue, axis = phase.laue, phase.two_fold_axis
    assert laue is not None
    if laue in _CUBIC:
        return Sector(laue)
    if laue == "2/m":
        return Sector(laue, -90 if axis == "x" else 0, 180, mirrored=axis != "z")
    two_fold_along_a = laue == "-3m" and (axis == "x") != (phase.x_along == "a*")
    return Sector(laue, -30 if two_fold_along_a else 0, *_WEDGES[laue])


def ipf_colours(
    euler_rad: Floats, phase_index: Ints, phases: tuple[Phase, ...], axis: str = "z"
) -> Rgb:
    """The colour of the crystal direction along a sample axis; black where there is no phase.

    Examples
    --------
    >>> cube_on_face_and_edge = np.radians([[0, 0, 0], [0, 45, 0]])
    >>> ipf_colours(cube_on_face_and_edge, np.array([0, 0]), (Phase(1, "Iron", "m-3m"),)).tolist()
    [[255, 0, 0], [0, 255, 0]]
    """
    angles, rgb = euler_rad.reshape(-1, 3), np.zeros((phase_index.size, 3), dtype=np.uint8)
    for index, phase in enumerate(phases):
        own = np.flatnonzero(phase_index == index)
        if not len(own):
            continue
        sector = sector_of(phase)
        for first in range(0, len(own), _BLOCK_POINTS):
            block = own[first : first + _BLOCK_POINTS]
            phi1, tilt, phi2 = angles[block].T.astype(np.float32, order="C")
            if phase.laue in HEXAGONAL_AXES and phase.x_along == "a*":
                phi2 -= np.pi / 6  # a lies 30° before a*
            rgb[block] = sector.colours(sector.folded(_in_crystal(phi1, tilt, phi2, axis)))
    return rgb.reshape(*phase_index.shape, 3)


def _in_crystal(phi1: Floats, tilt: Floats, phi2: Floats, axis: str) -> Floats:
    """A sample axis, taken through Bunge's three turns."""
    x, y, z = (np.full_like(phi1, axis == name) for name in "xyz")
    if axis != "z":
        x, y = _turned(x, y, phi1)
    y, z = _turned(y, z, tilt)
    return np.stack([*_turned(x, y, phi2), z])


def _turned(first: Floats, second: Floats, angle: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(angle), np.sin(angle)
    return first * cos + second * sin, second * cos - first * sin


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
