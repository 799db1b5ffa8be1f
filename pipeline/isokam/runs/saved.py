"""What a run consists of. docs/saved-runs.md describes each part."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Final

from isokam.arrays import Floats, Mask
from isokam.ebsd import Lattice

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION: Final = 1


@dataclass(frozen=True, eq=False)
class Layers:
    """The maps that figures show, each of the lattice's shape.

    A large map is averaged down by about ``reduction`` a side, onto a square lattice of the
    same extent. ``background`` is a grey picture for the overlay of a segmentation.
    """

    lattice: Lattice
    reduction: int = 1
    kam_deg: Floats | None = None
    gnd_per_m2: Floats | None = None
    background: Floats | None = None
    carbides: Mask | None = None
    boundaries: Mask | None = None


@dataclass(frozen=True, eq=False)
class SavedRun:
    """``results`` is results.json, ``settings`` is settings.toml, and each table a CSV file.

    ``attachments`` are further files by name, such as kam.tif, that no figure needs.
    """

    results: Mapping[str, Any]
    settings: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    layers: Layers | None = None
    attachments: Mapping[str, bytes] = field(default_factory=dict)
