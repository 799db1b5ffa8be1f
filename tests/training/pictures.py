"""Synthetic micrographs, band contrast and X-ray counts, with the particles bright.

Grey levels are in units of a typical particle's contrast.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from training.particles import add_laths, add_network, between, empty_layout, pack, scatter, texture
from training.recording import recorded

_KINDS = {
    "flat": 0.19,
    "polished": 0.08,
    "etched": 0.23,
    "steel": 0.28,
    "contrast": 0.14,
    "counts": 0.08,
}


def picture(rng, size):
    """Grey levels, the layout of the particles that are to be found, and where there is print."""
    kind = rng.choice(list(_KINDS), p=list(_KINDS.values()))
    odds = [0.17, 0.45, 0.38] if kind == "steel" else [0.17, 0.53, 0.3]
    radius_px = between(rng, *rng.choice([(1.05, 1.8), (1.6, 5), (4, 14)], p=odds))
    matrix, on_lines = _matrix(rng, size, kind)
    if kind == "steel":
        matrix = 0.4 * matrix + _roughness(rng, size, radius_px)
    if kind == "polished":
        matrix, radius_px = matrix * rng.choice([0, 0.25]), between(rng, 4, 30)
        radius_px = between(rng, 1.05, 1.6) if rng.random() < 0.35 else radius_px
    layout, populations = _populated(rng, size, kind, radius_px, on_lines)
    grey = _shaded(rng, layout, populations, matrix, kind)
    if rng.random() < 0.15 and kind != "counts":
        grey = grey + 0.5 * _scratches(rng, size)
    if rng.random() < 0.3:
        # Dirt on a large particle is no particle of its own.
        dirt = texture(rng, size, between(rng, 1, 4), between(rng, 1, 3)) > rng.uniform(1.8, 2.8)
        grey = grey + rng.uniform(-1, 0.6) * dirt * (layout.depth_px > 6)

    if rng.random() < 0.12 and kind in ("steel", "flat"):
        soot = texture(rng, size, between(rng, 2, 6)) + 0.5 * texture(rng, size, 1, 3)
        grey = grey - between(rng, 0.5, 2) * ((soot > rng.uniform(2.4, 3.2)) & (layout.core == 0))

    fate = rng.random()
    if fate < 0.1 and kind != "polished":
        grey, layout = matrix, empty_layout(size)
    elif fate < 0.19 and kind != "counts":
        # Particles of the other shade are none of ours, nor is the matrix between them.
        grey, layout = -grey, empty_layout(size)
    elif fate < 0.3 and kind != "counts":
        pores = empty_layout(size)
        scatter(rng, pores, between(rng, 1.5, 12), between(rng, 0.003, 0.05), None)
        hit = np.unique(pores.labels[layout.depth_px > -1.5])
        grey = grey - between(rng, 0.5, 3) * ~np.isin(pores.labels, [0, *hit])
    grey, printed = recorded(rng, grey.astype(np.float32), radius_px, kind)
    return grey, layout, printed


def _populated(rng, size, kind, radius_px, on_lines):
    """A layout, and the labels of each population that has a grey level of its own."""
    layout, in_steel = empty_layout(size), kind == "steel"
    if rng.random() < {"steel": 0.3, "flat": 0.07, "counts": 0.05}.get(kind, 0):
        add_network(rng, layout, _grains(rng, size, between(rng, 90, 320))[1])
    if rng.random() < {"steel": 0.25, "flat": 0.05}.get(kind, 0):
        add_laths(rng, layout)
    populations = [np.arange(1, len(layout.radius_px))]

    def add(radius_px, fraction, on_lines):
        populations.append(scatter(rng, layout, radius_px, fraction, on_lines, kind))

    if kind == "polished":
        if radius_px < 2 and rng.random() < 0.5:
            add(between(rng, 3, 8), between(rng, 0.01, 0.1), None)
        add(radius_px, between(rng, 0.04, 0.3), None)
        return layout, [np.arange(1, len(layout.radius_px))]
    if not layout.labels.any() and rng.random() < {"etched": 0.65, "steel": 0.6}.get(kind, 0.2):
        add(between(rng, 11, 45), rng.uniform(0.03, 0.25 if in_steel else 0.9), None)
        if rng.random() < 0.5 and not in_steel:
            pack(rng, layout)
    if rng.random() < (0.6 if in_steel else 0.2):
        add(radius_px * 2.5, between(rng, 0.01, 0.15 if in_steel else 0.3), on_lines)
    if rng.random() < 0.93:
        add(radius_px, between(rng, *(0.02, 0.25) if in_steel else (0.006, 0.5)), on_lines)
    populations = [each for each in populations if len(each)]
    return layout, [np.arange(1, len(layout.radius_px))] if in_steel else populations


def _roughness(rng, size, radius_px):
    """Etched martensite or ferrite: packets of ridges, terraces and pits."""
    grain_px = max(0.6, radius_px * between(rng, 0.18, 0.6))
    stretch = between(rng, 1, 5)
    ridges = [texture(rng, size, grain_px / stretch**0.3, stretch) for _ in range(3)]
    packets = [texture(rng, size, grain_px * 4 + 6) for _ in range(3)]
    height = np.choose(np.argmax(packets, axis=0), ridges)
    height += rng.uniform(0, 0.8) * texture(rng, size, grain_px * 2.5)
    if rng.random() < 0.4:
        steps = texture(rng, size, grain_px * 2) + 0.3 * texture(rng, size, grain_px * 0.7)
        height = rng.uniform(0.2, 1) * height + 1.2 * np.tanh(4 * steps)
    down, across = np.gradient(height)
    heading = rng.uniform(0, 2 * np.pi)
    lit = rng.uniform(0, 1.5) * grain_px * (np.cos(heading) * across + np.sin(heading) * down)
    grey = height + lit + rng.uniform(0, 0.8) * grain_px * np.hypot(down, across)
    grey = (grey - grey.mean()) / grey.std()
    grey += rng.uniform(-0.15, 0.12) * (grey**2).clip(max=6)
    grey *= rng.uniform(0.05, 0.26)
    if rng.random() < 0.5:
        # Knobs of matrix are as round as particles, but fainter, and they have no sharp edge.
        knobs = texture(rng, size, max(0.8, radius_px * between(rng, 0.3, 0.7)), between(rng, 1, 2))
        grey = np.maximum(grey, grey / 2 + rng.uniform(0.25, 0.5) * np.tanh(2 * knobs - 3))
    return grey


def _matrix(rng, size, kind):
    """Grains, boundaries, scratches and mottling; and where the boundaries run."""
    grey, on_lines = np.zeros((size, size)), None
    if kind == "contrast" or rng.random() < {"etched": 0.3, "steel": 0.2}.get(kind, 0.55):
        grains, to_boundary_px = _grains(rng, size, between(rng, 13, 130))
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


def _grains(rng, size, grain_px):
    """Voronoi cells, perhaps wavy or drawn out, and each pixel's distance to their boundaries."""
    stretch = between(rng, 1, 4) if rng.random() < 0.3 else 1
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
            level[members] *= np.minimum(relative, 1.3) ** rng.uniform(
                0, 0.15 if kind == "steel" else 0.6
            )
    cover = np.clip(layout.depth_px + 0.5, 0, 1)
    body = level[owner]
    if rng.random() < 0.5:
        grain = texture(rng, size, between(rng, 0.7, 6), between(rng, 1, 4))
        mottling = between(rng, 0.02, 0.3) * grain * (radius_px[owner] > 5)
    else:
        mottling = 0
    if kind == "steel":
        body = body + 0.3 * mottling
        return matrix * (1 - cover) + _standing_out(rng, layout, body, radius_px[owner], outside_px)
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


