"""Each p-value of the trend with the estimate that belongs to it, to be quoted together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from isokam.results.grids import slopes_by_basis
from isokam.spatial.effect import IntervalEstimate, value_range
from isokam.wording.numbers import alike
from isokam.wording.words import Words, words_for

if TYPE_CHECKING:
    from isokam.results.kinds import OneTrend, SweepResults
    from isokam.results.study import Combined


@dataclass(frozen=True)
class TestedTrend:
    """``changes`` holds one estimate, or one for each of the ``grids`` that ``p`` allows for."""

    words: Words
    p: float | None
    changes: tuple[IntervalEstimate, ...]
    per: str
    grids: int = 0
    p_error: float | None = None

    @property
    def is_near_limit(self) -> bool:
        return self.p is not None and self.words.is_near_limit(self.p, self.p_error)

    @property
    def significance(self) -> str:
        said = "significant" if self.words.found(self.p) else "not significant"
        return f"{said}, but near the limit" if self.is_near_limit else said

    @property
    def change(self) -> tuple[str, str]:
        """The amount, and its interval or scope. Both are empty if there is no estimate."""
        if len(self.changes) > 1:
            ends = dict.fromkeys(alike(value_range(self.changes), self.words.unit))
            return f"{' to '.join(ends)} {self.per}", "depending on the grid"
        if not self.changes:
            return "", ""
        value, interval = self.words.with_interval(self.changes[0])
        return f"{value} {self.per}{' on one grid' * (self.grids > 1)}", interval


def trends_of(results: OneTrend | SweepResults) -> list[TestedTrend]:
    """As measured, and then with boundaries accounted for, if they were."""
    words, verdict = words_for(results.question, results.settings), results.verdict
    per, grids = f"per {words.singular}", 0
    errors: list[float | None] = [None, None]
    if results.kind == "sweep":
        slopes, grids = slopes_by_basis(results.sizes), len(results.sizes)
    elif results.kind == "analysis" and results.by_size:
        slopes, grids = slopes_by_basis(results.by_size), len(results.by_size)
    else:
        parts = results.trend, results.boundary_adjusted
        slopes = [(part.effect.slope,) if part and part.effect else () for part in parts]
        if not slopes[0] and (rise := results.trend.intervals.rise_estimate):
            slopes[0], per = (rise,), "from the first level to the last"
        if results.kind == "analysis" and results.sizes_tried:  # saved without each size's slope
            grids = len(results.sizes_tried)
        else:
            words = replace(words, trials=results.trend.trials)
            errors = [part.verdict_error if part else None for part in parts]
    p_values = verdict.p_value, verdict.p_boundary_adjusted
    each = zip(p_values, slopes, errors, strict=True)
    both = [TestedTrend(words, p, own, per, grids, error) for p, own, error in each]
    return both[: 1 if verdict.p_boundary_adjusted is None else 2]


def trend_without_ring(results: OneTrend | SweepResults) -> TestedTrend | None:
    """Give the check without the points next to carbides, if it overturns a significant trend."""
    verdict, plain = results.verdict, trends_of(results)[0]
    p, changes = verdict.p_without_ring, tuple[IntervalEstimate, ...]()
    if results.kind == "analysis" and results.ring_check and not plain.grids:
        check = results.ring_check.unadjusted if verdict.significant else None
        if verdict.significant_boundary_adjusted:
            check = results.ring_check.boundary_adjusted
        if check:
            p, changes = check.p_shift, (check.effect.slope,)
    if plain.words.found(p) is not False:
        return None
    return TestedTrend(plain.words, p, changes, plain.per, plain.grids)


def specimen_trends(specimen: Combined, words: Words) -> list[TestedTrend]:
    """The same for the maps of a specimen together."""
    both = [
        TestedTrend(words, p, (slope,) if slope else (), f"per {words.singular}")
        for p, slope in zip(specimen.p_values, specimen.slopes, strict=True)
    ]
    return both[: 1 if both[1].p is None else 2]
