"""The rotations that are planted round carbides: true effects, and errors of indexing."""

from dataclasses import replace

import numpy as np
from scipy import ndimage


def window_at(row, col, reach):
    return np.s_[max(row - reach, 0) : row + reach + 1, max(col - reach, 0) : col + reach + 1]


def planted_turn(scenario, labels, away_px, places, rng):
    """Rotation vectors before they are scaled. ``places`` are x + iy, in steps."""
    noise = rng.standard_normal((3, *labels.shape))
    match scenario.change:
        case "noise_inside":
            return noise * (labels > 0)
        case "noise":
            return noise * np.exp(-away_px / scenario.decay_px)
        case "correlated":
            return ndimage.gaussian_filter(noise, (0, 1, 1)) * np.exp(-away_px / 1.5)
        case "error" | "wide_error":
            shared = ndimage.gaussian_filter(rng.standard_normal(noise.shape), (0, 1.7, 1.7))
            error = (noise + shared / shared.std()) / 3**0.5
            return error * np.exp(1 - np.maximum(away_px - 2 * (scenario.change != "error"), 1))
        case "collar":
            return np.multiply.outer([0, 0, 1], (1 - away_px / 4).clip(0))
        case "lobes":
            return np.multiply.outer([0, 0, 1], lobes(labels, places, rng.uniform(0, 90)))
        case "winding" | "dimples" | "any_tilt":
            return tilts(labels, places, scenario.change, rng)
        case "long_bands" | "wavy_bands" | "sharp_bands":
            return np.multiply.outer([0, 0, 1], bands(scenario, places))
        case "crossed_bands":
            other = replace(scenario, angle_deg=scenario.angle_deg + 90)
            return np.multiply.outer([0, 0, 1], bands(scenario, places) - bands(other, places))
        case "crossed_walls":
            other = replace(scenario, angle_deg=scenario.angle_deg + 90)
            return tilt_walls(scenario, places, rng) + tilt_walls(other, places, rng)
        case "dome":
            from_middle = (places - places.mean()) / 10
            return np.array([-from_middle.imag, from_middle.real, np.zeros(labels.shape)])
    turn = np.zeros_like(noise)
    for window, way, radius, _ in _carbides(labels, places, int(8 * scenario.decay_px)):
        from_edge = np.maximum(np.abs(way) - radius, 0)
        if scenario.change == "twisted_shadow":
            # Below every carbide, about an axis that turns with the direction: half a winding.
            tilt = 1j * np.exp(1j * np.angle(way) - (from_edge - 1).clip(0) / 2) * (way.imag > 0)
            turn[:2, *window] += tilt.real, tilt.imag
            continue
        if "shadow" in scenario.change:
            # About the normal, and below every carbide: the worst case for the rotation pattern.
            angle = np.angle(way)
            shape = np.sin(2 * angle) if "split" in scenario.change else np.sin(angle) ** 4
            turn[2][window] += shape * (way.imag > 0) * np.exp(-(from_edge - 1).clip(0) / 2)
            continue
        if scenario.change == "bands":
            way = way * np.exp(-1j * np.radians(scenario.angle_deg))
            turn[2][window] += np.exp(-((way.imag / radius) ** 2) - (way.real / 15) ** 2)
            continue
        # Each carbide turns the lattice about its own axis, and the turns add up.
        axis = rng.standard_normal((3, 1, 1))
        is_sharp = scenario.change == "zones"
        shape = from_edge < 2.5 if is_sharp else np.exp(-from_edge / scenario.decay_px)
        turn[:, *window] += axis / np.linalg.norm(axis) * shape
    return turn


def lobes(labels, places, axis_deg):
    """(a/r)² sin 2θ of all carbides, with θ from the axis."""
    total = np.zeros(labels.shape)
    for window, way, _, points in _carbides(labels, places, 24):
        area = points * (places[1, 0] - places[0, 0]).imag
        angle = np.angle(way) - np.radians(axis_deg)
        total[window] += np.sin(2 * angle) * area / np.maximum(np.pi * np.abs(way) ** 2, area)
    return total


def tilts(labels, places, kind, rng):
    """Rotations about axes in the plane, of size (a/r)², that have one period round each carbide.

    In a "winding" the axis runs along the rim, with either sign. "dimples" all have one sign, as a
    fault of the measurement would. With "any_tilt", each carbide has its own random axes.
    """
    total = np.zeros(labels.shape, complex)
    for window, way, _, points in _carbides(labels, places, 24):
        area = points * (places[1, 0] - places[0, 0]).imag
        outwards = np.exp(1j * np.angle(way)) * area / np.maximum(np.pi * np.abs(way) ** 2, area)
        if kind == "any_tilt":
            along_x, along_y = rng.standard_normal((2, 2)) @ [1, 1j] / 2**0.5
            total[window] += along_x * outwards.real + along_y * outwards.imag
        else:
            sign = rng.choice([-1, 1]) if kind == "winding" else 1
            total[window] += 1j * outwards * sign * rng.uniform(0.2, 1.8)
    return np.array([total.real, total.imag, np.zeros(labels.shape)])


def bands(scenario, places):
    """Parallel bands across the whole map, unevenly spaced: 1 on a band, and 0 between."""
    _, across_px = _nearest_band(scenario, places)
    if scenario.change == "sharp_bands":
        return 1.0 * (np.abs(across_px) < 2.5)
    return np.exp(-((across_px / 2) ** 2))


def tilt_walls(scenario, places, rng):
    """Parallel walls where `bands` would lie. Each tilts about its own trace, with either sign."""
    number, across_px = _nearest_band(scenario, places)
    number -= number.min()
    signs = rng.choice([-1, 1], number.max() + 1)
    tilt = np.cumsum(signs)[number] - signs[number] * (1 - np.tanh(across_px)) / 2
    angle = np.radians(scenario.angle_deg)
    return np.multiply.outer([np.cos(angle), np.sin(angle), 0], tilt)


def _nearest_band(scenario, places):
    """Its number, and the way from its middle in steps."""
    turned = places * np.exp(-1j * np.radians(scenario.angle_deg))
    across_px = turned.imag + 4 * np.sin(turned.real / 12) * (scenario.change == "wavy_bands")
    spacing_px = 14 if "crossed" in scenario.change else 18
    number = np.rint(across_px / spacing_px).astype(int)
    return number, across_px - spacing_px * number - 2 * np.sin(2.4 * number)


def _carbides(labels, places, reach):
    """Each one's window, the ways from its centre, its largest radius and its points."""
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if box is not None:
            own = places[box][labels[box] == label]
            window = window_at(box[0].start + 2, box[1].start + 2, reach)
            yield window, places[window] - own.mean(), np.abs(own - own.mean()).max(), len(own)
