"""The base of every record that goes into results.json."""

from dataclasses import dataclass
from typing import Any, Final, dataclass_transform

ADDED_LATER: Final = {"added_later": True}
"""Metadata of a field that earlier releases did not save. While it is None, it has no key."""


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Frozen:
    """Each subclass is a frozen dataclass with keyword fields, whose names are its keys."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    def _is_brief(self) -> bool:
        """Whether the fields that have a default do not apply, and stay out of the file."""
        return False


def joined(*parts: Frozen) -> dict[str, Any]:
    """The fields of a record's bases, to make it from. A later part's prevail."""
    return {name: value for part in parts for name, value in vars(part).items()}
