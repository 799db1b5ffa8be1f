"""What a reader has to tell the user, gathered as it goes."""

from dataclasses import dataclass, field
from pathlib import Path

from isokam.support.errors import InputError
from isokam.support.notes import Note, Notes

CLEAN_UP_ADVICE = (
    "Clean-up lowers KAM, and can create an effect next to particles as well as hide one: use the "
    "raw export if you have it."
)


@dataclass
class ReaderNotes(Notes):
    """With the options without which the map cannot be read."""

    missing: list[tuple[str, str]] = field(default_factory=list)

    def warn_truncated(self, detail: str) -> None:
        text = (
            f"TRUNCATED FILE: {detail}. The results describe only the part that is there; "
            "copy or export the file again to analyse the whole map."
        )
        self.warnings.insert(0, Note(text, "truncated_file", "serious"))

    def ask(self, what: str, example: str) -> None:
        self.missing.append((what, example))

    def refuse_if_missing(self, file: Path | None) -> None:
        """Name every missing option in one message."""
        if self.missing:
            whats, examples = zip(*self.missing, strict=True)
            raise InputError(
                f"the {'file does' if file else 'data do'} not state {', nor '.join(whats)}",
                remedy=f"Give what applies to your map, for example: {' '.join(examples)}",
                file=file,
            )
