"""Public files have their right outcomes, and one map in two formats has one KAM."""

import json
import re
from contextlib import suppress

import h5py
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import isokam
from isokam.maps.kam import kernel_average_misorientation
from isokam.options.reading import ReadOptions
from isokam.readers import input_files, read_map
from isokam.support.errors import InputError

STEEL = "OpenXY/Steel Ferrite-Martensite 40000X w 1x1 Pats"
SILICON = "openECCI-data/20kv_26nA_15mm WD_4x4 binning Si Map.ctf"
CUBIC = {"symmetry": "m-3m"}

# Lattice, rows, columns, step in µm, indexed points of each phase, a word from each warning.
READ = {
    "EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf": ("square", 200, 200, 0.1, [24000, 6563, 42], []),
    "DefDAP/testDataEBSD.cpr": ("square", 25, 25, 0.12, [625], ["clean-up"]),
    "DefDAP/testDataEBSD.crc": ("square", 25, 25, 0.12, [625], ["clean-up"]),
    "DefDAP/testDataEBSD.ctf": ("square", 25, 25, 0.12, [625], ["clean-up"]),
    "DefDAP/testDataEBSD_large.cpr": ("square", 243, 359, 0.12, [87237], ["5,199"]),
    "DefDAP/testDataEBSD_large.crc": ("square", 243, 359, 0.12, [87237], ["5,199"]),
    "kikuchipy/patterns.h5oina": ("square", 3, 3, 1.5, [9], []),
    "kikuchipy/patterns_bruker.h5": ("square", 3, 3, 1.5, [9], ["radians"]),
    "kikuchipy/patterns_roi.h5": ("square", 3, 2, 1.5, [6], ["radians"]),
    "orix-data/sdss_ferrite_austenite.ang": ("square", 100, 117, 1.5, [5657, 6043], []),
    "EbsdLib/EdaxAngOnly.h5": ("square", 151, 186, 1.5, [28086], []),
    "EbsdLib/Out_Of_Order.ang": ("square", 201, 189, 0.25, [31063], []),
    "EbsdLib/Test_European_1.ctf": ("square", 5, 40, 0.5, [190], ["clean-up"]),
    "EbsdLib/Test_US_1.ctf": ("square", 5, 40, 0.5, [190], ["clean-up"]),
    "EbsdLib/Test_US_2.ctf": ("square", 5, 40, 0.5, [190, 0, 0, 0, 0], ["clean-up"]),
    "ebsdlab/EBSD.ang": ("hex", 231, 104, 0.2, [20964], []),
    "ebsdlab/EBSD.osc": ("hex", 231, 104, 0.2, [20964], []),
    f"{STEEL}.ang": ("square", 31, 29, 0.1, [899], []),
    f"{STEEL}.osc": ("square", 31, 29, 0.1, [899], []),
    "ebsd-image/scan1.ang": ("square", 1, 25, 0.07, [11, 11], ["header", "one line"]),
    SILICON: ("square", 35, 48, 2, [0, 1680], []),
    "mtex/S00.ANG": ("square", 40, 35, 0.4, [1058], ["in x", "in y", "160 rows"]),
    "mtex/ACOM.ang": ("square", 15, 15, 0.002, [219], []),
    "mtex/data.ctf": ("square", 38, 1330, 10, [13855, 4603, 3213, 295], ["TRUNCATED FILE:"]),
    "mtex/testdata_hex.ctf": ("hex", 30, 30, 1, [900], []),
    "mtex/twins.ctf": ("square", 137, 167, 0.3, [22833], ["clean-up"]),
    "mtex/85_829grad_07_09_06.txt": ("square", 143, 425, 0.6, [48184, 1180], []),
    "mtex/titanium.txt": ("hex", 97, 84, 12, [8100], []),
    "ebsd-utils/2205031525.csv": ("square", 192, 256, 0.3, [47555, 125], []),
    "pymicro/Ti64-200x200.ang": ("square", 200, 200, pytest.approx(0.4999, abs=1e-4), [40000], []),
    "kikuchiBandAnalyzer/Pink100.ang": ("square", 11, 11, 0.1, [110], []),
    "MTEX-Slip-Trace-Analysis/Sample 2.ctf": ("square", 82, 89, 0.08, [192, 6158], []),
    "kikuchiBandAnalyzer/DA.ang": ("square", 6, 6, 0.8, [30], []),
    f"{STEEL}.txt": ("square", 31, 29, 0.1, [899], []),
    "DAMASK/measured_v8.dream3d": ("square", 101, 201, 0.35, [20146, 155], []),
    "kikuchipy/ni_large.h5": ("square", 55, 75, 1.5, [4125], []),
}
NEEDS = {
    f"{STEEL}.txt": CUBIC,
    "DAMASK/measured_v8.dream3d": CUBIC,
    "kikuchipy/patterns.h5oina": CUBIC,
    "mtex/85_829grad_07_09_06.txt": CUBIC,
    "mtex/titanium.txt": {"symmetry": "6/mmm"},
    "ebsd-utils/2205031525.csv": {**CUBIC, "step_um": 0.3},
}
REFUSED = {
    "kikuchipy/patterns.h5": "coordinates collide",
    "EbsdLib/Test_1.ang": "none of the 160 points is indexed",
    "EbsdLib/Test_European_2.ctf": "3D stack.*scan=1",
    "ebsd-image/scan2.ang": "coordinates collide",
    "mtex/eclogite.ctf": "list of single points",
    "stabix/MPIE_Ti_alloy_GF2_RDdownTDright.txt": "one row for each grain",
}


