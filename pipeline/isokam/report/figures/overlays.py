"""What is drawn over a map: boundaries and carbides, as lines along edges or as filled points."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from PIL import Image

from isokam.maps.kernel import grow
from isokam.options.maps import SUB_BOUNDARY_DEG
from isokam.readers.ebsd import Lattice
from isokam.report.figures.colours import FILMS, HATCHING
from isokam.report.figures.raster import Pixels, draw_lines, either_side
from isokam.runs.saved import Layers
from isokam.support.arrays import Ints, Mask

_DEEPEST_GAP_RINGS = 2
_HATCH_LINES = 36


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines along the ``edges``, which are as `either_side` gives them."""

    lattice: Lattice
    edges: Mask
    weight: float = 1.0
    _covers: dict[tuple[Pixels, float], Image.Image] = field(default_factory=dict)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A copy of the covers, which may be added to while a thread sends this to a worker."""
        return Lines, (self.lattice, self.edges, self.weight, dict(self._covers))

    def cover(self, size: Pixels, width_px: float) -> Image.Image:
        """Kept, since several figures show the same lines."""
        if (size, width_px) not in self._covers:
            self._covers[size, width_px] = draw_lines(
                self.edges, self.lattice, size, self.weight * width_px
            )
        return self._covers[size, width_px]


@dataclass(frozen=True, eq=False)
class Overlay:
    """Lines, or a mask of points to fill."""

    key: str
    label: str
    colour: str
    shape: Lines | Mask


@dataclass(frozen=True, eq=False)
class Overlays:
    """Those of one run. Each method gives one overlay, or none if there is nothing to draw."""

    layers: Layers
    particles: str

    def boundaries(self, colour: str) -> list[Overlay]:
        """Without labels, as from a picture or an earlier release, their points are filled."""
        shape = self.layers.boundaries if self.layers.grain_labels is None else self._between_grains
        return _unless_empty("boundaries", "Grain boundaries", colour, shape)

    def sub_boundaries(self, colour: str) -> list[Overlay]:
        label = f"Sub-boundaries (over {SUB_BOUNDARY_DEG:g}°)"
        return _unless_empty("sub-boundaries", label, colour, self._within_grains)

    def fills(self, colour: str) -> list[Overlay]:
        return _unless_empty("carbides", self.particles, colour, self.layers.carbides)

    def outlines(self, colour: str) -> list[Overlay]:
        return _unless_empty("outlines", self.particles, colour, self._round_particles)

    def films(self) -> list[Overlay]:
        return _unless_empty("films", "Films and networks", FILMS, self._round_films)

    def left_out(self) -> list[Overlay]:
        return _unless_empty("left-out", "Left out", HATCHING, self._hatching)

    @cached_property
    def _hatching(self) -> Lines | None:
        """The outlines of slanting stripes, through which the map can still be seen."""
        lattice, area = self.layers.lattice, self.layers.left_out
        if area is None:
            return None
        rows, cols = np.ogrid[: lattice.rows, : lattice.cols]
        stripes = (rows + cols) // max(max(lattice.shape) // _HATCH_LINES, 5) % 2 + 1
        return _outline(stripes * area, lattice)

    @cached_property
    def _round_films(self) -> Lines | None:
        return _outline(self.layers.films, self.layers.lattice)

    @cached_property
    def _between_grains(self) -> Lines:
        """Not inside a carbide, nor far into an unindexed area, where their course is a guess."""
        layers, lattice = self.layers, self.layers.lattice
        assert layers.grain_labels is not None
        assert layers.phase_index is not None
        known = grow(layers.phase_index >= 0, lattice, _DEEPEST_GAP_RINGS)
        edges = either_side(layers.grain_labels, lattice, np.not_equal)
        edges &= either_side(known & (layers.grain_labels > 0), lattice, np.logical_and)
        if layers.carbides is not None:
            edges &= ~either_side(layers.carbides, lattice, np.logical_and)
        return Lines(lattice, edges)

    @cached_property
    def _within_grains(self) -> Lines | None:
        layers = self.layers
        if layers.bent is None or layers.grain_labels is None:
            return None
        edges = layers.bent & either_side(layers.grain_labels, layers.lattice, np.equal)
        return Lines(layers.lattice, edges, weight=0.7)

    @cached_property
    def _round_particles(self) -> Lines | None:
        """Labels also part particles that touch."""
        layers = self.layers
        labels = layers.carbides if layers.carbide_labels is None else layers.carbide_labels
        return _outline(labels, layers.lattice)


def _outline(regions: Ints | Mask | None, lattice: Lattice) -> Lines | None:
    if regions is None:
        return None
    return Lines(lattice, either_side(regions, lattice, np.not_equal), weight=1.2)


def _unless_empty(key: str, label: str, colour: str, shape: Lines | Mask | None) -> list[Overlay]:
    if shape is None or not (shape.edges if isinstance(shape, Lines) else shape).any():
        return []
    return [Overlay(key, label, colour, shape)]
