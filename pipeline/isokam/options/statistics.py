"""Options for the question asked and for the tests that answer it."""

import math
from functools import cached_property
from typing import Literal

from isokam.options.base import LARGEST_INTEGER, Options, option
from isokam.support.errors import InputError
from isokam.support.spelling import name_key

DEFAULT_SEED = 0


class SeedOptions(Options):
    """The source of all randomness."""

    seed: int = option(
        DEFAULT_SEED, "Seed of the random numbers.", minimum=0, maximum=LARGEST_INTEGER
    )


class HypothesisOptions(SeedOptions):
    """What is tested."""

    alpha: float = option(0.05, "Significance level.", above=0, below=0.5)
    direction: Literal["increasing", "decreasing"] = option(
        "increasing", "The trend of the means that is tested for."
    )
    variance_order: Literal["decreasing", "increasing"] = option(
        "decreasing", "The order of the variances in the third model."
    )
    variance_ratios: str = option(
        "sample", "For the known-ratio model: sample, equal or c1,c2,...", metavar="RATIOS"
    )
    sigma2: float | None = option(
        None,
        "The known variance of the chi-bar test. Default: the total variance.",
        above=0,
        sensible=(1e-100, 1e100),
    )

    @cached_property
    def ratios(self) -> Literal["sample", "equal"] | tuple[float, ...]:
        word = name_key(self.variance_ratios)
        if word in ("sample", "equal"):
            return "sample" if word == "sample" else "equal"
        try:
            ratios = tuple(float(part) for part in word.split(","))
        except ValueError:
            ratios = ()
        if not ratios or not all(0 < ratio < math.inf for ratio in ratios):
            raise InputError(
                f"`variance_ratios={self.variance_ratios!r}` is not understood",
                remedy="Write sample, equal, or one positive number for each level, "
                "such as 1,1,2.5.",
            )
        return ratios


class BootstrapOptions(HypothesisOptions):
    resamples: int = option(
        20000, "Replicates of each bootstrap; 0 skips them.", minimum=0, maximum=10**8
    )


class ShiftOptions(HypothesisOptions):
    shifts: int = option(999, "Shifts of each kind in the shift test.", minimum=19, maximum=99999)

    @property
    def origin_shifts(self) -> int:
        """Fewer are enough for a sweep's moved grids."""
        return min(self.shifts, max(199, round(4 / self.alpha)))


class StatisticsOptions(ShiftOptions, BootstrapOptions):
    """The hypotheses, and the effort spent on p-values."""


class QuestionOptions(Options):
    """What is set against what."""

    by: Literal["carbides", "grains"] = option("carbides", "The count that orders the squares.")
    response: Literal["kam", "gnd"] = option("kam", "KAM, or the GND density derived from it.")
    ring_px: int = option(
        2,
        "Repeat the test with so many points around each carbide left out; 0 skips that.",
        minimum=0,
        maximum=100,
    )


class ConditionOptions(Options):
    """Which conditions of a study to compare."""

    compare: str | None = option(
        None,
        "Ask whether the effect rises along this column of the sample sheet, or differs if its "
        "labels have no order.",
        metavar="COLUMN",
    )
    levels: str | None = option(
        None,
        "The conditions in order, where they are words: annealed,rolled,drawn.",
        metavar="A,B,...",
    )


class ColumnOptions(Options):
    """Which columns of a table to test."""

    group: str | None = option(None, "The column of levels.", metavar="COLUMN")
    response: str | None = option(None, "The column of values.", metavar="COLUMN")
    levels: str | None = option(
        None, "The levels in order, where they are words: low,mid,high.", metavar="A,B,..."
    )

    @cached_property
    def level_order(self) -> list[str] | None:
        return [label.strip() for label in self.levels.split(",")] if self.levels else None
