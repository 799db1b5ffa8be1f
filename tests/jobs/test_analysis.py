import re

import numpy as np
import pytest
from orix import io
from scipy import ndimage

import isokam
from isokam.options.synthetic import SimulationOptions
from isokam.synthetic import simulate_map
from isokam.wording.methods import methods_paragraph
from isokam.wording.results_paragraph import results_paragraph

QUICK = {"resamples": 200, "shifts": 99}


@pytest.fixture(scope="module")
def ebsd_map(synthetic_ctf):
    return isokam.read_map(synthetic_ctf)


def simulated(**options):
    return simulate_map(SimulationOptions(**{"rows": 300, "cols": 300, **options}), rng=3).ebsd_map


def test_squares_hold_the_mean_kam_of_matrix_points_and_each_carbide_once(ebsd_map):
    kam_deg, carbide = isokam.compute_kam(ebsd_map), ebsd_map.phase_index == 1
    labels, count = ndimage.label(carbide, np.ones((3, 3)))
    centroids = np.array(ndimage.center_of_mass(carbide, labels, range(1, count + 1)))
    ring = ndimage.binary_dilation(carbide, np.ones((3, 3)), iterations=2)
    options = {"grid": (8, 10), "carbides": "phase:M23C6"}
    touching = isokam.measure_squares(ebsd_map, count="touching", **options)["carbides"]
    for square in isokam.measure_squares(ebsd_map, **options).itertuples():
        window = np.s_[
            20 * square.row : 20 * square.row + 20, 16 * square.col : 16 * square.col + 16
        ]
        assert square.mean_kam == pytest.approx(np.nanmean(kam_deg[window][~carbide[window]]))
        assert square.mean_kam_without_ring == pytest.approx(
            np.nanmean(kam_deg[window][~ring[window]])
        )
        assert (
            square.carbides
            == ((centroids + 0.5) // (20, 16) == (square.row, square.col)).all(1).sum()
        )
        assert touching[square.Index] == len(set(labels[window].ravel()) - {0})


def test_a_sweep_repeats_single_analyses_and_lists_what_it_skips(ebsd_map):
    results = isokam.sweep(ebsd_map, [1, 8, 12, 500], **QUICK).results
    assert [item["size"] for item in results["skipped_sizes"]] == ["1", "500"]
    single = isokam.analyze(ebsd_map, 12, **QUICK).results
    for key in ("map", "carbides", "groups", "fits", "tests", "boundary_adjusted", "verdict"):
        assert results["sizes"][1][key] == single[key]
    assert results["near_carbides"] == single["near_carbides"]
    assert results["verdict"]["claim"] == single["verdict"]["claim"] == "associated"
    p_values = [size["verdict"]["p_value"] for size in results["sizes"]]
    assert min(p_values) <= results["p_overall"] == results["verdict"]["p_value"] <= 0.05
    assert 0 < results["p_overall_boundary_adjusted"] <= 1
    assert [o["unadjusted"]["squares"] for o in results["sizes"][0]["origins"]] == [56, 56, 49]
    with pytest.raises(isokam.InputError, match="none of the grid sizes"):
        isokam.sweep(ebsd_map, "1,500")


def test_a_sweeps_verdict_is_corrected_for_its_sizes():
    run = isokam.sweep(simulated(effect_deg=0, on_boundaries=0), "6:24:6", resamples=0, shifts=99)
    assert run.verdict.p_value > 1.2 * min(size.verdict.p_value for size in run.sizes)
    adjusted = [size.verdict.p_boundary_adjusted for size in run.sizes]
    assert run.verdict.p_boundary_adjusted > 1.2 * min(adjusted)


def test_gnd_density_is_kam_on_another_scale(ebsd_map):
    kam, gnd = (isokam.analyze(ebsd_map, 10, response=name, **QUICK) for name in ("kam", "gnd"))
    factor = 2 * np.pi / 180 / (0.120711e-6 * 0.248203e-9)
    np.testing.assert_allclose(
        gnd.squares["mean_gnd_per_m2"], factor * gnd.squares["mean_kam"], 1e-5
    )
    for name, test in kam.results["tests"].items():
        assert gnd.results["tests"][name]["statistic"] == pytest.approx(test["statistic"], rel=1e-4)
    assert 0 < gnd.results["gnd"]["noise_floor_per_m2"] < gnd.results["gnd"]["mean_per_m2"]


@pytest.mark.parametrize("lattice", ["square", "hex"])
def test_grain_count_can_be_the_factor_without_carbides(lattice):
    run = isokam.analyze(
        simulated(carbide_count=0, kam_spread=0, lattice=lattice), 15, by="grains", **QUICK
    )
    assert run.results["groups"][0]["level"] == "1"
    assert run.results["carbides"]["count"] is None
    assert run.verdict.headline.startswith("Mean KAM rises with the grain count, but that is an")
    # The boundaries' effect is what was asked about, so it is not taken out of the answer.
    slope_deg = np.polyfit(run.squares["grains"], run.squares["mean_kam"], 1)[0]
    assert run.boundary_adjusted is None
    assert run.effect.slope.value == pytest.approx(slope_deg)
    quoted = re.search(r"As measured, mean KAM changes by ([\d.]+)°", str(run.verdict))[1]
    assert float(quoted) == pytest.approx(slope_deg, abs=0.001)
    results = run._saved.results
    said = str(run.verdict) + results_paragraph(results) + methods_paragraph(results)
    assert "account" not in said
    assert (run.squares.query("grains > 1")["boundary_length_um"] > 0).all()


@pytest.mark.parametrize(
    ("options", "direction", "headline"),
    [
        (
            {"effect_deg": 0.8},
            "increasing",
            "Mean KAM rises with the carbide count, also once grain",
        ),
        (
            {"effect_deg": 0, "on_boundaries": 0.9, "boundary_effect_deg": 1},
            "increasing",
            "Mean KAM rises with the carbide count, but",
        ),
        ({"effect_deg": -0.8, "on_boundaries": 0}, "increasing", "No evidence that mean KAM rises"),
        ({"effect_deg": -0.8, "on_boundaries": 0}, "decreasing", "Mean KAM falls"),
    ],
)
def test_the_verdict_follows_the_truth(options, direction, headline):
    run = isokam.analyze(simulated(**options), 15, direction=direction, **QUICK)
    assert run.verdict.headline.startswith(headline)
    assert run.verdict.p_value == run.results["tests"]["lrt_unknown"]["p_shift"]
    claim = "associated" if "Mean" in headline else "none"
    assert run.results["verdict"]["claim"] == claim
    assert run.results["verdict"]["order_contradicted"] == headline.startswith("No")


def test_a_rise_at_the_carbides_edges_alone_does_not_survive_the_ring():
    plain = simulated(effect_deg=0, on_boundaries=0, grain_size_px=1000, kam_spread=0)
    carbide = plain.phase_index == 1
    edge = ndimage.binary_dilation(carbide, np.ones((3, 3))) & ~carbide
    plain.euler_rad[edge] += np.random.default_rng(0).normal(0, 0.015, (edge.sum(), 3))
    run = isokam.analyze(plain, 15, **QUICK)
    assert run.verdict.significant
    assert run.results["ring_check"]["unadjusted"]["p_shift"] > 0.05
    assert run.results["boundary_adjusted"] is None  # one grain
    assert run.verdict.claim == "associated"
    assert "Overlapping patterns" in str(run.verdict)


def test_dense_carbides_with_no_empty_square():
    dense = simulated(rows=500, cols=500, carbide_count=3000, on_boundaries=0, clustering=1.2)
    run = isokam.analyze(dense, 12, **QUICK)
    assert run.squares["carbides"].min() > 0
    assert run.squares["carbides"].nunique() > 24
    assert sum(group["n"] for group in run.results["groups"]) == 144
    by_level = run.squares.groupby("level")
    for group in run.results["groups"]:
        squares = by_level.get_group(group["level"])
        assert len(squares) >= 5
        assert group["mean"] == pytest.approx(squares["mean_kam"].mean())
    ranges = (
        by_level["carbides"].agg(["min", "max"]).loc[[g["level"] for g in run.results["groups"]]]
    )
    assert (ranges["max"].to_numpy()[:-1] < ranges["min"].to_numpy()[1:]).all()
    assert all(0 < test["p_shift"] <= 1 for test in run.results["tests"].values())


def test_an_orix_map_and_plain_arrays_give_the_files_result(synthetic_ctf, ebsd_map):
    arrays = isokam.map_from_arrays(
        euler=ebsd_map.euler_rad,
        angle_unit="radians",
        step_um=0.1,
        symmetry="m-3m",
        phase=ebsd_map.phase_index,
        phase_names={0: "Ferrite", 1: "M23C6"},
    )
    expected = isokam.measure_squares(synthetic_ctf, 10)["mean_kam"]
    for source in (arrays, io.load(synthetic_ctf)):
        np.testing.assert_allclose(isokam.measure_squares(source, 10)["mean_kam"], expected, 1e-5)


def test_slips_in_python_are_refused(ebsd_map):
    with pytest.raises(isokam.InputError, match="Did you mean 'resamples'"):
        isokam.analyze(ebsd_map, resample=5)
    with pytest.raises(isokam.InputError, match=r"isokam\.read_map"):
        isokam.analyze(ebsd_map, step_um=2)
    with pytest.raises(isokam.InputError, match="map_from_arrays"):
        isokam.analyze(np.zeros((3, 3)))
