import warnings

import numpy as np
import pytest
from orix import io
from orix.crystal_map import CrystalMap, PhaseList
from orix.quaternion import Rotation

from isokam.maps.kam import kernel_average_misorientation
from isokam.options.reading import ReadOptions
from isokam.readers import read_map
from isokam.readers.memory import from_crystal_map, is_crystal_map, map_from_arrays
from isokam.support.errors import InputError
from readers.helpers import assert_matches, synthetic

TRUTH = synthetic()
GRID = {
    "euler": np.degrees(TRUTH.euler).reshape(6, 7, 3),
    "phase": TRUTH.phase.reshape(6, 7),
    "angle_unit": "degrees",
    "step_um": 0.25,
    "symmetry": {1: "m-3m", 2: "mmm"},
}


def test_grid_is_copied():
    before = GRID["euler"].copy()
    found = map_from_arrays(**GRID, phase_names={2: "Fe3C"}, contrast=TRUTH.quality.reshape(6, 7))
    assert_matches(found, TRUTH)
    assert [(p.name, p.laue) for p in found.phases] == [("Phase 1", "m-3m"), ("Fe3C", "mmm")]
    assert (found.contrast.dtype, found.warnings) == (np.float32, ())
    np.testing.assert_array_equal(GRID["euler"], before)


def test_listed_phase_0_is_a_phase():
    found = map_from_arrays(
        **GRID | {"phase": GRID["phase"] - 1, "symmetry": {0: "m-3m", 1: "mmm"}}
    )
    np.testing.assert_array_equal(found.phase_index, GRID["phase"] - 1)


def test_kam_with_gaps():
    kam = np.ma.masked_less(TRUTH.quality.reshape(6, 7), 0.3)
    found = map_from_arrays(kam=np.radians(kam), angle_unit="radians", step_um=2)
    np.testing.assert_allclose(found.kam_deg, kam.filled(np.nan))
    np.testing.assert_array_equal(found.indexed, ~kam.mask)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"kam": np.ones((6, 7))}, "not both"),
        ({"euler": np.ones((6, 7))}, r"shape \(rows, cols, 3\)"),
        ({"euler": "abc"}, "real numbers"),
        ({"euler": np.ones((42, 3)), "phase": np.ones(42)}, "no grid"),
        ({"phase": np.ones((7, 6))}, r"phase has the shape \(7, 6\)"),
        ({"phase": np.full((6, 7), 1.5)}, r"index \(0, 0\): 1.5 is no phase number"),
        ({"phase": None}, "the array phase is needed"),
        ({"step_um": None}, "either step_um"),
        ({"step_um": -1}, "above 0"),
        ({"symmetry": None}, "need a symmetry"),
        ({"symmetry": {1: "m-3m"}}, "symmetry for phase 2"),
        ({"angle_unit": "deg"}, "angle_unit must be"),
        ({"angle_unit": "radians"}, "no Euler angle in radians"),
    ],
)
def test_arrays_that_do_not_fit(change, cause):
    with pytest.raises(InputError, match=cause):
        map_from_arrays(**GRID | change)


@pytest.mark.parametrize(
    "name", ["orix-data/sdss_ferrite_austenite.ang", "mtex/twins.ctf", "ebsdlab/EBSD.ang"]
)
def test_map_loaded_by_orix_gives_the_same_kam(corpus, name):
    path = corpus / "data" / "ebsd" / name
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        xmap = io.load(path)
    assert is_crystal_map(xmap)
    assert not is_crystal_map(path)
    theirs, ours = from_crystal_map(xmap), read_map(path)
    assert theirs.lattice.step_x_um == ours.lattice.step_x_um
    np.testing.assert_array_equal(theirs.phase_index, ours.phase_index)
    kams = [kernel_average_misorientation(found) for found in (theirs, ours)]
    np.testing.assert_allclose(*kams, atol=1e-4)


def crystal_map(groups, unit="um"):
    phases = PhaseList(names=["a", "b"], point_groups=groups, ids=[1, 2])
    return CrystalMap(
        Rotation.from_euler(TRUTH.euler),
        np.where(TRUTH.phase > 0, TRUTH.phase, -1),
        TRUTH.x,
        TRUTH.y,
        phases,
        scan_unit=unit,
    )


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        (["m-3m", "622"], [("m-3m", "y"), ("6/mmm", "y")]),
        (["112", "121"], [("2/m", "z"), ("2/m", "y")]),
        (["321", "312"], [("-3m", "x"), ("-3m", "y")]),
    ],
)
def test_crystal_map_and_the_ang_that_orix_writes(tmp_path, groups, expected):
    xmap = crystal_map(groups)
    io.save(tmp_path / "a.ang", xmap)
    for found in (from_crystal_map(xmap), read_map(tmp_path / "a.ang")):
        assert_matches(found, TRUTH)
        assert [(phase.laue, phase.two_fold_axis) for phase in found.phases] == expected
        assert found.confidence is None


def test_crystal_map_in_pixels_needs_a_step():
    xmap = crystal_map(["m-3m", "m-3m"], "px")
    with pytest.raises(InputError, match="step_um"):
        from_crystal_map(xmap)
    assert from_crystal_map(xmap, ReadOptions(step_um=3)).lattice.step_y_um == 3
