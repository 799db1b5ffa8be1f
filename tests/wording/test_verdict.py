import re
from dataclasses import replace

import pandas as pd
import pytest

import isokam
from isokam.options.statistics import StatisticsOptions
from isokam.wording.verdict import Words, overall_verdict, verdict
from report.helpers import saved_run

WORDS = Words("mean KAM", "°", "the carbide count", "carbides", StatisticsOptions())


@pytest.mark.parametrize(("p", "near"), [(0.001, False), (0.045, True), (0.06, True), (0.1, False)])
def test_a_p_value_within_its_monte_carlo_error_of_the_limit_says_so(p, near):
    answers = overall_verdict(WORDS, "p_overall", p, p, "over two sizes", None).answers
    assert ["--shifts" in answer for _, answer in answers] == [near, near]


@pytest.mark.parametrize(("error", "near"), [(0.009, False), (0.05, True)])
def test_the_recorded_error_counts_and_not_the_shifts_that_were_asked_for(error, near):
    results = saved_run("analysis").results
    test = replace(results.tests.lrt_unknown, p_shift=0.1, mc_error_shift=error)
    trend = replace(results, tests=replace(results.tests, lrt_unknown=test))
    assert str(verdict(WORDS, trend, trend)).count("--shifts") == 2 * near


@pytest.mark.parametrize("label", ["e_bar", "{e_bar}", "it's lrt_unknown", "`seed`"])
def test_warnings_name_the_tests_plainly_and_leave_labels_alone(label):
    table = pd.DataFrame({"level": ["a"] * 20 + [label] * 4, "y": range(24)})
    run = isokam.analyze_table(table, group="level", response="y", levels=["a", label], resamples=0)
    expected = (
        r"The known-ratio test \(e_bar\) can give exact or bootstrap p-values .* but group "
        rf"'{re.escape(label)}' has fewer .* Prefer the unknown-variance test \(lrt_unknown\)\."
    )
    assert any(re.fullmatch(expected, text) for text in run.warnings)
