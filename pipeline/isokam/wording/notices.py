"""Which of a run's doubts stand beside its verdict, and which under a table."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from isokam.wording import names

if TYPE_CHECKING:
    from isokam.results.kinds import Results
    from isokam.results.trend import Trend

TOO_SMALL = "can give exact or bootstrap p-values that are too small here"
_NUMBERS = re.compile(r"(?<![\w.])\d[\d,.]*")


def bears_on_verdict(tests: Collection[str], text: str, is_shifted: bool) -> bool:
    """Whether a caution about these tests does. Shifts make their own p-values."""
    return bool({"lrt_unknown", "order_test"} & {*tests}) and not (is_shifted and TOO_SMALL in text)


def footnotes_of(trend: Trend) -> list[tuple[Collection[str], str]]:
    """The tests that each is about, and its text."""
    if trend.footnotes is not None:
        return [(one.tests, one.text) for one in trend.footnotes]
    found = ((_side_tests(text, bool(trend.spatial)), text) for text in trend.warnings)
    return [(tests, text) for tests, text in found if tests]


def own_warnings(trend: Trend) -> list[str]:
    return [text for text in trend.warnings if not _side_tests(text, bool(trend.spatial))]


def verdict_warnings(results: Results) -> list[str]:
    """The run's warnings, with those of its adjusted test, its grid sizes or its maps."""
    own = own_warnings(results) if results.kind in ("analysis", "test") else list(results.warnings)
    parts: list[tuple[str, Iterable[str]]] = []
    if results.kind == "analysis" and results.boundary_adjusted:
        parts = [("With boundaries accounted for", own_warnings(results.boundary_adjusted))]
    elif results.kind == "sweep":
        sizes = names.sizes_in_order(results)
        parts = [(f"At {names.grid_name(size.grid)}", own_warnings(size)) for size in sizes]
    elif results.kind == "batch":
        parts = [
            (m.name, [t for t in m.warnings if not _side_tests(t, True)]) for m in results.maps
        ]
    return own + _gathered(parts, own, "At " if results.kind == "sweep" else "")


def _gathered(parts: Iterable[tuple[str, Iterable[str]]], said: list[str], lead: str) -> list[str]:
    """Warnings that differ only in their numbers are given once, with all their places."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for place, texts in parts:
        for text in texts:
            kinds.setdefault(_NUMBERS.sub("", text), []).append((place, text))
    for text in said:
        kinds.pop(_NUMBERS.sub("", text), None)
    gathered = []
    for (place, text), *others in kinds.values():
        more = [other.removeprefix(lead) for other, _ in others]
        listed = ", ".join(more[:8]) + f" and {len(more) - 8} more" * (len(more) > 8)
        how = "likewise" if all(own == text for _, own in others) else "with other numbers"
        gathered.append(f"{place}{f' (and {how} for {listed})' * bool(more)}: {text}")
    return gathered


def _side_tests(text: str, is_shifted: bool) -> list[str]:
    """Earlier releases saved footnotes among the warnings. These are the tests of such a one."""
    head, found, _ = text.partition(TOO_SMALL)
    tests = [name for name in names.TESTS if found and f"({name})" in head]
    return [] if bears_on_verdict(tests, text, is_shifted) else tests
