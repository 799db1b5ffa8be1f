"""Pillow reads what is written."""

import io

import numpy as np
import pytest
from PIL import Image

from isokam.report.figures.png import png_file
from isokam.report.figures.raster import with_palette


def reopened(picture, dpi=None):
    file = png_file(picture, dpi)
    Image.open(io.BytesIO(file)).verify()  # the checksums
    return Image.open(io.BytesIO(file))


@pytest.mark.parametrize("size", [(1, 1), (1, 7), (7, 1), (33, 20)])
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_every_pixel_comes_back(size, channels):
    pixels = np.random.default_rng(0).integers(256, size=(*size, *channels), dtype=np.uint8)
    found = reopened(Image.fromarray(pixels), 300)
    np.testing.assert_array_equal(found, pixels)
    assert found.info["dpi"] == pytest.approx((300, 300), abs=0.01)


@pytest.mark.parametrize("opacities", [None, b"\0", bytes([0, 128, 255])])
def test_a_palette_keeps_its_colours_and_opacities(opacities):
    rng = np.random.default_rng(1)
    codes, palette = (rng.integers(n, size=(3, 3), dtype=np.uint8) for n in (3, 256))
    codes[0] = 0, 1, 2
    picture = with_palette(codes, palette)
    if opacities:
        picture.info["transparency"] = opacities
    rgba = np.c_[palette, [*(opacities or b"").ljust(3, b"\xff")]]
    np.testing.assert_array_equal(reopened(picture).convert("RGBA"), rgba[codes])
