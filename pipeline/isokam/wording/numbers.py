"""Numbers as they stand in sentences."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def p_text(p: float | None, alpha: float | None = None) -> str:
    """Two significant digits, or more where rounding would hide the side of ``alpha``.

    Examples
    --------
    >>> p_text(0.01234), p_text(0.0504, alpha=0.05), p_text(None)
    ('0.012', '0.0504', '–')
    """
    if p is None:
        return "–"
    if p < 1e-12:
        return "< 1e-12"
    digits = 2
    while alpha is not None and (float(f"{p:.{digits}g}") <= alpha) != (p <= alpha):
        digits += 1
    return f"{p:.{digits}g}"


def quantity(value: float, unit: str = "", digits: int = 3) -> str:
    """A value with its unit.

    Examples
    --------
    >>> quantity(0.05213, "°"), quantity(7.04e14, "m⁻²"), quantity(1234.5)
    ('0.0521°', '7.04×10¹⁴ m⁻²', '1230')
    """
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if value == 0:
        number = f"{value:g}"
    elif -4 <= int(exponent) < 6:
        number = f"{float(f'{mantissa}e{exponent}'):.{max(0, digits - 1 - int(exponent))}f}"
    else:
        number = f"{mantissa}×10{raised(int(exponent))}"
    return number + (unit if unit in ("", "°") else f" {unit}")


def raised(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def counted(number: int, noun: str) -> str:
    """A count with its noun.

    Examples
    --------
    >>> counted(1, "square"), counted(1200, "square")
    ('1 square', '1,200 squares')
    """
    return f"{number:,} {noun}{'s' * (number != 1)}"
