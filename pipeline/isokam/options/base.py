"""How an option is declared and checked."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from isokam.support.errors import InputError
from isokam.support.frozen import Frozen
from isokam.support.spelling import matching

LARGEST_INTEGER = 2**63 - 1


@dataclass(frozen=True)
class Spec:
    """What help text and validation know of an option. ``above`` and ``below`` are exclusive.

    ``sensible`` is a range that holds for new runs only: a saved run opens with any value.
    """

    help: str
    metavar: str | None = None
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    below: float | None = None
    sensible: tuple[float, float] | None = None
    is_path: bool = False


def option(default: Any, help: str, **details: Any) -> Any:
    """Declare a field of an options class; ``details`` are the other fields of `Spec`."""
    return field(default=default, metadata={"spec": Spec(help, **details)})


def value_type(annotation: Any) -> tuple[type, tuple[str, ...]]:
    """The plain type behind an annotation, and its choices if it is a Literal."""
    if get_origin(annotation) in (Union, UnionType):
        (annotation,) = (part for part in get_args(annotation) if part is not NoneType)
    if get_origin(annotation) is Literal:
        return str, get_args(annotation)
    return annotation, ()


class Options(Frozen):
    """Base of the options classes. Fields are bool, int, float, str or Literal, or None.

    They are saved as they were given. A cached property holds what a text option means.
    """

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if value is not None or item.default is not None:
                checked = _checked(item.name, value, item.type, item.metadata["spec"])
                object.__setattr__(self, item.name, checked)


AnyOptions = TypeVar("AnyOptions", bound=Options)


def for_a_new_run(options: AnyOptions) -> AnyOptions:
    """The options, if each is within its sensible range."""
    for item in fields(options):
        value, limits = getattr(options, item.name), item.metadata["spec"].sensible
        if limits and value is not None and not limits[0] <= value <= limits[1]:
            raise InputError(
                f"`{item.name}` must be from {limits[0]:,.10g} to {limits[1]:,.10g}, "
                f"not {reprlib.repr(value)}",
                remedy="Check the number and its unit.",
            )
    return options


def _checked(name: str, value: object, annotation: Any, spec: Spec) -> object:
    kind, choices = value_type(annotation)
    if getattr(value, "shape", None) == () and not isinstance(value, Real):
        value = value.item()  # type: ignore[attr-defined]  # NumPy's bool, or a 0-d array

    def refusal(wanted: str) -> InputError:
        return InputError(f"`{name}` must be {wanted}, not {value!r}")

    if kind is bool:
        if not isinstance(value, bool):
            raise refusal("true or false")
        return value
    if kind is str:
        text = _as_text(value)
        if text is None:
            raise refusal("text")
        found = matching(text, choices) if choices else [text]
        if not found:
            raise refusal(" or ".join(choices))
        return found[0]
    if isinstance(value, bool) or not isinstance(value, Integral if kind is int else Real):
        raise refusal("a whole number" if kind is int else "a number")
    number = kind(value)
    if kind is float and not math.isfinite(number):
        raise refusal("a finite number")
    if spec.minimum is not None and number < spec.minimum:
        raise refusal(f"at least {spec.minimum:,.10g}")
    if spec.maximum is not None and number > spec.maximum:
        raise refusal(f"at most {spec.maximum:,.10g}")
    if spec.above is not None and number <= spec.above:
        raise refusal(f"above {spec.above:g}")
    if spec.below is not None and number >= spec.below:
        raise refusal(f"below {spec.below:g}")
    return number


def _as_text(value: object) -> str | None:
    """Text options also take a path, a number or a list, as Python and TOML users write them."""
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        return ",".join(str(part) for part in value)
    return None
