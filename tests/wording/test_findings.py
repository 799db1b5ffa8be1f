"""All that is said comes from one list of findings."""

import re
from dataclasses import fields, replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
import tifffile
from scipy.spatial.transform import Rotation

import isokam
from isokam.options.synthetic import SimulationOptions
from isokam.report.tables.catalogue import tables_of
from isokam.results.evidence import Evidence
from isokam.results.findings import Sentences
from isokam.synthetic import simulate_map
from isokam.synthetic.export import write_map
from isokam.wording.claims import claims
from isokam.wording.key_numbers import key_numbers
from isokam.wording.methods import methods_paragraph
from isokam.wording.results_paragraph import results_paragraph
from isokam.wording.study import study_headline
from isokam.wording.verdict import verdict
from report.helpers import saved_run
from wording.test_verdict import UNTESTED, WORDS, near_result

QUICK = {"resamples": 0, "shifts": 39}
# A doubt in the headline, and the paragraph's words for it.
DOUBTS = {
    "grid sizes disagree": "grid sizes disagreed",
    "boundaries could account": "was no longer significant",
    "part of grain boundaries": "could not be accounted for",
    "without a steady": "did not rise steadily",
    "rests on the points": "Without the points next to",
    "merely sit": "for other reasons",
    "indexing noise": "indexing noise",
    "low-angle walls": "low-angle walls",
    "deformation bands": "deformation bands",
    "are weak": "little power",
    "cannot run": "could not be tested",
}
NEAR = [
    UNTESTED,
    near_result(20),
    near_result(lobes_p=0.01),
    near_result(on_bands=True),
    near_result(kam_deg=1.5),
    near_result(kam_deg=2, in_walls=True),
]


def test_each_doubt_of_the_headline_is_in_the_paragraph():
    results, met = saved_run("analysis").results, set()
    for near, p, p_adjusted, p_order, p_ring in product(NEAR, *[(0.01, 0.5, None)] * 4):
        evidence = Evidence(near=near, p=p, p_adjusted=p and p_adjusted, p_order=p_order, sizes=2)
        evidence = replace(evidence, p_by_size=((0.01,), (0.5,))).with_ring([p_ring] * 2, 0.05)
        found = verdict(WORDS, evidence)
        paragraph = results_paragraph(replace(results, verdict=found))
        doubts = {doubt for doubt in DOUBTS if doubt in found.headline}
        assert [doubt for doubt in doubts if DOUBTS[doubt] not in paragraph] == []
        met |= doubts
    assert met == DOUBTS.keys()


def test_a_finding_cannot_have_a_headline_alone():
    with pytest.raises(ValueError, match="paragraph lacks"):
        Sentences(headline="The sizes disagree.")


def test_the_findings_hold_the_runs_own_numbers():
    run = isokam.Run(saved_run("analysis"))
    found = {one.kind: one for one in run.verdict.findings}
    assert (found["trend"].p_value, found["trend"].estimate) == (
        run.verdict.p_value,
        run.effect.slope,
    )
    assert found["trend_without_boundaries"].estimate == run.boundary_adjusted.effect.slope
    assert found["lobes"].p_value == run.near_carbides.rotation_pattern.p_value
    assert found["winding"].p_value == run.near_carbides.winding.p_value
    assert found["excess_kam"].estimate == run.near_carbides.profile.kam_deg.edge


def test_verdicts_that_differ_in_any_way_are_unequal():
    usual = saved_run("analysis").results.verdict
    assert usual == replace(usual)
    for item in fields(usual):
        assert usual != replace(usual, **{item.name: "other"}), item.name


def test_the_test_that_confirms_keeps_its_box_on_the_first_screen():
    near = near_result(winding_p=0.001)
    evidence = Evidence(near=near, p=0.01, p_adjusted=0.01, p_without_ring=0.5, sizes=2)
    results = replace(saved_run("analysis").results, verdict=verdict(WORDS, evidence))
    assert key_numbers(results)[-1].label == "Winding around carbides"


def test_the_methods_are_those_of_the_quoted_results():
    text = methods_paragraph(saved_run("analysis").results)
    for quoted in ("shift test", "nearest boundary", "four lobes", "winds"):
        assert quoted in text
    assert not re.search("bootstrap|known variance ratios|curvature", text)


