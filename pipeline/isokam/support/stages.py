"""Results that are computed when first asked for, and kept until their inputs change."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field
from functools import wraps
from threading import Event
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np

from isokam.support.cores import on_a_thread
from isokam.support.errors import InputError, caught, raised

_Owner = TypeVar("_Owner", bound="Stages")
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass(eq=False)
class _Record:
    """What a stage read, in that order and each with its value then; and its result or error."""

    reads: list[tuple[Callable[[Any], Any], Any]] = field(default_factory=list)
    outcome: Any = None


class Stages:
    """A stage gets all that can change from `option`, `watch` or other stages, which keep note.

    So nobody has to list what it depends on. Its result must not be modified afterwards.

    Examples
    --------
    >>> class Box(Stages):
    ...     @stage
    ...     def base(self):
    ...         return [self.option("width")] * self.option("depth")
    >>> box = Box(width=2, depth=3, height=4)
    >>> box.base() is box.changed(height=9).base(), box.changed(depth=1).base()
    (True, [2])
    """

    def __init__(self, **options: Any) -> None:
        self._options = options
        self._records: dict[Hashable, _Record] = {}
        self._checked: set[Hashable] = set()
        self._running: list[_Record] = []

    def changed(self, **options: Any) -> Self:
        """A copy with these options, and with every result that they cannot touch."""
        other = copy(self)
        other._options, other._records = {**self._options, **options}, dict(self._records)
        other._checked, other._running = set(), []
        return other

    @contextmanager
    def meanwhile(self, *stages: Callable[[Self], object]) -> Iterator[None]:
        """Let a thread work through these stages for as long as the block takes.

        It has a copy, so nothing needs a lock. A result that both need should be there before, or
        it is computed twice. Errors wait until their stage is asked for.
        """
        other, has_ended = self._for_a_thread(), Event()

        def work() -> None:
            with suppress(Exception):
                for one in stages:
                    if not has_ended.is_set():
                        one(other)

        with on_a_thread(work):
            try:
                yield
            finally:
                has_ended.set()
        self._records |= {key: other._records[key] for key in other._checked - self._checked}

    def _for_a_thread(self) -> Self:
        other = self.changed()
        other._checked = set(self._checked)
        return other

    def option(self, name: str) -> Any:
        return self.watch(lambda stages: stages._options[name])

    def watch(self, get: Callable[[Self], _Result]) -> _Result:
        """A value that the running stage depends on."""
        value = get(self)
        if self._running:
            self._running[-1].reads.append((get, value))
        return value

    def _outcome(self, key: Hashable, compute: Callable[[Self], Any]) -> Any:
        if key not in self._checked:
            known = self._records.get(key)
            if not (known and all(_is_same(get(self), then) for get, then in known.reads)):
                self._records[key] = self._computed(compute)
            self._checked.add(key)
        return self._records[key].outcome

    def _computed(self, compute: Callable[[Self], Any]) -> _Record:
        self._running.append(record := _Record())
        try:
            record.outcome = caught(compute, self)  # an error can take as long as a result
        finally:
            self._running.pop()
        return record


def stage(
    method: Callable[Concatenate[_Owner, _Arguments], _Result],
) -> Callable[Concatenate[_Owner, _Arguments], _Result]:
    """Make a method of `Stages` a stage, with one result for each set of arguments."""

    @wraps(method)
    def result(
        self: _Owner, /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs
    ) -> _Result:
        def compute(stages: _Owner) -> _Result:
            return method(stages, *arguments, **keywords)

        key = method, *arguments, *keywords.items()
        outcome: _Result | InputError = self.watch(lambda stages: stages._outcome(key, compute))
        return raised(outcome)

    return result


def _is_same(one: Any, other: Any) -> bool:
    """Records that hold arrays are equal only to themselves."""
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return np.array_equal(one, other) if isinstance(one, np.ndarray) else bool(one == other)
