"""What a user will paste into a paper."""

import re
from dataclasses import replace
from itertools import product

import pytest

import isokam
from isokam.results.evidence import Evidence
from isokam.support.notes import warning
from isokam.wording.claims import claims
from isokam.wording.key_numbers import key_numbers
from isokam.wording.results_paragraph import results_paragraph
from isokam.wording.verdict import verdict
from report.helpers import saved_run, simulated
from wording.test_verdict import UNTESTED, WORDS, near_result

NUMBER = r"(−?[\d.]+)"


def numbers(pattern, text):
    return [float(one.replace("−", "-")) for one in re.search(pattern, text).groups()]


def with_evidence(near, p, p_adjusted):
    results = saved_run("analysis").results
    found = verdict(WORDS, Evidence(near=near, p=p, p_adjusted=p_adjusted, sizes=2))
    return replace(results, verdict=found, specimen=replace(results.specimen, near_carbides=near))


@pytest.mark.parametrize(
    "near",
    [
        near_result(lobes_p=0.01),
        near_result(winding_p=0.01),
        near_result(on_bands=True),
        near_result(kam_deg=1.5),
        near_result(),
        UNTESTED,
    ],
)
def test_no_more_is_claimed_than_the_tests_show(near):
    for p, p_adjusted in product((0.01, 0.5, None), repeat=2):
        results = with_evidence(near, p, p and p_adjusted)
        (_, can), (_, cannot) = claims(results)
        paragraph, rises = results_paragraph(results), p == 0.01
        assert ("KAM rises with" in can) == ("rose significantly" in paragraph) == rises
        assert ("an association" in can) == rises
        remains = rises and p_adjusted == 0.01
        assert ("beyond what" in can) == ("remained significant" in paragraph) == remains
        rotated = bool(near.rotation_pattern.significant or near.winding.significant)
        assert ("have rotated" in can) == ("deformed the matrix" in paragraph) == rotated
        assert "cause" not in can
        assert ("have no effect" in cannot) == (not rotated)
        if rises and not rotated:
            assert "cause the rise" in cannot
            assert "does not show" in paragraph
        assert "synthetic" in cannot
        assert paragraph.startswith("The data are synthetic.")


def test_each_p_value_stands_beside_its_own_slope():
    results = saved_run("analysis").results
    sentences = results_paragraph(results).split("With grain boundaries accounted for")
    parts = results.trend, results.boundary_adjusted
    for part, card, sentence in zip(parts, key_numbers(results), sentences, strict=False):
        slope = part.effect.slope
        true = [part.tests.lrt_unknown.p_shift, slope.value, slope.low, slope.high]
        pattern = rf"p = {NUMBER}\b.*? {NUMBER}° per carbide.*?interval {NUMBER}° to {NUMBER}°"
        for text in (f"{card.value} {card.detail}", sentence):
            found = numbers(pattern, text)
            assert found[0] == pytest.approx(true[0], rel=0.03)
            assert found[1:] == pytest.approx(true[1:], abs=0.0006)


def test_a_sweep_quotes_the_p_value_of_all_its_sizes_and_no_single_interval():
    results = saved_run("oblong").results
    trend = results_paragraph(results).split("The crystal lattice")[0]
    quoted = numbers(rf"number of sizes, p = {NUMBER}.*?\(p = {NUMBER}\)", trend)
    assert quoted == pytest.approx([results.p_overall, results.p_overall_boundary_adjusted], 0.03)
    assert "interval" not in trend


def test_a_study_counts_its_maps_and_gives_its_conditions():
    results = saved_run("conditions").results
    paragraph = results_paragraph(results)
    remaining = sum(max(one.p_values) <= 0.05 for one in results.maps)
    pattern = r"On (\d) of (\d) maps, mean KAM rose [^.]*also with grain boundaries"
    counts = [(int(some), int(every)) for some, every in re.findall(pattern, paragraph)]
    assert (sum(some for some, _ in counts), counts[0][1]) == (remaining, 3)
    assert numbers(rf"\(p = {NUMBER}\)", paragraph) == pytest.approx(
        [results.conditions.p_value], 0.04
    )
    assert "Some conditions had one specimen only" in paragraph


def test_a_warning_becomes_a_caveat():
    results = saved_run("analysis").results
    notes = warning("smoothed_map", "Smoothed."), warning("filled_in", "Filled in.")
    assert "signs of clean-up" not in results_paragraph(results)
    assert results_paragraph(replace(results, warnings=notes)).count("signs of clean-up") == 1


def test_the_excess_is_quoted_with_its_interval_and_its_reference():
    source = simulated("lobes.ctf", lobes_deg=2)
    run = isokam.analyze(source, 8, resamples=0, shifts=19, ring_px=0)
    card, profile = key_numbers(run._saved.results)[-1], run.near_carbides.profile
    edge_deg = profile.kam_deg.edge
    pattern = rf"{NUMBER}° .*more than {NUMBER} µm away.*interval {NUMBER}° to {NUMBER}°"
    expected = [edge_deg.value, profile.reference_um, edge_deg.low, edge_deg.high]
    assert numbers(pattern, f"{card.value} {card.detail}") == pytest.approx(expected, abs=0.006)
