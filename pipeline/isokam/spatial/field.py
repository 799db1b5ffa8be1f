"""A response on a grid, and all that the shift test says of it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isokam.grid.cells import Cells, cells_from_means
from isokam.grid.counting import Squares
from isokam.grid.squares import MAX_SQUARES
from isokam.inference import Groups, group_values
from isokam.options.statistics import ShiftOptions
from isokam.spatial import effect
from isokam.spatial.moran import morans_i
from isokam.spatial.shift_test import VERDICT_TEST, ShiftNull, shift_null
from isokam.support.arrays import Floats, Ints
from isokam.support.errors import InputError
from isokam.support.frozen import Frozen


@dataclass(frozen=True, eq=False)
class Field:
    """A response on a grid, with each square's level (-1: left out) and count."""

    cells: Cells
    labels: tuple[str, ...]
    level_index: Ints
    dose: Floats

    def groups(self) -> Groups:
        included = self.level_index >= 0
        labels = np.array(self.labels)[self.level_index[included]]
        return group_values(labels.tolist(), self.cells.means[included], order=self.labels)


class NullHistogram(Frozen):
    """A statistic's values by chance. Zeros are counted apart."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]
    zeros: int


class Dependence(Frozen):
    """How alike neighbouring squares are, and what the shifts gave."""

    moran_response: float | None
    moran_factor: float | None
    shifts: int
    order_p_shift: float | None
    null_histogram: NullHistogram | None = dataclasses.field(repr=False)


class Effect(Frozen):
    """The change from the first level to the last, and for each unit of count."""

    confidence_level: float
    rise: effect.IntervalEstimate
    slope: effect.IntervalEstimate


class FullEffect(Effect):
    """With the rise that would be found 4 times in 5."""

    detectable_rise: float | None


class Check(Frozen):
    """The verdict's test and the effect alone, as a check of robustness."""

    levels: tuple[str, ...]
    squares: int
    statistic: float | None
    p_shift: float | None
    effect: Effect


class Checks(Frozen):
    unadjusted: Check | None
    boundary_adjusted: Check | None


@dataclass(frozen=True, eq=False)
class ShiftTest:
    null: ShiftNull
    dependence: Dependence
    effect: FullEffect


def fields_of(squares: Squares) -> list[Field]:
    """As measured, and then with the boundaries' effect removed if there are any."""
    levels, dose = squares.levels, squares.counts.astype(float)
    cells = filter(None, (squares.cells, squares.adjusted_cells))
    return [Field(own, levels.labels, levels.index, dose) for own in cells]


def field_at(
    rows: Floats, cols: Floats, values: Floats, level_index: Ints, labels: tuple[str, ...]
) -> Field:
    """Values with their positions, as a table gives them."""
    down, across = _positions("row", rows), _positions("col", cols)
    shape = int(down.max()) + 1, int(across.max()) + 1
    remedy = "Keep one map and one grid size in a table, or rename row and col to do without them."
    if shape[0] * shape[1] > MAX_SQUARES:
        raise InputError(f"row and col span more than {MAX_SQUARES:,} squares", remedy=remedy)
    taken = np.bincount(down * shape[1] + across)
    if taken.max() > 1:
        twice = np.argmax(down * shape[1] + across == taken.argmax())
        place = f"row {rows[twice]:g}, col {cols[twice]:g}"
        raise InputError(f"several values stand at {place}", remedy=remedy)
    means, index = np.full(shape, np.nan), np.full(shape, -1)
    means[down, across], index[down, across] = values, level_index
    return Field(cells_from_means(means), labels, index, index.astype(float))


def shift_test(field: Field, options: ShiftOptions) -> ShiftTest:
    null = shift_null(field.cells, field.level_index, field.dose, options)
    included = field.level_index >= 0
    dependence = Dependence(
        moran_response=morans_i(np.where(included, field.cells.means, np.nan)),
        moran_factor=morans_i(np.where(included, field.dose, np.nan)),
        shifts=null.shifts(),
        order_p_shift=effect.order_p(null.moments, options.direction),
        null_histogram=_histogram(null),
    )
    doses = np.bincount(field.level_index[included], field.dose[included]) / null.moments[0].n[0]
    detectable = effect.detectable_rise(null, doses, options)
    size = FullEffect(**vars(_effect(field, null, options)), detectable_rise=detectable)
    return ShiftTest(null, dependence, size)


def verdict_nulls(squares: Squares, options: ShiftOptions) -> tuple[list[Field], list[ShiftNull]]:
    """Make the shifts for the verdict's test alone, on other squares than the main grid's.

    Returns `fields_of` the squares and the shifts of each; nothing if there is only one level.
    """
    tested = fields_of(squares) if len(squares.levels.labels) >= 2 else []
    # Ratios belong to the main grid's levels, and this test does not use them.
    options = replace(options, variance_ratios="sample")
    nulls = [
        shift_null(field.cells, field.level_index, field.dose, options, [VERDICT_TEST])
        for field in tested
    ]
    return tested, nulls


def checks_of(
    tested: Sequence[Field], nulls: Sequence[ShiftNull], options: ShiftOptions
) -> tuple[Check | None, Check | None]:
    checks = (
        Check(
            levels=field.labels,
            squares=int(np.count_nonzero(field.level_index >= 0)),
            statistic=null.observed(),
            p_shift=null.p_value(),
            effect=_effect(field, null, options),
        )
        for field, null in zip(tested, nulls, strict=True)
    )
    return next(checks, None), next(checks, None)


def _positions(name: str, numbers: Floats) -> Ints:
    whole = np.isfinite(numbers) & (numbers == np.rint(numbers)) & (np.abs(numbers) < 1e9)
    if not whole.all():
        raise InputError(
            f"{numbers[~whole][0]:g} is no position on a grid",
            place=f"column {name}",
            remedy="Give every value a whole number there, or rename the column.",
        )
    positions: Ints = (numbers - numbers.min()).astype(int)
    return positions


def _effect(field: Field, null: ShiftNull, options: ShiftOptions) -> Effect:
    included = field.level_index >= 0
    x, y = field.dose[included], field.cells.means[included]
    variance = effect.robust_slope_variance(x - x.mean(), y)
    return Effect(
        confidence_level=1 - options.alpha,
        rise=effect.rise(null.moments, options.alpha),
        slope=effect.slope(null.moments, variance, options.alpha),
    )


def _histogram(null: ShiftNull) -> NullHistogram | None:
    """The verdict's statistic over all shifts."""
    values = np.concatenate([statistics[VERDICT_TEST][1:] for statistics in null.statistics])
    positive = values[np.isfinite(values) & (values > 1e-9)]
    if not len(positive):
        return None
    counts, edges = np.histogram(positive, 40, (0, positive.max()))
    zeros = int(np.count_nonzero(values <= 1e-9))
    return NullHistogram(edges=tuple(edges.tolist()), counts=tuple(counts.tolist()), zeros=zeros)
