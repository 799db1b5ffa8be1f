"""The carbides themselves are in doubt, so nothing is claimed."""

from collections.abc import Iterable
from typing import Final

from isokam.results.answers import answers_of
from isokam.results.findings import Finding, Sentences
from isokam.support.notes import Note
from isokam.wording.words import Words

KIND: Final = "doubtful_carbides"
_LOOKS = {"misindexed_phase": "misindexed", "image_misplaced": "misplaced"}


def doubt_among(warnings: Iterable[Note]) -> str | None:
    """Give the code of a warning that withholds the claim, if there is one."""
    return next((note.code for note in warnings if note.code in _LOOKS), None)


def finding(words: Words, doubt: str) -> Finding:
    """``doubt`` is the code that `doubt_among` gave."""
    particles, looks = words.particles, _LOOKS[doubt]
    answer = f"No. The {particles} look {looks}. Settle the warning on that, and run again."
    return Finding(
        kind=KIND,
        state="found",
        doubt=doubt,
        sentences=Sentences(
            headline=f"The {particles} look {looks}, so there is no verdict.",
            paragraph=f"No conclusion was drawn, since the {particles} looked {looks}.",
            cannot=(f"the {particles} have an effect, or that they have none: check them first",),
            study_headline=f"the {particles} look {looks}, so there is no verdict",
            study_paragraph=f"no conclusion was drawn, since the {particles} looked {looks}",
            answers=answers_of(("Can the tests be trusted?", answer)),
        ),
    )
