"""What a run consists of. docs/saved-runs.md describes each part."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from isokam.readers.ebsd import Lattice, Phase
from isokam.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    import pandas as pd

    from isokam.results.kinds import Results


@dataclass(frozen=True, eq=False)
class Layers:
    """The maps that figures show, each of the lattice's shape.

    A large map is averaged down by about ``reduction`` a side, onto a square lattice of the
    same extent. ``background`` is the grey picture in which the carbides were found, and
    ``alignment`` a checkerboard of an aligned image and the map. ``bent`` is that of `Grains`,
    ``films`` that of `Particles`, and the rest as in an `EbsdMap`. ``uncropped`` is a small
    picture of the whole map, in which all but the crop is ``left_out``.
    Runs of earlier releases end with ``alignment``.
    """

    lattice: Lattice
    reduction: int = 1
    kam_deg: Floats | None = None
    gnd_per_m2: Floats | None = None
    background: Floats | None = None
    carbides: Mask | None = None
    boundaries: Mask | None = None
    alignment: Floats | None = None
    carbide_labels: Ints | None = None
    grain_labels: Ints | None = None
    bent: Mask | None = None
    euler_rad: Floats | None = None
    phase_index: Ints | None = None
    phases: tuple[Phase, ...] = ()
    quality: Floats | None = None
    quality_name: str = ""
    films: Mask | None = None
    left_out: Mask | None = None
    uncropped: Layers | None = None


@dataclass(frozen=True, eq=False)
class SavedRun:
    """``results`` is results.json, and each table a CSV file.

    settings.toml holds ``input_path`` and the results' settings.
    ``attachments`` are further files by name, such as kam.tif, that no figure needs. A study that
    is not yet on disk holds the runs of its ``maps``.
    """

    results: Results
    input_path: str | None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    layers: Layers | None = None
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    maps: Mapping[str, SavedRun] = field(default_factory=dict)
