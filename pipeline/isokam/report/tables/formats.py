"""A table as plain data, and as CSV and LaTeX."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_ROWS_A_PAGE = 40
_WIDE_COLUMNS = 7
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_RAISED, _LOWERED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    # At the start of a row, these would be read as part of the line break before it.
    **{mark: f"{{{mark}}}" for mark in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "-": "-{}",
    "°": r"$^\circ$",
    "µ": r"$\mu$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "′": "$'$",
    "–": "--",
    "“": "``",
    "”": "''",
    "Δ": r"$\Delta$",
    "Λ": r"$\Lambda$",
    "ο": "o",
    "ς": r"$\varsigma$",
    **{
        letter: f"$\\{name}$"
        for letter, name in zip(
            "αβγδεζηθικλμνξπρστυφχψω",
            re.findall(
                r"\w+",
                "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi "
                "rho sigma tau upsilon varphi chi psi omega",
            ),
            strict=True,
        )
    },
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
}


@dataclass(frozen=True)
class Cell:
    """``text`` and the smaller ``aside`` are for reading; ``value`` goes into the CSV file."""

    text: str
    value: str | float | None
    aside: str = ""
    strong: bool = False
    link: str = ""
    symbol: str = ""  # trusted LaTeX, which stands for the text
    marks: str = ""  # the letters of its footnotes


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[Cell]
    numeric: bool = True
    csv_only: bool = False
    symbol: str = ""  # trusted LaTeX, which stands for the title


@dataclass(frozen=True)
class Table:
    """The first column names the rows. A ``turned`` table is shown with its columns as rows."""

    caption: str
    columns: Sequence[Column]
    note: str = ""
    turned: bool = False
    footnotes: Sequence[tuple[str, str]] = ()  # letter and text

    @property
    def shown(self) -> list[list[Cell]]:
        """The rows that a reader sees, the header first."""
        lines = [
            [Cell(column.title, None, symbol=column.symbol), *column.cells]
            for column in self.columns
            if not column.csv_only
        ]
        return lines if self.turned else [list(row) for row in zip(*lines, strict=True)]

    @property
    def numeric(self) -> list[bool]:
        """For each column of `shown`."""
        if self.turned:
            return [False] + [True] * len(self.columns[0].cells)
        return [column.numeric for column in self.columns if not column.csv_only]


def as_csv(table: Table) -> bytes:
    """Unrounded, and never turned."""
    columns = [[column.title, *(cell.value for cell in column.cells)] for column in table.columns]
    return csv_bytes(zip(*columns, strict=True))


def csv_bytes(rows: Iterable[Iterable[str | float | None]]) -> bytes:
    """The byte-order mark makes Excel read it as UTF-8."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_no_formula, row) for row in rows)
    return buffer.getvalue().encode("utf-8-sig", errors="replace")


def as_latex(table: Table, synthetic: bool) -> bytes:
    """Floats that need no package; a long table goes on in a further float."""
    header, *rows = table.shown
    caption = latex_text(f"{'Synthetic data. ' if synthetic else ''}{table.caption} {table.note}")
    caption += "".join(f" $^{{{letter}}}${latex_text(text)}" for letter, text in table.footnotes)
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    room = 34 if table.turned else max(9, 84 // len(header))
    wide = len(header) > _WIDE_COLUMNS
    size, body_room = (r"\scriptsize", 12) if wide else (r"\footnotesize", max(room, 24))
    per_page = _ROWS_A_PAGE // (2 + wide if any(cell.aside for row in rows for cell in row) else 1)
    lines = []
    for first in range(0, max(len(rows), 1), per_page):
        lines += [
            r"\begin{table}[htbp]",
            rf"\centering{size}\setlength{{\tabcolsep}}{{4pt}}",
            rf"\caption{{{'Continued.' if first else caption}}}",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            _latex_row(header, alignment, room),
            r"\hline",
            *(_latex_row(row, alignment, body_room) for row in rows[first : first + per_page]),
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "".join(f"{line}\n" for line in lines).encode("utf-8", errors="replace")


def latex_text(text: str) -> str:
    r"""Text that LaTeX prints as it stands.

    Examples
    --------
    >>> print(latex_text("$x_{ 5% 10¹⁴ m⁻²"))
    \$x\_\{ 5\% 10$^{14}$ m$^{-2}$
    """

    def convert(found: re.Match[str]) -> str:
        part = found[0]
        if part[0] in _RAISED:
            return f"$^{{{part.translate(str.maketrans(_RAISED, _LOWERED))}}}$"
        if part == "-" and text[found.end() : found.end() + 1] != "-":
            return part
        return _LATEX.get(part, part)

    text = " ".join(re.sub("[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return re.sub(f"[{_RAISED}]+|.", convert, text)


def _latex_row(cells: Sequence[Cell], alignment: str, room: int) -> str:
    written = []
    for cell, side in zip(cells, alignment, strict=True):
        parts = [cell.text, cell.aside and f"({cell.aside})"]
        wrapped = (textwrap.wrap(part, room, break_long_words=False) for part in parts)
        lines = [cell.symbol] if cell.symbol else [latex_text(x) for part in wrapped for x in part]
        if cell.marks:
            lines[0] += f"$^{{{cell.marks}}}$"
        text = r" \\ ".join(lines)
        if len(lines) > 1:
            text = rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
        written.append(rf"\textbf{{{text}}}" if cell.strong else text)
    return " & ".join(written) + r" \\"


def _no_formula(value: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return f"'{value}" if re.match(r"\s*[-=+@]|[\t\r]", value) else value
