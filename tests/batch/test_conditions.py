"""A synthetic strain series, from its sheet to the comparison of its conditions."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isokam
from cli.helpers import refusal, results_of, run
from isokam.batch.comparison import comparability_warnings
from isokam.batch.conditions import compare_conditions
from isokam.batch.labels import Design, design_of
from isokam.batch.sheets import Sample
from isokam.options.statistics import ConditionOptions
from isokam.results.near import NearCarbides
from isokam.support.notes import Notes
from isokam.wording.words import words_for
from report.helpers import report_of

STRAINS = {"10%": 0.9, "0": 0.0, "5 %": 0.45}
NAMES = [f"{letter}{number}" for letter in "abc" for number in (1, 2)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("series"), ["file,Specimen,Strain"]
    for seed, name in enumerate(NAMES):
        strain, effect_deg = [*STRAINS.items()][seed // 2]
        options = {"rows": 90, "cols": 100 + 10 * seed, "carbide_count": 50, "grain_size_px": 40}
        isokam.simulate(folder / f"{name}.ctf", effect_deg=effect_deg, seed=seed, **options)
        rows.append(f"{name}.ctf,{name},{strain}")
    (folder / "sheet.csv").write_text("\n".join(rows))
    return isokam.analyze_many(
        folder / "sheet.csv", "auto", compare="strain", resamples=0, shifts=99
    )


@pytest.fixture
def maps(study):
    return {name: one.results for name, one in study._saved.maps.items()}


def is_serious(note):
    return note.severity == "serious"


def compared(maps, labels, specimens, is_ordered=True):
    """With a letter of ``labels`` and of ``specimens`` for each map, from the least strained."""
    names, one = [*NAMES[2:], *NAMES[:2]][: len(labels)], maps["a1"]
    notes = Notes([], [note for note in comparability_warnings(maps, True) if is_serious(note)])
    design = Design(
        "x", (*dict.fromkeys(labels),), is_ordered, dict(zip(names, labels, strict=True))
    )
    specimen_of = dict(zip(names, specimens, strict=True))
    found = compare_conditions(
        design, maps, specimen_of, words_for(one.question, one.settings), notes
    )
    return found, [note.code for note in notes.warnings]


def edge_deg(results):
    return results.specimen.near_carbides.profile.kam_deg.measured[0]


def test_the_effect_rises_along_the_column(study, maps):
    conditions = study.conditions
    assert [group.label for group in conditions.groups] == ["0", "5 %", "10%"]
    assert (conditions.tested, conditions.replicates) == ("edge_excess_deg", "specimens")
    assert conditions.p_value < 0.05
    assert "rises with “Strain”" in conditions.text
    last, own = conditions.groups[-1], [maps["a1"], maps["a2"]]
    assert last.mean.edge_excess_deg == pytest.approx(np.mean([*map(edge_deg, own)]))
    assert last.spread.edge_excess_deg == pytest.approx(np.std([*map(edge_deg, own)], ddof=1))
    slopes = [one.boundary_adjusted.effect.slope.value for one in own]
    assert last.mean.slope == pytest.approx(np.mean(slopes))
    assert last.mean.count_per_um2 == pytest.approx((50 / 90 + 50 / 99) / 2, rel=0.03)


def test_the_figure_and_the_table_show_all_four_measures(study, tmp_path):
    assert len(study.figure("conditions").axes) == 4
    saved = isokam.Run(replace(study._saved, maps={})).save(tmp_path, dpi=50)
    table = pd.read_csv(saved / "tables/conditions.csv")
    assert table.shape == (3, 3 + 2 * 4)
    assert [*table.iloc[:, 3]] == pytest.approx(
        [group.mean.edge_excess_deg for group in study.conditions.groups]
    )
    assert results_of(saved)["conditions"]["p_value"] == study.conditions.p_value
    assert "Each specimen was one replicate" in report_of(study._saved).decode()


def test_auto_gives_all_maps_one_size(study, maps):
    side_um = (0.6 * 9 * (10 + 11 + 12 + 13 + 14 + 15) / 300) ** 0.5
    assert study.grid_size == f"{side_um:.2g}um"
    assert {one.settings.grid for one in maps.values()} == {study.grid_size}


def test_the_summary_quotes_the_slope_of_each_maps_own_run(study, maps):
    words = words_for(maps["a1"].question, study.settings)
    slopes = [one.boundary_adjusted.effect.slope.value for one in maps.values()]
    assert (
        f"from {words.amount(min(slopes))} to {words.amount(max(slopes))}" in study.comparison.text
    )


def test_maps_of_one_specimen_are_one_replicate(maps):
    found, _ = compared(maps, "LLLHHH", "ppqrss", is_ordered=False)
    b1, b2, c1, c2, a1, a2 = (edge_deg(maps[name]) for name in [*NAMES[2:], *NAMES[:2]])
    expected = stats.ttest_ind([(b1 + b2) / 2, c1], [c2, (a1 + a2) / 2]).pvalue
    assert found.p_by_test["anova"] == pytest.approx(expected)
    assert "This rests on 4 specimens" in found.text


@pytest.mark.parametrize(
    ("labels", "specimens", "replicates", "codes"),
    [
        ("001122", "ppqqrr", "maps", []),
        ("001122", [None] * 6, "maps", ["no_specimen"]),
        ("012", "pqr", "none", []),
    ],
)
def test_one_specimen_a_condition_speaks_of_those_only(maps, labels, specimens, replicates, codes):
    found, warned = compared(maps, labels, specimens)
    assert (found.replicates, warned) == (replicates, codes)
    assert found.p_value < 0.05
    assert "about these 3 specimens only" in found.text


def test_the_adjusted_slope_is_tested_where_there_is_no_excess(maps):
    one = maps["a1"]
    maps["a1"] = replace(one, specimen=replace(one.specimen, near_carbides=NearCarbides()))
    found, _ = compared(maps, "001122", "pqrstu")
    assert (found.tested, found.slope_is_adjusted) == ("slope", True)


def test_maps_of_another_step_withhold_the_comparison(maps):
    assert not any(map(is_serious, comparability_warnings(maps, True)))
    one = maps["a1"].specimen
    maps["a1"] = replace(maps["a1"], specimen=replace(one, map=replace(one.map, step_um=0.2)))
    found = {note.code: note.severity for note in comparability_warnings(maps, True)}
    assert found["steps_differ"] == "serious"
    conditions, _ = compared(maps, "001122", "pqrstu")
    assert (conditions.significant, conditions.doubt) == (None, "maps_differ")
    assert conditions.text.startswith("There is no verdict")


@pytest.mark.parametrize(
    ("typed", "levels", "labels", "is_ordered"),
    [
        (["10", "2", "0.5", "2.0"], None, ("0.5", "2", "10"), True),
        (["700 °C", "650°C"], None, ("650°C", "700 °C"), True),
        (["rolled", "annealed", "Rolled"], None, ("rolled", "annealed"), False),
        (["30 min", "2 h"], None, ("30 min", "2 h"), False),
        (["rolled", "annealed"], "Annealed, rolled", ("annealed", "rolled"), True),
    ],
)
def test_labels_have_an_order_if_they_are_numbers_or_listed(typed, levels, labels, is_ordered):
    samples = [Sample(name=str(i), path=Path(), labels={"x": t}) for i, t in enumerate(typed)]
    design = design_of(samples, ConditionOptions(compare="x", levels=levels), Notes())
    assert (design.labels, design.is_ordered) == (labels, is_ordered)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--compare", "stress"), "Give one of: strain, heat"),
        (("--compare", "heat"), "holds one condition"),
        (("--compare", "strain", "--levels", "0,7"), "does not name “5”"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_refused_at_once(tmp_path, arguments, said):
    (tmp_path / "s.csv").write_text("file,strain,heat\na.ctf,0,A\nb.ctf,5,A\n")
    assert said in refusal("batch", tmp_path / "s.csv", *arguments, "--out", tmp_path / "o")


def test_a_comparison_of_failed_maps_has_no_p_value(tmp_path):
    (tmp_path / "s.csv").write_text("file,strain\na.ctf,0\nb.ctf,5\n")
    run("batch", tmp_path / "s.csv", "--compare", "strain", "--out", tmp_path / "o", status=2)
    assert results_of(tmp_path / "o")["conditions"]["p_value"] is None


def test_a_rise_with_the_grain_count_that_grows_with_strain_is_found(tmp_path):
    rows = ["file,specimen,strain"]
    for seed, boundary_effect_deg in enumerate(np.repeat([0.05, 0.5, 1.0], 2)):
        options = {"rows": 100, "cols": 100, "carbide_count": 0, "grain_size_px": 25, "seed": seed}
        isokam.simulate(
            tmp_path / f"{seed}.ctf", boundary_effect_deg=boundary_effect_deg, **options
        )
        rows.append(f"{seed}.ctf,s{seed},{seed // 2}")
    (tmp_path / "sheet.csv").write_text("\n".join(rows))
    study = isokam.analyze_many(
        tmp_path / "sheet.csv", 10, by="grains", compare="strain", resamples=0, shifts=39
    )
    assert study.conditions.p_value < 0.05
    assert not study.conditions.slope_is_adjusted
