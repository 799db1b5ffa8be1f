"""What the user has chosen, and what there is to show for it."""

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import TypeAlias

from isokam.app.views import ShownAnalysis
from isokam.carbides.clicks import Edit
from isokam.carbides.from_image.micrograph import Micrograph
from isokam.carbides.particles import Particles
from isokam.options.grid import GridSize
from isokam.options.settings import AnalysisSettings
from isokam.readers.ebsd import EbsdMap
from isokam.report.html.parts import Scene

Typed: TypeAlias = str | float | bool
"""An option's value as it comes from a field, not yet checked."""


class Step(IntEnum):
    OPEN = 1
    LOOK = 2
    CARBIDES = 3
    GRID = 4
    SAVE = 5


@dataclass(eq=False)
class Work:
    """One input, known by its checksums, with the options that differ from their defaults."""

    path: Path
    checksums: tuple[str, ...]
    analysis: ShownAnalysis
    is_picture: bool
    is_micrograph: bool
    values: dict[str, Typed] = field(default_factory=dict)
    file_routes: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


@dataclass(eq=False)
class History:
    """Of one map: its corrections after each click, and the grid sizes that were shown."""

    corrections: list[tuple[Edit, ...]] = field(default_factory=lambda: [()])
    sizes: tuple[str, ...] = ()
    is_tested: bool = False

    def sizes_tried(self, settings: AnalysisSettings) -> str | None:
        """So that the verdict allows for every size that was seen."""
        sizes = dict.fromkeys([*self.sizes, str(settings.sizes[0])])
        return ",".join(sizes) if len(sizes) > 1 else None

    def adopt(self, edits: tuple[Edit, ...]) -> None:
        """Undo takes these back one by one, and then returns to what there was before."""
        first = 0 if self.corrections[-1] else 1
        self.corrections += [edits[:count] for count in range(first, len(edits) + 1)]

    def saw(self, *sizes: GridSize) -> None:
        self.sizes, self.is_tested = tuple(dict.fromkeys([*self.sizes, *map(str, sizes)])), True


@dataclass(frozen=True)
class Problem:
    """A message, with its options still marked, for this step and the later ones."""

    step: Step
    message: str


@dataclass(frozen=True)
class Saved:
    folder: Path
    files: frozenset[str]
    command: tuple[str, ...]
    said: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Shown:
    """The worker replaces this as results come. ``found`` are the particles before corrections."""

    source: EbsdMap | Micrograph | None = None
    history: History = field(default_factory=History)
    about: tuple[str, ...] = ()
    routes: dict[str, str] = field(default_factory=dict)
    candidates: tuple[str, ...] = ()
    scene: Scene | None = None
    found: Particles | None = None
    particles: Particles | None = None
    plot: str = ""
    verdict: str = ""
    problem: Problem | None = None
