import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from isokam.maps.edges import edges_of
from isokam.maps.kernel import pair_windows
from isokam.maps.misorientation import patch_of
from isokam.maps.symmetry import rotations
from isokam.readers.ebsd import LAUE_CLASSES, Phase
from maps.helpers import distances, lattice_of, map_of

LATTICES = [lattice_of("square", 9, 11, 0.5), lattice_of("hex", 9, 11, 0.5)]


@pytest.mark.parametrize("laue", LAUE_CLASSES)
@pytest.mark.parametrize("lattice", LATTICES, ids=["square", "hex"])
def test_each_edge_has_scipys_rotation_whichever_equivalent_its_ends_are(laue, lattice):
    rng = np.random.default_rng(1)
    shaken = Rotation.from_rotvec(rng.normal(0, 1.3, (99, 3)), degrees=True)  # some by over 5°
    orientations = shaken * Rotation.from_euler("ZXZ", [0.3, 0.9, 1.1])
    phase = rng.choice([0] * 8 + [1, -1], 99)
    expected = {}
    for a, b in np.argwhere(np.isclose(distances(lattice), 0.5)):
        turn_deg = (orientations[b] * orientations[a].inv()).as_rotvec(degrees=True)
        if a < b and phase[a] == phase[b] >= 0 and np.linalg.norm(turn_deg) <= 5:
            expected[a, b] = turn_deg

    symmetry = Rotation.from_quat(rng.choice(rotations(laue), 99), scalar_first=True)
    euler_rad = (orientations * symmetry).as_euler("ZXZ").reshape(9, 11, 3)
    phases = Phase(1, "a", laue), Phase(2, "b", laue)
    ebsd_map = map_of(lattice, euler_rad, phase.reshape(9, 11), phases)
    number, found = np.arange(99).reshape(9, 11), {}
    for offset, edges in edges_of(patch_of(ebsd_map, ebsd_map.indexed, np.s_[0:9, 0:11])).items():
        for here, there in pair_windows(lattice, [offset]):
            for a, b in zip(number[here].flat, number[there].flat, strict=True):
                if edges.exists.flat[a]:
                    found[a, b] = edges.turn_deg.reshape(3, -1)[:, a]
    assert found.keys() == expected.keys()
    np.testing.assert_allclose([found[ends] for ends in expected], [*expected.values()], atol=0.01)
