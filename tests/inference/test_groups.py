import numpy as np
import pandas as pd
import pytest

from isokam.inference import group_summaries, group_values
from isokam.inference.groups import level_positions
from isokam.support.errors import InputError


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["10", "9", "3+", "2"], ("2", "3+", "9", "10")),
        ([1.0, "1", " 1.0 ", 0.5, np.int8(-2)], ("-2", "0.5", "1")),
        (np.array([0.1, 2], dtype=np.float32), ("0.1", "2")),
        ([">10", "4–6", "<1", "1", "10"], ("<1", "1", "4–6", "10", ">10")),
        (pd.Series(["2", None, "10"], dtype="string"), ("2", "10")),
        (pd.Series([2, None, 1], dtype="Int64"), ("1", "2")),
        (pd.Categorical(["hi", "lo"], ["lo", "hi"], ordered=True), ("lo", "hi")),
    ],
)
def test_levels_are_named_and_ordered(labels, expected):
    assert group_values(labels, range(len(labels))).levels == expected


def test_summaries_of_values():
    groups = group_values([2, 1, 1, 2, 1], [10, 3, 1, 14, 2])
    assert (groups.n.tolist(), groups.mean.tolist()) == ([3, 2], [2, 12])
    assert groups.variance == pytest.approx([2 / 3, 4])
    assert groups.values[0].tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match="read-only"):
        groups.mean[0] = 0


def test_equal_values_have_exactly_no_variance():
    assert group_values([0] * 3, [0.1] * 3).variance[0] == 0


def test_a_stated_order_may_name_empty_levels():
    groups = group_values(["b", "a"], [1, 2], order=["b", "c", "a"])
    assert groups.levels == ("b", "a")
    assert groups.warnings == ("Left out group 'c', with no observations.",)


def test_missing_entries_are_counted_and_located():
    levels, values = [0, 0, 0, None, np.nan, 1, 2], [1, None, "", 4, "x", 5, pd.NA]
    groups = group_values(levels, values)
    assert groups.n.tolist() == [1, 1]
    assert groups.warnings == (
        "Left out 2 observations with no level.",
        "Left out 3 missing values in groups '0' and '2'.",
        "Left out group '2', with no observations.",
    )


def test_masked_values_are_missing():
    assert group_values([0, 0], np.ma.array([1.0, 9.0], mask=[0, 1])).mean.tolist() == [1]


@pytest.mark.parametrize(
    ("levels", "values", "order", "message"),
    [
        (["lo", "hi"], [1, 2], None, "'lo' and 'hi'.*with levels"),
        (["1-2", "1-3"], [1, 2], None, "'1-2' and '1-3'"),
        (["a", "b"], [1, 2], ["a"], "leaves out group 'b'"),
        (["a"], [1], ["a", "a"], "repeats group 'a'"),
        (["a"], [1], "a", "flat list"),
        ([0, 7], [1, -np.inf], None, "infinite value in group '7'"),
        ([0, 7], [1, "1,5"], None, "'1,5' in group '7'"),
        ([0, 7], [1, 1e200], None, "too large a value in group '7'"),
        ([7, 7], [1e-200, 2e-200], None, "group '7' are too small"),
        ([0, 1], [1], None, "2 levels but 1"),
        ([], [], None, "No observation"),
        ([0], [np.nan], None, "No observation"),
        ([0, 1], [[1, 2], [3, 4]], None, "flat list"),
    ],
)
def test_bad_values(levels, values, order, message):
    with pytest.raises(InputError, match=message):
        group_values(levels, values, order=order)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((0, 5, 1, 1), "more than one summary for group '0'"),
        ((7, 2.5, 1, 1), "no valid n for group '7'"),
        ((7, -1, 1, 1), "no valid n for group '7'"),
        ((7, None, 1, 1), "no valid n for group '7'"),
        ((7, 5, None, 1), "no mean for group '7'"),
        ((7, 5, 1, None), "no variance for group '7'"),
        ((7, 5, 1, -1), "negative variance for group '7'"),
        ((7, 5, 1, np.inf), "infinite variance in group '7'"),
        ((7, 1, 1, 1), "one observation for group '7'"),
        ((None, 5, 1, 1), "Summary 2 has no level"),
    ],
)
def test_bad_summaries(row, message):
    with pytest.raises(InputError, match=message):
        group_summaries(*zip((0, 5, 1, 1), row, strict=True))


def test_summaries_are_sorted_and_empty_ones_left_out():
    groups = group_summaries([10, 3, 9], [1, 0, 4], [5, None, 2], [None, None, 1])
    assert groups.levels == ("9", "10")
    assert (groups.n.tolist(), groups.mean.tolist()) == ([4, 1], [2, 5])
    assert groups.variance.tolist() == [1, 0]
    assert "'3'" in groups.warnings[0]


def test_level_positions():
    found = level_positions([1.0, "3+", None, "0", 8], ("0", "1", "3+"))
    assert found.tolist() == [1, 2, -1, 0, -1]
