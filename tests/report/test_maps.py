from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

import isokam
from isokam.maps.grains import reconstruct_grains
from isokam.maps.ipf import sector_of
from isokam.options.figures import FigureOptions
from isokam.options.maps import GrainOptions
from isokam.readers.ebsd import LAUE_CLASSES, Phase
from isokam.report import figure_names
from isokam.report.figures import raster
from isokam.report.figures.catalogue import figures_of
from isokam.report.figures.colours import as_bytes
from isokam.report.figures.ipf_key import ipf_key
from isokam.report.figures.raster import MOST_INK, draw_lines, either_side
from maps.helpers import lattice_of, map_of, positions, turned
from report.helpers import saved_run, simulated

NEW_MAPS = {"ipf_map", "phase_map", "quality_map"}


def view_of(run, name, **options):
    return figures_of(run, FigureOptions(**options))[name]()


@pytest.mark.parametrize(
    ("name", "maps"),
    [
        *((name, NEW_MAPS) for name in ("analysis", "sweep", "kam", "grains")),
        ("strip", NEW_MAPS - {"ipf_map"}),
        ("micrograph", set()),
    ],
)
def test_a_run_has_the_maps_that_its_input_allows(name, maps):
    assert set(figure_names(saved_run(name))) & NEW_MAPS == maps


@pytest.mark.parametrize(("kind", "parity"), [("square", 1), ("hex", 0), ("hex", 1)])
def test_lines_lie_where_two_grains_cells_meet_and_nowhere_else(kind, parity, monkeypatch):
    monkeypatch.setattr(raster, "MOST_INK", 1)
    lattice = lattice_of(kind, 9, 11, parity=parity)
    labels = np.random.default_rng(0).integers(3, size=lattice.shape)
    size = round(40 * lattice.width_um), round(40 * lattice.height_um)
    edges = either_side(labels, lattice, np.not_equal)
    cover = np.asarray(draw_lines(edges, lattice, size, 3))[30:-30, 30:-30]
    x, y = positions(lattice)
    centres = np.c_[x.ravel() + 0.5, y.ravel() + lattice.step_y_um / 2]
    rows, cols = np.indices(cover.shape) + 30.5
    pixels = np.stack([cols / size[0] * lattice.width_um, rows / size[1] * lattice.height_um], -1)
    away, nearest = KDTree(centres).query(pixels, 4)
    foreign = labels.ravel()[nearest] != labels.ravel()[nearest[..., :1]]
    margin_px = 40 * (np.where(foreign, away, np.inf).min(axis=2) - away[..., 0]) / 2
    assert (cover[margin_px < 0.3] > 200).all()
    assert (cover[margin_px > 3] == 0).all()


