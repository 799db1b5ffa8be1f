from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from isokam.maps.kam import kernel_average_misorientation
from isokam.readers.assembly import symmetry
from isokam.support.errors import InputError
from readers.helpers import ang, ctf, read, synthetic

TRUTH = synthetic(phases=1)
HEXAGONAL = (90, 90, 120)


def oxford(angles, code, group):
    line = f"5;5;7\t{';'.join(map(str, angles))}\tSynthetic\t{code}\t{group}"
    return lambda truth: ctf(truth, [line])


def edax(angles, code):
    cell = " ".join(map(str, angles))
    block = f"# Phase 1\n# MaterialName A\n# Symmetry {code}\n# LatticeConstants 5 5 7 {cell}\n"
    return lambda truth: ang(truth, block)


@pytest.mark.parametrize(
    ("write", "option", "axis", "is_default"),
    [
        (oxford(HEXAGONAL, 7, 152), None, "y", False),
        (oxford(HEXAGONAL, 7, 162), None, "x", False),
        (oxford(HEXAGONAL, 7, 0), None, "y", True),
        (oxford(HEXAGONAL, 7, 0), "-31m", "x", False),
        (oxford(HEXAGONAL, 7, 162), "-3m", "x", False),
        (edax(HEXAGONAL, 32), None, "x", True),
        (edax(HEXAGONAL, 32), "1=-3m:y", "y", False),
        (edax(HEXAGONAL, "-31m"), None, "y", False),
        (oxford((90, 104, 90), 2, 0), None, "y", False),
        (oxford((90, 90, 104), 2, 14), None, "z", False),
        (oxford((104, 90, 90), 2, 14), None, "x", False),
        (oxford((90, 90, 90), 2, 14), None, "y", True),
        (oxford((90, 104, 90), 2, 0), "2/m:z", "z", False),
        (edax((90, 90, 90), 2), None, "z", False),
        (edax((90, 104, 90), 2), None, "y", True),
        (edax((90, 104, 90), 132), None, "y", False),
        (edax((104, 90, 90), 21), None, "x", False),
    ],
)
def test_equivalent_neighbours_have_no_misorientation(tmp_path, write, option, axis, is_default):
    base = Rotation.from_euler("ZXZ", [0.5, 0.9, 1.3])
    pair = [
        r.as_euler("ZXZ") % (2 * np.pi) for r in (base, base * Rotation.from_euler(axis, np.pi))
    ]
    euler = np.array(pair)[((TRUTH.row == 2) & (TRUTH.col == 3)).astype(int)]
    truth = replace(TRUTH, euler=euler, phase=np.ones(42, int))
    found = read(tmp_path, "map", write(truth), symmetry=option)
    assert found.phases[0].two_fold_axis == axis
    assert any("two-fold" in sentence for sentence in found.assumptions) == is_default
    # The odd point has a KAM only if its neighbours are recognised as its equivalents.
    assert kernel_average_misorientation(found)[2, 3] == pytest.approx(0, abs=2e-3)


def test_space_groups_by_number_and_symbol_agree_with_diffpy():
    spacegroups = pytest.importorskip("diffpy.structure.spacegroups")
    orders = {"-1": 1, "2/m": 2, "mmm": 4, "4/m": 4, "4/mmm": 8, "-3": 3, "-3m": 6, "6/m": 6}
    orders |= {"6/mmm": 12, "m-3": 12, "m-3m": 24}
    for number in range(1, 231):
        group = spacegroups.GetSpaceGroup(number)
        rotations = {tuple(np.rint(op.R * np.linalg.det(op.R)).ravel()) for op in group.symop_list}
        found = symmetry.from_space_group(number)
        assert orders[found.laue] == len(rotations), number
        if found.laue == "-3m":
            has_two_fold_along_a = (1, -1, 0, 0, -1, 0, 0, 0, -1) in rotations
            assert (found.setting == "321") == has_two_fold_along_a, number
        for name in (group.short_name, group.pdb_name):
            by_symbol = symmetry.from_space_group_symbol(name.replace("H", "R"))
            assert replace(by_symbol, axis=None) == found, name


def test_one_number_means_different_classes_to_the_vendors():
    assert [symmetry.from_oxford(code).laue for code in "36"] == ["mmm", "-3"]
    assert [symmetry.from_edax(code).laue for code in "36"] == ["-3", "6/m"]
    new_codes = [symmetry.from_edax(str(code)).laue for code in (100, 110, 111, 119, 128, 129, 137)]
    assert new_codes == ["-1", "4/m", "4/mmm", "-3m", "m-3", "m-3m", "2/m"]


def test_symmetry_option(tmp_path):
    text = ctf(synthetic())
    found = read(tmp_path, "a.ctf", text, symmetry="m-3m")
    assert [phase.laue for phase in found.phases] == ["m-3m", "m-3m"]
    assert "(Iron Carbide) the Laue class mmm" in found.warnings[0]
    assert "'7'" in read(tmp_path, "a.ctf", text, symmetry="7=mmm").warnings[0]
    for wrong in ("cubik", "1=m-3m:x", "-3m:z"):
        with pytest.raises(InputError, match="symmetry does not know"):
            read(tmp_path, "a.ctf", text, symmetry=wrong)
