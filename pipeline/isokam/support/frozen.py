"""The base of every record that goes into results.json."""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Final, dataclass_transform

INLINE: Final = {"inline": True}
"""Metadata of a part whose keys stand among those of the record that holds it."""


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Frozen:
    """Each subclass is a frozen dataclass with keyword fields, whose names are its keys."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    def _omitted(self) -> list[str]:
        """The keys, its own or those of its parts, that results.json does not have in this case."""
        return []


class Composed(Frozen):
    """A record with `INLINE` parts. Users and templates reach their keys as its attributes."""

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *dict(by_key(self))]

    if not TYPE_CHECKING:  # the package's own code names the part

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or name not in (values := dict(by_key(self))):
                raise AttributeError(f"{type(self).__name__} has no {name}")
            return values[name]


class WithRetiredKeys(Frozen):
    """A record that once had more keys. A run that was saved with them keeps them in ``retired``.

    They stand among its own keys, and users reach them as attributes.
    """

    retired: dict[str, object] = field(
        default_factory=dict, repr=False, hash=False, metadata=INLINE
    )

    if not TYPE_CHECKING:  # the package's own code has no use for them

        def __getattr__(self, name: str) -> Any:
            if name not in vars(self).get("retired", ()):
                raise AttributeError(f"{type(self).__name__} has no {name}")
            return _with_attributes(self.retired[name])


def _with_attributes(value: object) -> object:
    """Give a value from JSON the form that records have."""
    if isinstance(value, dict):
        return SimpleNamespace(**{key: _with_attributes(part) for key, part in value.items()})
    return tuple(map(_with_attributes, value)) if isinstance(value, list) else value


def by_key(record: Any) -> Iterator[tuple[str, Any]]:
    """A record's keys and values, with those of its inline parts in their place."""
    for item in fields(record):
        value = getattr(record, item.name)
        yield from by_key(value) if item.metadata == INLINE else [(item.name, value)]


def optional_keys(record: Any) -> list[str]:
    return [item.name for item in fields(record) if item.default is not MISSING]
