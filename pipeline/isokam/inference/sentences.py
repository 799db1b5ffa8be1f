"""Warnings that name tests, so that each reader can be given the names that it knows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from isokam.inference.labels import join_words
from isokam.inference.statistics import TESTS
from isokam.support.errors import as_flags

TOO_SMALL = "can give p-values that are too small here"
P_TOO_SMALL = "p_too_small"
_KEYS = {name: name for name in (*TESTS, "order_test")}


@dataclass(frozen=True)
class Caution:
    """In the template, {tests} are those affected, {e_bar} is a test's name, and {detail} is
    the only place for text of the user's.
    """

    template: str
    tests: tuple[str, ...] = ()
    detail: str = ""
    code: str = "not_computable"

    def text(self, names: Mapping[str, str] = _KEYS, too_small: str = TOO_SMALL) -> str:
        """With options spelt as flags, as in every sentence of a result."""
        return replace(self, template=as_flags(self.template)).marked(names, too_small)

    def marked(self, names: Mapping[str, str] = _KEYS, too_small: str = TOO_SMALL) -> str:
        """With options marked, for an error."""
        tests = join_words([names[test] for test in self.tests] or [""])
        return self.template.format(tests=tests, too_small=too_small, detail=self.detail, **names)
