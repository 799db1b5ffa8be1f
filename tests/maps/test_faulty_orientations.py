import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import isokam
from isokam.maps.kam import measure_kam
from maps.helpers import lattice_of, map_of


def doubts(kind, wrong, turn):
    """Of four grains in which the ``wrong`` points are turned in the crystal's frame."""
    rng, lattice = np.random.default_rng(0), lattice_of(kind, *wrong.shape)
    rows, cols = np.indices(wrong.shape)
    grains = Rotation.random(4, rng)[(2 * (rows > 25) + (cols > 22)).ravel()]
    grains *= Rotation.from_rotvec(rng.normal(0, 0.3, (wrong.size, 3)), degrees=True)
    euler_rad = np.where(
        wrong.reshape(-1, 1), *(r.as_euler("ZXZ") for r in (grains * turn, grains))
    )
    found = measure_kam(map_of(lattice, euler_rad.reshape(*wrong.shape, 3)))
    return {note.code: note for note in found.warnings}


def about_111(angle_deg):
    return Rotation.from_rotvec(np.full(3, angle_deg / 3**0.5), degrees=True)


def scattered(share):
    return np.random.default_rng(1).random((50, 50)) < share


@pytest.mark.parametrize("kind", ["square", "hex"])
@pytest.mark.parametrize(("share", "angle_deg"), [(0.02, 30), (0.33, 30), (0.5, 20), (0.1, 60)])
def test_pseudosymmetry_is_named_with_its_angle(kind, share, angle_deg):
    found = doubts(kind, scattered(share), about_111(angle_deg))
    assert f"by the same {angle_deg}°" in found["pseudosymmetry"]


def test_twins_and_random_wrong_solutions_are_no_pseudosymmetry():
    assert not doubts("square", np.indices((50, 50))[0] % 7 == 0, about_111(60))
    assert not doubts("square", scattered(0.15), Rotation.random(2500, np.random.default_rng(2)))


def test_a_map_of_mostly_unlike_neighbours_is_a_warning():
    anyhow = Rotation.random(2500, np.random.default_rng(2))
    assert "--angle-unit" in doubts("square", scattered(0.8), anyhow)["few_with_kam"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("pseudosymmetry.ctf", "same 30°. That is a sign of pseudosymmetry"),
        ("scrambled_angles.dream3d", "1,422 of the 1,600 indexed points have no neighbour"),
    ],
)
def test_the_shared_cases(corpus, name, said):
    (doubt,) = measure_kam(isokam.read_map(corpus / "cases/processing" / name)).warnings
    assert said in doubt
