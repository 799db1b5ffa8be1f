import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import isokam
from isokam.options.statistics import StatisticsOptions
from isokam.results.evidence import Evidence, grid_evidence
from isokam.results.near import NearCarbides
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.kam_means import KamMeans
from isokam.spatial.near.lobes import RotationPattern
from isokam.spatial.near.winding import Winding
from isokam.wording.study import study_headline
from isokam.wording.verdict import verdict
from isokam.wording.words import Words
from report.helpers import saved_run

WORDS = Words("mean KAM", "°", "the carbide count", "carbides", StatisticsOptions())
UNTESTED = NearCarbides(reason="It cannot be.")


RISES = "^Mean KAM rises with the carbide count, also once grain boundaries are accounted for. "


def near_result(carbides=100, lobes_p=0.5, winding_p=0.5, kam_deg=1.0, in_walls=False, **lobes):
    winding = Winding(p_value=winding_p, significant=winding_p <= 0.025, share=0.4)
    pattern = RotationPattern(
        **lobes,
        p_value=lobes_p,
        significant=lobes_p <= 0.025,
        amplitude_deg=0.2,
        amplitude_low_deg=0.0,
        amplitude_high_deg=0.4,
        carbides=carbides,
    )
    kam = KamMeans(
        near_deg=kam_deg,
        far_deg=1.0,
        within_um=0.3,
        beyond_um=0.6,
        higher=kam_deg > 1.2,
        in_walls=in_walls,
    )
    return NearCarbides(kam=kam, rotation_pattern=pattern, winding=winding)


@pytest.mark.parametrize(
    ("near", "p", "p_adjusted", "claim", "pattern"),
    [
        (near_result(lobes_p=0.02), 0.01, 0.01, "local", RISES + "An effect .* is confirmed"),
        (near_result(9, 0.02), 0.5, 0.5, "local", r"^No evidence .*confirmed: .* plastic flow\.$"),
        (near_result(winding_p=0.02), None, None, "local", "^The grid cannot show .* winds around"),
        (near_result(lobes_p=0.02, winding_p=0.02), 0.5, 0.5, "local", "four lobes.* winds around"),
        (near_result(on_bands=True), 0.01, 0.01, "associated", "bands, and confirms nothing"),
        (near_result(39), 0.01, 0.01, "associated", "only 39 carbides, the tests .* are weak"),
        (
            near_result(lobes_p=0.03),
            0.01,
            0.01,
            "associated",
            "merely sit .* No effect was detected",
        ),
        (near_result(), 0.01, 0.5, "associated", "boundaries could account for that. No effect"),
        (near_result(), 0.01, None, "associated", "part of grain boundaries .* not known"),
        (near_result(20), 0.01, 0.01, "associated", "merely sit .* are weak"),
        (near_result(kam_deg=1.5), 0.5, 0.5, "none", r"1\.5 times as high .* for that\.$"),
        (
            near_result(kam_deg=2.6, in_walls=True),
            *(0.01, 0.01, "associated"),
            RISES + r"KAM is 2\.6 times .* low-angle walls: either .* have come first\.$",
        ),
        (UNTESTED, 0.01, 0.01, "associated", "merely sit .* cannot run here"),
        (near_result(), 0.5, 0.01, "none", "^No evidence .*, except once grain boundaries"),
        (near_result(), 0.5, 0.5, "none", r"^No evidence .* count\. No effect was detected"),
        (UNTESTED, 0.5, 0.5, "none", r"^No evidence .* count\. .* cannot run here"),
    ],
)
def test_the_papers_question_leads_and_only_the_rotation_is_firm(
    near, p, p_adjusted, claim, pattern
):
    found = verdict(WORDS, Evidence(near=near, p=p, p_adjusted=p_adjusted, sizes=2))
    assert found.claim == claim
    assert re.search(pattern, found.headline)
    assert found.confirmed == ("is confirmed" in found.headline) == (claim == "local")
    assert found.significant == (p and p <= 0.05)
    assert not re.search("fall|less|lower|like points|first ring", str(found))


