"""Runs without the key ``notes`` have only the words of their warnings to go by."""

from dataclasses import fields

from isokam.inference.sentences import P_TOO_SMALL
from isokam.results.trend import Tests, bears_on_verdict
from isokam.support.notes import Note

_SERIOUS = ("TRUNCATED FILE:", "CHECK THE CARBIDES:")
_TOO_SMALL = "can give exact or bootstrap p-values that are too small here"


class EarlierFootnote(Note):
    """Before release 0.6, footnotes were saved among the warnings."""

    @property
    def tests(self) -> list[str]:
        head, found, _ = self.partition(_TOO_SMALL)
        return [test.name for test in fields(Tests) if found and f"({test.name})" in head]


def earlier_note(text: str, is_shifted: bool) -> Note:
    footnote = EarlierFootnote(text, "", "footnote")
    if footnote.tests and not bears_on_verdict(footnote.tests, P_TOO_SMALL, is_shifted):
        return footnote
    return Note(text, "", "serious" if text.startswith(_SERIOUS) else "warning")
