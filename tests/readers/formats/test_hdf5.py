"""HDF5 files of other programs than the vendors', and the vendors' less usual layouts."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

import isokam
from isokam.support.errors import InputError
from readers.helpers import (
    assert_matches,
    bruker_h5,
    dream3d,
    edax_h5,
    h5oina,
    orix_h5,
    save,
    save_h5,
    synthetic,
)

TRUTH = synthetic()


def read(folder, content, name="a.h5", **options):
    return isokam.read_map(save_h5(folder, name, content), **options)


def without(content, *endings):
    return {key: value for key, value in content.items() if not key.endswith(endings)}


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("only", [None, 1, 2])
def test_emsphinx_counts_from_0_whether_or_not_a_0_occurs(tmp_path, only, named):
    truth = replace(TRUTH, phase=np.where(TRUTH.phase > 0, only or TRUTH.phase, 0))
    content = without(edax_h5(replace(truth, phase=np.ones_like(truth.phase))), "Position", "/CI")
    content["Scan 1/EBSD/Data/Phase"] = (truth.phase - 1).astype("u1")
    content |= {"Manufacturer": "EMSphInx"} if named else {"Scan 1/EBSD/Data/Metric": truth.quality}
    assert_matches(read(tmp_path, content), truth)


def test_scans_are_found_at_any_depth_and_by_any_part_of_their_path(tmp_path):
    other = synthetic(seed=1)
    content = edax_h5(TRUTH, "Steel/Area 1/Map 1") | edax_h5(other, "Steel/Area 2/Deep/Map 1")
    path = save_h5(tmp_path, "a.oh5", content)
    with h5py.File(path, "a") as root:
        root["Steel/Circle"] = h5py.SoftLink("/Steel")
    for scan in ("area2", "Steel/Area 2/Deep/Map 1", "deep/map\u00a01", 2):
        assert_matches(isokam.read_map(path, scan=scan), other)
    for scan in (None, "Map 1"):
        with pytest.raises(InputError, match=r"there are 2 scans.*'Steel/Area 2/Deep/Map 1'"):
            isokam.read_map(path, scan=scan)


def test_early_h5oina_keeps_cleaned_orientations_under_aztecice(tmp_path):
    cleaned = synthetic(seed=1)
    content = h5oina(TRUTH) | h5oina(cleaned, group="AZtecICE")
    assert_matches(read(tmp_path, content), TRUTH)
    assert_matches(read(tmp_path, content, cleaned=True), cleaned)


def test_h5oina_laue_code_alone_suffices(tmp_path):
    found = read(tmp_path, without(h5oina(TRUTH), "@Symbol"))
    assert [phase.laue for phase in found.phases] == ["m-3m", "mmm"]


@pytest.mark.parametrize("left_out", [("/X", "/Y"), ("/X", "/Y", "/Error"), ()])
def test_h5oina_points_outside_the_scanned_area_are_absent(tmp_path, left_out):
    outside = TRUTH.row + TRUTH.col < 3
    content = h5oina(replace(TRUTH, phase=TRUTH.phase * ~outside))
    content["1/EBSD/Data/Euler"][outside] = np.nan
    content["1/EBSD/Data/Error"] = np.where(outside, 0, 1 + (TRUTH.phase == 0))
    assert_matches(read(tmp_path, without(content, *left_out)), TRUTH[~outside])


@pytest.mark.parametrize(
    ("name", "scale"), [("BEAM", 1), ("BEAM", 4), ("BEAM", 2.5), ("SAMPLE", -0.25)]
)
def test_bruker_positions_place_a_scan_that_runs_to_and_fro(tmp_path, name, scale):
    snake = TRUTH[np.lexsort((TRUTH.col * (-1) ** TRUTH.row, TRUTH.row))]
    content = without(bruker_h5(snake), "/IX", "/IY")
    content |= {"Scan 0/EBSD/Header/NCOLS": TRUTH.cols, "Scan 0/EBSD/Header/NROWS": TRUTH.rows}
    for axis, index in (("X", snake.col), ("Y", snake.row)):
        position = 30 + scale * index
        content[f"Scan 0/EBSD/Data/{axis} {name}"] = position // 1 if name == "BEAM" else position
    assert_matches(read(tmp_path, content), TRUTH)


@pytest.mark.parametrize("version", [7, 8])
def test_dream3d(tmp_path, version):
    found = read(tmp_path, dream3d(TRUTH, version), "a.dream3d")
    assert_matches(found, TRUTH)
    assert [(p.name, p.laue, p.cell_angstrom) for p in found.phases] == [
        ("Ferrite", "m-3m", (2.87, 2.87, 2.87)),
        ("Iron Carbide", "mmm", (5.09, 6.74, 4.52)),
    ]
    stack = dream3d(TRUTH, version, slices=3)
    with pytest.raises(InputError, match="there are 3 scans"):
        read(tmp_path, stack)
    last = read(tmp_path, stack, scan=3)
    assert_matches(last, TRUTH)
    assert last.channels["Cr"].ravel().tolist() == list(range(2 * 42, 3 * 42))


@pytest.mark.parametrize(("code", "spacing"), [(6, 0.25), (5, 250), (10, 0.25), (10, 0.25e-6)])
def test_dream3d_says_metres_whatever_it_means(tmp_path, code, spacing):
    content = dream3d(TRUTH) | {"DataStructure/Steel@Units": [code]}
    content["DataStructure/Steel@_SPACING"] = np.float32([spacing] * 3)
    assert_matches(read(tmp_path, content), TRUTH)


def test_dream3d_mask_and_a_file_without_angles(tmp_path):
    good = TRUTH.col != 3
    content = dream3d(TRUTH) | {"DataStructure/Steel/Cells/Mask": good.reshape(1, 6, 7, 1)}
    assert_matches(read(tmp_path, content), replace(TRUTH, phase=TRUTH.phase * good))
    with pytest.raises(InputError, match=r"DREAM\.3D file has no image geometry with Euler"):
        read(tmp_path, without(content, "Cells/EulerAngles"))


def test_kikuchipy_scans_with_several_matches_a_point(tmp_path):
    content = orix_h5(TRUTH, "Scan 1/EBSD/CrystalMap/")
    for key in [key for key in content if "/data/phi" in key.lower()]:
        content[key] = np.column_stack([content[key], np.ones(42)])
    content["Scan 1/EBSD/CrystalMap/crystal_map/header/scan_unit"] = [b"px"]
    found = read(tmp_path, content)
    assert_matches(found, TRUTH)
    assert "x and y were read as µm" in found.assumptions[0]


def test_an_early_orix_file_whose_y_runs_along_the_rows(tmp_path):
    """With 6 rows and 7 columns no two points collide, so only the pattern shows the fault."""
    content = orix_h5(TRUTH) | {"crystal_map/data/y": np.tile(np.arange(6) * TRUTH.step, 7)}
    assert_matches(read(tmp_path, content), TRUTH)


@pytest.mark.parametrize("group", ["m-3m", "622", "2/m", "121", "32", "312", "-3m"])
def test_what_orix_saves_is_what_it_holds_in_memory(tmp_path, group):
    io = pytest.importorskip("orix.io")
    from diffpy.structure import Lattice, Structure
    from orix.crystal_map import CrystalMap, Phase, PhaseList
    from orix.quaternion import Rotation

    cell = (0.287, 0.287, 0.287, 90, 90, 90 if group in ("m-3m", "2/m", "121") else 120)
    phase = Phase("steel", point_group=group, structure=Structure(lattice=Lattice(*cell)))
    xmap = CrystalMap(
        Rotation.from_euler(TRUTH.euler),
        phase_id=np.where(TRUTH.phase > 0, 0, -1),
        x=TRUTH.x * 1000,
        y=TRUTH.y * 1000,
        phase_list=PhaseList(phase),
        scan_unit="nm",
    )[TRUTH.row + TRUTH.col > 1]
    io.save(tmp_path / "a.h5", xmap)
    saved, held = isokam.read_map(tmp_path / "a.h5"), isokam.read_map(xmap)
    assert (saved.lattice, saved.phases) == (held.lattice, held.phases)
    assert (saved.lattice.step_x_um, saved.phases[0].cell_angstrom[0]) == (0.25, 2.87)
    np.testing.assert_array_equal(saved.phase_index, held.phase_index)
    np.testing.assert_allclose(saved.euler_rad, held.euler_rad, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("a.h5", {"P/S/Area 1/Map 1/EBSD/ANG/DATA/DATA": [1]}, r"APEX project.*\.ang"),
        ("a.edaxh5", {"P/S/EDS": [1]}, r"APEX project.*\.ang"),
        ("a.h5ebsd", {"Stacking Order": [1]}, "H5EBSD archive"),
        ("a.h5", {"Scan 1/EBSD/Data/patterns": [1]}, "patterns without orientations"),
        ("a.atex", b"PK\x03\x04abc", r"ATEX.*\.ctf"),
        ("a.ATEX", b"some text\n1 2 3 4\n", r"ATEX.*\.ctf"),
        ("a.txt", b"Saved by ATEX\n1 2 3 4\n", r"ATEX.*\.ctf"),
    ],
)
def test_a_known_but_unsupported_file_is_named(tmp_path, name, content, named):
    path = (save if isinstance(content, bytes) else save_h5)(tmp_path, name, content)
    with pytest.raises(InputError, match=named):
        isokam.read_map(path)
