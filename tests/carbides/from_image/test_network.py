from importlib.resources import files

import numpy as np
import pytest
from scipy import signal

from carbides.scenes import micrograph, scene
from isokam.carbides.from_image import network
from training.pictures import picture


def values(size=200):
    rng = np.random.default_rng(0)
    grey = micrograph(scene(rng, size=size, count=40), rng, contrast=50)
    return network.standardised(grey.astype(np.float32))


def test_a_layer_equals_scipys_correlation():
    rng = np.random.default_rng(1)
    inputs, kernel, bias = (rng.normal(size=s).astype("f4") for s in ((70, 37, 3), (3, 3, 3, 2), 2))
    expected = [
        sum(signal.correlate2d(inputs[..., i], kernel[..., i, o], "same") for i in range(3))
        for o in range(2)
    ]
    expected = np.maximum(np.stack(expected, axis=-1) + bias, 0)
    np.testing.assert_allclose(network._convolved(inputs, kernel, bias), expected, atol=1e-5)


def test_tiles_leave_no_seam_and_report_their_progress(monkeypatch):
    whole, seen = network.score(values(304), lambda *_: None), []
    monkeypatch.setattr(network, "_TILE_PX", 128)
    tiled = network.score(values(304), lambda *step: seen.append(step))
    assert seen == [(done, 9) for done in range(1, 10)]
    assert np.count_nonzero((whole > 0) != (tiled > 0)) <= 0.002 * np.count_nonzero(whole > 0)


@pytest.mark.parametrize("shape", [(1, 1), (2, 45), (17, 3)])
def test_any_shape_is_scored(shape):
    logits = network.score(np.zeros(shape, dtype=np.float32), lambda *_: None)
    assert logits.shape == (4, *shape)
    assert (logits < 0).all()


def test_the_weights_are_under_two_megabytes():
    assert len((files("isokam.carbides.from_image") / "weights.npz").read_bytes()) < 2e6


@pytest.mark.parametrize("seed", range(6))
def test_a_training_scene_follows_from_its_seed(seed):
    (grey, layout, _), (again, *_) = (picture(np.random.default_rng(seed), 96) for _ in range(2))
    assert np.array_equal(grey, again)
    assert np.isfinite(grey).all()
    assert (layout.labels[layout.core] > 0).all()
