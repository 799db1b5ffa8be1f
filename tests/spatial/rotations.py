"""The rotations that are planted round carbides: true effects, and errors of indexing."""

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
    turn = np.zeros_like(noise)
    for window, way, radius, _ in _carbides(labels, places, int(8 * scenario.decay_px)):
        from_edge = np.maximum(np.abs(way) - radius, 0)
        if "shadow" in scenario.change:
            # About the normal, and below every carbide: the worst case for the rotation pattern.
            angle = np.angle(way)
            shape = np.sin(2 * angle) if "split" in scenario.change else np.sin(angle) ** 4
            turn[2][window] += shape * (way.imag > 0) * np.exp(-(from_edge - 1).clip(0) / 2)
            continue
        if scenario.change == "bands":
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


def _carbides(labels, places, reach):
    """Each one's window, the ways from its centre, its largest radius and its points."""
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if box is not None:
            own = places[box][labels[box] == label]
            window = window_at(box[0].start + 2, box[1].start + 2, reach)
            yield window, places[window] - own.mean(), np.abs(own - own.mean()).max(), len(own)
