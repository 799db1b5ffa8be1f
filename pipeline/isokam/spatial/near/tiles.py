"""A map round its carbides, tile by tile, so that memory does not grow with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Final

import numpy as np

from isokam.maps.curvature import Curvature, measure_curvature
from isokam.maps.edges import Edges, edges_of
from isokam.maps.flips import Flip
from isokam.maps.kernel import Window
from isokam.maps.misorientation import Patch, patch_of, with_halo
from isokam.maps.morphology import in_raster_order
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Ints, Mask

_TILE_SIDE = 384
SIGHT_PX: Final = 12
"""What is further from a point has no bearing on it."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """A map round its carbides: for each point the ``nearest`` one's label, and how far it is.

    ``matrix`` holds no point that the file marks as filled in. What is ``left_out`` is no hole.
    """

    ebsd_map: EbsdMap
    matrix: Mask
    kam_deg: Floats
    grains: Ints
    nearest: Ints
    away_um: Floats
    left_out: Mask | None = None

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
            left_out=None if self.left_out is None else flip.apply(self.left_out),
        )
        return flipped, new_label[1:]


@dataclass(frozen=True, eq=False)
class Tile:
    """The arrays cover the ``window``: the tile's ``own`` points and a margin. Copies are left out.

    Clean-up that copies a point outwards makes parallel edges equal, which is curvature.
    """

    window: Window
    own: Mask
    patch: Patch
    edges: Edges
    curvature: Curvature
    away_px: Floats


def tiles(lattice: Lattice) -> Iterator[Window]:
    """Windows of like size that cover the map."""
    ends = (np.linspace(0, size, math.ceil(size / _TILE_SIDE) + 1) for size in lattice.shape)
    rows, cols = ([slice(int(start), int(stop)) for start, stop in pairwise(one)] for one in ends)
    return product(rows, cols)


def tile_at(around: Neighbourhood, place: Window) -> Tile:
    whole = around.ebsd_map.lattice
    halo_rows = math.ceil(SIGHT_PX * min(whole.step_x_um / whole.step_y_um, 10))
    rows, own_rows = with_halo(place[0], max(halo_rows, SIGHT_PX), whole.rows)
    cols, own_cols = with_halo(place[1], SIGHT_PX, whole.cols)
    patch = patch_of(around.ebsd_map, around.matrix, (rows, cols)).without_copies()
    own, edges = np.zeros(patch.lattice.shape, dtype=bool), edges_of(patch)
    own[own_rows, own_cols] = True
    away_px = around.away_um[rows, cols] / np.float32(whole.step_x_um)
    return Tile((rows, cols), own, patch, edges, measure_curvature(edges, patch.lattice), away_px)
