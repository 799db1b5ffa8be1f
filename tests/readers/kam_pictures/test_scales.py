"""Scales that share their colours, and one of which there is no copy."""

import numpy as np
import pytest
from matplotlib.colors import LinearSegmentedColormap

from carbides import drawings
from isokam.options.carbides import PictureOptions
from isokam.options.settings import KamSettings, named_files
from isokam.readers.kam_pictures.kam import read_kam_picture
from isokam.support.errors import InputError

RAINBOWS = ("blue,lime,yellow,red", "blue,lime,yellow,#ff8000,red")
# Made up, to run from violet through teal to yellow as MATLAB's does.
LIKE_MATLAB = LinearSegmentedColormap.from_list("m", ["#4028a8", "#2a80f8", "#20c0b0", "#f8f018"])
TRUTH = drawings.drawing(np.random.default_rng(5))


def read(path, **options):
    return read_kam_picture(path, PictureOptions(kam_range="0,3", **options))


def rainbow(folder, scale, share, colours=256):
    colour_map = LinearSegmentedColormap.from_list("a", scale.split(","), colours)
    return drawings.save_raster(folder / "a.png", colour_map(share, bytes=True)[..., :3])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("colours", [64, 128, 256])
@pytest.mark.parametrize("scale", RAINBOWS)
def test_the_table_of_colours_tells_two_rainbows_apart(tmp_path, scale, colours, seed):
    share = np.random.default_rng(seed).gamma(4, 0.09, (100, 100)).clip(0, 1)
    found = read(rainbow(tmp_path, scale, share, colours))
    assert np.nanmean(found.kam_deg) == pytest.approx(3 * share.mean(), abs=0.01)
    assert all(name in found.warnings[0] for name in RAINBOWS)


@pytest.mark.parametrize(("top", "colours"), [(0.45, 4096), (1, 4096), (1, 100)])
@pytest.mark.parametrize("scale", RAINBOWS)
def test_where_nothing_tells_them_apart_both_are_named(tmp_path, scale, top, colours):
    share = np.random.default_rng(0).uniform(0, top, (100, 100))
    with pytest.raises(InputError, match="fit several scales") as error:
        read(rainbow(tmp_path, scale, share, colours))
    assert all(name in str(error.value) for name in RAINBOWS)


@pytest.fixture
def rgb(monkeypatch):
    monkeypatch.setattr(drawings, "_colour_map", lambda _: LIKE_MATLAB)
    return drawings.painted(TRUTH, "", line="black")


@pytest.mark.parametrize("name", [None, "Parula"])
def test_matlabs_scale_is_read_from_the_bar(tmp_path, rgb, name):
    found = read(drawings.save_figure(tmp_path / "a.png", rgb, ""), colour_scale=name)
    assert drawings.worst_square_error(TRUTH, found) < 0.02


@pytest.mark.parametrize("name", [None, "parula"])
def test_without_a_bar_the_message_says_how_to_supply_it(tmp_path, rgb, name):
    picture = drawings.save_raster(tmp_path / "a.png", rgb)
    with pytest.raises(InputError, match=r"MATLAB.*writematrix.*colour_scale='scale\.csv'"):
        read(picture, colour_scale=name)
    table = tmp_path / "scale.csv"
    np.savetxt(table, LIKE_MATLAB(np.arange(256))[:, :3], "%.4g", ",")
    assert drawings.worst_square_error(TRUTH, read(picture, colour_scale=table)) < 0.005
    assert named_files(KamSettings(colour_scale=table)) == [table]