def test_a_negative_result_says_which_lobes_would_have_been_found():
    assert "more than 0.40° at their edge are unlikely" in str(
        verdict(WORDS, Evidence(near=near_result()))
    )


@pytest.mark.parametrize(
    ("p", "by_size", "said"),
    [
        (0.02, [(0.01, 0.01), (0.01, 0.3), (0.3, 0.3)], "2 of 3 show it."),
        (0.02, [(0.01, 0.01), (0.01, 0.3)], "1 of 2 shows it once grain boundaries are"),
        (0.08, [(0.04,), (0.3,)], "1 of 2 shows it, which could be chance."),
        (0.02, [(0.01, 0.3), (0.01, 0.3), (None, None)], None),
        (0.5, [(0.4, 0.01), (0.3, 0.3)], None),
    ],
)
def test_the_headline_says_where_grid_sizes_disagree(p, by_size, said):
    evidence = Evidence(near=UNTESTED, p=p, sizes=len(by_size), p_by_size=tuple(by_size))
    headline = verdict(WORDS, evidence).headline
    assert f"The grid sizes disagree: {said}" in headline if said else "disagree" not in headline


@pytest.mark.parametrize(
    ("p", "p_adjusted", "answer"),
    [
        (0.01, 0.01, "Yes: p = 0.01"),
        (0.01, 0.5, "Not clearly: p = 0.5"),
        (0.5, 0.5, "None shows then either: p = 0.5"),
        (0.5, 0.01, "Only then does a rise show: p = 0.01"),
        (0.01, None, "Not known"),
    ],
)
def test_the_answer_on_boundaries_follows_the_adjusted_test(p, p_adjusted, answer):
    found = verdict(WORDS, Evidence(near=UNTESTED, p=p, p_adjusted=p_adjusted, sizes=2))
    question = "Does it remain after grain boundaries are accounted for?"
    assert dict(found.answers)[question].startswith(answer)
    assert found.significant_boundary_adjusted == (p_adjusted and p_adjusted <= 0.05)


@pytest.mark.parametrize("near", [near_result(lobes_p=0.0005), near_result(winding_p=0.0005)])
@pytest.mark.parametrize(("others", "doubted"), [(10, False), (60, True)])
def test_one_local_map_among_many_may_be_chance(near, others, doubted):
    study = saved_run("study").results
    local, plain = (
        replace(study.maps[0], findings=verdict(WORDS, Evidence(near=one, p=0.5)).findings)
        for one in (near, UNTESTED)
    )
    text = study_headline(replace(study, maps=(*[plain] * others, local)))
    assert text.startswith(f"No evidence, on {others + 1} maps, that mean KAM rises")
    assert f"On 1 of {others + 1} maps, an effect of" in text
    assert ("could be chance" in text) == doubted
    assert f"On {others} of {others + 1} maps, the tests next to carbides cannot run." in text
    assert "could be chance" not in study_headline(replace(study, maps=(local,) * others))


@pytest.mark.parametrize(
    ("name", "reason"),
    [("strip", "needs orientations"), ("grains", "counts grains"), ("paper", "a table holds")],
)
def test_where_the_test_cannot_run_the_verdict_says_why(name, reason):
    results = saved_run(name).results
    assert results.near_carbides.winding.p_value is None
    assert (results.near_carbides.rotation_pattern.p_value, results.verdict.confirmed) == (
        None,
        False,
    )
    assert reason in results.near_carbides.reason
    assert f"Not tested. {results.near_carbides.reason}" in str(results.verdict)


def test_a_decreasing_trend_is_never_local(synthetic_ctf):
    run = isokam.analyze(synthetic_ctf, 10, direction="decreasing", resamples=0, shifts=39)
    assert run.verdict.claim == "none"
    assert "decreasing" in run.near_carbides.reason


