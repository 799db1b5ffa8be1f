"""A run as Python users hold it."""

from copy import deepcopy
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from isokam.jobs.output import figure_options, run_files, save
from isokam.runs.encoding import read_run
from isokam.runs.saved import SavedRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The one test fixed in advance, and what it says in plain words.

    ``answers`` holds (question, answer) pairs. A value that does not apply is None.
    """

    headline: str
    p_value: float | None
    significant: bool | None
    p_boundary_adjusted: float | None
    answers: tuple[tuple[str, str], ...]

    def __str__(self) -> str:
        return "\n".join([self.headline, *(" ".join(pair) for pair in self.answers)])


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A finished analysis, from `analyze`, `sweep`, `analyze_table` or `load_run`.

    It cannot be changed: ``results`` and the tables are copies.
    """

    _saved: SavedRun

    @property
    def results(self) -> dict[str, Any]:
        """The content of results.json."""
        return deepcopy(dict(self._saved.results))

    @property
    def verdict(self) -> Verdict:
        record = self._saved.results.get("verdict")
        if record is None:
            raise self._lacks("verdict")
        plain = ("headline", "p_value", "significant", "p_boundary_adjusted")
        answers = tuple((item["question"], item["answer"]) for item in record["answers"])
        return Verdict(**{key: record[key] for key in plain}, answers=answers)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._saved.results["warnings"])

    @property
    def squares(self) -> pd.DataFrame:
        """The content of squares.csv."""
        return self._table("squares")

    @property
    def carbides(self) -> pd.DataFrame:
        """The content of carbides.csv."""
        return self._table("carbides")

    @property
    def figure_names(self) -> tuple[str, ...]:
        from isokam.report import figure_names

        return figure_names(self._saved)

    def figure(self, name: str, **options: Any) -> "Figure":
        """Draw one of `figure_names`, with the options of ``isokam figures``."""
        from isokam.report import draw_figure

        return draw_figure(self._saved, name, figure_options(self._saved, options))

    def save(self, folder: str | PathLike[str], **options: Any) -> Path:
        """Write the run as the command line does, with the options of ``isokam figures``.

        Returns the folder.
        """
        save(self._saved, run_files(self._saved, **options), Path(folder))
        return Path(folder)

    def __repr__(self) -> str:
        results = self._saved.results
        headline = f": {self.verdict.headline}" if "verdict" in results else ""
        return f"<Run of {results['input']['name']}{headline}>"

    def _repr_html_(self) -> str:
        from isokam.report import summary_html

        return summary_html(self._saved)

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._saved.tables:
            raise self._lacks(f"table of {name}")
        return self._saved.tables[name].copy()

    def _lacks(self, what: str) -> AttributeError:
        return AttributeError(f"a run of the kind {self._saved.results['kind']!r} has no {what}")


def load_run(folder: str | PathLike[str]) -> Run:
    """Open a folder that this or an earlier release saved. The raw input is not needed."""
    return Run(read_run(Path(folder)))
