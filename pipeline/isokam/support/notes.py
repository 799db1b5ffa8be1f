"""What a stage has to tell the user besides its result."""

from dataclasses import dataclass, field
from typing import Literal, Self, TypeAlias

from isokam.support.errors import as_flags, marked_options

Severity: TypeAlias = Literal["assumption", "footnote", "warning", "serious"]
"""A footnote stands under a table, a warning beside the verdict, and a serious one before it."""


class Note(str):
    """A sentence, with what the code may ask of it. To users it is the sentence alone.

    ``code`` names the kind of warning. ``options`` are the keywords of the flags in its text.
    One that joins the signs of one cause has the others' codes too.
    """

    code: str
    severity: Severity
    options: tuple[str, ...]
    other_codes: tuple[str, ...] = ()

    def __new__(
        cls, text: str, code: str = "", severity: Severity = "warning", *options: str
    ) -> Self:
        note = super().__new__(cls, text)
        note.code, note.severity, note.options = code, severity, options
        return note

    @property
    def text(self) -> str:
        return str(self)

    @property
    def codes(self) -> tuple[str, ...]:
        return self.code, *self.other_codes

    def reworded(self, text: str) -> "Note":
        note = Note(text, self.code, self.severity, *self.options)
        note.other_codes = self.other_codes
        return note

    def joined(self, other: "Note", text: str) -> "Note":
        options = dict.fromkeys([*self.options, *other.options])
        note = Note(text, self.code, self.severity, *options)
        note.other_codes = tuple(dict.fromkeys([*self.codes, *other.codes]))[1:]
        return note


def warning(code: str, text: str, *options: str) -> Note:
    return Note(text, code, "warning", *options)


def assumption(text: str, *options: str) -> Note:
    """One that names no option can be a plain sentence."""
    return Note(text, "", "assumption", *options)


def from_marked(text: str, code: str = "", severity: Severity = "assumption") -> Note:
    """From a sentence that marks its options, as an error does."""
    return Note(as_flags(text), code, severity, *marked_options(text))


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)


@dataclass
class Notes:
    """Gathers what was inferred, and what may make the result wrong."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, text: str, *options: str) -> None:
        self.assumptions.append(assumption(text, *options))

    def warn(self, code: str, text: str, *options: str) -> None:
        self.warnings.append(warning(code, text, *options))
