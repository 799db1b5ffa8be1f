"""The excess next to carbides against distance."""

from collections.abc import Sequence

import numpy as np

from isokam.report.figures import chart
from isokam.report.figures.chart import BLACK, BLUE, GREEN, VERMILION, Axis, Chart, Mark, Panel
from isokam.spatial.near.excess import Excess, ExcessProfile

_KAM = Axis("Excess KAM", "°")
_SCATTER = "Scatter (not a confidence interval)"
_BAND = "#c6e2f3"
_LOOKS = ((BLUE, (), "o"), (VERMILION, chart.DASHED, "s"), (GREEN, chart.DOTTED, "D"))


def excess(profile: ExcessProfile, particle: str) -> Chart:
    """As KAM, and as curvature."""
    return (
        _panel(profile, profile.kam_deg, _KAM, particle),
        _panel(profile, profile.curvature_deg_per_um, Axis("Excess curvature", "°/µm"), particle),
    )


def excess_gnd(profile: ExcessProfile, gnd: Excess, particle: str) -> Chart:
    return (_panel(profile, gnd, Axis("Excess GND density", "m⁻²"), particle),)


def _distance(particle: str) -> Axis:
    return Axis(f"Distance from {particle} edge", "µm", from_zero=True)


def _panel(profile: ExcessProfile, found: Excess, axis: Axis, particle: str) -> Panel:
    away_um = np.array(profile.distance_um)
    outline = np.r_[away_um, away_um[::-1]], np.r_[found.low, found.high[::-1]]
    marks = [
        Mark("area", *outline, _BAND, _SCATTER),
        chart.rule("y", 0),
        chart.line(away_um, found.fitted, BLUE, "Falling fit", size=1.5),
        chart.points(away_um, found.measured, BLACK, "Measured", 3),
    ]
    if len(away_um) == 1:  # a band over one distance has no area
        marks[0] = chart.ranges(away_um, found.low, found.high, BLUE, marks[0].label)
    return Panel(_distance(particle), axis, marks)


def excess_compared(profiles: Sequence[ExcessProfile], particle: str) -> Chart:
    """The KAM of up to three kinds of carbide."""
    marks = [chart.rule("y", 0)]
    for number, (profile, (colour, dashes, marker)) in enumerate(
        zip(profiles, _LOOKS, strict=False)
    ):
        kam = profile.kam_deg
        away_um = np.array(profile.distance_um) + number * profile.reference_um / 80
        marks += [
            chart.ranges(away_um, kam.low, kam.high, colour, _SCATTER * (number == 0)),
            chart.line(away_um, kam.fitted, colour, dashes=dashes),
            chart.points(away_um, kam.fitted, colour, profile.name, 3, marker=marker),
        ]
    return (Panel(_distance(particle), _KAM, marks),)
