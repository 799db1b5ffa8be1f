import numpy as np
import pytest

from isokam.grid.levels import assign_levels
from isokam.inference import group_values
from isokam.options.grid import GridOptions

PAPER = np.repeat([0, 1, 2, 3, 4, 6], [340, 211, 54, 18, 1, 1])


@pytest.mark.parametrize(
    ("options", "labels", "sizes"),
    [
        ({}, ("0", "1", "2", "3+"), [340, 211, 54, 20]),
        ({"rare": "drop"}, ("0", "1", "2", "3"), [340, 211, 54, 18]),
        ({"max_count": 2}, ("0", "1", "2+"), [340, 211, 74]),
        ({"min_group": 2}, ("0", "1", "2", "3", "4+"), [340, 211, 54, 18, 2]),
    ],
)
def test_the_papers_counts(options, labels, sizes):
    levels = assign_levels(PAPER, PAPER >= 0, GridOptions(**options))
    assert levels.labels == labels
    assert np.bincount(levels.index[levels.index >= 0]).tolist() == sizes
    assert levels.dropped_squares == 625 - sum(sizes)


@pytest.mark.parametrize("seed", range(20))
def test_dense_counts_keep_every_square_in_order(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.uniform(10, 80), 300)
    included = rng.random(300) < 0.9
    levels = assign_levels(counts, included, GridOptions())
    index = levels.index[included]
    assert (levels.index[~included] == -1).all()
    assert np.bincount(index).min() >= 5
    assert (np.diff(index[np.argsort(counts[included])]) >= 0).all()
    assert len(levels.labels) > 10
    # `isokam test` must be able to order these labels by itself.
    assert group_values(np.array(levels.labels)[index], counts[included]).levels == levels.labels
