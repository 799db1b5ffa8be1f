"""What is printed on a picture is no particle, and nor is a film."""

import numpy as np
import pytest
from PIL import Image

import isokam
from carbides import as_saved
from carbides.finding import find_carbides, in_micrograph
from carbides.scenes import map_of, object_f1, scene, spheroidite_images, steel_scores, x_ray_counts
from cli.helpers import run
from isokam.options.carbides import CarbideOptions
from isokam.runs.encoding import read_run


def saved(folder, grey, name="a.png"):
    Image.fromarray(grey).save(folder / name, quality=85)
    return folder / name


@pytest.mark.parametrize("kind", as_saved.KINDS)
@pytest.mark.parametrize("seed", [0, 1])
def test_the_particles_alone_are_counted(tmp_path, kind, seed):
    grey, count, share = kind(np.random.default_rng(seed))
    found = in_micrograph(saved(tmp_path, grey), CarbideOptions())
    assert (found.count, found.warnings, found.films) == (count, (), None)
    assert share is None or found.area_fraction == pytest.approx(share, rel=0.1)


@pytest.mark.parametrize("seed", [2, 3])
def test_a_frame_is_found_through_the_ripples_of_jpeg(tmp_path, seed):
    grey, count, share = as_saved.framed(np.random.default_rng(seed))
    found = in_micrograph(saved(tmp_path, grey, "a.jpg"), CarbideOptions())
    assert (found.count, found.area_fraction) == (count, pytest.approx(share, rel=0.1))


@pytest.mark.parametrize("zoom", [1, 2])
def test_the_map_under_lettering_is_no_matrix(tmp_path, zoom):
    grey, count, _ = as_saved.lettered(np.random.default_rng(0))
    ebsd_map = map_of(np.zeros((240 // zoom, 240 // zoom)))
    found = find_carbides(ebsd_map, CarbideOptions(carbides=f"image:{saved(tmp_path, grey)}"))
    assert found.count == count
    assert found.not_matrix[::-1][34 // zoom : 38 // zoom, 20 // zoom : 100 // zoom].all()
    assert not found.unseen[: 185 // zoom].any()
    assert any("Lettering" in said for said in found.assumptions)


@pytest.mark.parametrize("zoom", [1, 2])
def test_films_are_neither_particles_nor_matrix(tmp_path, zoom):
    grey, labels, films = as_saved.with_films(np.random.default_rng(0))
    options = CarbideOptions(carbides=f"image:{saved(tmp_path, grey)}", particles="bright")
    found = find_carbides(map_of(np.zeros(labels[::zoom, ::zoom].shape)), options)
    assert found.count == pytest.approx(labels.max(), abs=2)
    assert found.film_fraction == pytest.approx(films.mean(), rel=0.1)
    assert found.not_matrix[films[zoom - 1 :: zoom, zoom - 1 :: zoom]].mean() > 0.9
    assert not (found.films & (found.labels > 0)).any()


def test_a_plain_edge_of_a_picture_cut_to_the_map_is_no_frame(tmp_path):
    grey, *_ = as_saved.plain(np.random.default_rng(0), contrast=50)
    grey[:, :6] = 0
    options = CarbideOptions(carbides=f"image:{saved(tmp_path, grey)}", particles="bright")
    assert "image-crop" not in str(find_carbides(map_of(0 * grey), options).assumptions)


def test_a_run_gives_and_draws_the_films(tmp_path):
    grey, _, films = as_saved.with_films(np.random.default_rng(1))
    out = tmp_path / "run"
    said = run("segment", saved(tmp_path, grey), "--particles", "bright", "--dpi", 80, "--out", out)
    assert "in films and networks" in said.output
    assert "films and networks in blue" in (out / "report.html").read_text("utf-8")
    opened = read_run(out)
    assert opened.results.carbides.film_fraction == pytest.approx(films.mean(), rel=0.1)
    assert opened.layers.films.mean() == opened.results.carbides.film_fraction
    with Image.open(out / "figures/overlay.png") as figure:
        red, _, blue = np.asarray(figure.convert("RGB"), dtype=int).T
    assert np.count_nonzero(blue - red > 100) > 300


def test_binned_counts_are_searched_at_their_own_resolution():
    rng = np.random.default_rng(2)
    truth = scene(rng, size=70, count=12, radii=(2, 3))
    counts = x_ray_counts(truth, rng, 20, 60).repeat(3, 0).repeat(3, 1)
    found = isokam.find_carbides(map_of(0 * counts, channels={"Cr": counts}), carbides="channel:Cr")
    assert object_f1(found, truth.labels.repeat(3, 0).repeat(3, 1)) == 1


def test_real_spheroidised_steel(corpus):
    scores = [
        steel_scores(in_micrograph(path, CarbideOptions(particles="bright")), truth)
        for path, truth in spheroidite_images(corpus)
    ]
    assert len(scores) == 5
    assert (np.mean(scores, axis=0) >= (0.75, 0.7, 0.95)).all()


def test_the_largest_carbides_of_an_enlarged_real_image(corpus, tmp_path):
    path, truth = list(spheroidite_images(corpus))[1]
    with Image.open(path) as image:
        grey = np.asarray(image.resize((2 * image.width, 2 * image.height), Image.BICUBIC))
    found = in_micrograph(saved(tmp_path, grey), CarbideOptions(particles="bright"))
    assert steel_scores(found, truth.repeat(2, 0).repeat(2, 1))[1] > 0.55


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("angular.png", 24),
        ("bar_12_bit.tif", 60),
        ("lettering.png", 40),
        ("enlarged.png", 20),
        ("framed.png", 60),
        ("hot_pixels.tif", 30),
        ("xml_scale.tif", 60),
    ],
)
def test_the_shared_cases(corpus, name, count):
    found = in_micrograph(corpus / "cases/micrographs" / name, CarbideOptions())
    assert (found.count, found.warnings) == (count, ())
    if name == "framed.png":
        assert found.area_fraction == pytest.approx(0.053, abs=0.002)
    if name == "xml_scale.tif":
        assert found.columns["x_um"] == pytest.approx(0.05 * found.columns["x_px"])
