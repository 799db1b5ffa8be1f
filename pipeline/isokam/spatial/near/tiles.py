"""A map round its carbides, tile by tile, so that memory does not grow with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Final

import numpy as np

from isokam.maps.edges import Edges, edges_of
from isokam.maps.flips import Flip
from isokam.maps.kernel import Window
from isokam.maps.misorientation import Patch, patch_of, with_halo
from isokam.maps.morphology import in_raster_order
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask

_TILE_SIDE = 384
SIGHT_PX: Final = 10
"""A tile's usual margin: no boundary that is further from a point has a bearing on it."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """A map round its carbides: for each point the ``nearest`` one's label, and how far it is.

    ``matrix`` holds no point that the file marks as filled in.
    """

    ebsd_map: EbsdMap
    matrix: Mask
    kam_deg: Floats
    grains: Ints
    nearest: Ints
    away_um: Floats

    def flipped(self, flip: Flip, carbides: int) -> tuple["Neighbourhood", Ints]:
        """Flip the map, and number its grains and carbides in their new order.

        Also returns the carbides' new labels: entry i is that of the old label i + 1.
        """
        nearest, new_label = in_raster_order(flip.apply(self.nearest), carbides)
        grains, _ = in_raster_order(flip.apply(self.grains), int(self.grains.max()))
        flipped = Neighbourhood(
            ebsd_map=flip.apply_to_map(self.ebsd_map),
            matrix=flip.apply(self.matrix),
            kam_deg=flip.apply(self.kam_deg),
            grains=grains,
            nearest=nearest,
            away_um=flip.apply(self.away_um),
        )
        return flipped, new_label[1:]


@dataclass(frozen=True, eq=False)
class Tile:
    """The arrays cover the ``window``: the tile's ``own`` points and a margin.

    Neighbours with exactly one orientation are left out, since clean-up may have copied either.
    """

    window: Window
    own: Mask
    patch: Patch
    edges: Edges
    away_px: Floats


def tiles(lattice: Lattice) -> Iterator[Window]:
    """Windows of like size that cover the map."""
    ends = (np.linspace(0, size, math.ceil(size / _TILE_SIDE) + 1) for size in lattice.shape)
    rows, cols = ([slice(int(start), int(stop)) for start, stop in pairwise(one)] for one in ends)
    return product(rows, cols)


def tile_at(around: Neighbourhood, place: Window, margin_px: float = SIGHT_PX) -> Tile:
    """Measure the edges in one of the `tiles`, and in a margin of so many steps along x."""
    whole = around.ebsd_map.lattice
    margin_rows = math.ceil(margin_px * np.clip(whole.step_x_um / whole.step_y_um, 1, 10))
    rows, own_rows = with_halo(place[0], margin_rows, whole.rows)
    cols, own_cols = with_halo(place[1], math.ceil(margin_px), whole.cols)
    patch = patch_of(around.ebsd_map, around.matrix, (rows, cols)).without_copies()
    own = np.zeros(patch.lattice.shape, dtype=bool)
    own[own_rows, own_cols] = True
    away_px = around.away_um[rows, cols] / np.float32(whole.step_x_um)
    return Tile((rows, cols), own, patch, edges_of(patch), away_px)
