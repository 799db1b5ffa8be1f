"""What the caller knows of a table before it is read."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from isokam.support.spelling import name_key


@dataclass(frozen=True)
class Expected:
    """What takes the guesswork out of finding a table's parts.

    Attributes
    ----------
    columns
        Names by which the line of column names is found.
    labels
        Words that are data, though they may look like "no value" or a row of totals.
    unnamed
        For a table of numbers alone, its columns if it does not name them. In such a table a
        line that begins with # is a comment.
    """

    columns: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    unnamed: tuple[str, ...] = ()

    def columns_among(self, cells: Iterable[object]) -> int:
        found = {name_key(cell.lstrip("#")) for cell in cells if isinstance(cell, str)}
        return len(found & self._column_keys)

    def is_label(self, cell: object) -> bool:
        return isinstance(cell, str) and name_key(cell) in self._label_keys

    @cached_property
    def _column_keys(self) -> frozenset[str]:
        return frozenset(map(name_key, self.columns))

    @cached_property
    def _label_keys(self) -> frozenset[str]:
        return frozenset(filter(None, map(name_key, self.labels)))
