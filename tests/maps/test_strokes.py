"""Strokes against brute force, on both lattices."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib.path import Path

from carbides.blocks import on_both
from isokam.maps.neighbours import label_regions
from isokam.maps.strokes import Stroke, points_under


def places_px(lattice):
    """From the map's corner, in steps along a row."""
    rows, cols = np.indices(lattice.shape) + 0.5
    return np.dstack(
        [cols + lattice.row_shift_px[:, None], rows * lattice.step_y_um / lattice.step_x_um]
    )


def size_px(lattice):
    return np.array([lattice.width_um, lattice.height_um]) / lattice.step_x_um


@on_both
@pytest.mark.parametrize("seed", range(5))
def test_a_lasso_takes_the_points_within_it(lattice, seed):
    rng = np.random.default_rng(seed)
    turns = np.sort(rng.uniform(0, 2 * np.pi, 12))
    path = 0.5 + rng.uniform(0.1, 0.8, (12, 1)) * np.c_[np.cos(turns), np.sin(turns)]
    within = Path(path * size_px(lattice)).contains_points(places_px(lattice).reshape(-1, 2))
    for way in (path, path[::-1], np.r_[path, path]):
        assert np.array_equal(points_under(Stroke("lasso", way), lattice).ravel(), within)


@on_both
@pytest.mark.parametrize("seed", range(5))
def test_a_brush_takes_the_points_near_its_line_and_leaves_no_gap(lattice, seed):
    path, places = np.random.default_rng(seed).uniform(0.02, 0.98, (4, 2)), places_px(lattice)
    away_px = np.inf
    for a, b in pairwise(path * size_px(lattice)):
        along = ((places - a) @ (b - a) / np.sum((b - a) ** 2)).clip(0, 1)
        away_px = np.minimum(
            away_px, np.linalg.norm(places - a - along[..., None] * (b - a), axis=2)
        )
    under = points_under(Stroke("brush", path, 5), lattice)
    assert under[away_px < 2.49].all()
    assert not under[away_px > 2.5].any()
    assert label_regions(points_under(Stroke("brush", path, 0.1), lattice), lattice)[1] == 1


@on_both
def test_a_stroke_beside_the_map_takes_nothing(lattice):
    for tool in ("click", "brush", "lasso"):
        assert not points_under(Stroke(tool, [(1.5, 0.2), (9, 0.4), (1.6, -3)], 3), lattice).any()
