"""The check for deformation bands, on which carbides may have formed.

Lobes that a particle made belong to its place, and turn both ways. A band is the same further on,
and turns one way.
"""

from functools import partial

import numpy as np

from isokam.spatial.near.discs import Discs, Surroundings
from isokam.spatial.near.least_squares import solve
from isokam.spatial.near.moved import moved_edges, moves_radii, over_wide_tiles
from isokam.spatial.near.rotation import AXES, EulerAxis
from isokam.spatial.near.tiles import Neighbourhood
from isokam.support.arrays import Floats
from isokam.support.frozen import Frozen

_DIRECTIONS = 18
# No move, then each direction forwards, and then each backwards.
_MOVES_RADII = np.r_[0, moves_radii(2 * _DIRECTIONS)]
_MOST_LEFT, _MOST_LEFT_CROSSWISE, _MOST_IMBALANCE = 0.5, 0.3, 0.8


class BandSigns(Frozen):
    """Each of these is near 0 for true lobes.

    Attributes
    ----------
    left_when_moved
        The largest share of the lobes that is left when the mask is moved both ways along a line.
    left_crosswise
        The largest share left along each of two lines at right angles, as where bands cross.
    imbalance
        The difference between the positive and the negative lobes, over their sum. It also shows
        bands that bend.
    """

    left_when_moved: float
    left_crosswise: float
    imbalance: float

    @property
    def show_bands(self) -> bool:
        return (
            self.left_when_moved >= _MOST_LEFT
            or self.left_crosswise >= _MOST_LEFT_CROSSWISE
            or self.imbalance >= _MOST_IMBALANCE
        )


def band_signs(
    around: Neighbourhood, discs: Discs, normal: EulerAxis, mixture: Floats
) -> BandSigns:
    """Check the lobes about ``normal``, which ``mixture`` makes from the lobe shapes."""
    sum_tile = partial(_tile_sums, discs, AXES.index(normal), mixture.astype(np.float32))
    parts = over_wide_tiles(around, discs, sum_tile)
    moved, halves = (np.sum(one, axis=0, dtype=float) for one in zip(*parts, strict=True))
    in_place_deg = moved[0, 0] / moved[1, 0]
    scores, squares = moved[:, 1:].reshape(2, 2, _DIRECTIONS).sum(axis=1)
    left = scores / np.maximum(squares, 1e-9) / in_place_deg
    both_ways_deg, one_way_deg = solve(halves[:, :2], halves[:, 2:])[:, 0]
    return BandSigns(
        left_when_moved=float(left.max()),
        left_crosswise=float(np.minimum(left, np.roll(left, _DIRECTIONS // 2)).max()),
        imbalance=float(abs(one_way_deg) / max(both_ways_deg, 1e-9)),
    )


def _tile_sums(
    discs: Discs, axis: int, mixture: Floats, surroundings: Surroundings
) -> tuple[Floats, Floats]:
    """Give two sets of sums over a tile.

    For each move: the change of the fitted lobes times the rotation, and times itself. And in
    place: the products that fit the rotation to the lobes and to their size.
    """
    edges, shapes = surroundings.edges, surroundings.lobe_shapes()
    lobes = np.einsum("s,sij->ij", mixture[:2], shapes[:2])
    columns = np.vstack([edges.change(np.array([lobes, np.abs(lobes)])), edges.turn_deg[axis]])
    halves = np.einsum("ae,be->ab", columns[:2] * edges.weight, columns)
    fitted = edges.change(np.einsum("s,sij->ij", mixture, shapes))
    moved = [
        [np.einsum("e,e", turn_deg, fitted), np.einsum("e,e,e", weight, fitted, fitted)]
        for weight, turn_deg in moved_edges(surroundings, discs, [axis], _MOVES_RADII)
    ]
    return np.transpose(moved), halves
