"""Numbers in the cells of a table: decimal marks, thousands, and words for no value."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

from isokam.readers.tables.cells import Cell, Row, TableCells
from isokam.support.notes import assumption

Decimal: TypeAlias = Literal["point", "comma"]

_NO_VALUE: Final = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "n.a.", "<na>"})
# These may also be the name of a group, such as the treatment "none".
NO_NUMBER: Final = _NO_VALUE | {"none", "-", "–", "—", "--", "."}
_DOUBTFUL: Final = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def is_no_value(text: str) -> bool:
    """Whether a cell that should hold a name stands for none. "Na" is sodium."""
    return text != "Na" and text.casefold() in _NO_VALUE


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}'’\u00a0\u202f ][0-9]{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_NUMBERS: Final[dict[Decimal, re.Pattern[str]]] = {
    "point": _number_pattern(".", ","),
    "comma": _number_pattern(",", "."),
}


@dataclass(frozen=True)
class Notation:
    """A table's decimal mark, if known, and whether the other mark is known to group thousands.

    ``can_be_set`` says that the user has an option for the mark.
    """

    decimal: Decimal | None
    groups_thousands: bool = False
    can_be_set: bool = True

    def leaves_in_doubt(self, text: str) -> bool:
        """Among decimal commas, 1.234 may be a thousand and more, or a slip of the hand."""
        if self.groups_thousands or not _DOUBTFUL.fullmatch(text.replace("−", "-")):
            return False
        return self.decimal != ("point" if "." in text else "comma")


def cell_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.split())


def readings(text: str) -> dict[Decimal, str]:
    """A number as Python writes it, under each decimal mark that the text allows."""
    text = text.replace("−", "-")
    found = {}
    for decimal, pattern in _NUMBERS.items():
        if len(text) < 400 and pattern.fullmatch(text):
            mark = "." if decimal == "point" else ","
            found[decimal] = re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", ".")
    return found


def holds_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(readings(cell))


def find_notation(
    cells: TableCells, rows: list[Row], assumptions: list[str], *, can_be_set: bool
) -> Notation:
    """What the table's own numbers prove."""
    texts = {cell for _, row in rows for cell in row if isinstance(cell, str)}
    marked = [text for text in texts if "," in text or "." in text]
    proven = {text: next(iter(found)) for text in marked if len(found := readings(text)) == 1}
    doubtful = [text for text in marked if _DOUBTFUL.fullmatch(text)]
    if proofs := Counter(proven.values()):
        decimal = max(sorted(proofs), key=proofs.__getitem__)
        if decimal == "comma":
            assumptions.append("The numbers have decimal commas.")
        grouped = any("," in text and "." in text and proven[text] == decimal for text in proven)
        return Notation(decimal, grouped, can_be_set)
    has_comma = any("," in text for text in doubtful)
    mark: Decimal = "comma" if has_comma else "point"
    # No option could settle it, and a program that prints three decimals prints them everywhere.
    is_uniform = not can_be_set and len(rows) > 2 and len(doubtful) == len(texts)
    if (has_comma or (doubtful and cells.separator == ";")) and not is_uniform:
        return Notation(None, can_be_set=can_be_set)
    if has_comma or (doubtful and cells.separator != ","):
        said = f"Numbers such as {min(doubtful)} were read with a decimal {mark}"
        advised = assumption(f"{said} (if it marks thousands, use --decimal comma).", "decimal")
        assumptions.append(advised if can_be_set else f"{said}.")
    return Notation(mark, can_be_set=can_be_set)