@pytest.fixture(scope="module")
def folder(corpus):
    return corpus / "data" / "ebsd"


def test_any_further_public_file_is_read_or_refused_with_a_message(folder):
    names = {path.relative_to(folder).as_posix() for path in folder.glob("*/*")}
    assert names >= READ.keys() | REFUSED.keys()
    for name in sorted(names - READ.keys() - REFUSED.keys()):
        with suppress(InputError):
            assert read_map(folder / name).indexed.any()


@pytest.mark.parametrize("name", READ)
def test_public_file_is_read(folder, name):
    found = read_map(folder / name, ReadOptions(**NEEDS.get(name, {})))
    *expected, warnings = READ[name]
    lattice = found.lattice
    assert [lattice.kind, *lattice.shape, lattice.step_x_um, found.points_per_phase()] == expected
    for word, warning in zip(warnings, found.warnings, strict=True):
        assert word in warning


@pytest.mark.parametrize("name", REFUSED)
def test_public_file_is_refused(folder, name):
    with pytest.raises(InputError, match=REFUSED[name]):
        read_map(folder / name)


@pytest.mark.parametrize("name", NEEDS)
def test_every_missing_option_is_named_at_once(folder, name):
    with pytest.raises(InputError) as error:
        read_map(folder / name)
    assert set(re.findall(r" (\w+)=", str(error.value))) == set(NEEDS[name])


def test_radians_in_a_3d_ctf_are_noticed(folder):
    with pytest.raises(InputError, match="angle_unit='radians'"):
        read_map(folder / "EbsdLib/Test_European_2.ctf", ReadOptions(scan="1"))


def test_counts_and_kam_match_the_reference(corpus, folder):
    reference = json.loads((corpus / "reference" / "kam.json").read_text(encoding="utf-8"))
    for name, expected in reference["files"].items():
        found = read_map(folder / name)
        kam = kernel_average_misorientation(found)
        counts = (found.present.sum(), found.indexed.sum(), np.isfinite(kam).sum())
        assert counts == (expected["points"], expected["indexed"], expected["kam_points"]), name
        assert np.nanmean(kam) == pytest.approx(expected["kam_mean_deg"], abs=1e-4), name


@pytest.mark.parametrize(
    ("name", "points", "mean_deg"),
    [
        ("pymicro/Ti64-200x200.ang", 39999, 0.9494),
        ("kikuchiBandAnalyzer/Pink100.ang", 110, 0.2821),
        ("kikuchiBandAnalyzer/DA.ang", 29, 0.3672),
        ("MTEX-Slip-Trace-Analysis/Sample 2.ctf", 6301, 0.4639),
    ],
)
def test_kam_matches_the_list_of_sources(folder, name, points, mean_deg):
    kam = kernel_average_misorientation(read_map(folder / name))
    assert (np.isfinite(kam).sum(), np.nanmean(kam)) == (points, pytest.approx(mean_deg, abs=1e-4))


