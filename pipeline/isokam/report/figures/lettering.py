"""Fit a user's text into the room that a figure has for it."""

import re
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font

FONT = "DejaVu Sans"
FONT_PT = 7.5
LINE_PT = 1.3 * FONT_PT
TICK_PT = GAP_PT = 2.5
SYNTHETIC = "Synthetic data"


def plain(text: str) -> str:
    """One line without the characters that SVG and fonts cannot take."""
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).split())


def width_pt(text: str) -> float:
    """The width of the longest line."""
    return FONT_PT * max(sum(map(_advance, line)) for line in text.split("\n"))


def shorten(text: str, room_pt: float) -> str:
    """Cut out the middle, since file names tend to differ at their ends."""
    text = plain(text)
    short, keep = text, min(len(text), int(room_pt))
    while width_pt(short) > room_pt and keep > 1:
        keep -= 1
        short = f"{text[: keep - keep // 2]}…{text[len(text) - keep // 2 :]}"
    return short


def wrap(text: str, room_pt: float, most_lines: int = 2) -> str:
    """Break at spaces, but not within a unit; what does not fit the last line is shortened."""
    lines: list[str] = []
    for word in re.findall(r"\([^()]{1,12}\)(?!\S)|\S+", plain(text)):
        if lines and (len(lines) == most_lines or width_pt(f"{lines[-1]} {word}") <= room_pt):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "\n".join(shorten(line, room_pt) for line in lines)


def height_pt(text: str) -> float:
    return LINE_PT * len(text.splitlines())


@cache
def _font() -> FT2Font:
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.set_size(100, 72)
    return font


@cache
def _advance(character: str) -> float:
    """In ems. A character that the font lacks is drawn as a wide box, or from another font."""
    if not _font().get_char_index(ord(character)):
        return 1.15
    return _font().load_char(ord(character)).linearHoriAdvance / 65536 / 100
