import pytest
from isokam.spatial.trend import _in_plain_words

from isokam.options.statistics import StatisticsOptions
from isokam.wording.verdict import Words, overall_verdict

WORDS = Words("mean KAM", "°", "the carbide count", "carbides", StatisticsOptions())


@pytest.mark.parametrize(("p", "near"), [(0.001, False), (0.045, True), (0.06, True), (0.1, False)])
def test_a_p_value_within_its_monte_carlo_error_of_the_limit_says_so(p, near):
    answers = overall_verdict(WORDS, "p_overall", p, p, "over two sizes", None)["answers"]
    assert ["--shifts" in item["answer"] for item in answers] == [near, near]


def test_warnings_name_the_tests_plainly_and_leave_labels_alone():
    warning = "e_bar takes each group's variance, but group 'e_bar' is small. Prefer lrt_unknown."
    assert _in_plain_words(warning) == (
        "The known-ratio test (e_bar) takes each group's variance, but group 'e_bar' is small. "
        "Prefer the unknown-variance test (lrt_unknown)."
    )
