import numpy as np
import pytest

import isokam
from isokam.support.errors import InputError
from readers.helpers import ang_header, ang_rows, assert_matches, edax_table, read, synthetic


def turned(truth, angle_deg):
    position = (truth.x + 1j * truth.y) * np.exp(1j * np.radians(angle_deg)) + 700 - 30j
    return position.real, position.imag


def from_points(truth, x, y):
    names = {1: "a", 2: "b"}
    return isokam.map_from_arrays(
        euler=truth.euler,
        phase=truth.phase,
        phase_names=names,
        x_um=x,
        y_um=y,
        angle_unit="radians",
        symmetry="m-3m",
    )


# At 26.57°, 30° and 45° the points also lie on an upright lattice, a finer or a staggered one.
@pytest.mark.parametrize("angle_deg", [2, -10, 26.565051, 30, 45, 60, 100, -135, 179])
@pytest.mark.parametrize("is_hex", [False, True])
def test_a_turned_scan_keeps_its_rows(tmp_path, angle_deg, is_hex):
    truth = synthetic(12, 15, is_hex=is_hex)
    table = edax_table(truth)
    table[:, 3], table[:, 4] = turned(truth, angle_deg)
    found = read(tmp_path, "a.ang", ang_header(truth) + ang_rows(table))
    assert_matches(found, truth)
    assert not found.warnings
    assert f"turned by {angle_deg:.3g}°" in found.assumptions[0]


@pytest.mark.parametrize("seed", range(12))
def test_points_in_any_order_with_gaps_and_few_digits(seed):
    rng = np.random.default_rng(seed)
    truth = synthetic(90, 300, step=0.05, is_hex=seed % 2 == 1, seed=seed)
    truth = truth[rng.permutation(len(truth.row))[: len(truth.row) * 9 // 10]]
    assert_matches(from_points(truth, *np.round(turned(truth, rng.uniform(-28, 28)), 3)), truth)


def test_an_upright_lattice_listed_along_its_diagonals_is_not_turned():
    truth = synthetic(20, 20)
    truth = truth[np.lexsort((truth.row, np.abs(truth.row - truth.col), truth.row < truth.col))]
    assert_matches(from_points(truth, truth.x, truth.y), truth)


@pytest.mark.parametrize("fault", ["sheared", "one point astray", "scattered"])
def test_what_is_no_regular_lattice_is_still_refused(fault):
    truth = synthetic(20, 20)
    x, y = turned(truth, 10)
    if fault == "sheared":
        x += 0.2 * truth.y
    elif fault == "scattered":
        x, y = np.random.default_rng(0).uniform(0, 5, (2, 400))
    else:
        x[77] += 0.1
    with pytest.raises(InputError):
        from_points(truth, x, y)
