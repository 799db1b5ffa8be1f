import re

import numpy as np
import pytest
from orix.plot import IPFColorKeyTSL
from orix.quaternion import Orientation, symmetry
from orix.vector import Vector3d
from scipy.spatial.transform import Rotation

from isokam.maps.ipf import ipf_colours, sector_of
from isokam.maps.symmetry import rotations
from isokam.readers import read_map
from isokam.readers.ebsd import LAUE_CLASSES, Phase

GROUPS = "Ci C2h D2h C4h D4h S6 D3d C6h D6h Th Oh"
ORIX = dict(zip(LAUE_CLASSES, (getattr(symmetry, name) for name in GROUPS.split()), strict=True))
RANDOM = Rotation.random(3000, random_state=0)
RED, GREEN, BLUE = np.eye(3) * 255
PHASES = [
    Phase(1, "", laue, axis, x_along=frame)
    for laue in LAUE_CLASSES
    for axis in {"2/m": "xyz", "-3m": "xy"}.get(laue, "y")
    for frame in ("a", "a*")
]


def colours(turns, phase, axis="z"):
    euler_rad = turns.as_euler("ZXZ").reshape(-1, 3)
    return ipf_colours(euler_rad, np.zeros(len(euler_rad), int), (phase,), axis).astype(int)


def facing(direction):
    """An orientation that has this direction of the crystal's frame along the sample's z."""
    return Rotation.from_euler("Z", 0.4) * Rotation.align_vectors([[0, 0, 1]], [direction])[0]


def by_orix(euler_rad, laue, axis="z"):
    key = IPFColorKeyTSL(ORIX[laue], getattr(Vector3d, f"{axis}vector")())
    return 255 * key.orientation2color(Orientation.from_euler(euler_rad, ORIX[laue]))


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize("laue", LAUE_CLASSES)
def test_colours_are_those_of_orix(laue, axis):
    phase = Phase(1, "", laue, "z" if laue == "2/m" else "x")
    error = np.abs(colours(RANDOM, phase, axis) - by_orix(RANDOM.as_euler("ZXZ"), laue, axis))
    # For m-3, orix folds a rare direction to just outside its own sector, and miscolours it.
    sample_axis = Vector3d(RANDOM.inv().apply(np.eye(3)["xyz".index(axis)]))
    sound = sample_axis.in_fundamental_sector(ORIX[laue]) <= ORIX[laue].fundamental_sector
    assert sound.mean() > 0.998
    assert error[sound].max() < 3


def test_a_real_map_has_the_colours_of_orix(corpus):
    found = read_map(corpus / "data/ebsd/orix-data/sdss_ferrite_austenite.ang")
    ours = ipf_colours(found.euler_rad.astype(np.float16), found.phase_index, found.phases)
    assert np.abs(ours.reshape(-1, 3) - by_orix(found.euler_rad.reshape(-1, 3), "m-3m")).max() < 6


@pytest.mark.parametrize("phase", PHASES, ids=lambda p: f"{p.laue} {p.two_fold_axis} {p.x_along}")
def test_equivalent_orientations_share_a_colour_and_others_do_not(phase):
    turns = RANDOM[:300]
    own = colours(turns, phase)
    for w, x, y, z in rotations(phase.laue, phase.two_fold_axis):
        assert np.abs(colours(turns * Rotation.from_quat([x, y, z, w]), phase) - own).max() <= 2
    # A sector that folded too much together would be smaller than its share of the sphere.
    sector, directions = sector_of(phase), RANDOM.apply([0, 0, 1]).T
    unmoved = np.abs(sector.folded(directions) - directions).max(axis=0) < 1e-9
    share = 1 / (2 * len(rotations(phase.laue, phase.two_fold_axis)))
    assert unmoved.mean() == pytest.approx(share, abs=4 * np.sqrt(share / len(unmoved)))


@pytest.mark.filterwarnings("ignore:Gimbal lock")
@pytest.mark.parametrize(
    ("phase", "directions", "names"),
    [
        (Phase(1, "", "m-3m"), [(0, 1, 0), (1, -1, 0), (-1, 1, 1)], "[001] [101] [111]"),
        (Phase(1, "", "mmm"), [(0, 0, 1), (1, 0, 0), (0, 1, 0)], "[001] [100] [010]"),
        # An a axis, <2-1-10>, lies along x for EDAX and along y for Oxford.
        (Phase(1, "", "6/mmm", x_along="a"), np.eye(3)[[2, 0, 1]], "[0001] [2-1-10] [10-10]"),
        (Phase(1, "", "6/mmm", x_along="a*"), np.eye(3)[[2, 1, 0]], "[0001] [2-1-10] [10-10]"),
    ],
)
def test_the_corners_are_red_green_and_blue_whoever_wrote_the_file(phase, directions, names):
    found = [colours(facing(direction), phase)[0] for direction in directions]
    np.testing.assert_allclose(found, [RED, GREEN, BLUE], atol=2)
    assert " ".join(sector_of(phase).names) == names


@pytest.mark.parametrize("phase", [p for p in PHASES if p.laue not in ("-1", "2/m")][::2])
def test_each_corner_is_the_direction_that_it_is_named(phase):
    a1_a2_a3_c = [(1, 0, 0), (-0.5, 0.75**0.5, 0), (-0.5, -(0.75**0.5), 0), (0, 0, 1)]
    sector = sector_of(phase)
    for name, corner in zip(sector.names, sector.corners, strict=True):
        indices = [*map(int, re.findall(r"-?\d", name))]
        direction = np.dot(indices, a1_a2_a3_c if len(indices) == 4 else np.eye(3))
        np.testing.assert_allclose(direction / np.linalg.norm(direction), corner, atol=1e-12)


@pytest.mark.parametrize(
    ("file", "frame"), [("mtex/twins.ctf", "a*"), ("pymicro/Ti64-200x200.ang", "a")]
)
def test_a_vendors_file_brings_its_crystal_frame(corpus, file, frame):
    assert read_map(corpus / "data/ebsd" / file).phases[0].x_along == frame


@pytest.mark.parametrize(("laue", "axes"), [("-3", "yy"), ("-3m", "xy"), ("-3m", "yx")])
def test_a_trigonal_direction_has_one_colour_in_either_vendors_frame(laue, axes):
    """With a six-fold axis, a turn by +30° and one by −30° cannot be told apart."""
    cell = np.array([(1, 0, 0), (-0.5, 0.75**0.5, 0), (0, 0, 1)])
    a_star = np.linalg.inv(cell)[:, 0] / np.linalg.norm(np.linalg.inv(cell)[:, 0])
    oxford_axes = np.array([a_star, np.cross(cell[2], a_star), cell[2]])
    edax, oxford = (
        Phase(1, "", laue, axes[0], x_along="a"),
        Phase(1, "", laue, axes[1], x_along="a*"),
    )
    for direction in np.random.default_rng(0).normal(size=(20, 3)):
        found = colours(facing(oxford_axes @ direction), oxford)
        np.testing.assert_allclose(found, colours(facing(direction), edax), atol=2)
