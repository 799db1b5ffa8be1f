"""Tell pictures and bare matrices from other files, by their first bytes."""

import re
from itertools import pairwise
from os import PathLike
from pathlib import Path

from isokam.readers.parsing.text import wide_encoding

_SIGNATURES = {
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "png": rb"\x89PNG\r\n",
    "jpeg": rb"\xff\xd8\xff",
    "bmp": rb"BM.{4}\0{4}",
    "gif": rb"GIF8[79]a",
    "webp": rb"RIFF.{4}WEBP",
    "npy": rb"\x93NUMPY",
}
_HEAD_BYTES = 1 << 18
_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}
_WIDEST_TABLE = 32
_FEWEST_COLUMNS = 8


def is_picture(path: str | PathLike[str]) -> bool:
    """Whether a file is an image, a .npy array or a matrix of numbers without a header."""
    try:
        return picture_format(path) is not None
    except OSError:
        return False


def picture_format(path: str | PathLike[str]) -> str | None:
    """The name of an image format, "npy" or "matrix"; None for any other file."""
    with Path(path).open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    lines = decode(head).splitlines()
    if len(head) == _HEAD_BYTES:
        lines = lines[:-1]
    return "matrix" if _is_matrix([line for line in lines if line.strip()]) else None


def decode(raw: bytes) -> str:
    return raw.decode(wide_encoding(raw) or "utf-8-sig", errors="replace")


def separator_of(text: str) -> str | None:
    """What parts the numbers of a line; None for spaces. With any but ",", commas are decimal."""
    if ";" in text:
        return ";"
    if "\t" in text:
        return "\t"
    has_decimal_commas = "." not in text and re.search(r"\d,\d+ +-?\d", text)
    return "," if "," in text and not has_decimal_commas else None


def numbers_in(line: str, separator: str | None) -> list[float]:
    """The numbers of a line, NaN for an empty cell. Raises ValueError for anything else."""
    cells = (line if separator == "," else line.replace(",", ".")).split(separator)
    try:
        return [float(cell) for cell in cells]
    except ValueError:
        stripped = (cell.strip().strip('"') for cell in cells)
        return [float("nan" if cell.lower() in _NO_VALUE else cell) for cell in stripped]


def _is_matrix(lines: list[str]) -> bool:
    if len(lines) < 2:
        return False
    separator = separator_of("\n".join(lines[:5]))
    try:
        width = len(numbers_in(lines[0], separator))
        rows = [
            numbers_in(line, separator) for line in lines[: 2 if width > _WIDEST_TABLE else 400]
        ]
    except ValueError:
        return False
    if width > _WIDEST_TABLE:
        return True
    if len(rows) > width * (4 if width < _FEWEST_COLUMNS else 10):
        return False
    return width > 3 and not _has_coordinates(rows)


def _has_coordinates(rows: list[list[float]]) -> bool:
    """Whether one column advances in equal steps while another stands still, as x and y do."""
    advances = stands = False
    for column in zip(*rows, strict=False):
        steps = [after - before for before, after in pairwise(column)]
        usual = sorted(steps)[len(steps) // 2]
        if sum(abs(step - usual) <= 0.05 * abs(usual) for step in steps) >= 0.6 * len(steps):
            advances |= usual != 0
            stands |= usual == 0
    return (advances and stands) or _first_columns_are_a_grid(rows)


def _first_columns_are_a_grid(rows: list[list[float]]) -> bool:
    """Whether few values of x and y combine into a different pair on every line, in any order."""
    pairs = {(row[0], row[1]) for row in rows if len(row) > 1}
    return len(pairs) == len(rows) and all(
        len(set(axis)) <= len(rows) / 3 for axis in zip(*pairs, strict=True)
    )
