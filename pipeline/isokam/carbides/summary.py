"""What a saved run says of its carbides as a whole."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from isokam.support.arrays import Floats
from isokam.support.frozen import Frozen, optional_keys

Matrix: TypeAlias = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Alignment:
    """How a picture lies on the map, and by how many steps the points that say so miss.

    Those are the user's ``control_points`` or matching ``patches``. The residuals are None for
    three control points, which always fit exactly, and where the map's file gives the place.
    docs/saved-runs.md explains the transform.
    """

    control_points: int
    residual_px: float | None
    largest_residual_px: float | None
    residual_um: float | None
    patches: int | None = None
    affine: Matrix | None = None
    drift: Matrix | None = None


@dataclass(frozen=True)
class Distribution:
    mean: float
    sd: float | None
    min: float
    p10: float
    median: float
    p90: float
    max: float


class CarbideSummary(Frozen):
    """``count`` and ``source`` are None where grains were counted on a map with no carbides.

    ``name`` is what one particle is called, if not "carbide". ``film_fraction`` is the share of the
    area in films and networks, where a picture shows any; ``area_fraction`` leaves them out.
    """

    count: int | None
    source: str | None
    dropped_small: int = 0
    dropped_large: int = 0
    dropped_elongated: int = 0
    min_area_px: int = 0
    max_area_px: int | None = None
    max_aspect_ratio: float | None = None
    area_fraction: float = 0.0
    touching_edge: int = 0
    area_px: Distribution | None = None
    diameter_px: Distribution | None = None
    area_um2: Distribution | None = None
    diameter_um: Distribution | None = None
    aspect_ratio: Distribution | None = None
    alignment: Alignment | None = None
    name: str | None = None
    removed_by_hand: int | None = None
    added_by_hand: int | None = None
    film_fraction: float | None = None
    min_diameter_um: float | None = None
    max_diameter_um: float | None = None

    def _omitted(self) -> list[str]:
        return optional_keys(self) if self.count is None else []


def distribution(values: Floats) -> Distribution | None:
    if not len(values) or np.isnan(values).any():
        return None
    ranks = np.array([0, 0.1, 0.5, 0.9, 1]) * (len(values) - 1)
    quantiles = np.interp(ranks, np.arange(len(values)), np.sort(values)).tolist()
    sd = float(values.std(ddof=1)) if len(values) > 1 else None
    return Distribution(float(values.mean()), sd, *quantiles)
