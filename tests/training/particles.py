"""Synthetic particles: their shapes, sizes and places."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage


@dataclass
class Layout:
    """``depth_px`` is positive inside a particle. ``radius_px`` has an entry for each label.

    ``films`` are the labels of laths and networks.
    """

    labels: np.ndarray
    depth_px: np.ndarray
    core: np.ndarray
    radius_px: list
    films: list = field(default_factory=list)


def between(rng, low, high):
    """Uniform in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def texture(rng, size, sigma_px, stretch=1.0):
    """Smooth noise of unit variance, perhaps drawn out in a random direction."""
    down, across = np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size)
    turned = (across + 1j * down) * np.exp(1j * rng.uniform(0, np.pi))
    gain = np.exp(-2 * (np.pi * sigma_px) ** 2 * ((stretch * turned.real) ** 2 + turned.imag**2))
    gain[0, 0] = 0
    white = rng.standard_normal((size, size), dtype=np.float32)
    smooth = np.fft.irfft2(np.fft.rfft2(white) * gain.astype(np.float32), (size, size))
    return smooth / (smooth.std() + 1e-20)


def empty_layout(size):
    shape = (size, size)
    return Layout(
        np.zeros(shape, np.int32), np.full(shape, -9.0, np.float32), np.zeros(shape, bool), [0.0]
    )


def scatter(rng, layout, radius_px, fraction, on_lines, kind=""):
    """Add one population of about this radius, until it covers ``fraction`` or finds no room."""
    size, in_steel = len(layout.labels), kind == "steel"
    spread = rng.uniform(0.08, 0.55)
    longest = rng.choice([1.2, 1.7, 2.5, 7.0], p=[0.27, 0.33, 0.2, 0.2])
    longest = min(longest, 4.0) if radius_px > 8 else longest
    squareness = rng.choice([2.0, 2.6, 4.0], p=[0.65, 0.2, 0.15])
    roughness = rng.uniform(0, 0.13)
    lobed = rng.choice([0, 0.6]) if radius_px > 11 else 0
    gap_px = rng.choice([-0.45 * radius_px, 0, 1, 2, 3], p=[0.2, 0.15, 0.3, 0.2, 0.15])
    gap_px = rng.uniform(1.5, 9) if radius_px > 11 and rng.random() < 0.85 else gap_px
    heading, disorder = rng.uniform(0, np.pi), rng.choice([0.2, 9], p=[0.3, 0.7])
    facetted = rng.choice([0, 0.5, 1], p=[0.2, 0.55, 0.25] if in_steel else [0.6, 0.15, 0.25])
    rounding, is_boxy = between(rng, 0.015, 0.2), rng.random() < (0.1 if in_steel else 0.4)
    bend = rng.choice([0, rng.uniform(0, 0.4)])
    if in_steel:
        spread, lobed = rng.uniform(0.25, 0.7), lobed / 4
        gap_px = rng.choice([-0.4 * min(radius_px, 10), 0, 1, 2])
    if kind == "polished":
        facetted, rounding, lobed, bend = 0.9, between(rng, 0.003, 0.05), 0, 0
        gap_px, longest = (
            min(radius_px + 0.3, rng.uniform(2, 15)),
            min(longest, rng.choice([1.01, 3])),
        )
        spread = min(spread, 0.1 * radius_px)
        if rng.random() < 0.5:
            # Sides that follow the pixels do not make a particle a printed box.
            heading, disorder = 0, rng.choice([0, 0.03])

    odds = np.exp(rng.choice([0, 1, 2.5]) * np.tanh(texture(rng, size, between(rng, 8, 40))))
    if on_lines is not None and rng.random() < 0.5:
        odds *= 1 + between(rng, 3, 60) * on_lines
    if layout.labels.any():
        free_px = ndimage.distance_transform_edt(layout.labels == 0)
        if in_steel and rng.random() < 0.3:
            # Clumps: small particles lean against the large ones.
            odds *= 1 + between(rng, 3, 30) * (free_px < 1.2 * radius_px)
        else:
            bare_px = between(rng, 1, 30) if layout.films else rng.uniform(0, 6)
            odds *= 1e-9 + (free_px > radius_px + bare_px)
    wanted = min(1500, max(1, round(fraction * size**2 / (np.pi * radius_px**2))))
    tries = 3 * wanted + 25
    places = np.searchsorted(np.cumsum(odds), rng.random(tries) * odds.sum() * (1 - 1e-6))
    centres = np.column_stack(np.divmod(places, size)) + rng.uniform(-0.5, 0.5, (tries, 2))
    if radius_px > 11:
        centres = (centres - size / 2) * 1.2 + size / 2
    radii = np.clip(radius_px * np.exp(spread * rng.standard_normal(tries).clip(-2, 2)), 1.0, 62)
    first = len(layout.radius_px)
    for centre, radius in zip(centres, radii, strict=True):
        if len(layout.radius_px) - first == wanted:
            break
        if layout.labels[tuple(centre.clip(0, size - 1).astype(int))]:
            continue
        stretch = np.sqrt(rng.uniform(1, longest))
        axes_px = radius * stretch, max(0.7, radius / stretch)
        angle = heading + disorder * rng.standard_normal()
        is_lobed = rng.random() < lobed
        window, offsets = _surroundings(centre, axes_px[0] * 1.6 + 3, size)
        if not offsets.size:
            continue
        offsets = offsets * np.exp(1j * angle)
        if not is_boxy:
            offsets = offsets + 1j * bend * rng.uniform(-1, 1) * offsets.real**2 / axes_px[0]
        if is_lobed:
            depth_px = _lobes(rng, offsets, radius)
        elif radius > 2 and rng.random() < facetted:
            depth_px = _facets(rng, offsets, axes_px, rounding, is_boxy)
        else:
            depth_px = _oval(rng, offsets, axes_px, squareness, roughness)
        _place(layout, window, depth_px, radius, gap_px)
    return np.arange(first, len(layout.radius_px))