def test_alike_neighbours_are_a_footnote_of_table_2():
    rows, cols = np.indices((8, 8)).reshape(2, -1)
    values = rows + np.random.default_rng(0).normal(size=64)

    table = pd.DataFrame({"row": rows, "col": cols, "level": cols // 4, "y": values})
    run = isokam.analyze_table(table, group="level", response="y", **QUICK)
    assert not run.warnings
    assert any("Moran's I" in text for _, text in tables_of(run._saved.results)["tests"].footnotes)


def synthetic(seed, is_misindexed):
    """With strong lobes. Misindexed, the points of each carbide have no orientation in common."""
    options = SimulationOptions(rows=100, cols=100, carbide_count=45, lobes_deg=2, effect_deg=1)
    made = simulate_map(options, rng=seed)
    if is_misindexed:
        inside = made.carbide_labels > 0
        made.ebsd_map.euler_rad[inside] = (
            Rotation.random(inside.sum(), rng=0).as_euler("ZXZ") % 6.28
        )
    return made.ebsd_map


@pytest.mark.parametrize(
    "job",
    [
        lambda source: isokam.analyze(source, 8, **QUICK),
        lambda source: isokam.analyze(source, 8, sizes_tried=[6], **QUICK),
        lambda source: isokam.sweep(source, [6, 8], **QUICK),
    ],
    ids=["one grid", "sizes tried", "sweep"],
)
def test_misindexed_carbides_withhold_every_claim(job):
    assert job(synthetic(0, False)).verdict.confirmed
    results = job(synthetic(0, True))._saved.results
    for found in (results.verdict, *(size.verdict for size in getattr(results, "sizes", ()))):
        assert found.headline == "The carbides look misindexed, so there is no verdict."
        assert (found.claim, found.confirmed) == ("none", False)
    said = [*dict(claims(results)).values(), results_paragraph(results), str(results.verdict)]
    assert not re.search(r"\bp [=<≤]|rotat|rose|rises", " ".join(said))
    assert [number.label for number in key_numbers(results)] == ["Carbides counted"]


def test_a_misplaced_image_withholds_the_claim(tmp_path):
    ebsd_map = synthetic(0, False)
    grey = np.roll(ebsd_map.contrast, 5, axis=1).clip(0, 255).astype(np.uint8)
    tifffile.imwrite(tmp_path / "sem.tif", grey)
    verdict = isokam.analyze(ebsd_map, 8, carbides=f"image:{tmp_path / 'sem.tif'}", **QUICK).verdict
    assert verdict.headline == "The carbides look misplaced, so there is no verdict."
    assert (verdict.claim, verdict.confirmed) == ("none", False)


def test_misindexed_carbides_say_nothing_against_a_count_of_grains():
    run = isokam.analyze(synthetic(0, True), 6, by="grains", **QUICK)
    assert "grain count" in run.verdict.headline


def test_a_study_claims_nothing_of_a_misindexed_map_nor_of_what_includes_it(tmp_path):
    lines = ["file,strain,specimen"]
    for seed in range(4):
        write_map(synthetic(seed, seed == 0), tmp_path / f"{seed}.ctf")
        lines.append(f"{seed}.ctf,{seed // 2},{'ab'[seed // 2]}")
    (tmp_path / "maps.csv").write_text("\n".join(lines))
    results = isokam.analyze_many(
        tmp_path / "maps.csv", 8, compare="strain", **QUICK
    )._saved.results
    assert "On 1 of 4 maps, the carbides look misindexed" in study_headline(results)
    assert "On 3 of 4 maps, an effect of the carbides" in study_headline(results)
    assert [one.claim for one in results.specimens] == ["none", "local"]
    assert results.conditions.text.startswith("There is no verdict on “strain”")
    assert results.comparison.text.startswith("Over 3 maps")
    (column,) = (one for one in tables_of(results)["comparison"].columns if one.title == "Claim")
    assert [cell.text for cell in column.cells] == ["withheld", *["rotation confirmed"] * 3]
