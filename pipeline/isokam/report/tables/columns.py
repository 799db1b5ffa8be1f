"""Columns of text, numbers, p-values and estimates."""

import math
from collections.abc import Iterable, Sequence

from isokam.report.tables.formats import Cell, Column
from isokam.spatial.effect import IntervalEstimate, ends_of
from isokam.wording.names import with_unit
from isokam.wording.numbers import p_text, quantity

NOTHING = "–"


def signed(value: float, digits: int = 3) -> str:
    return quantity(value, digits=digits).replace("-", "−")


def texts(title: str, values: Iterable[str | None], csv_only: bool = False) -> Column:
    return Column(title, [Cell(value or NOTHING, value) for value in values], False, csv_only)


def counts(title: str, values: Iterable[int | None], symbol: str = "") -> Column:
    cells = [Cell(NOTHING if value is None else f"{value:,}", value) for value in values]
    return Column(title, cells, symbol=symbol)


def amounts(
    title: str,
    values: Iterable[float | None],
    symbol: str = "",
    place: int | None = None,
    digits: int = 3,
) -> Column:
    """Rounded to ``digits``, or else at the decimal ``place`` (-3 for thousandths)."""

    def text(value: float) -> str:
        if place is None:
            return signed(value, digits)
        value = round(value, -place)
        return signed(value, max(_exponent(value) - place + 1, 1))

    cells = [Cell(NOTHING if value is None else text(value), value) for value in values]
    return Column(title, cells, symbol=symbol)


def last_place(means: Sequence[float]) -> int:
    """The decimal place at which means differ, and that gives them three digits or more."""
    size = _exponent(sorted(map(abs, means))[len(means) // 2])
    extent = max(means) - min(means)
    return max(min(size - 2, _exponent(extent) - 1 if extent else size), size - 11)


def unrounded(title: str, values: Iterable[float | None]) -> Column:
    return Column(title, [Cell("", value) for value in values], csv_only=True)


def p_values(title: str, values: Iterable[float | None], alpha: float) -> Column:
    return Column(title, [Cell(p_text(p, alpha), p) for p in values])


def intervals(title: str, unit: str, estimates: Sequence[IntervalEstimate | None]) -> list[Column]:
    """Each value above its interval; in the CSV file the interval's ends are columns."""
    values, lows, highs = ends_of(estimates)
    cells = []
    for value, low, high in zip(values, lows, highs, strict=True):
        aside = "" if low is None or high is None else f"{signed(low)} to {signed(high)}"
        cells.append(Cell(NOTHING if value is None else signed(value), value, aside))
    ends = [
        unrounded(with_unit(f"{title}, {end} end", unit), found)
        for end, found in (("low", lows), ("high", highs))
    ]
    return [Column(with_unit(title, unit), cells), *ends]


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)) + 1e-12) if value else 0