def _surroundings(centre, reach_px, size):
    top, left = (max(0, int(at - reach_px)) for at in centre)
    bottom, right = (max(0, min(size, int(at + reach_px) + 2)) for at in centre)
    down, across = np.arange(top, bottom) - centre[0], np.arange(left, right) - centre[1]
    return np.s_[top:bottom, left:right], across + 1j * down[:, None]


def _oval(rng, offsets, axes_px, squareness, roughness):
    """The depth in a superellipse with an uneven edge."""
    along, across = np.abs(offsets.real) / axes_px[0], np.abs(offsets.imag) / axes_px[1]
    reach = (along**squareness + across**squareness) ** (1 / squareness) + 1e-6
    heading = np.exp(1j * np.arctan2(offsets.imag / axes_px[1], offsets.real / axes_px[0]))
    waves = roughness * (rng.standard_normal(3) + 1j * rng.standard_normal(3)) * 0.6
    edge = 1 + (heading**2 * (waves[0] + heading * (waves[1] + heading**2 * waves[2] / 2))).real
    return (edge - reach) * axes_px[1]


def _facets(rng, offsets, axes_px, rounding, is_boxy):
    """The depth in a rectangle or another convex polygon, with rounded corners."""
    count = 4 if is_boxy else rng.integers(3, 8)
    jitter = rng.choice([0, rng.random()]) + rng.uniform(-0.25, 0.25, count) * (rng.random() < 0.7)
    normals = np.exp(2j * np.pi * (np.arange(count) + jitter * (not is_boxy)) / count)
    reach_px = np.hypot(axes_px[0] * normals.real, axes_px[1] * normals.imag)
    reach_px *= np.cos(np.pi / count) ** 0.4 * (1 if is_boxy else rng.uniform(0.85, 1.1, count))
    sides_px = [at - (offsets / normal).real for at, normal in zip(reach_px, normals, strict=True)]
    sides_px = np.array([*sides_px, 1.6 * axes_px[0] - np.abs(offsets)])
    soft_px, nearest_px = rounding * axes_px[1], sides_px.min(axis=0)
    return nearest_px - soft_px * np.log(np.exp((nearest_px - sides_px) / soft_px).sum(axis=0))


def _lobes(rng, offsets, radius_px):
    """The depth in discs that have grown together."""
    count = rng.integers(2, 7)
    turns = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    centres = radius_px * rng.uniform(0.3, 0.85, count) * np.exp(2j * np.pi * turns)
    discs = zip([0, *centres], radius_px * rng.uniform(0.4, 0.65, count + 1), strict=True)
    return 1.5 * np.log(sum(np.exp((r - np.abs(offsets - at)) / 1.5) for at, r in discs) + 1e-30)


