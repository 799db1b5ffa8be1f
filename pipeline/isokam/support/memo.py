"""Keep the results of slow steps while a user changes one option after another.

Outside `remembering`, which only the workbench uses, nothing is kept.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

Memo: TypeAlias = dict[str, tuple[object, Any]]
"""For each step, its last arguments and their result."""
_Result = TypeVar("_Result")
_MEMO: ContextVar[Memo | None] = ContextVar("memo", default=None)


@contextmanager
def remembering(memo: Memo) -> Iterator[None]:
    token = _MEMO.set(memo)
    try:
        yield
    finally:
        _MEMO.reset(token)


def recalled(
    step: str, function: Callable[..., _Result], *arguments: object, **reporters: object
) -> _Result:
    """Call the function, unless this step last had equal ``arguments``.

    The result must follow from those alone, and nobody may change it or them afterwards.
    ``reporters`` are keywords that have no say in it, such as a progress callback.

    Examples
    --------
    >>> with remembering({}):
    ...     [recalled("list", list, text) is recalled("list", list, "ab") for text in ("ab", "c")]
    [True, False]
    """
    if (memo := _MEMO.get()) is None:
        return function(*arguments, **reporters)
    if step not in memo or not _equal(memo[step][0], arguments):
        memo[step] = arguments, function(*arguments, **reporters)
    result: _Result = memo[step][1]
    return result


def _equal(one: Any, other: Any) -> bool:
    """By content, also for arrays and the records that hold them."""
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, np.ndarray):
        alike = one.dtype == other.dtype
        return alike and np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if is_dataclass(one):
        return all(_equal(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    if isinstance(one, dict):
        return _equal([*one.items()], [*other.items()])
    if isinstance(one, tuple | list):
        return len(one) == len(other) and all(map(_equal, one, other))
    return bool(one == other)
