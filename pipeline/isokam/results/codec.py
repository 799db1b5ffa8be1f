"""Between the records and results.json. A field's name is its key.

Warnings are saved as text. The key ``notes`` lists each once more for each code that it has.
"""

import re
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, get_args, get_type_hints

from isokam.results.answers import Answer
from isokam.support.frozen import INLINE, Frozen
from isokam.support.notes import Note

if TYPE_CHECKING:
    from isokam.results.kinds import Results

_PARTS = ("question", "specimen", "trend")


def encode(results: "Results") -> Any:
    """As the dicts, lists and plain values of JSON."""
    notes: dict[str, Note] = {}
    content = _plain(results, notes)
    if notes:
        content["notes"] = [
            {"text": n.text, "code": n.code, "severity": n.severity, "options": [*n.options]}
            for n in _for_each_code(notes)
        ]
    return content


def notes_of(results: "Results") -> tuple[Note, ...]:
    """What the key ``notes`` holds."""
    notes: dict[str, Note] = {}
    _plain(results, notes)
    return _for_each_code(notes)


def _for_each_code(notes: dict[str, Note]) -> tuple[Note, ...]:
    each = (notes[text] for text in sorted(notes))
    return tuple(Note(one, code, one.severity, *one.options) for one in each for code in one.codes)


def decode(content: Any) -> "Results":
    """The record of a parsed results.json. A ValueError names the key that is at fault."""
    import msgspec

    from isokam.results.kinds import Results

    kinds = {get_args(get_type_hints(kind)["kind"])[0]: kind for kind in get_args(Results)}
    notes: dict[str, Note] = {}
    for one in content.get("notes", ()):
        note = Note(one["text"], one["code"], one["severity"], *one["options"])
        notes[note.text] = notes[note].joined(note, note.text) if note in notes else note

    def restored(kind: type, saved: Any) -> object:
        if kind is object:  # the value of a retired key
            return saved
        if kind is Note:
            return notes.get(saved) or Note(saved)
        return Answer((str(saved["question"]), str(saved["answer"])))

    nested = _with_parts(content)
    if "sizes" in content:
        nested["sizes"] = [*map(_with_parts, content["sizes"])]
    try:
        results: Results = msgspec.convert(nested, kinds[content["kind"]], dec_hook=restored)
    except msgspec.ValidationError as error:
        raise ValueError(re.sub(rf"\.({'|'.join(_PARTS)})\b", "", str(error))) from None
    return results


def _with_parts(content: Any) -> Any:
    """Each inline part picks its own keys, and passes over the others."""
    return content | dict.fromkeys(_PARTS, content)


def _plain(value: object, notes: dict[str, Note], omitted: Sequence[str] = ()) -> Any:
    """``notes`` gathers the warnings that are met."""
    if is_dataclass(value):
        content: Any = {}
        omitted = [*omitted, *value._omitted()] if isinstance(value, Frozen) else omitted
        for item in fields(value):
            part = _plain(getattr(value, item.name), notes, omitted)
            if item.metadata == INLINE:
                content |= part
            elif item.name not in omitted:
                content[item.name] = part
        return content
    if isinstance(value, Answer):
        return {"question": value.question, "answer": str(value.answer)}
    if isinstance(value, tuple):
        return [_plain(item, notes) for item in value]
    if isinstance(value, Note):
        if value.code:
            notes[value.text] = value
        return value.text
    return deepcopy(value) if isinstance(value, dict) else value
