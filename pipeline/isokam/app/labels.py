"""What the page calls each option, also where a message names one."""

from dataclasses import fields
from typing import Any

from isokam.options.settings import AnalysisSettings
from isokam.support.errors import flag, spell_options
from isokam.support.notes import Note

OPTIONS = {item.name: item for item in fields(AnalysisSettings)}
_UNITS = {"px": "(px)", "um": "(µm)", "nm": "(nm)", "deg": "(°)"}
_ABBREVIATIONS = {word: word.upper() for word in ("kam", "mad", "ipf", "dpi")}


def label_of(name: str) -> str:
    """An option's name on the page.

    Examples
    --------
    >>> label_of("min_area_px"), label_of("kam_range")
    ('Min area (px)', 'KAM range')
    """
    words = " ".join((_UNITS | _ABBREVIATIONS).get(word, word) for word in name.split("_"))
    return words[0].upper() + words[1:]


def with_labels(value: Any) -> Any:
    """A note with the page's names for its options. Anything else stays as it is."""
    text = value
    for name in value.options if isinstance(value, Note) else ():
        text = text.replace(flag(name), _label(name, None))
    return text


def marked_with_labels(message: str) -> str:
    """For an error, or an option's help."""
    return spell_options(message, _label)


def _label(name: str, value: str | None) -> str:
    if name not in OPTIONS:
        return name
    return f"“{label_of(name)}: {value}”" if value else f"“{label_of(name)}”"
