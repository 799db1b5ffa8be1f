from dataclasses import replace

import numpy as np
import pytest

import isokam
from isokam.grid.auto import true_squares
from isokam.options.synthetic import SimulationOptions
from isokam.synthetic import simulate_map
from maps.helpers import lattice_of

FAST = {"resamples": 0, "shifts": 39}


@pytest.fixture(scope="module")
def oblong():
    return simulate_map(SimulationOptions(rows=70, cols=210, carbide_count=65), rng=0).ebsd_map


def test_auto_gives_true_squares_with_the_papers_count_whatever_the_kam(oblong):
    grid = isokam.analyze(oblong, "auto", **FAST).grid
    assert (grid.rows, grid.cols) == (6, 18)  # 65 carbides in 108 squares
    flat = replace(oblong, euler_rad=np.zeros_like(oblong.euler_rad))
    assert len(isokam.measure_squares(flat, grid="auto")) == 108


def test_a_sweep_takes_five_sizes_round_it(oblong):
    sweep = isokam.sweep(oblong, "auto", **FAST)
    shapes = [(size.grid.rows, size.grid.cols) for size in sweep.sizes]
    assert shapes == [(3, 9), (4, 12), (6, 18), (8, 24), (12, 36)]


def test_the_warning_of_oblong_squares_names_auto(oblong):
    assert any("--grid auto" in text for text in isokam.analyze(oblong, 10, **FAST).warnings)


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_squares_are_true_on_any_map(kind):
    for rows, cols, side_um in np.random.default_rng(0).integers(
        [40, 40, 4], [900, 900, 9], (50, 3)
    ):
        lattice = lattice_of(kind, rows, cols)
        size = true_squares(lattice, side_um)
        height_um, width_um = lattice.height_um / size.rows, lattice.width_um / size.cols
        assert width_um == pytest.approx(height_um, rel=0.1)
        assert width_um == pytest.approx(side_um, rel=0.2)
