"""The mean KAM next to carbides and further off, as measured and with no adjustment."""

from collections.abc import Sequence

import numpy as np

from isokam.maps.kernel import pair_windows
from isokam.options.maps import SUB_BOUNDARY_DEG
from isokam.spatial.near.tiles import Neighbourhood, Tile
from isokam.support.arrays import Floats, Mask
from isokam.support.frozen import Frozen

_NEAR_PX, _FAR_PX = 3.1, 6.05
_PLAINLY_HIGHER, _HIGHER_IF_CERTAIN = 1.2, 1.1


class KamMeans(Frozen):
    """``near_deg`` is of the matrix ``within_um`` of a carbide, ``far_deg`` of that ``beyond_um``.

    ``higher`` is by a fifth; or by a tenth, if the excess at the edge is clear of zero too.
    ``in_walls`` says that most of the rise is at points on walls of 2° to 5°.
    """

    near_deg: float
    far_deg: float
    within_um: float
    beyond_um: float
    higher: bool
    in_walls: bool


def kam_limits_px(shell_cuts_px: Floats) -> tuple[float, float]:
    """Where carbides lie close together, they move in until a fair share of the points is far."""
    furthest_px = float(np.max(shell_cuts_px, initial=1.5))
    return min(_NEAR_PX, furthest_px), min(_FAR_PX, furthest_px)


def kam_sums(around: Neighbourhood, tile: Tile, limits_px: tuple[float, float]) -> Floats:
    """Counts and sums of KAM; near, between and far; off walls and on them: (2, 3, 2)."""
    kam_deg = around.kam_deg[tile.window]
    kept = tile.own & around.matrix[tile.window] & np.isfinite(kam_deg)
    band = (tile.away_px > limits_px[0]).astype(np.int8) + (tile.away_px > limits_px[1])
    kind = (2 * band + _on_walls(tile))[kept].astype(np.intp)
    columns = None, kam_deg[kept]
    return np.array([np.bincount(kind, one, 6) for one in columns], dtype=float).reshape(2, 3, 2)


def _on_walls(tile: Tile) -> Mask:
    """Mark both ends of each edge that turns by 2° to 5°."""
    on_walls = np.zeros_like(tile.own)
    for offset, edges in tile.edges.items():
        is_steep = edges.squared_deg2 > SUB_BOUNDARY_DEG**2
        for here, there in pair_windows(tile.patch.lattice, [offset]):
            on_walls[here] |= is_steep[here]
            on_walls[there] |= is_steep[here]
    return on_walls


def kam_means(
    sums: Floats, limits_px: tuple[float, float], step_um: float, is_excess_certain: bool
) -> KamMeans | None:
    points, total_deg = sums[:, ::2]
    if not points.sum(axis=1).all():
        return None
    near_deg, far_deg = (total_deg.sum(axis=1) / points.sum(axis=1)).tolist()
    base_deg = total_deg[1, 0] / max(points[1, 0], 1)
    off_walls_deg = (total_deg[0, 0] - points[0, 0] * base_deg) / points[0].sum()
    higher = near_deg > far_deg * (_HIGHER_IF_CERTAIN if is_excess_certain else _PLAINLY_HIGHER)
    return KamMeans(
        near_deg=near_deg,
        far_deg=far_deg,
        within_um=round(limits_px[0] * 2) / 2 * step_um,
        beyond_um=round(limits_px[1] * 2) / 2 * step_um,
        higher=higher,
        in_walls=bool(higher and off_walls_deg < (near_deg - far_deg) / 2),
    )


def pooled_kam_means(weighted: Sequence[tuple[KamMeans, int]]) -> KamMeans | None:
    """Of several maps, each with its number of carbides."""
    if not weighted:
        return None
    maps, carbides = zip(*weighted, strict=True)
    values = [(one.near_deg, one.far_deg, one.higher, one.in_walls) for one in maps]
    near_deg, far_deg, higher, in_walls = np.average(values, axis=0, weights=carbides).tolist()
    is_higher = higher > 0.5 or near_deg > _PLAINLY_HIGHER * far_deg
    return KamMeans(
        near_deg=near_deg,
        far_deg=far_deg,
        within_um=max(one.within_um for one in maps),
        beyond_um=min(one.beyond_um for one in maps),
        higher=is_higher,
        in_walls=is_higher and in_walls > higher / 2,
    )
