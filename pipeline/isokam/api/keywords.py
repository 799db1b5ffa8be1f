"""From the keywords of a call to settings, and from the options' help to docstrings."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import fields
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from isokam.options.base import AnyOptions, Options, for_a_new_run
from isokam.options.carbides import GIVEN_IN_PYTHON
from isokam.options.routes import ROUTE_FORMS
from isokam.options.settings import (
    SweepSettings,
    Values,
    refuse_unknown,
    with_absolute_paths,
)
from isokam.options.statistics import DEFAULT_SEED
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError, as_keywords

if TYPE_CHECKING:
    from isokam.carbides.given import GivenCarbides
    from isokam.jobs.segmentation import Segmentation

File: TypeAlias = str | PathLike[str]
Source: TypeAlias = File | EbsdMap | object  # orix's CrystalMap has no type that we may import
Size: TypeAlias = int | str | tuple[int, int]
Box: TypeAlias = str | Iterable[int] | None
Rectangle: TypeAlias = str | Iterable[int | str] | None
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Stages = TypeVar("_Stages", bound="Segmentation")
_SHARED_HELP = {
    "source": "An EBSD export or a picture of KAM, an `EbsdMap`, or an orix ``CrystalMap``.",
    "grid": 'Squares a side, (rows, cols), a square\'s size such as ``"5um"``, or ``"auto"``.',
    "carbides": f"Where to find them: {ROUTE_FORMS}. Or the carbides themselves: `Particles`, or "
    "an array of the map's shape that holds True, or a label other than 0, in each.",
    "exclude": "The area to leave out: an image of the map's field that is not 0 there, or an "
    "array of the map's shape that is True there.",
    "rng": "In place of ``seed``: a seed, or a NumPy generator that one is drawn from and saved.",
    "executor": "A `concurrent.futures.Executor` to share the work. It changes no result.",
}
_RAISES = "Raises\n------\nInputError\n    If the input or an option is at fault.\n"


def takes(
    kind: type[Options],
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Complete the docstring with what the functions share, and correct a misspelt keyword."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        known, doc = list(inspect.signature(function).parameters), inspect.getdoc(function) or ""

        @wraps(function)
        def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            refuse_unknown(keywords, known)
            return function(*arguments, **keywords)

        texts = {item.name: as_keywords(item.metadata["spec"].help) for item in fields(kind)}
        texts |= _SHARED_HELP
        listed = (name for name in known if name in texts and f"\n{name}\n" not in doc)
        entries = "".join(f"{name}\n    {texts[name]}\n" for name in listed)
        doc = doc.replace("\nExamples\n", f"\n{_RAISES}\nExamples\n")
        checked.__doc__ = doc.replace("\nReturns\n", f"{entries}\nReturns\n")
        return checked

    return decorate


def settings_from(kind: type[AnyOptions], arguments: Values) -> AnyOptions:
    """``arguments`` are a function's `locals`, before it has made any of its own."""
    values = {item.name: arguments[item.name] for item in fields(kind)}
    if (rng := arguments.get("rng")) is not None:
        from isokam.inference.bootstrap import make_generator

        if values["seed"] != DEFAULT_SEED:
            raise InputError("seed and rng are both given", remedy="Leave one out.")
        generator = make_generator(rng)
        values["seed"] = rng if isinstance(rng, int | np.integer) else generator.integers(2**53)
    if "carbides" in values and given_carbides(values["carbides"]) is not None:
        values["carbides"] = GIVEN_IN_PYTHON
    if given_mask(values.get("exclude")) is not None:
        values["exclude"] = GIVEN_IN_PYTHON
    if _is_list(grid := values.get("grid", "")):
        values["grid"] = [*map(_size, grid)] if kind is SweepSettings else _size(grid)
    if _is_list(tried := values.get("sizes_tried", "")):
        values["sizes_tried"] = [*map(_size, tried)]
    return for_a_new_run(kind(**with_absolute_paths(kind, values, Path.cwd())))


def stages_of(
    kind: type[_Stages],
    source: Source,
    settings: Options,
    carbides: object,
    exclude: object,
    executor: Executor | None = None,
) -> _Stages:
    """With the carbides and the area to leave out that were given as data, and not by name."""
    stages = kind(source, settings, given_carbides(carbides), executor=executor)
    return stages.changed(mask=given_mask(exclude))


def given_carbides(carbides: Any) -> "GivenCarbides | None":
    """The carbides themselves; None for the words that name a route."""
    from isokam.carbides.particles import Particles

    is_array = (
        _is_list(carbides)
        and isinstance(carbides, Collection)
        and not any(isinstance(part, str) for part in carbides)
    )
    return carbides if is_array or isinstance(carbides, Particles) else None


def given_mask(exclude: Any) -> ArrayLike | None:
    """The area to leave out itself; None for a file's name."""
    return exclude if _is_list(exclude) else None


def _is_list(value: object) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
        and getattr(value, "ndim", 1) > 0
    )


def _size(size: Any) -> object:
    return "x".join(map(str, size)) if _is_list(size) else size
