from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import isokam
from isokam.grid.auto import true_squares
from isokam.options.synthetic import SimulationOptions
from isokam.readers.ebsd import UNINDEXED
from isokam.synthetic import simulate_map
from isokam.wording.results_paragraph import results_paragraph
from maps.helpers import lattice_of

FAST = {"resamples": 0, "shifts": 39}


@pytest.fixture(scope="module")
def oblong():
    return simulate_map(SimulationOptions(rows=70, cols=210, carbide_count=65), rng=0).ebsd_map


def test_auto_gives_true_squares_with_the_papers_count_whatever_the_kam(oblong):
    grid = isokam.analyze(oblong, **FAST).grid
    assert (grid.rows, grid.cols) == (6, 18)  # 65 carbides in 108 squares
    flat = replace(oblong, euler_rad=np.zeros_like(oblong.euler_rad))
    assert len(isokam.measure_squares(flat)) == 108


def test_the_default_is_the_papers_grid_on_a_map_like_the_papers():
    squares = isokam.measure_squares(simulate_map(SimulationOptions(), rng=0).ebsd_map)
    assert (squares["row"].max(), squares["col"].max()) == (24, 24)


def large_discs():
    """About seventy, of which each would fill a square that holds the paper's count."""
    ebsd_map = simulate_map(SimulationOptions(rows=200, cols=200, carbide_count=0), rng=0).ebsd_map
    rows, cols = np.indices((200, 200))
    number = rows // 20 * 10 + cols // 20 + 1
    inside = np.hypot(rows % 20 - 9.5, cols % 20 - 9.5) < 9
    return ebsd_map, number * inside * (np.random.default_rng(0).random(101) < 0.7)[number]


def test_squares_widen_for_large_particles():
    ebsd_map, labels = large_discs()
    run = isokam.analyze(ebsd_map, carbides=labels, **FAST)
    assert run.grid.square_width_um >= 1.4 * run.carbides["diameter_um"].max()
    assert run.grid.carbides_analysed >= 0.95 * len(run.carbides)


@pytest.mark.parametrize("count", ["centroid", "touching"])
def test_the_paragraph_gives_the_number_that_was_analysed(count):
    ebsd_map, labels = large_discs()
    left = np.indices(labels.shape)[1] < 100
    ebsd_map = replace(ebsd_map, phase_index=np.where(left, UNINDEXED, ebsd_map.phase_index))
    run = isokam.analyze(ebsd_map, 10, carbides=labels, count=count, **FAST)
    total, held = len(run.carbides), len(np.unique(labels[~left])) - 1
    assert run.grid.carbides_analysed == held < total
    assert f"holding {held} of the {total} carbides" in results_paragraph(run._saved.results)


def test_a_duplex_steels_islands_are_analysed(corpus):
    path = corpus / "data/ebsd/orix-data/sdss_ferrite_austenite.ang"
    assert isokam.analyze(path, carbides="phase:1", **FAST).grid.carbides_analysed >= 20
    sweep = isokam.sweep(path, ["6x7", 25], carbides="phase:1", **FAST)
    assert "6 to 20 of the 22" in results_paragraph(sweep._saved.results)


def test_a_study_gives_its_pictures_without_a_scale_one_size_in_pixels(tmp_path):
    for name, count in (("a", 40), ("b", 20), ("c", 60)):
        options = {"rows": 80, "cols": 80, "carbide_count": count, "on_boundaries": 0}
        ebsd_map = isokam.read_map(isokam.simulate(tmp_path / f"{name}.ctf", **options))
        np.save(tmp_path / f"{name}.npy", isokam.compute_kam(ebsd_map))
        Image.fromarray(ebsd_map.phase_index == 1).save(tmp_path / f"{name}.png")
    (tmp_path / "s.csv").write_text("file,carbides\na.ctf,\nb.npy,mask:b.png\nc.npy,mask:c.png\n")
    study = isokam.analyze_many(tmp_path / "s.csv", **FAST)
    assert [one.squares for one in study.maps] == [64] * 3  # 40 carbides a map, 0.6 a square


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
