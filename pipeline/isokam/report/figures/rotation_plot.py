"""The mean rotation round all carbides, for the lobes and for the winding."""

import math

import numpy as np

from isokam.report.figures import chart
from isokam.report.figures.chart import BLACK, Axis, Chart, Mark, Panel
from isokam.report.figures.scales import round_up
from isokam.spatial.near.discs import REACH_RADII
from isokam.spatial.near.lobes import RotationPattern
from isokam.spatial.near.rotation import AXES
from isokam.spatial.near.winding import Winding
from isokam.support.arrays import Floats

# Blue to red through a light grey, from Brewer's RdBu, which colour-blind readers can tell apart.
_COLOURS = ("#2166ac", "#67a9cf", "#d1e5f0", "#f2f2f2", "#fddbc7", "#ef8a62", "#b2182b")
_MIDDLE = len(_COLOURS) // 2
_NO_POINTS = "#ffffff"
_STEPS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15)


def rotation_chart(pattern: RotationPattern) -> Chart:
    """Draw the mean rotation about the normal beside the fitted lobes."""
    mean_deg = chart.numbers(pattern.mean_deg)
    rings, sectors = mean_deg.shape
    radii = np.linspace(1, REACH_RADII, rings + 1)
    from_axis = 2 * np.pi * np.arange(sectors) / sectors - math.radians(pattern.axis_deg or 0)
    at_edge_deg = (pattern.sign or 0) * (pattern.amplitude_deg or 0) * np.sin(2 * from_axis)
    fitted_deg = np.outer(1 / (radii[:-1] * radii[1:]), at_edge_deg)
    fit = "Fitted lobes" if pattern.significant else "Fitted lobes (not significant)"
    return _discs({"Mean rotation": mean_deg, fit: fitted_deg})


def winding_chart(winding: Winding) -> Chart:
    """Draw the mean rotation about each of the two axes in the surface."""
    axes = [axis for axis in AXES if axis != winding.normal]
    ending = "" if winding.significant else " (not significant)"
    titles = [f"About Euler {axis}{ending}" for axis in axes]
    return _discs(dict(zip(titles, map(chart.numbers, winding.mean_deg), strict=True)))


def _discs(pictures_deg: dict[str, Floats]) -> Chart:
    """Give a panel for each title. All lie as the map does, and share their colours."""
    largest_deg = max(np.nanquantile(np.abs(one), 0.98) for one in pictures_deg.values())
    step_deg = round_up(max(largest_deg, 1e-3) / 3.5, _STEPS)
    labels = [f"{(n - _MIDDLE) * step_deg:g}°".replace("-", "−") for n in range(len(_COLOURS))]
    key = [
        Mark("area", np.empty(0), np.empty(0), colour, label)
        for colour, label in zip(_COLOURS, labels, strict=True)
    ]
    x, y = (Axis(name, "radii", whole=True) for name in "xy")
    return tuple(
        Panel(x, y, [*key, *_cells(values_deg / step_deg)], title, is_square=True)
        for title, values_deg in pictures_deg.items()
    )


def _cells(values: Floats) -> list[Mark]:
    """Draw the carbide, and around it values that are given in steps of colour."""
    rings, sectors = values.shape
    radii = np.linspace(1, REACH_RADII, rings + 1)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 49))
    outlines = [(REACH_RADII * circle, _COLOURS[_MIDDLE]), (circle, BLACK)]
    shades = np.rint(values).clip(-_MIDDLE, _MIDDLE)
    for ring, sector in np.argwhere(shades != 0):
        arc = np.exp(-2j * np.pi * (sector + np.linspace(-0.5, 0.5, 4)) / sectors)
        shade = shades[ring, sector]
        colour = _NO_POINTS if np.isnan(shade) else _COLOURS[int(shade) + _MIDDLE]
        outlines.append((np.r_[radii[ring] * arc, radii[ring + 1] * arc[::-1]], colour))
    return [Mark("area", outline.real, outline.imag, colour) for outline, colour in outlines]
