"""Clicks, brushes and lassos, on synthetic particles whose every point is known."""

import numpy as np
import pytest

from carbides.blocks import EVERYWHERE, SQUARE, on_both, three_blocks
from isokam.carbides.by_hand import marks_after
from isokam.carbides.corrections import corrected, relabelled
from isokam.maps.neighbours import label_regions
from isokam.maps.strokes import Stroke


def stroke(lattice, tool, *points, width_px=1, reach=0):
    """Through these rows and columns."""
    path = [((col + 0.5) / lattice.width_px, (row + 0.5) / lattice.rows) for row, col in points]
    return Stroke(tool, path, width_px, reach)


def areas_after(lattice, *steps):
    found, marks = three_blocks(lattice), np.zeros(lattice.shape, dtype=np.int32)
    for action, own in steps:
        marks = marks_after(action, own, found, marks, lattice, EVERYWHERE)
    return corrected(found, marks, lattice, EVERYWHERE).columns["area_px"].tolist()


def box(lattice, top, left, bottom, right):
    return stroke(lattice, "lasso", (top, left), (top, right), (bottom, right), (bottom, left))


@on_both
def test_a_click_removes_the_particle_under_it_or_within_reach_and_puts_it_back(lattice):
    on = "remove", stroke(lattice, "click", (2, 6))
    assert areas_after(lattice, on) == [16, 25]
    assert areas_after(lattice, on, on) == [16, 12, 25]
    for reach, areas in ((2 / 40, [16, 12, 25]), (4 / 40, [16, 12])):
        assert (
            areas_after(lattice, ("remove", stroke(lattice, "click", (22, 27), reach=reach)))
            == areas
        )


@on_both
def test_a_lasso_removes_what_it_mostly_holds_and_a_brush_what_it_touches(lattice):
    assert areas_after(lattice, ("remove", box(lattice, 0, 0, 9, 6.9))) == [12, 25]
    assert areas_after(lattice, ("remove", stroke(lattice, "brush", (2, 0), (2, 6)))) == [25]


def test_a_new_particle_takes_in_what_it_covers_and_leaves_its_neighbours_whole():
    assert areas_after(SQUARE, ("add", box(SQUARE, 18.5, 28.5, 25.5, 35.5))) == [16, 12, 49]
    assert areas_after(SQUARE, ("add", box(SQUARE, 23.5, 29.5, 27.5, 34.5))) == [16, 12, 25, 15]
    assert areas_after(SQUARE, ("add", stroke(SQUARE, "brush", (22, 33), (22, 37)))) == [16, 12, 28]
    assert areas_after(SQUARE, ("add", stroke(SQUARE, "click", (22, 33), width_px=9))) == [
        16,
        12,
        25,
    ]


@on_both
def test_a_split_keeps_the_area_and_a_join_takes_it_back(lattice):
    split = "split", stroke(lattice, "brush", (22, 28), (22, 37))
    *_, upper, lower = areas = areas_after(lattice, split)
    assert (len(areas), upper + lower, min(upper, lower) >= 10) == (4, 25, True)
    assert areas_after(lattice, split, ("join", box(lattice, 18, 28, 27, 37))) == [16, 12, 25]
    assert areas_after(lattice, split, ("remove", stroke(lattice, "click", (20, 32)))) == [
        16,
        12,
        lower,
    ]
    assert areas_after(lattice, ("split", stroke(lattice, "brush", (22, 28), (22, 32)))) == [
        16,
        12,
        25,
    ]
    assert len(areas_after(lattice, ("split", box(lattice, 18, 28, 22, 37)))) == 4


@on_both
def test_a_join_bridges_a_gap(lattice):
    first, joined = areas_after(lattice, ("join", stroke(lattice, "brush", (5, 8), (20, 30))))
    assert first == 16
    assert 12 + 25 + 21 <= joined <= 12 + 25 + 2 * 27  # they are 22 columns and 15 rows apart


@on_both
@pytest.mark.parametrize("seed", range(6))
def test_any_strokes_leave_whole_particles_and_change_no_others(lattice, seed):
    rng, found = np.random.default_rng(seed), three_blocks(lattice)
    marks, before = np.zeros(lattice.shape, dtype=np.int32), found.labels
    for _ in range(60):
        action = str(rng.choice(["add", "add", "remove", "split", "join"]))
        tool = str(rng.choice(["brush", "lasso", "click"][: 2 + (action in ("add", "remove"))]))
        path = rng.random(2) + rng.normal(0, 0.2, (1 if tool == "click" else 3, 2))
        own = Stroke(tool, path, rng.uniform(1, 5), 0.05)
        marks = marks_after(action, own, found, marks, lattice, EVERYWHERE)
        after = relabelled(found, marks, lattice, EVERYWHERE)[0]
        assert all(label_regions(after == n, lattice)[1] == 1 for n in range(1, after.max() + 1))
        gained, is_toggle = int(after.max() - before.max()), (action, tool) == ("remove", "click")
        assert is_toggle or {"add": gained <= 1, "split": gained >= 0}.get(action, gained <= 0)
        assert action == "remove" or (after > 0)[before > 0].all()
        assert action != "split" or np.array_equal(after > 0, before > 0)
        before = after
