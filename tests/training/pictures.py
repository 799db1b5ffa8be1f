"""Synthetic micrographs, band contrast and X-ray counts, with the particles bright.

Grey levels are in units of a typical particle's contrast.
"""

import io

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.spatial import cKDTree

from training.particles import between, empty_layout, pack, scatter, texture


def picture(rng, size):
    """Grey levels, and the layout of the particles that are to be found in them."""
    kind = rng.choice(["flat", "etched", "contrast", "counts"], p=[0.3, 0.42, 0.18, 0.1])
    matrix, on_lines = _matrix(rng, size, kind)
    layout, populations = empty_layout(size), []
    radius_px = between(rng, *rng.choice([(1.05, 1.8), (1.6, 5), (4, 14)], p=[0.17, 0.53, 0.3]))
    has_large = rng.random() < (0.6 if kind == "etched" else 0.15)
    if has_large:
        populations.append(scatter(rng, layout, between(rng, 11, 45), rng.uniform(0.1, 0.9), None))
        if rng.random() < 0.5:
            pack(rng, layout)
    if rng.random() < 0.2:
        populations.append(scatter(rng, layout, radius_px * 2.5, between(rng, 0.01, 0.3), on_lines))
    if rng.random() < 0.93:
        populations.append(scatter(rng, layout, radius_px, between(rng, 0.006, 0.5), on_lines))
    grey = _shaded(rng, layout, populations, matrix, kind)
    if rng.random() < 0.15 and kind != "counts":
        grey = grey + 0.5 * _scratches(rng, size)
    if has_large and rng.random() < 0.3:
        # Dirt on a large particle is no particle of its own.
        dirt = texture(rng, size, between(rng, 1, 4), between(rng, 1, 3)) > rng.uniform(1.8, 2.8)
        grey = grey + rng.uniform(-1, 0.6) * dirt * (layout.depth_px > 6)

    fate = rng.random()
    if fate < 0.13:
        grey, layout = matrix, empty_layout(size)
    elif fate < 0.23 and kind != "counts":
        # Particles of the other shade are none of ours, nor is the matrix between them.
        grey, layout = -grey, empty_layout(size)
    elif fate < 0.33 and kind != "counts":
        pores = empty_layout(size)
        scatter(rng, pores, between(rng, 1.5, 12), between(rng, 0.003, 0.05), None)
        hit = np.unique(pores.labels[layout.depth_px > -1.5])
        grey = grey - between(rng, 0.5, 3) * ~np.isin(pores.labels, [0, *hit])
    return _recorded(rng, grey.astype(np.float32), radius_px, kind), layout


def _matrix(rng, size, kind):
    """Grains, boundaries, scratches and mottling; and where the boundaries run."""
    grey, on_lines = np.zeros((size, size)), None
    if kind == "contrast" or rng.random() < (0.3 if kind == "etched" else 0.55):
        grains, to_boundary_px = _grains(rng, size)
        count = grains.max() + 1
        spread = rng.uniform(0, 0.45 if kind == "contrast" else 0.3) * (rng.random() < 0.8)
        grey += spread * rng.standard_normal(count).clip(-2.2, 2.2)[grains]
        if rng.random() < 0.3:
            twins = texture(rng, size, between(rng, 1.5, 5), 30) > rng.uniform(0, 1.2)
            grey += twins * (rng.normal(0, 0.25, count) * (rng.random(count) < 0.4))[grains]
        on_lines = np.clip(rng.uniform(0.7, 2.0) - to_boundary_px, 0, 1)
        strength = rng.uniform(0.1, 1.5) if kind == "contrast" else rng.uniform(-1.0, 1.3)
        strength *= (rng.random() < 0.85) * (0.25 if kind == "counts" else 1)
        uneven = 1 + rng.uniform(0, 0.3) * texture(rng, size, between(rng, 5, 20))
        grey += strength * on_lines * uneven.clip(0)
    if rng.random() < 0.4 and kind != "counts":
        grey += _scratches(rng, size)
    for low_px, high_px, most in ((0.7, 2.5, 0.13), (2.5, 8, 0.13), (10, 50, 0.35)):
        if rng.random() < 0.55:
            stretch = between(rng, 1, 8) if rng.random() < 0.35 else 1
            sigma_px = between(rng, low_px, high_px)
            grey += between(rng, most / 8, most) * texture(rng, size, sigma_px, stretch)
    if rng.random() < 0.25:
        specks = texture(rng, size, between(rng, 0.8, 2)) > rng.uniform(2, 3)
        grey += rng.uniform(-0.4, 0.25) * specks
    return grey, on_lines


