"""Between the records and results.json. A field's name is its key."""

from dataclasses import MISSING, fields, is_dataclass
from typing import TYPE_CHECKING, Any, get_args, get_type_hints

from isokam.results.verdict import Answer
from isokam.support.frozen import ADDED_LATER, Frozen

if TYPE_CHECKING:
    from isokam.results.kinds import Results


def encode(value: object) -> Any:
    """A record as the dicts, lists and plain values of JSON."""
    if is_dataclass(value):
        brief = isinstance(value, Frozen) and value._is_brief()
        return {
            item.name: encode(getattr(value, item.name))
            for item in fields(value)
            if (not brief or item.default is MISSING)
            and (
                not ADDED_LATER.items() <= item.metadata.items()
                or getattr(value, item.name) is not None
            )
        }
    if isinstance(value, Answer):
        return {"question": value.question, "answer": value.answer}
    if isinstance(value, tuple):
        return [encode(item) for item in value]
    return dict(value) if isinstance(value, dict) else value


def decode(content: Any) -> "Results":
    """The record of a parsed results.json. A ValueError names the key that is at fault."""
    import msgspec

    from isokam.results.kinds import Results

    kinds = {get_args(get_type_hints(kind)["kind"])[0]: kind for kind in get_args(Results)}
    try:
        results: Results = msgspec.convert(content, kinds[content["kind"]], dec_hook=_answer)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from None
    return results


def _answer(kind: type[Answer], content: Any) -> Answer:
    return Answer((str(content["question"]), str(content["answer"])))
