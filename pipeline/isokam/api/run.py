"""A run as Python users hold it."""

import warnings
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from isokam.api.attributes import Attributes
from isokam.api.keywords import File, takes
from isokam.jobs.output import figure_options, run_files, save
from isokam.options.figures import FigureOptions
from isokam.options.settings import Values
from isokam.report import draw_figure, figure_names, summary_html
from isokam.results import codec
from isokam.runs.encoding import read_whole_run
from isokam.runs.folder import check_folder, kept_notice
from isokam.runs.saved import SavedRun
from isokam.support.frozen import by_key
from isokam.support.notes import Note

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _AsSaved:
    def __repr__(self) -> str:
        return "<the run's own>"


AS_SAVED: Any = _AsSaved()


@dataclass(frozen=True, eq=False, repr=False)
class Run(Attributes):
    """A finished analysis, from `analyze`, `sweep`, `load_run` or another of the whole jobs.

    It cannot be changed: all that it hands out are copies. What ``results`` holds by key, it also
    holds by attribute, as far as its kind of run has that key.

    Attributes
    ----------
    verdict
        The ``claim``, and the answers in plain words.
    near_carbides
        The tests of the rotation around the carbides, and the excess KAM next to them.
    groups, fits, tests, effect
        The levels, the ordered fits, the four tests, and the size of the rise.
    boundary_adjusted
        The same with the grain boundaries' effect removed.
    sizes, p_overall
        Of a sweep: each size's results, and the p-value that allows for having tried them all.
    squares, carbides
        Tables. The summary of the carbides is ``results["carbides"]``.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> run = isokam.analyze(path, grid=12, resamples=0)
    >>> run.effect.rise.value == run.results["effect"]["rise"]["value"]
    True
    """

    _saved: SavedRun

    @property
    def results(self) -> dict[str, Any]:
        """The content of results.json."""
        return dict(codec.encode(self._saved.results))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make the result wrong. A sweep's include those of each of its `sizes`."""
        results = self._saved.results
        sizes = results.sizes if results.kind == "sweep" else ()
        return tuple(dict.fromkeys(note.text for one in (results, *sizes) for note in one.warnings))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Each warning's ``text``, ``code``, ``severity`` and the ``options`` that it names."""
        return deepcopy(codec.notes_of(self._saved.results))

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
        """What `figure` can draw."""
        return figure_names(self._saved)

    @takes(FigureOptions)
    def figure(
        self,
        name: str,
        *,
        format: str | Iterable[str] = AS_SAVED,
        dpi: int = AS_SAVED,
        column_width: str | float = AS_SAVED,
        style: Literal["default", "paper"] = AS_SAVED,
        colour_map: str | None = AS_SAVED,
        colour_range: str | Iterable[float] | None = AS_SAVED,
        sub_boundaries: bool | None = AS_SAVED,
        ipf_axis: Literal["x", "y", "z"] | None = AS_SAVED,
    ) -> "Figure":
        """Draw one figure. An option that is not given is as the run has it.

        Parameters
        ----------
        name
            One of `figure_names`.

        Returns
        -------
        matplotlib.figure.Figure
            Its ticks and layout follow later changes.

        Examples
        --------
        >>> import isokam
        >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
        >>> figure = isokam.analyze(path, grid=12, resamples=0).figure("trend", column_width=120)
        >>> _ = figure.axes[0].set(title="Annealed", ylim=(0, 2))
        >>> figure.savefig("trend.pdf")
        """
        return draw_figure(self._saved, name, figure_options(self._saved, _changes(locals())))

    @takes(FigureOptions)
    def save(
        self,
        folder: File,
        *,
        report: bool = True,
        format: str | Iterable[str] = AS_SAVED,
        dpi: int = AS_SAVED,
        column_width: str | float = AS_SAVED,
        style: Literal["default", "paper"] = AS_SAVED,
        colour_map: str | None = AS_SAVED,
        colour_range: str | Iterable[float] | None = AS_SAVED,
        sub_boundaries: bool | None = AS_SAVED,
        ipf_axis: Literal["x", "y", "z"] | None = AS_SAVED,
    ) -> Path:
        """Write the run as the command line does. An option that is not given is as the run has it.

        Parameters
        ----------
        folder
            An earlier run in it is replaced. A file of that run which you have edited is kept
            under another name, and a `UserWarning` says which.
        report
            False saves the numbers alone, with no figures, tables or report.

        Returns
        -------
        Path
            The folder.

        Examples
        --------
        >>> import isokam
        >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
        >>> folder = isokam.analyze(path, grid=12, resamples=0).save("run", dpi=72)
        >>> (folder / "report.html").exists()
        True
        """
        changes, maps = _changes(locals()), self._saved.maps
        check_folder(Path(folder))
        for run, place in [*((maps[name], f"maps/{name}") for name in maps), (self._saved, "")]:
            files = run_files(run, changes, with_report=report)
            for kept in save(run, files, Path(folder, place)):
                warnings.warn(kept_notice(kept), stacklevel=3)
        return Path(folder)

    if not TYPE_CHECKING:  # or a type checker would take any name

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_"):
                raise AttributeError(name)
            if name in vars(Run) or name not in self._keys():
                raise self._lacks(name)
            return deepcopy(getattr(self._saved.results, name))

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._keys()})

    def __repr__(self) -> str:
        headline = f": {self.verdict.headline}" if hasattr(self, "verdict") else ""
        return f"<Run of {self.input.name}{headline}>"

    def _repr_html_(self) -> str:
        return summary_html(self._saved)

    def _keys(self) -> list[str]:
        return [key for key, _ in by_key(self._saved.results)]

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._saved.tables:
            raise self._lacks(name)
        return self._saved.tables[name].copy()

    def _lacks(self, name: str) -> AttributeError:
        return AttributeError(f"a run of the kind {self._saved.results.kind!r} has no {name}")


def load_run(folder: File) -> Run:
    """Open a run that this or an earlier release saved. The raw input is not needed.

    Parameters
    ----------
    folder
        What was given as ``--out``, or to `Run.save`.

    Returns
    -------
    Run
        With the same numbers, tables and figures.

    Examples
    --------
    >>> import isokam
    >>> path = isokam.simulate("synthetic.ctf", rows=250, cols=250)
    >>> run = isokam.analyze(path, grid=12, resamples=0)
    >>> isokam.load_run(run.save("run", dpi=72)).tests == run.tests
    True
    """
    return Run(read_whole_run(Path(folder)))


def _changes(arguments: Values) -> Values:
    names = (item.name for item in fields(FigureOptions))
    return {name: arguments[name] for name in names if arguments[name] is not AS_SAVED}
