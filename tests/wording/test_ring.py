"""A rise that rests on the points next to carbides is never quoted without saying so."""

import numpy as np
import pytest

import isokam
from cli.helpers import run as command
from isokam.maps.kernel import grow
from isokam.options.synthetic import SimulationOptions
from isokam.results.evidence import Evidence
from isokam.synthetic import simulate_map
from isokam.synthetic.export import write_map
from isokam.wording.claims import claims
from isokam.wording.key_numbers import key_numbers
from isokam.wording.methods import methods_paragraph
from isokam.wording.results_paragraph import results_paragraph
from isokam.wording.study import study_headline
from isokam.wording.verdict import verdict
from spatial import clean_up
from wording.test_verdict import UNTESTED, WORDS

QUICK = {"resamples": 0, "shifts": 99}
RESTS = "rests on the points next to carbides"
WITHOUT = "Without the points next to carbides"


def synthetic(seed, effect_deg):
    options = {"rows": 120, "cols": 120, "carbide_count": 60, "kam_spread": 0.0}
    options |= {"on_boundaries": 0.0, "boundary_effect_deg": 0.0, "effect_deg": effect_deg}
    return simulate_map(SimulationOptions(**options), rng=seed)


def with_noisy_rims(seed):
    """No effect, but poor indexing in the points that touch a carbide."""
    made = synthetic(seed, 0.0)
    rim = grow(made.carbide_labels > 0, made.ebsd_map.lattice)
    noise_deg = np.random.default_rng(seed).normal(0, 0.8, (3, *rim.shape)) * rim
    return clean_up.turned(made.ebsd_map, noise_deg)


@pytest.mark.parametrize(
    "job",
    [
        lambda source: isokam.analyze(source, **QUICK),
        lambda source: isokam.analyze(source, 10, sizes_tried=[8, 12], **QUICK),
        lambda source: isokam.sweep(source, [8, 10, 12], **QUICK),
    ],
    ids=["one grid", "sizes tried", "sweep"],
)
@pytest.mark.parametrize("is_noise", [True, False])
def test_the_first_screen_says_if_the_rise_is_in_the_rims(job, is_noise):
    results = job(with_noisy_rims(1) if is_noise else synthetic(1, 1.0).ebsd_map)._saved.results
    assert results.verdict.significant_boundary_adjusted
    assert (results.verdict.p_without_ring > 0.05) == is_noise
    assert (RESTS in results.verdict.headline) == is_noise
    assert any("without the points" in one.label for one in key_numbers(results)) == is_noise
    assert (WITHOUT in results_paragraph(results)) == is_noise
    assert ("beyond what grain boundaries explain" in claims(results)[0][1]) != is_noise
    assert "without a ring of 2 points" in methods_paragraph(results)


def test_sizes_tried_and_a_sweep_have_one_p_value_without_the_ring():
    source = with_noisy_rims(1)
    tried = isokam.analyze(source, 10, sizes_tried=[8, 12], **QUICK)
    sweep = isokam.sweep(source, [8, 10, 12], **QUICK)
    assert tried.verdict.p_without_ring == sweep.verdict.p_without_ring


def test_a_study_says_it_of_its_maps_and_of_their_combination(tmp_path):
    for seed in (1, 2):
        write_map(with_noisy_rims(seed), tmp_path / f"{seed}.ctf")
    results = isokam.analyze_many(tmp_path, combine=True, **QUICK)._saved.results
    assert RESTS in study_headline(results)
    assert RESTS in results.specimens[0].verdict.headline
    assert "that rise was not significant without" in results_paragraph(results)
    assert WITHOUT in results_paragraph(results)


@pytest.mark.parametrize(
    ("p", "p_adjusted", "without_ring", "is_said"),
    [
        (0.01, 0.01, [0.01, 0.4], True),
        (0.01, 0.01, [0.4, 0.01], False),
        (0.01, 0.5, [0.4, 0.01], True),
        (0.01, 0.5, [0.01, 0.4], False),
        (0.01, None, [0.4, None], True),
        (0.5, 0.01, [0.01, 0.4], True),
        (0.5, 0.5, [0.4, 0.4], False),
        (0.01, 0.01, [None, None], False),
    ],
)
def test_the_check_is_that_of_the_test_which_found_the_rise(p, p_adjusted, without_ring, is_said):
    evidence = Evidence(near=UNTESTED, p=p, p_adjusted=p_adjusted, sizes=2)
    assert (RESTS in verdict(WORDS, evidence.with_ring(without_ring, 0.05)).headline) == is_said


def test_a_real_steel_whose_rise_is_in_the_rims(corpus, tmp_path):
    path = corpus / "data/ebsd/mtex/85_829grad_07_09_06.txt"
    options = "--symmetry", "m-3m", "--carbides", "phase:2", "--grid", 25, "--resamples", 0
    said = command("analyze", path, *options, "--no-report", "--out", tmp_path).stdout
    assert "rests on the points next to Phase 2 particles" in said.splitlines()[0]
    assert "beyond what grain boundaries explain" not in said