def _place(layout, window, depth_px, radius_px, gap_px):
    labels, before_px = layout.labels[window], layout.depth_px[window]
    if (labels[depth_px > -gap_px] > 0).any():
        return
    inside = depth_px > np.maximum(before_px, 0)
    if np.count_nonzero(inside) < 2:
        return
    core = inside & (depth_px >= min(0.4 * depth_px.max(), 3.0))
    # Cores must never touch, for they are what tells neighbours apart.
    if before_px.max() > -1.5:
        contested = (np.abs(depth_px - before_px) < 1.5) & (np.minimum(depth_px, before_px) > -1.5)
        if not (core := core & ~contested).any():
            return
        layout.core[window] &= ~(inside | (contested & (before_px < 3) & (depth_px > -0.5)))
    layout.core[window] |= core
    labels[inside] = len(layout.radius_px)
    np.maximum(before_px, depth_px, out=before_px)
    layout.radius_px.append(radius_px)


def add_laths(rng, layout):
    """Long, thin plates, side by side in one or two directions."""
    size, half_px = len(layout.labels), between(rng, 0.65, 4)
    uneven = rng.uniform(0.03, 0.3) * texture(rng, size, between(rng, 3, 12))
    waves_px = rng.uniform(0, 1) * texture(rng, size, between(rng, 8, 30))
    for _ in range(rng.integers(1, 3)):
        heading, centre = np.exp(1j * rng.uniform(0, np.pi)), rng.uniform(0.1, 0.9, 2) * size
        offsets, aside_px = _surroundings(centre, size, size)[1] * heading, 0
        for _ in range(rng.integers(1, 7)):
            own_px = max(0.7, half_px * between(rng, 0.6, 1.4))
            long_px = own_px * between(rng, 15, 100)
            along = np.abs(offsets.real + rng.normal(0, 25)) / long_px
            across = np.abs(offsets.imag + aside_px + waves_px + rng.normal(0, 0.02) * offsets.real)
            depth_px = own_px * (np.exp(uneven) - np.hypot(along**3, across / own_px))
            before = len(layout.radius_px)
            _place(layout, np.s_[:, :], depth_px.astype(np.float32), 2 * own_px, 0.3)
            layout.films += range(before, len(layout.radius_px))
            aside_px += 2.5 * own_px + between(rng, 1, 20)


def add_network(rng, layout, to_boundary_px):
    """Carbide along the boundaries of an empty layout, in places broken into pieces."""
    size, half_px = len(layout.labels), between(rng, 2.2, 22)
    uneven = rng.uniform(0.08, 0.35) * texture(rng, size, between(rng, 1, 3) * half_px + 3)
    gaps = (texture(rng, size, between(rng, 10, 40)) - rng.uniform(0.3, 3)).clip(0)
    band = to_boundary_px < half_px * (np.exp(uneven) - 4 * gaps)
    band &= texture(rng, size, between(rng, 0.3, 0.6) * half_px + 2, 2) < rng.uniform(1.8, 4)
    inside = ndimage.gaussian_filter(band * 1.0, between(rng, 0.1, 0.5) * half_px) > 0.5
    if inside.all() or not inside.any():
        return
    _fill(layout, inside)
    layout.labels, count = ndimage.label(layout.depth_px > 0)
    for label in range(1, count + 1):
        own = layout.labels == label
        thickest_px = float(layout.depth_px[own].max())
        layout.core |= own & (layout.depth_px >= min(0.25 * thickest_px, 3.0))
        layout.radius_px.append(1.5 * thickest_px)
        if own.sum() > 5 * (2 * thickest_px) ** 2 or np.ptp(np.argwhere(own), 0).max() > size * 0.6:
            layout.films.append(label)


def _fill(layout, inside):
    signed_px = ndimage.distance_transform_edt(inside) - ndimage.distance_transform_edt(~inside)
    layout.depth_px = ndimage.gaussian_filter(signed_px - inside + 0.5, 0.8).astype(np.float32)


def pack(rng, layout):
    """Let the particles swell until only channels of matrix part them."""
    outside_px, nearest = ndimage.distance_transform_edt(layout.labels == 0, return_indices=True)
    owner = layout.labels[tuple(nearest)]
    midway = ndimage.maximum_filter(owner, 3) != ndimage.minimum_filter(owner, 3)
    if not midway.any():
        return
    uneven = texture(rng, len(owner), between(rng, 4, 12))
    room_px = ndimage.distance_transform_edt(~midway) - between(rng, 1, 6) * np.exp(0.4 * uneven)
    swollen = (outside_px < rng.uniform(2, 16) + rng.uniform(0, 5) * uneven) & (room_px > 0)
    inside = (ndimage.gaussian_filter(swollen * 1.0, rng.uniform(2, 4.5)) > 0.6) & ~midway
    _fill(layout, inside)
    layout.labels = owner * (layout.depth_px > 0)
    layout.core = layout.depth_px >= 3
