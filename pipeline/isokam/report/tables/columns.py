"""Columns of text, numbers, p-values and estimates."""

from collections.abc import Iterable, Sequence

from isokam.report.tables.formats import Cell, Column
from isokam.spatial.effect import IntervalEstimate, ends_of
from isokam.wording.names import with_unit
from isokam.wording.numbers import exponent, p_text, quantity
from isokam.wording.words import with_ends

NOTHING = "–"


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
            return quantity(value, digits=digits)
        value = round(value, -place)
        return quantity(value, digits=max(exponent(value) - place + 1, 1))

    cells = [Cell(NOTHING if value is None else text(value), value) for value in values]
    return Column(title, cells, symbol=symbol)


def last_place(means: Sequence[float]) -> int:
    """The decimal place at which means differ, and that gives them three digits or more."""
    size = exponent(sorted(map(abs, means))[len(means) // 2])
    extent = max(means) - min(means)
    return max(min(size - 2, exponent(extent) - 1 if extent else size), size - 11)


def unrounded(title: str, values: Iterable[float | None]) -> Column:
    return Column(title, [Cell("", value) for value in values], csv_only=True)


def p_values(
    title: str, values: Iterable[float | None], alpha: float, trials: int | None
) -> Column:
    """``trials`` is None unless they were simulated."""
    return Column(title, [Cell(p_text(p, alpha, trials), p) for p in values])


def intervals(title: str, unit: str, estimates: Sequence[IntervalEstimate | None]) -> list[Column]:
    """Each value above its interval; in the CSV file the interval's ends are columns."""
    _, lows, highs = ends_of(estimates)
    cells = []
    for one in estimates:
        text, aside = with_ends(one) if one else (NOTHING, "")
        cells.append(Cell(text, one.value if one else None, aside))
    ends = [
        unrounded(with_unit(f"{title}, {end} end", unit), found)
        for end, found in (("low", lows), ("high", highs))
    ]
    return [Column(with_unit(title, unit), cells), *ends]
