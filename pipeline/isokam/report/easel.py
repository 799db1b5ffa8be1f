"""Draw a run's figures, on the workers of a crew too, and some before the run is complete."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from isokam.options.figures import FigureOptions
from isokam.support.arrays import Mask
from isokam.support.crew import Crew

if TYPE_CHECKING:
    import pandas as pd

    from isokam.carbides.summary import CarbideSummary
    from isokam.report.figures.catalogue import Content
    from isokam.results.specimen import SpecimenFacts
    from isokam.runs.saved import Layers

# A wider figure can take gigabytes, so those are drawn one at a time.
_WIDEST_SHARED_PX = 2500


@dataclass(frozen=True, eq=False)
class Easel:
    """For one run, with one set of options. A figure that has been begun is not drawn again."""

    crew: Crew = field(default_factory=Crew)
    _contents: "dict[str, Content]" = field(default_factory=dict)
    _begun: dict[str, Callable[[], dict[str, bytes]]] = field(default_factory=dict)

    def begin(
        self,
        name: str,
        describe: "Callable[[], Content]",
        options: FigureOptions,
        synthetic: bool,
        formats: Sequence[str],
    ) -> "Content":
        if name not in self._contents:
            content = self._contents[name] = describe()
            call = partial(_figure_files, content, options, synthetic, formats)
            crew = self.crew if options.width_px <= _WIDEST_SHARED_PX else Crew()
            self._begun[name] = crew.begin(call, can_wait=True)
        return self._contents[name]

    def begin_maps(
        self,
        layers: "Layers",
        found: "CarbideSummary",
        options: FigureOptions,
        synthetic: bool,
        left_out: Mask | None = None,
    ) -> None:
        """Those of an analysis or a sweep. The ones that show a grid need its ``left_out``."""
        from isokam.report.figures.catalogue import early_maps

        for name, describe in early_maps(layers, found, options, left_out).items():
            self.begin(name, describe, options, synthetic, options.formats)

    def begin_charts(
        self,
        facts: "SpecimenFacts",
        carbides: "pd.DataFrame",
        options: FigureOptions,
        synthetic: bool,
    ) -> None:
        """Those of an analysis or a sweep that no grid changes."""
        from isokam.report.figures.catalogue import gridless_charts

        for name, describe in gridless_charts(facts, carbides).items():
            self.begin(name, describe, options, synthetic, options.formats)

    def files(self, name: str) -> dict[str, bytes]:
        """By their extensions."""
        return self._begun[name]()


def _figure_files(
    content: "Content", options: FigureOptions, synthetic: bool, formats: Sequence[str]
) -> dict[str, bytes]:
    # Slow to load, and not needed here if the workers draw everything.
    from isokam.report.figures.drawing import figure_files

    return figure_files(content, options, synthetic, formats)