def test_the_size_leads_with_the_adjusted_slope_and_keeps_the_two_estimates_apart():
    results = saved_run("analysis").results
    adjusted = results.boundary_adjusted
    estimates = {"slope": IntervalEstimate(-0.004, -0.02, 0.01), "rise": IntervalEstimate(3, 2, 4)}
    adjusted = replace(adjusted, effect=replace(adjusted.effect, **estimates))
    size = dict(verdict(WORDS, grid_evidence(UNTESTED, results.trend, adjusted)).answers)[
        "How large is it?"
    ]
    assert size.startswith("With grain boundaries accounted for, mean KAM changes by −0.004°")
    separate = r"A separate estimate .* changes by 3\.0° \(95% confidence interval 2\.0° to 4\.0°"
    assert re.search(separate, size)


@pytest.mark.parametrize("levels", [2, 3])
def test_the_end_levels_are_blamed_only_where_there_are_others(levels):
    results = saved_run("analysis").results
    test = replace(results.tests.lrt_unknown, p_shift=0.04)
    trend = replace(
        results.trend,
        groups=results.groups[:levels],
        tests=replace(results.tests, lrt_unknown=test),
        effect=replace(results.effect, rise=IntervalEstimate(1, -0.1, 2.1)),
    )
    text = str(verdict(replace(WORDS, counted=None), grid_evidence(UNTESTED, trend)))
    assert "includes zero" in text
    assert ("two end levels" in text) == (levels > 2)


def test_no_other_seed_is_advised_where_every_shift_was_taken():
    rng = np.random.default_rng(0)
    rows, cols = np.indices((6, 6)).reshape(2, -1)
    level, noise = rng.permutation(36) % 3, rng.normal(size=36)
    near_the_limit = 0
    for rise in np.arange(0, 1, 0.1):
        table = pd.DataFrame({"row": rows, "col": cols, "level": level, "y": noise + rise * level})
        exact, other, drawn = (
            isokam.analyze_table(table, group="level", response="y", resamples=0, **options)
            for options in ({}, {"seed": 1}, {"shifts": 30})
        )
        assert exact.verdict.p_value == other.verdict.p_value
        assert exact.tests.lrt_unknown.mc_error_shift == 0
        assert "--seed" not in str(exact.verdict)
        near_the_limit += "--seed" in str(drawn.verdict)
    assert near_the_limit


@pytest.mark.parametrize(("p", "near"), [(0.001, False), (0.045, True), (0.06, True), (0.1, False)])
def test_a_p_value_within_its_monte_carlo_error_of_the_limit_says_so(p, near):
    answers = verdict(WORDS, Evidence(near=UNTESTED, p=p, p_adjusted=p, sizes=2)).answers
    assert ["--shifts" in answer for _, answer in answers] == [near, near, False]


@pytest.mark.parametrize(("error", "near"), [(0.009, False), (0.05, True)])
def test_the_recorded_error_counts_and_not_the_shifts_that_were_asked_for(error, near):
    results = saved_run("analysis").results
    test = replace(results.tests.lrt_unknown, p_shift=0.1, mc_error_shift=error)
    trend = replace(results.trend, tests=replace(results.tests, lrt_unknown=test))
    assert str(verdict(WORDS, grid_evidence(UNTESTED, trend, trend))).count("--shifts") == 2 * near


@pytest.mark.parametrize("label", ["e_bar", "{e_bar}", "it's lrt_unknown", "`seed`"])
def test_warnings_name_the_tests_plainly_and_leave_labels_alone(label):
    table = pd.DataFrame({"level": ["a"] * 20 + [label] * 4, "y": range(24)})
    run = isokam.analyze_table(table, group="level", response="y", levels=["a", label], resamples=0)
    expected = (
        r"The known-ratio test \(e_bar\) can give exact or bootstrap p-values .* but group "
        rf"'{re.escape(label)}' has fewer .* Prefer the unknown-variance test \(lrt_unknown\)\."
    )
    assert any(re.fullmatch(expected, note.text) for note in run.footnotes)
    assert not run.warnings