def _grains(rng, size):
    """Voronoi cells, perhaps wavy or drawn out, and each pixel's distance to their boundaries."""
    grain_px, stretch = between(rng, 13, 130), between(rng, 1, 4) if rng.random() < 0.3 else 1
    down, across = np.indices((size, size)) - size / 2
    wave_px = between(rng, 4, 20)
    waves = texture(rng, size, wave_px) + 1j * texture(rng, size, wave_px)
    places = across + 1j * down + rng.uniform(0, 0.22) * (rng.random() < 0.7) * wave_px * waves
    places *= np.exp(1j * rng.uniform(0, np.pi))
    seeds = rng.uniform(-0.8, 0.8, (max(3, int(2.56 * size**2 / grain_px**2)), 2)) * size
    seeds[:, 0] /= stretch
    points = np.stack([places.real / stretch, places.imag], axis=-1)
    distance, nearest = cKDTree(seeds).query(points, k=2)
    apart = seeds[nearest[..., 0]] - seeds[nearest[..., 1]]
    slope = 2 * np.hypot(apart[..., 0] / stretch, apart[..., 1])
    return nearest[..., 0], (distance[..., 1] ** 2 - distance[..., 0] ** 2) / slope


def _scratches(rng, size):
    down, across = np.indices((size, size))
    grey, heading = np.zeros((size, size)), rng.uniform(0, np.pi)
    disorder, strength = rng.choice([0.05, 9]), between(rng, 0.2, 1.6)
    for _ in range(round(between(rng, 1, 12))):
        turned = across + 1j * down - complex(*rng.uniform(0, size, 2))
        turned *= np.exp(1j * (heading + disorder * rng.standard_normal()))
        off = turned.imag / between(rng, 0.5, 2.4)
        groove = rng.choice([np.ones_like(off), 1.8 * off]) * np.exp(-(np.abs(off) ** 3) / 2)
        ends = np.clip((between(rng, 45, 600) - np.abs(turned.real)) / 15, 0, 1)
        grey += strength * rng.uniform(0.4, 1) * rng.choice([-1, 1]) * groove * ends
    return grey


def _shaded(rng, layout, populations, matrix, kind):
    """The particles over the matrix; etching gives them rims, halos and a lit side."""
    if not layout.labels.any():
        return matrix
    size, inside = len(matrix), layout.labels > 0
    outside_px, nearest = ndimage.distance_transform_edt(~inside, return_indices=True)
    owner = layout.labels[tuple(nearest)]
    radius_px = np.array(layout.radius_px)
    level = np.exp(rng.uniform(0.03, 0.25) * rng.standard_normal(len(radius_px)).clip(-2, 2))
    for members in populations:
        if len(members):
            level[members] *= between(rng, 0.55, 1.4) if len(populations) > 1 else 1
            relative = radius_px[members] / np.median(radius_px[members])
            level[members] *= np.minimum(relative, 1.3) ** rng.uniform(0, 0.6)
    cover = np.clip(layout.depth_px + 0.5, 0, 1)
    body = level[owner]
    if rng.random() < 0.5:
        grain = texture(rng, size, between(rng, 0.7, 6), between(rng, 1, 4))
        mottling = between(rng, 0.02, 0.3) * grain * (radius_px[owner] > 5)
    else:
        mottling = 0
    hidden = rng.choice([1, rng.random()], p=[0.75, 0.25])
    matrix = matrix * (1 - hidden * cover)
    if kind != "etched":
        return matrix + cover * (body + mottling)

    halo = rng.choice([0, between(rng, 0.25, 2.0)], p=[0.2, 0.8])
    inside_px = ndimage.distance_transform_edt(inside) - 1
    middle = rng.uniform(0.05 - 0.3 * min(halo, 1), 1)
    body = body * (middle + (1 - middle) * np.exp(-inside_px.clip(0) / between(rng, 1, 9)))
    # Large particles lie deeper or stand higher, so their halos and relief are stronger.
    height = np.minimum(radius_px / between(rng, 1.5, 12), 1)[owner] * level[owner]
    heading = rng.uniform(0, 2 * np.pi)

    def facing(sigma_px):
        down, across = np.gradient(ndimage.gaussian_filter(cover * height, sigma_px))
        return 2.5 * sigma_px * (np.cos(heading) * across + np.sin(heading) * down)

    halo_px = between(rng, 0.8, 6)
    glow = height * np.exp(-(((outside_px - 1).clip(0) / halo_px) ** rng.uniform(1, 2)))
    if rng.random() < 0.5:
        glow = 2 * ndimage.gaussian_filter(cover * height, halo_px)
    glow = glow * (1 + rng.uniform(0, 1) * facing(halo_px).clip(-1, 1))
    glow = glow * (1 + rng.uniform(0, 0.3) * texture(rng, size, between(rng, 1.5, 10))).clip(0)
    grey = matrix + cover * (body + mottling) - halo * (1 - cover) * glow
    if rng.random() < 0.65:
        grey += between(rng, 0.1, 1.1) * facing(between(rng, 0.7, 3))
    if rng.random() < 0.3:
        shadow = facing(between(rng, 2, 8)).clip(0)
        grey += rng.uniform(0.1, 0.9) * shadow * rng.choice([cover, cover - 1])
    return grey


