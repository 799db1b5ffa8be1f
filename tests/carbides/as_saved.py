"""Synthetic micrographs as people have them: with bars, frames, lettering and other faults.

Each function takes a generator, and gives the grey levels, the number of particles, and their
share of the field. The typeface is Pillow's own, on which the detector was not trained.
"""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from carbides.scenes import micrograph, scene

TEXT = "SEI 15.0kV  X5,000  WD 10.0mm  1um"


def plain(rng, size=200, **looks):
    truth = scene(rng, size=size, count=30, radii=(2.5, 6))
    grey = micrograph(truth, rng, **{"contrast": rng.choice([-50, 50]), **looks})
    return grey, truth.count, np.mean(truth.labels > 0)


def printed(grey, rng, top, ink):
    """Two lines of text and a scale bar, within 45 rows."""
    cover = Image.new("L", grey.shape[::-1])
    pen, font = ImageDraw.Draw(cover), ImageFont.load_default(int(rng.integers(10, 17)))
    pen.text((4, top + 3), TEXT, 255, font)
    pen.text((4, top + 23), "0806 20 Oct", 255, font)
    pen.rectangle((120, top + 29, 180, top + 29 + rng.integers(1, 6)), 255)
    return (grey + np.asarray(cover) / 255 * (ink - grey.astype(float))).astype(grey.dtype)


def bar_beside_12_bits(rng):
    grey, *truth = plain(rng)
    bar = np.full((45, 200), paper := rng.choice([0, 65535]), dtype=np.uint16)
    parts = [grey * np.uint16(rng.choice([1, 16])), printed(bar, rng, 0, 65535 - paper)]
    return np.vstack(parts[:: rng.choice([-1, 1])]), *truth


def framed(rng):
    grey, *truth = plain(rng)
    paper = rng.choice([0, 235, 255])
    if rng.random() < 0.3:
        grey = np.vstack([grey, printed(np.zeros((45, 200), dtype=np.uint8), rng, 0, 255)])
    grey = np.pad(grey, rng.integers(0, 3), constant_values=255 * (paper == 0))
    margins = (rng.integers(1, 40), 45), rng.integers(1, 70, 2)
    grey = np.pad(grey, margins, constant_values=paper)
    return printed(grey, rng, len(grey) - 45, 255 * (paper == 0)), *truth


def lettered(rng):
    truth = scene(rng, size=240, count=45, radii=(2.5, 6))
    truth.labels[np.isin(truth.labels, truth.labels[188:])] = 0
    grey = micrograph(truth, rng, contrast=rng.choice([-40, 40]))
    grey = grey.astype(np.uint16) * 16 if rng.random() < 0.3 else grey
    ink = rng.choice([0, np.iinfo(grey.dtype).max], p=[0.25, 0.75])
    return printed(grey, rng, 195, ink), len(np.unique(truth.labels)) - 1, None


def with_hot_pixels(rng):
    grey, *truth = plain(rng)
    grey = grey.astype(np.uint16) * 10 if rng.random() < 0.7 else grey
    hot = rng.random(grey.shape) < rng.choice([0.0005, 0.005])
    hot[:, 1:] |= hot[:, :-1] & (rng.random(hot[:, 1:].shape) < 0.1)
    return np.where(hot, np.iinfo(grey.dtype).max, grey), *truth


def enlarged(rng):
    grey, *truth = plain(rng, 130, noise=rng.uniform(5, 10))
    way = rng.choice([Image.NEAREST, Image.BILINEAR, Image.BICUBIC])
    return np.asarray(Image.fromarray(grey).resize((rng.integers(260, 520),) * 2, way)), *truth


def angular(rng):
    down, across = np.indices((240, 240))
    place, inside = across % 80 - 40 + 1j * (down % 80 - 40), np.zeros((240, 240), dtype=bool)
    for cell in range(9):
        turned = place * np.exp(1j * rng.choice([0, rng.uniform(0, 3)]))
        sides, half_px = rng.choice([3, 4, 4, 6]), rng.uniform(4, 18)
        reach = [(turned * np.exp(2j * np.pi * side / sides)).real for side in range(sides)]
        inside |= (np.max(reach, axis=0) < half_px) & (down // 80 * 3 + across // 80 == cell)
    grey = 128 + rng.choice([-70, 70]) * ndimage.gaussian_filter(inside * 1.0, rng.uniform(0, 1))
    return rng.normal(grey, rng.uniform(2, 8)).astype(np.uint8), 9, inside.mean()


KINDS = bar_beside_12_bits, framed, lettered, with_hot_pixels, enlarged, angular


def with_films(rng):
    """Grey levels; the particles' labels; and a network with three laths, as bright as they are."""
    truth = scene(rng, size=240, count=110, radii=(2, 5), grain_px=130, on_lines=0)
    films = truth.to_boundary_px < rng.uniform(3, 7)
    down, across = np.indices(films.shape)
    turned = (across - 120 + 1j * (down - 120)) * np.exp(1j * rng.uniform(0, 3))
    for aside_px in (-14, 0, 11):
        films |= np.hypot((turned.real / 70) ** 3, (turned.imag - aside_px) / 2) < 1
    truth.labels[np.isin(truth.labels, truth.labels[ndimage.maximum_filter(films, 7)])] = 0
    labels = np.searchsorted(np.unique(truth.labels), truth.labels)
    truth.labels = np.where(films, labels.max() + 1, labels)
    return micrograph(truth, rng, contrast=50), labels, films
