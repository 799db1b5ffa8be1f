"""The mean KAM next to carbides and further off, as measured and with no adjustment."""

from collections.abc import Sequence

import numpy as np

from isokam.spatial.near.tiles import Neighbourhood, Tile
from isokam.support.arrays import Floats
from isokam.support.frozen import Frozen

_NEAR_PX, _FAR_PX = 3.1, 6.05
_PLAINLY_HIGHER = 1.2
# Half of what a wall of 2° gives. Noise makes steep edges too, but no curvature.
_WALL_DEG2 = 0.5


class KamMeans(Frozen):
    """``near_deg`` is of the matrix ``within_um`` of a carbide, ``far_deg`` of that ``beyond_um``.

    ``in_walls`` says that, without the points on walls of over 2°, under half of the rise remains.
    """

    near_deg: float
    far_deg: float
    within_um: float
    beyond_um: float
    in_walls: bool

    @property
    def is_higher(self) -> bool:
        return self.near_deg > _PLAINLY_HIGHER * self.far_deg


def kam_limits_px(shell_cuts_px: Floats) -> tuple[float, float]:
    """Where carbides lie close together, they move in until a fair share of the points is far."""
    furthest_px = float(np.max(shell_cuts_px, initial=1.5))
    return min(_NEAR_PX, furthest_px), min(_FAR_PX, furthest_px)


def kam_sums(around: Neighbourhood, tile: Tile, limits_px: tuple[float, float]) -> Floats:
    """Counts and sums of KAM; near, between and far; off walls and on them: (2, 3, 2)."""
    kam_deg, curvature = around.kam_deg[tile.window], tile.curvature
    kept = tile.own & around.matrix[tile.window] & np.isfinite(kam_deg)
    on_wall = curvature.sub_boundaries & (curvature.squared_deg2 > _WALL_DEG2)
    band = (tile.away_px > limits_px[0]).astype(np.int8) + (tile.away_px > limits_px[1])
    kind = (2 * band + on_wall)[kept]
    sums = [np.bincount(kind, weights, 6) for weights in (None, kam_deg[kept])]
    return np.array(sums, dtype=float).reshape(2, 3, 2)


def kam_means(sums: Floats, limits_px: tuple[float, float], step_um: float) -> KamMeans | None:
    points, total_deg = sums[:, ::2]
    if not points.sum(axis=1).all():
        return None
    near_deg, far_deg = (total_deg.sum(axis=1) / points.sum(axis=1)).tolist()
    near_off_deg, far_off_deg = (total_deg[:, 0] / np.maximum(points[:, 0], 1)).tolist()
    return KamMeans(
        near_deg=near_deg,
        far_deg=far_deg,
        within_um=round(limits_px[0] * 2) / 2 * step_um,
        beyond_um=round(limits_px[1] * 2) / 2 * step_um,
        in_walls=max(near_off_deg - far_off_deg, 0) < (near_deg - far_deg) / 2,
    )


def pooled_kam_means(weighted: Sequence[tuple[KamMeans, int]]) -> KamMeans | None:
    """Of several maps, each with its number of carbides."""
    if not weighted:
        return None
    maps, carbides = zip(*weighted, strict=True)
    values = [(one.near_deg, one.far_deg, one.in_walls) for one in maps]
    near_deg, far_deg, in_walls = np.average(values, axis=0, weights=carbides).tolist()
    return KamMeans(
        near_deg=near_deg,
        far_deg=far_deg,
        within_um=max(one.within_um for one in maps),
        beyond_um=min(one.beyond_um for one in maps),
        in_walls=in_walls > 0.5,
    )
