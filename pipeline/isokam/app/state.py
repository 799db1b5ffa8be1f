"""What there is to show for the work."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from isokam.app.work import Work
from isokam.carbides.from_image.micrograph import Micrograph
from isokam.carbides.particles import Particles
from isokam.readers.ebsd import EbsdMap
from isokam.report.html.parts import Scene
from isokam.support.arrays import Floats, Ints


class Step(IntEnum):
    OPEN = 1
    LOOK = 2
    CARBIDES = 3
    GRID = 4
    SAVE = 5


@dataclass(frozen=True, eq=False)
class Problem:
    """A message, with its options still marked, for this step and the later ones."""

    step: Step
    message: str


class Preview(NamedTuple):
    """What a value of ``carbides`` finds. The ``picture`` is empty until that is known."""

    route: str
    title: str
    found: str = "…"
    picture: str = ""
    doubt: str = ""


@dataclass(frozen=True, eq=False)
class Figure:
    """One of a run's figures, by format, and the ``names`` of them all."""

    name: str
    names: tuple[str, ...]
    width_mm: float
    formats: tuple[str, ...]
    files: Mapping[str, bytes]


@dataclass(frozen=True, eq=False)
class Saved:
    """``stamps`` are of the files that the ``work`` names. A study in which a map failed is not
    ``whole``.
    """

    work: Work
    folder: Path
    files: frozenset[str]
    commands: tuple[tuple[str, ...], ...]
    outcome: str
    said: tuple[str, ...] = ()
    stamps: tuple[object, ...] = ()
    is_whole: bool = True


@dataclass(frozen=True, eq=False)
class Shown:
    """The worker replaces this as results come. ``key`` tells which points it is of.

    ``whole`` is the input, and ``source`` its part that is analysed. ``found`` are the particles
    before corrections, and ``lack`` says why there are none. ``html`` holds parts of the report by
    name; the ``stale`` ones are about to be replaced.
    """

    key: tuple[str, ...] = ()
    stamps: tuple[object, ...] = ()
    whole: EbsdMap | Micrograph | None = None
    source: EbsdMap | Micrograph | None = None
    about: tuple[str, ...] = ()
    kam_deg: Floats | None = None
    scene: Scene | None = None
    picture: Scene | None = None
    previews: tuple[Preview, ...] = ()
    found: Particles | None = None
    marks: Ints | None = None
    particles: Particles | None = None
    lack: str | None = None
    family: tuple[str, ...] = ()
    tried: tuple[str, ...] = ()
    size: str = ""
    squares: pd.DataFrame | None = None
    html: Mapping[str, str] = field(default_factory=dict)
    stale: frozenset[str] = frozenset()
    outcome: str = ""
    figure: Figure | None = None
    problem: Problem | None = None
