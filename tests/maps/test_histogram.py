import statistics

import numpy as np
import pytest

import isokam
from cli.helpers import results_of, run
from isokam.maps.histogram import kam_histogram


@pytest.mark.parametrize("seed", range(20))
def test_each_value_is_counted_in_its_bin_or_above(seed):
    rng = np.random.default_rng(seed)
    values_deg = rng.gamma(rng.uniform(1, 6), 10 ** rng.uniform(-2.5, 0.5), 2000)
    found = kam_histogram(values_deg)
    bins = [int(value // found.bin_width_deg) for value in values_deg]
    assert list(found.counts) == [bins.count(i) for i in range(len(found.counts))]
    assert found.points_above == sum(i >= len(found.counts) for i in bins) <= 10
    assert f"{found.bin_width_deg:e}"[:4] in ("1.00", "2.00", "5.00")
    assert len(found.counts) <= 101
    assert found.median_deg == pytest.approx(statistics.median(values_deg))
    assert found.mean_deg == pytest.approx(statistics.fmean(values_deg))


def test_no_values_give_none_and_a_perfect_crystal_one_bin():
    assert kam_histogram(np.array([])) is None
    assert kam_histogram(np.zeros(9)).counts == (9,)


def test_an_analysis_counts_the_matrix_and_kam_counts_every_point(synthetic_ctf, tmp_path):
    analysis = isokam.analyze(synthetic_ctf, 8, resamples=0, shifts=19)
    assert analysis.kam_histogram.points == analysis.squares["points"].sum()
    assert analysis.kam_histogram.mean_deg == pytest.approx(analysis.kam_matrix_mean_deg)
    bars = analysis.figure("kam_histogram").axes[0]
    assert bars.get_xlabel() == "KAM (°)"

    run("kam", synthetic_ctf, "--out", tmp_path)
    whole = results_of(tmp_path)["kam_histogram"]
    kam_deg = isokam.compute_kam(isokam.read_map(synthetic_ctf))
    assert sum(whole["counts"]) + whole["points_above"] == np.isfinite(kam_deg).sum()
    assert whole["median_deg"] == pytest.approx(np.nanmedian(kam_deg))