def test_a_real_grain_file_has_the_kam_of_its_ang(folder):
    maps = (read_map(folder / f"{STEEL}.{end}", ReadOptions(**CUBIC)) for end in ("txt", "ang"))
    np.testing.assert_allclose(*map(kernel_average_misorientation, maps), rtol=0, atol=2e-3)


def test_dream3ds_angles_are_those_of_its_own_quaternions(folder):
    found = read_map(folder / "DAMASK/measured_v8.dream3d", ReadOptions(**CUBIC))
    with h5py.File(folder / "DAMASK/measured_v8.dream3d") as root:
        stored = root["DataStructure/Small IN100/EBSD Scan Data/Quats"][()].reshape(-1, 4)
    ours = Rotation.from_euler("ZXZ", found.euler_rad.reshape(-1, 3))
    assert np.degrees((ours * Rotation.from_quat(stored)).magnitude().max()) < 0.01


def test_orixs_file_is_read_as_orix_reads_it(folder):
    theirs = pytest.importorskip("orix.io").load(folder / "kikuchipy/ni_large.h5")
    maps = isokam.read_map(folder / "kikuchipy/ni_large.h5"), isokam.read_map(theirs)
    np.testing.assert_allclose(*map(kernel_average_misorientation, maps), rtol=0, atol=1e-3)
    np.testing.assert_array_equal(maps[0].channels["scores"], theirs.scores.reshape(theirs.shape))
    assert maps[0].phases[0].cell_angstrom == (3.5236,) * 3


@pytest.mark.parametrize(
    ("first", "second", "tolerance_deg"),
    [
        # The .ctf prints five digits, so its angles are rounded by up to 0.005°.
        ("DefDAP/testDataEBSD.crc", "DefDAP/testDataEBSD.ctf", 0.01),
        ("ebsdlab/EBSD.osc", "ebsdlab/EBSD.ang", 1e-4),
        (f"{STEEL}.osc", f"{STEEL}.ang", 1e-4),
        ("EbsdLib/Test_European_1.ctf", "EbsdLib/Test_US_1.ctf", 0),
    ],
)
def test_one_map_in_two_formats(folder, first, second, tolerance_deg):
    one, other = read_map(folder / first), read_map(folder / second)
    np.testing.assert_array_equal(one.phase_index, other.phase_index)
    np.testing.assert_allclose(one.mad_deg, other.mad_deg, atol=1e-3)
    np.testing.assert_allclose(one.contrast, other.contrast, atol=0.06)
    kams = [kernel_average_misorientation(found) for found in (one, other)]
    np.testing.assert_allclose(*kams, rtol=0, atol=tolerance_deg)


def test_phases_of_real_files(folder):
    def described(name):
        return [(p.id, p.name, p.formula, p.laue) for p in read_map(folder / name).phases]

    assert described(f"{STEEL}.osc") == [(1, "Ferrite", "Fe", "m-3m")]
    assert described("ebsd-image/scan1.ang") == [
        (1, "Tungsten Carbide", "WC", "6/mmm"),
        (2, "Nickel", "Ni", "m-3m"),
    ]
    # Space groups 162 (-31m) and 161 (-3m1), with X along a*.
    trigonal = read_map(folder / "EbsdLib/Test_US_2.ctf").phases[2:4]
    assert [phase.two_fold_axis for phase in trigonal] == ["x", "y"]
    assert read_map(folder / "ebsdlab/EBSD.osc").phases[0].cell_angstrom is None


def test_pair_of_files_has_one_order(folder):
    pair = (folder / "DefDAP/testDataEBSD.cpr", folder / "DefDAP/testDataEBSD.crc")
    assert input_files(pair[0]) == input_files(pair[1]) == pair
