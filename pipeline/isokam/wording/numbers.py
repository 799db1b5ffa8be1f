"""Numbers as they stand in sentences."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_POWERS = range(-4, 6)
_LEAST_P = 1e-5  # no approximation is good enough for the digits of a smaller one


def p_text(p: float | None, alpha: float | None = None, trials: int | None = None) -> str:
    """Two significant digits, or more where rounding would hide the side of ``alpha``.

    A p-value from ``trials`` that none of them reached is only a bound, and is rounded up.

    Examples
    --------
    >>> p_text(0.01234), p_text(0.0504, alpha=0.05), p_text(None)
    ('0.012', '0.0504', '–')
    >>> [p_text(p, trials=n) for p, n in ((0.001, 999), (0.002, 999), (1 / 20001, 20000))]
    ['≤ 0.001', '0.002', '≤ 0.00005']
    """
    if p is None:
        return "–"
    if p < _LEAST_P <= (alpha or 1) and not trials:
        return f"< {_LEAST_P:.5f}"
    if p < 1e-12:
        return "< 1e-12"
    is_bound = trials is not None and trials > 0 and p * (trials + 1) < 1 + 1e-9
    for digits in range(2, 18):
        unit = 10.0 ** (exponent(p) - digits + 1)
        shown = float(f"{math.ceil(p / unit - 1e-9) * unit if is_bound else p:.{digits}g}")
        if alpha is None or (shown <= alpha) == (p <= alpha):
            break
    text = f"{shown:.{digits + 4}f}".rstrip("0") if 1e-5 <= shown < 1e-4 else f"{shown:.{digits}g}"
    return f"≤ {text}" if is_bound else text


def p_equals(p: float | None, alpha: float, trials: int | None = None) -> str:
    """As it stands in a sentence."""
    text = p_text(p, alpha, trials)
    return f"p {text}" if text[0] in "<≤" else f"p = {text}"


def alike(values: list[float], unit: str = "") -> list[str]:
    """An estimate and the ends of its interval, all to the same decimal place.

    That is the second digit of half their range, or one or two further, lest an end turn to zero.

    Examples
    --------
    >>> alike([0.1131, 0.00394, 0.2223], "°"), alike([2.24e14, -3e13, 4.8e14])
    (['0.113°', '0.004°', '0.222°'], ['2.2×10¹⁴', '−0.3×10¹⁴', '4.8×10¹⁴'])
    """
    largest, half = max(map(abs, values)), (max(values) - min(values)) / 2
    if half <= 1e-12 * largest:
        return [quantity(value, unit) for value in values]
    place = exponent(half) - 1
    for _ in range(2):
        place -= any(value and not round(value, -place) for value in (min(values), max(values)))
    power = 0 if exponent(largest) in _PLAIN_POWERS else exponent(largest)
    tail = (f"×10{raised(power)}" if power else "") + spaced(unit)
    scaled = (round(value, -place) / 10.0**power for value in values)
    return [f"{value:z.{max(power - place, 0)}f}{tail}".replace("-", "−") for value in scaled]


def exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)) + 1e-12) if value else 0


def quantity(value: float, unit: str = "", digits: int = 3) -> str:
    """A value with its unit.

    Examples
    --------
    >>> quantity(0.05213, "°"), quantity(7.04e14, "m⁻²"), quantity(1234.5)
    ('0.0521°', '7.04×10¹⁴ m⁻²', '1230')
    """
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if value == 0:
        number = f"{value:g}"
    elif int(power) in _PLAIN_POWERS:
        number = f"{float(f'{mantissa}e{power}'):.{max(0, digits - 1 - int(power))}f}"
    else:
        number = f"{mantissa}×10{raised(int(power))}"
    return number.replace("-", "−") + spaced(unit)


def spaced(unit: str) -> str:
    return unit if unit in ("", "°") else f" {unit}"


def raised(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def counted(number: int, noun: str) -> str:
    """A count with its noun.

    Examples
    --------
    >>> counted(1, "square"), counted(1200, "square")
    ('1 square', '1,200 squares')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
