"""An analysis that pays for other grid sizes, against the sweep over them."""

import pytest

import isokam
from isokam.support.errors import InputError
from isokam.wording.key_numbers import key_numbers
from isokam.wording.methods import methods_paragraph

QUICK = {"resamples": 0, "shifts": 199}
SIZES = [5, 6, 8, 10, 12, 16]


@pytest.fixture(scope="module")
def no_effect(tmp_path_factory):
    """A synthetic map on which one of the sizes is significant by chance."""
    path = tmp_path_factory.mktemp("null") / "null.ctf"
    options = {"rows": 160, "cols": 160, "carbide_count": 90, "effect_deg": 0, "on_boundaries": 0}
    return isokam.read_map(isokam.simulate(path, seed=21, **options))


def test_picking_the_best_size_gains_nothing(no_effect):
    sweep = isokam.sweep(no_effect, SIZES, **QUICK)
    best = min(sweep.sizes, key=lambda size: size.verdict.p_value)
    assert best.verdict.claim == "associated"
    run = isokam.analyze(no_effect, best.grid.size, sizes_tried=SIZES, **QUICK)
    assert run.verdict.p_value == run.p_overall == sweep.p_overall > 0.05
    assert run.verdict.p_boundary_adjusted == sweep.p_overall_boundary_adjusted
    assert (run.verdict.claim, run.verdict.headline) == ("none", sweep.verdict.headline)
    assert run.tests == best.tests
    assert any("with 6 sizes tried that could be chance" in text for text in run.warnings)
    results = run._saved.results
    assert "6 grids were tried: 5, 6, 8, 10, 12, 16." in methods_paragraph(results)
    assert key_numbers(results)[0].label == "Rise with the count, over 6 grids, as measured"
    # Only a rise that is claimed is checked without the ring.
    asked = [q for q, _ in best.verdict.answers if "without the points" not in q]
    assert [q for q, _ in run.verdict.answers] == asked


def test_a_flat_plot_under_a_significant_headline_is_explained(no_effect):
    alone = {n: isokam.analyze(no_effect, n, **QUICK).verdict.p_value for n in SIZES}
    worst, best = max(alone, key=alone.get), min(alone, key=alone.get)
    run = isokam.analyze(no_effect, worst, sizes_tried=[best], alpha=0.15, **QUICK)
    assert run.verdict.significant
    assert any(text.endswith(f"it shows at {best}.") for text in run.warnings)


def test_sizes_that_show_nothing_new_cost_nothing(synthetic_ctf):
    plain = isokam.analyze(synthetic_ctf, 8, **QUICK)
    same = isokam.analyze(synthetic_ctf, 8, sizes_tried="8,2um,1,500", **QUICK)
    assert (same.verdict, same.sizes_tried) == (plain.verdict, None)
    assert (plain.sizes_tried, plain.p_overall) == (None, None)


def test_a_sweep_takes_them_among_its_own(synthetic_ctf):
    run = isokam.sweep(synthetic_ctf, [6], sizes_tried=[8, (4, 10)], **QUICK)
    assert [size.grid.size for size in run.sizes] == ["6", "8", "4x10"]


def test_a_slip_names_the_option(synthetic_ctf):
    with pytest.raises(InputError, match="sizes_tried='x' is no grid size"):
        isokam.analyze(synthetic_ctf, 8, sizes_tried="5,x")


def test_each_size_has_the_effect_that_a_sweep_finds_and_they_make_a_figure(synthetic_ctf):
    run = isokam.analyze(synthetic_ctf, 8, sizes_tried="12,6", **QUICK)
    sweep = isokam.sweep(synthetic_ctf, [6, 8, 12], **QUICK)
    for tried, size in zip(run.by_size, sweep.sizes, strict=True):
        assert (tried.rows, tried.unadjusted.p_shift) == (size.grid.rows, size.verdict.p_value)
        assert tried.unadjusted.effect.rise == size.effect.rise
        assert tried.boundary_adjusted.effect.slope == size.boundary_adjusted.effect.slope
    assert "sweep" in run.figure_names
