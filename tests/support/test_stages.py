import threading

import numpy as np
import pytest

from isokam.support import cores
from isokam.support.errors import InputError
from isokam.support.stages import Stages, stage


class Sums(Stages):
    def __init__(self, **options):
        super().__init__(**options)
        self.computed = []

    @stage
    def left(self):
        self.computed.append("left")
        if self.option("a") < 0:
            raise InputError("a is negative")
        return self.option("a") // 10

    @stage
    def scaled(self, factor):
        self.computed.append("scaled")
        return np.array([factor * self.option("b")])

    @stage
    def total(self):
        self.computed.append("total")
        return self.left() + (int(self.scaled(2)[0]) if self.option("both") else 0)


@pytest.mark.parametrize(
    ("both", "change", "again"),
    [
        (True, {"a": 20}, {"left", "total"}),
        (True, {"a": 11}, {"left"}),  # to the same result
        (True, {"b": 2}, {"scaled", "total"}),
        (False, {"b": 2}, set()),
        (False, {"both": True}, {"scaled", "total"}),
        (True, {"unused": 2}, set()),
    ],
)
def test_only_what_read_a_changed_value_is_computed_again(both, change, again):
    first = Sums(a=10, b=1, both=both, unused=0)
    before = first.total()
    first.computed.clear()
    first.changed(**change).total()
    assert (first.total(), sorted(first.computed)) == (before, sorted(again))


def test_after_any_changes_the_result_is_that_of_a_fresh_start():
    rng, options = np.random.default_rng(0), {"a": 0, "b": 0, "both": 0}
    kept = Sums(**options)
    for name in rng.choice(list(options), 300):
        options[name] = int(rng.integers(2 if name == "both" else 30))
        kept = kept.changed(**{name: options[name]})
        if rng.random() < 0.5:
            assert kept.total() == options["a"] // 10 + 2 * options["b"] * options["both"]
        elif rng.random() < 0.5:
            assert kept.scaled(3) == 3 * options["b"]


def test_an_error_lasts_until_its_cause_changes():
    failing = Sums(a=-1, b=1, both=True)
    for b in (1, 2):
        with pytest.raises(InputError, match="negative"):
            (failing := failing.changed(b=b)).total()
    assert failing.computed.count("left") == 1
    assert failing.changed(a=10, b=1).total() == 3


def test_an_interrupted_stage_is_computed_anew():
    class Interrupted(list):
        def append(self, name):
            super().append(name)
            if self == ["total", "left"]:
                raise KeyboardInterrupt

    sums = Sums(a=10, b=1, both=True)
    sums.computed = Interrupted()
    with pytest.raises(KeyboardInterrupt):
        sums.total()
    assert (sums.total(), sums.changed(a=20).total()) == (3, 4)


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "usable_cores", lambda most: most)


def with_a_thread(sums, stage, block=lambda: None):
    """The block lasts until the thread has done the stage."""
    is_done = threading.Event()

    def work(own):
        try:
            stage(own)
        finally:
            is_done.set()

    with sums.meanwhile(work):
        block()
        assert is_done.wait(60)


def test_what_a_thread_has_computed_is_kept_until_its_inputs_change(two_cores):
    sums = Sums(a=10, b=1, both=True)
    with_a_thread(sums, Sums.total)
    assert sorted(sums.computed) == ["left", "scaled", "total"]
    assert (sums.total(), len(sums.computed)) == (3, 3)
    assert sums.changed(b=5).total() == 11


def test_a_result_that_the_caller_holds_is_not_replaced_by_the_threads(two_cores):
    sums, held = Sums(a=10, b=1, both=True), []
    with_a_thread(sums, Sums.total, lambda: held.append(sums.scaled(2)))
    assert sums.changed().scaled(2) is held[0]


@pytest.mark.parametrize(("a", "error"), [(-1, InputError), ("ten", TypeError)])
def test_a_threads_error_comes_when_its_stage_is_asked_for(two_cores, a, error):
    sums = Sums(a=a, b=1, both=True)
    with_a_thread(sums, Sums.left)
    assert sums.scaled(2) == [2]
    with pytest.raises(error):
        sums.left()


def test_with_one_core_nothing_is_computed_meanwhile(monkeypatch):
    monkeypatch.setenv("ISOKAM_ONE_THREAD", "1")
    sums = Sums(a=10, b=1, both=True)
    with sums.meanwhile(Sums.total):
        pass
    assert sums.computed == []