def _standing_out(rng, layout, level, radius_px, outside_px):
    """Carbides that etching has left proud: their edges shine, and the large ones' tops do not."""
    size, labels = len(level), layout.labels
    cover = np.clip(layout.depth_px + 0.5, 0, 1)
    # Where two touch, there is a crease.
    crease = (labels > 0) & (ndimage.maximum_filter(labels, 2) != labels)
    inside_px = ndimage.distance_transform_edt((labels > 0) & ~(crease * (rng.random() < 0.7)))
    is_flat = rng.random() < (0.75 if layout.films else 0.15)
    edge_px = between(rng, 0.8, 3) if is_flat else between(rng, 2.5, 20)
    top = rng.uniform(-0.3, 0.45) if is_flat else rng.uniform(-0.1, 0.8)
    heading = rng.uniform(0, 2 * np.pi)

    def facing(sigma_px):
        down, across = np.gradient(ndimage.gaussian_filter(cover, sigma_px))
        return 2.5 * sigma_px * (np.cos(heading) * across + np.sin(heading) * down)

    shine = np.exp(-(inside_px - 1).clip(0) / edge_px)
    one_sided = rng.uniform(0.1, 1.3) * np.minimum(radius_px / (3 * edge_px), 1)
    shine *= (1 + one_sided * facing(min(edge_px, 8))).clip(0)
    grey = cover * level * (top + (1 - top) * shine)
    if not is_flat and rng.random() < 0.65:
        # Lumps and tilted faces: a side that slopes away can be as dark as the matrix.
        lumps = texture(rng, size, between(rng, 3, 14)) * np.minimum(radius_px / 8, 1)
        grey *= (1 + rng.uniform(0.05, 0.3) * lumps + rng.uniform(0, 0.5) * facing(6)).clip(0.15)
    grey -= rng.uniform(0, 0.7) * ndimage.gaussian_filter(crease * 1.0, 0.8)
    shadow_px = between(rng, 0.7, 2.5 if is_flat else 7)
    shadow = rng.uniform(0.1, 1) * np.exp(-(outside_px - 1).clip(0) / shadow_px)
    shadow = shadow * (rng.uniform(0, 0.6) - facing(shadow_px)).clip(0)
    shadow *= (1 + rng.uniform(0, 0.5) * texture(rng, size, between(rng, 2, 10))).clip(0)
    return grey - (1 - cover) * shadow * np.minimum(radius_px / between(rng, 1.5, 8), 1)