def _recorded(rng, grey, radius_px, kind):
    """What blur, lighting, noise and a detector's limits make of it."""
    size = len(grey)
    blur_px = between(rng, 0.25 + 0.03 * radius_px, min(3.5, 0.2 + 0.48 * radius_px))
    grey = ndimage.gaussian_filter(grey, (blur_px * between(rng, 0.8, 1.25), blur_px))
    if kind in ("contrast", "counts") and rng.random() < 0.3:
        # The shifted rows of a hexagonal lattice.
        grey[1::2] = (grey[1::2] + np.roll(grey[1::2], -1, axis=1)) / 2
    if kind == "counts":
        background = between(rng, 0.15, 200)
        clarity = between(rng, 4, 40) / min(radius_px, 5)
        gain = clarity * np.sqrt(background) + clarity**2 / 4
        return rng.poisson((background + gain * grey).clip(background / 4)).astype(np.float32)
    if rng.random() < 0.3:
        grey += between(rng, 0.2, 2) * texture(rng, size, 70)
    most = min(0.8, 0.06 + 0.12 * radius_px)
    noise = between(rng, 0.03, most) if rng.random() < 0.94 else 0.0
    grain_px = rng.choice([0, rng.uniform(0.4, 0.8), between(rng, 0.5, blur_px + 0.7)])
    speckle = texture(rng, size, grain_px, rng.choice([1, 1, 2])) / (1 + grain_px**2)
    grey += noise * speckle * np.exp(rng.uniform(-0.3, 0.3) * grey.clip(-2, 2))
    if rng.random() < 0.15:
        grey += noise * rng.uniform(0, 0.6) * rng.standard_normal((size, 1))
    if rng.random() < 0.1:
        grey += rng.uniform(-2, 2) * (rng.random(grey.shape) < between(rng, 2e-4, 5e-3))
    if rng.random() < 0.15:
        grey += rng.uniform(0.3, 1.5) * (grey - ndimage.gaussian_filter(grey, between(rng, 1, 3)))
    if rng.random() < 0.3:
        grey = np.tanh((grey - np.median(grey) - rng.uniform(-0.5, 1)) / rng.uniform(1.2, 3))
    if rng.random() < 0.3:
        grey = ((grey - grey.min()) / (np.ptp(grey) + 1e-9) * between(rng, 25, 255)).round()
        if rng.random() < 0.4:
            stream = io.BytesIO()
            quality = int(rng.integers(60, 95))
            Image.fromarray(grey.astype(np.uint8)).save(stream, "JPEG", quality=quality)
            grey = np.asarray(Image.open(stream), dtype=np.float32)
    return grey
