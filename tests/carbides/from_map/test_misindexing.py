from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import isokam
from carbides.scenes import map_of, scene
from cli.helpers import run
from isokam.readers.ebsd import UNINDEXED


def steel(*, specks=0, torn=False, mad_deg=0.9, kind="square", confidence=None):
    """Synthetic: 40 particles, each of one orientation in any of its symmetric settings."""
    rng = np.random.default_rng(3)
    labels = scene(rng, kind=kind, size=150, count=40, radii=(1.4, 2.2)).labels
    phase_index = np.where(rng.random(labels.shape) < 0.04, UNINDEXED, 0)
    phase_index[labels > 0] = 1
    phase_index.ravel()[rng.choice(labels.size, specks, replace=False)] = 1
    own = Rotation.from_rotvec(rng.normal(0, 2, (41, 3)))[labels.ravel()]
    if torn:
        own = Rotation.from_rotvec(rng.normal(0, 2, (labels.size, 3)))
    setting = Rotation.create_group("O")[rng.integers(24, size=labels.size)]
    euler_rad = (own * setting).as_euler("ZXZ").reshape(150, 150, 3)
    euler_rad[phase_index != 1] = rng.normal(0.5, 0.005, (np.sum(phase_index != 1), 3))
    quality = {"mad_deg": np.where(phase_index == 1, mad_deg, 0.9)}
    if confidence is not None:
        quality = {"confidence": np.where(phase_index == 1, confidence, 0.6)}
    return replace(map_of(phase_index, kind, **quality), euler_rad=euler_rad)


def alarms(source, **options):
    return [text for text in isokam.find_carbides(source, **options).warnings if "misindex" in text]


@pytest.mark.parametrize("carbides", ["auto", "phase:2"])
@pytest.mark.parametrize(
    ("looks", "signs"),
    [
        ({"specks": 700, "mad_deg": 1.35}, ["specks", "1.35° against the matrix's 0.90°"]),
        ({"specks": 700, "confidence": 0.02}, ["specks", "confidence index is 0.02"]),
        ({"torn": True}, ["differ by over 10°"]),
        ({"torn": True, "kind": "hex"}, ["differ by over 10°"]),
    ],
    ids=str,
)
def test_misindexing_is_named_with_its_signs(looks, signs, carbides):
    (alarm,) = alarms(steel(**looks), carbides=carbides)
    assert "M23C6 looks misindexed" in alarm
    assert all(sign in alarm for sign in signs)


@pytest.mark.parametrize(
    "looks", [{}, {"kind": "hex"}, {"mad_deg": 1.35}, {"specks": 700}], ids=str
)
def test_one_mild_sign_is_no_alarm(looks):
    assert alarms(steel(**looks)) == []


def test_the_alarm_stands_above_the_verdict(tmp_path):
    found = isokam.analyze(steel(torn=True), grid=6, resamples=0, shifts=19, dpi=50)
    found.save(tmp_path / "run")
    page = (tmp_path / "run/report.html").read_text("utf-8").partition("<body")[2]
    assert page.index("looks misindexed") < page.index(found.verdict.headline[:25])


@pytest.mark.parametrize(
    ("name", "phase", "is_misindexed"),
    [
        ("MTEX-Slip-Trace-Analysis/Sample 2.ctf", 1, False),
        ("MTEX-Slip-Trace-Analysis/Sample 2.ctf", 2, False),
        ("EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf", 2, False),
        ("EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf", 3, True),
        ("orix-data/sdss_ferrite_austenite.ang", 1, False),
        ("mtex/85_829grad_07_09_06.txt", 2, False),
        ("mtex/data.ctf", 2, False),
        ("mtex/data.ctf", 4, True),
    ],
)
def test_real_phases(corpus, name, phase, is_misindexed):
    """The two that raise the alarm have no region of four points."""
    needed = {"symmetry": "m-3m"} if name.endswith(".txt") else {}
    found = alarms(corpus / "data/ebsd" / name, carbides=f"phase:{phase}", min_area_px=1, **needed)
    assert bool(found) == is_misindexed


def test_info_warns_too(corpus):
    path = corpus / "data/ebsd/EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf"
    assert "TiC looks misindexed" in run("info", path).output
