"""The mean rotation round all carbides, beside the fitted lobes."""

import math

import numpy as np

from isokam.report.figures import chart
from isokam.report.figures.chart import BLACK, Axis, Chart, Mark, Panel
from isokam.report.figures.scales import round_up
from isokam.spatial.near.lobes import REACH_RADII
from isokam.spatial.near.pattern import RotationPattern
from isokam.support.arrays import Floats

# Blue to red through a light grey, from Brewer's RdBu, which colour-blind readers can tell apart.
_COLOURS = ("#2166ac", "#67a9cf", "#d1e5f0", "#f2f2f2", "#fddbc7", "#ef8a62", "#b2182b")
_NO_POINTS = "#ffffff"
_STEPS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15)


def rotation_chart(pattern: RotationPattern) -> Chart:
    """Both panels lie as the map does, and share their colours."""
    mean_deg = chart.numbers(pattern.mean_deg)
    rings, sectors = mean_deg.shape
    radii = np.linspace(1, REACH_RADII, rings + 1)
    from_axis = 2 * np.pi * np.arange(sectors) / sectors - math.radians(pattern.axis_deg or 0)
    at_edge_deg = (pattern.sign or 0) * (pattern.amplitude_deg or 0) * np.sin(2 * from_axis)
    fitted_deg = np.outer(1 / (radii[:-1] * radii[1:]), at_edge_deg)
    largest_deg = max(np.nanquantile(np.abs(mean_deg), 0.98), np.abs(fitted_deg).max(), 1e-3)
    step_deg, side = round_up(largest_deg / 3.5, _STEPS), len(_COLOURS) // 2
    key = [
        Mark(
            "area",
            np.empty(0),
            np.empty(0),
            colour,
            f"{(n - side) * step_deg:g}°".replace("-", "−"),
        )
        for n, colour in enumerate(_COLOURS)
    ]
    disc = np.exp(1j * np.linspace(0, 2 * np.pi, 49))
    x, y = (Axis(name, "radii", whole=True) for name in "xy")

    def panel(title: str, values_deg: Floats) -> Panel:
        discs = (REACH_RADII * disc, _COLOURS[side]), (disc, BLACK)
        marks = [*key, *(Mark("area", one.real, one.imag, colour) for one, colour in discs)]
        shades = np.rint(values_deg / step_deg).clip(-side, side)
        for ring, sector in np.argwhere(shades != 0):
            arc = np.exp(-2j * np.pi * (sector + np.linspace(-0.5, 0.5, 4)) / sectors)
            outline, shade = (
                np.r_[radii[ring] * arc, radii[ring + 1] * arc[::-1]],
                shades[ring, sector],
            )
            colour = _NO_POINTS if np.isnan(shade) else _COLOURS[int(shade) + side]
            marks.append(Mark("area", outline.real, outline.imag, colour))
        return Panel(x, y, marks, title, is_square=True)

    fit = "Fitted lobes" if pattern.significant else "Fitted lobes (not significant)"
    return panel("Mean rotation", mean_deg), panel(fit, fitted_deg)
