"""What the page calls each option, also where a message names one."""

import re
from dataclasses import fields
from typing import Any

from markupsafe import Markup

from isokam.options.routes import ROUTES
from isokam.options.settings import StudySettings
from isokam.support.errors import flag, spell_options

OPTIONS = {item.name: item for item in fields(StudySettings)}
_UNITS = {"px": "(px)", "um": "(µm)", "nm": "(nm)", "deg": "(°)"}
_ABBREVIATIONS = {word: word.upper() for word in ("kam", "mad", "ipf", "dpi")}
_OWN_LABELS = {
    "control_points": "Landmarks",
    "exclude": "Leave out",
    "compare": "What differs",
    "levels": "Order of the conditions",
    "by": "Count of",
}
_BY_FLAG = {flag(name): name for name in OPTIONS}
_FLAG = re.compile(r"(?<![\w-])(--[a-z][a-z\d-]*)(?: (auto\b|touching\b|\d(?:\S*\w)?))?")
_ROUTE = re.compile(rf"(?<![\w/\\])({'|'.join(ROUTES)}):(?=[^\s`])(FILE|NAME\w*)?")


def label_of(name: str) -> str:
    """An option's name on the page.

    Examples
    --------
    >>> label_of("min_area_px"), label_of("kam_range")
    ('Min area (px)', 'KAM range')
    """
    words = " ".join((_UNITS | _ABBREVIATIONS).get(word, word) for word in name.split("_"))
    return _OWN_LABELS.get(name, words[0].upper() + words[1:])


def in_page_words(text: Any) -> Any:
    """With the page's names for options and routes. What is no plain text stays as it is.

    Examples
    --------
    >>> in_page_words("phase:Ni3Al has none. Give --align auto, or `carbides=mask:FILE`.")
    'phase Ni3Al has none. Give “Align: auto”, or “Carbides: mask”.'
    """
    if not isinstance(text, str) or isinstance(text, Markup):
        return text
    text = _FLAG.sub(lambda m: _label(_BY_FLAG[m[1]], m[2]) if m[1] in _BY_FLAG else m[0], text)
    return _ROUTE.sub(lambda m: m[1] if m[2] else f"{m[1]} ", spell_options(text, _label))


def _label(name: str, value: str | None) -> str:
    if name not in OPTIONS:  # then it is the user's own text
        return name if name == "folder" else f"`{name}{'' if value is None else '=' + value}`"
    return f"“{label_of(name)}: {value}”" if value else f"“{label_of(name)}”"
