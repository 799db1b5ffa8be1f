from dataclasses import replace

import numpy as np
import pytest

import isokam
from carbides.scenes import map_of, object_f1, scene, x_ray_counts
from cli.helpers import QUICK, refusal, results_of, run
from isokam.carbides.from_map.channels import named_channel
from isokam.support.errors import InputError
from readers.helpers import h5oina, save_h5, synthetic

OXFORD = ["C Ka1_2", "Cl Kα1", "Co Kα1", "Cr La1_2", "Cr Kα1", "Cr K series", "Band Contrast"]
EDAX = ["CI", "PRIAS Top Strip", "PRIAS Bottom Strip", "CrK", "CK", "NiK", "MoL", "EDS V K"]


def with_channels(names):
    return replace(map_of(np.zeros((4, 4))), channels=dict.fromkeys(names, np.ones((4, 4))))


@pytest.mark.parametrize(
    ("names", "typed", "meant"),
    [
        (OXFORD, "Cr", "Cr Kα1"),
        (OXFORD, "cr ka1", "Cr Kα1"),
        (OXFORD, "CR K SERIES", "Cr K series"),
        (OXFORD, "C", "C Ka1_2"),
        (OXFORD, "cl", "Cl Kα1"),
        (OXFORD, "contrast", "Band Contrast"),
        (EDAX, "Cr", "CrK"),
        (EDAX, "C", "CK"),
        (EDAX, "Mo", "MoL"),
        (EDAX, "V", "EDS V K"),
        (EDAX, "prias top", "PRIAS Top Strip"),
        (["Cr_counts", "Crystal"], "Cr", "Cr_counts"),
        (["Cr (wt%)", "C (wt%)"], "C", "C (wt%)"),
    ],
)
def test_a_channel_is_found_by_name_or_element(names, typed, meant):
    assert named_channel(with_channels(names), typed)[0] == meant


def test_a_choice_among_lines_is_stated():
    (said,) = named_channel(with_channels(OXFORD), "Cr")[1]
    assert "Cr Kα1, not Cr K series or Cr La1_2" in said


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("N", "no channel.*NiK"),
        ("PRIAS", "several.*Top Strip; PRIAS Bottom"),
        ("%", "no channel"),
        ("Cr", "the same at every point"),
    ],
)
def test_refusals(typed, message):
    with pytest.raises(InputError, match=message):
        isokam.find_carbides(with_channels(EDAX), carbides=f"channel:{typed}")


@pytest.mark.parametrize("kind", ["square", "hex"])
@pytest.mark.parametrize(
    ("matrix", "carbide", "shade"),
    [(0.1, 4, None), (3, 15, None), (60, 100, None), (70, 35, "dark")],
)
def test_particles_in_poisson_counts(kind, matrix, carbide, shade):
    rng = np.random.default_rng(5)
    truth = scene(rng, kind=kind, size=160, count=35)
    channels = {"Cr": x_ray_counts(truth, rng, matrix, carbide)}
    ebsd_map = map_of(np.zeros((160, 160)), kind, channels=channels)
    found = isokam.find_carbides(ebsd_map, carbides="channel:Cr", particles=shade)
    assert object_f1(found, truth.labels, truth.lattice) > 0.95
    assert any("have no count" in text for text in found.warnings) == (matrix < 1)


@pytest.mark.parametrize("mean", [0.03, 0.1, 0.3, 3, 100])
def test_counting_noise_alone_is_no_particle(mean):
    counts = np.random.default_rng(6).poisson(mean, (200, 200))
    ebsd_map = map_of(np.zeros((200, 200)), channels={"Cr": counts})
    with pytest.raises(InputError, match="no carbides found"):
        isokam.find_carbides(ebsd_map, carbides="channel:Cr")


def test_from_an_h5oina_to_a_report(tmp_path):
    rng = np.random.default_rng(8)
    truth, points = scene(rng, size=120, count=30), synthetic(120, 120)
    points = replace(points, phase=np.ones(120**2, int), euler=rng.normal(1, 0.01, (120**2, 3)))
    per_second = x_ray_counts(truth, rng, 8, 30).reshape(-1, 1) / 0.004
    content = h5oina(points) | {"1/EDS/Data/Window Integral/Cr Ka1": per_second}
    path = save_h5(tmp_path, "a.h5oina", content)
    assert "--carbides channel:NAME: Cr Ka1." in run("info", path).output
    assert "Cr Ka1" in refusal("segment", path, "--carbides", "channel:Mo", "--out", tmp_path / "x")
    run("analyze", path, "--carbides", "channel:Cr", "--grid", 6, *QUICK, "--out", tmp_path / "run")
    carbides = results_of(tmp_path / "run")["carbides"]
    assert (carbides["count"], carbides["source"]) == (30, "channel:Cr Ka1")
    assert "segmenting the channel Cr Ka1" in (tmp_path / "run/report.html").read_text("utf-8")
