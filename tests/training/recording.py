"""What the microscope and its software do to a synthetic scene."""

import io
import string
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from training.particles import between, texture

# Matplotlib brings these. Pillow's own typeface is kept for the tests.
_FONTS = (
    *("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono", "DejaVuSansMono-Bold", "DejaVuSerif"),
    *("DejaVuSans-Oblique", "STIXGeneral", "STIXGeneralBol", "cmss10", "cmtt10"),
)
_LETTERS = list(string.ascii_letters + 4 * string.digits + "..,:=/-%()" + "kVmmx")


def recorded(rng, grey, radius_px, kind):
    """What blur, lighting, noise and a detector's limits make of it; and where there is print."""
    size, printed = len(grey), np.zeros(grey.shape, dtype=bool)
    blur_px = between(rng, 0.25 + 0.03 * radius_px, min(3.5, 0.2 + 0.48 * radius_px))
    if kind == "polished":
        blur_px = between(rng, 0.1, min(1.5, 0.5 * radius_px))
    grey = ndimage.gaussian_filter(grey, (blur_px * between(rng, 0.8, 1.25), blur_px))
    if kind in ("contrast", "counts") and rng.random() < 0.3:
        # The shifted rows of a hexagonal lattice.
        grey[1::2] = (grey[1::2] + np.roll(grey[1::2], -1, axis=1)) / 2
    if kind == "counts":
        background = between(rng, 0.15, 200)
        clarity = between(rng, 4, 40) / min(radius_px, 5)
        gain = clarity * np.sqrt(background) + clarity**2 / 4
        counts = rng.poisson((background + gain * grey).clip(background / 4))
        return counts.astype(np.float32), printed
    if rng.random() < 0.3:
        grey += between(rng, 0.2, 2) * texture(rng, size, 70) * (0.3 if kind == "steel" else 1)
    most = min(0.2 if kind == "steel" else 0.8, 0.06 + 0.12 * radius_px)
    noise = between(rng, 0.03, most) if rng.random() < 0.94 else 0.0
    noise = between(rng, 0.01, 0.2) * (rng.random() < 0.94) if kind == "polished" else noise
    grain_px = rng.choice([0, rng.uniform(0.4, 0.8), between(rng, 0.5, blur_px + 0.7)])
    speckle = texture(rng, size, grain_px, rng.choice([1, 1, 2])) / (1 + grain_px**2)
    if radius_px > 3 and rng.random() < 0.22:
        grey = _enlarged(rng, grey, between(rng, 1.5, min(5, radius_px / 1.6)), min(noise, 0.25))
    else:
        grey += noise * speckle * np.exp(rng.uniform(-0.3, 0.3) * grey.clip(-2, 2))
    if rng.random() < 0.15:
        grey += noise * rng.uniform(0, 0.6) * rng.standard_normal((size, 1))
    if rng.random() < 0.15:
        grey += rng.uniform(0.3, 1.5) * (grey - ndimage.gaussian_filter(grey, between(rng, 1, 3)))
    if rng.random() < 0.3:
        grey = np.tanh((grey - np.median(grey) - rng.uniform(-0.5, 1)) / rng.uniform(1.2, 3))
    if rng.random() < (0.5 if kind == "steel" else 0.05):
        grey = grey.clip(*np.median(grey) + np.array([-rng.uniform(0.3, 1), rng.uniform(0.6, 1.2)]))
    if rng.random() < 0.12:
        is_hot = rng.random(grey.shape) < between(rng, 2e-4, 5e-3)
        grey += rng.choice([-1, 1, 1]) * between(rng, 0.7, 6) * is_hot
    if rng.random() < 0.2 and kind != "contrast":
        grey, printed = _with_print(rng, grey)
    if rng.random() < 0.3 and not (printed.any() and np.ptp(grey) > 8):
        grey = ((grey - grey.min()) / (np.ptp(grey) + 1e-9) * between(rng, 25, 255)).round()
        if rng.random() < 0.4:
            stream = io.BytesIO()
            quality = int(rng.integers(60, 95))
            Image.fromarray(grey.astype(np.uint8)).save(stream, "JPEG", quality=quality)
            grey = np.asarray(Image.open(stream), dtype=np.float32)
    return grey, printed


def _enlarged(rng, grey, zoom, noise):
    """As if recorded with fewer pixels, and enlarged noise and all."""
    few = (round(len(grey) / zoom),) * 2
    small = np.asarray(Image.fromarray(grey).resize(few, Image.BOX))
    small = (small + noise * rng.standard_normal(few)).astype(np.float32)
    way = rng.choice([Image.NEAREST, Image.BILINEAR, Image.BICUBIC, Image.LANCZOS])
    return np.array(Image.fromarray(small).resize(grey.shape, way))


def _with_print(rng, grey):
    """Lettering and scale bars, on the picture itself or on a plain box."""
    size, (low, high) = len(grey), np.quantile(grey, [0.001, 0.999])
    beyond = (high - low + 0.1) * rng.choice([0, between(rng, 0.1, 2), between(rng, 0.3, 40)])
    shades = [high + beyond, low - min(beyond, 2) * rng.random()]
    ink, paper = shades if rng.random() < 0.75 else shades[::-1]
    letters, box = (Image.new("L", (size, size)) for _ in range(2))
    pen, height_px = ImageDraw.Draw(letters), between(rng, 8, 44)
    pen.fontmode = rng.choice(["1", "L"])
    path = Path(matplotlib.get_data_path(), "fonts/ttf", f"{rng.choice(_FONTS)}.ttf")
    font, backing = ImageFont.truetype(path, round(height_px)), rng.random()
    x, y = rng.uniform(-0.1, 0.55) * size, rng.uniform(0.05, 0.7) * size
    for _ in range(rng.integers(1, 4)):
        if rng.random() < 0.35:
            _scale_bar(rng, pen, x, y + 0.4 * height_px, height_px)
        else:
            words = ("".join(rng.choice(_LETTERS, rng.integers(1, 7))) for _ in range(5))
            text = " ".join(list(words)[: rng.integers(1, 6)])
            pen.text((x, y), text, 255, font)
            if backing < 0.12:
                ImageDraw.Draw(box).text((x, y), text, 255, font, stroke_width=1)
        x, y = x + rng.normal(0, 15), y + height_px * rng.uniform(1.1, 2.2)
    if backing > 0.75 and (corners := letters.getbbox()):
        margins = np.array([-1, -1, 1, 1]) * between(rng, 1, 10)
        ImageDraw.Draw(box).rectangle((corners + margins).tolist(), 255)
    blur_px = rng.choice([0, 0, rng.uniform(0.3, 0.7)])
    covers = [ndimage.gaussian_filter(np.float32(each) / 255, blur_px) for each in (box, letters)]
    for cover, shade in zip(covers, (paper, ink), strict=True):
        grey = grey + cover * (shade - grey)
    return grey.astype(np.float32), ndimage.maximum_filter(sum(covers) > 0.2, 3)


def _scale_bar(rng, pen, x, y, height_px):
    length_px, ticks = between(rng, 22, 170), rng.choice([0, 0, 2, 2, 6, 11])
    thick_px = between(rng, 0.5, 3) if ticks else min(length_px / 6, between(rng, 1, 12))
    pen.rectangle((x, y, x + length_px, y + thick_px), 255)
    for at in np.linspace(x, x + length_px, ticks):
        pen.rectangle((at, y - 0.4 * height_px, at + thick_px / 2, y + 0.3 * height_px), 255)