def test_small_grains_get_lighter_lines_than_large_ones():
    lattice, (rows, cols) = lattice_of("square", 120, 240), np.indices((120, 240))
    labels = np.where(cols < 120, rows // 2 * 1000 + cols // 6, -1 - rows // 40)
    edges = either_side(labels, lattice, np.not_equal)
    cover = np.asarray(draw_lines(edges, lattice, (960, 480), 1.7)) / 255
    assert cover[:, :400].mean() < 1.1 * MOST_INK
    assert cover[:, :400].max(axis=0).mean() < 0.8 * cover[:, 560:].max(axis=0).mean()


def test_boundaries_hide_little_of_a_real_lath_steel(corpus):
    path = corpus / "data/ebsd/mtex/85_829grad_07_09_06.txt"
    run = isokam.analyze(path, "8x24", symmetry="m-3m", carbides="phase:2", resamples=0, shifts=19)
    view = view_of(run._saved, "map")
    (lines,) = (ink.shape for ink in view.overlays if ink.key == "boundaries")
    assert run._saved.layers.boundaries.mean() > 0.35
    assert 0.03 < np.mean(lines.cover(view.pixels(1040), 1.7)) / 255 < MOST_INK


@pytest.mark.parametrize("kind", ["square", "hex"])
def test_sub_boundaries_are_the_steps_of_over_two_degrees_within_a_grain(kind):
    lattice = lattice_of(kind, 12, 8)
    angle_deg = np.repeat([0, 1.9, 4, 24], 3)[:, None] * np.ones(8)
    ebsd_map = map_of(lattice, turned(lattice, angle_deg))
    grains = reconstruct_grains(ebsd_map, ebsd_map.indexed, GrainOptions())
    run = saved_run("kam")
    layers = replace(
        run.layers,
        lattice=lattice,
        kam_deg=angle_deg,
        phase_index=ebsd_map.phase_index,
        grain_labels=grains.labels,
        bent=grains.bent,
    )
    run = replace(run, layers=layers)
    assert [ink.key for ink in view_of(run, "map").overlays] == ["boundaries"]
    overlays = view_of(run, "map", sub_boundaries=True).overlays
    rows = {ink.key: set(np.nonzero(ink.shape.edges)[1].tolist()) for ink in overlays}
    assert rows == {"sub-boundaries": {5}, "boundaries": {8}}


def test_each_phase_has_the_colour_and_share_that_the_key_gives():
    run = saved_run("phases")
    view, index = view_of(run, "phase_map"), run.layers.phase_index
    shown, swatches = np.asarray(view.points.convert("RGB")), dict(view.swatches)
    assert len(set(swatches.values())) == len(run.layers.phases) + 1
    for number, name in enumerate(["Unindexed", *(phase.name for phase in run.layers.phases)], -1):
        colour = swatches[f"{name} ({np.mean(index == number):.1%})"]
        assert (shown[index == number] == as_bytes(colour)).all()


def test_the_overlay_lies_on_band_contrast_or_the_micrograph():
    view, contrast = (
        view_of(saved_run("analysis"), "overlay"),
        isokam.read_map(simulated()).contrast,
    )
    grey = np.asarray(view.points.convert("L"))
    assert view.name == "Band contrast"
    assert np.corrcoef(grey.ravel(), contrast.ravel())[0, 1] > 0.99
    assert view_of(saved_run("micrograph"), "overlay").name == "Micrograph"


def test_particles_that_touch_are_outlined_one_by_one():
    ebsd_map = isokam.read_map(simulated())
    labels = (ebsd_map.phase_index == 1).astype(int)
    labels[:6, :8] = 0
    labels[1:4, 1:4], labels[1:4, 4:7] = 2, 3
    run = isokam.analyze(ebsd_map, 8, carbides=labels, resamples=0, shifts=19)
    (outlines,) = view_of(run._saved, "overlay").overlays
    assert np.flatnonzero(outlines.shape.edges[0, 2, :7]).tolist() == [0, 3, 6]


@pytest.mark.parametrize("laue", LAUE_CLASSES)
def test_a_key_has_each_corners_colour_at_its_name(laue):
    sector = sector_of(Phase(1, "", laue))
    key = ipf_key(sector, "")
    pixels = np.asarray(key.picture).astype(int)
    rows, cols = np.nonzero(pixels[..., 3])
    places = np.c_[(cols + 0.5) / key.picture.width, 1 - (rows + 0.5) / key.picture.height]
    for corner, expected in zip(key.corners, sector.colours(sector.corners.T), strict=True):
        nearest = np.hypot(*(places - (corner.x, corner.y)).T).argmin()
        assert np.abs(pixels[rows[nearest], cols[nearest], :3] - expected).max() < 60, corner


def test_what_the_orientation_map_assumes_is_said():
    assert view_of(saved_run("analysis"), "ipf_map").notes == ()
    frame, axis = view_of(saved_run("phases"), "ipf_map", ipf_axis="x").notes
    assert "x was taken along a" in frame
    assert axis.startswith("X is an axis of the Euler angles' frame")
