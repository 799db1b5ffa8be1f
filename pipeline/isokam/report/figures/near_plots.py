"""The excess KAM next to carbides against distance: points as measured, and the fit as a line."""

from collections.abc import Sequence

import numpy as np

from isokam.report.figures import chart
from isokam.report.figures.chart import BLACK, BLUE, GREEN, VERMILION, Axis, Chart, Mark, Panel
from isokam.spatial.effect import ends_of
from isokam.spatial.near.excess import ExcessProfile
from isokam.support.arrays import Floats
from isokam.wording.names import confidence_interval
from isokam.wording.numbers import quantity

_LOOKS = ((BLUE, (), "o"), (VERMILION, chart.DASHED, "s"), (GREEN, chart.DOTTED, "D"))


def excess(profile: ExcessProfile, particle: str) -> Chart:
    """Draw that of all carbides."""
    away_um = np.array(profile.distance_um)
    marks = [
        chart.rule("y", 0),
        chart.line(away_um, profile.kam_deg.fitted, BLUE, "Falling fit", size=1.5),
        *_error_bars(profile, away_um, BLACK, is_labelled=True),
        chart.points(away_um, profile.kam_deg.measured, BLACK, "Measured", 3),
    ]
    return (_panel(profile, particle, marks),)


def excess_compared(profiles: Sequence[ExcessProfile], particle: str) -> Chart:
    """Draw up to three kinds of carbide, set slightly apart."""
    marks = [chart.rule("y", 0)]
    for number, (profile, look) in enumerate(zip(profiles, _LOOKS, strict=False)):
        colour, dashes, marker = look
        away_um = np.array(profile.distance_um) + number * profile.reference_um / 80
        marks += [
            chart.line(away_um, profile.kam_deg.fitted, colour, dashes=dashes),
            *_error_bars(profile, away_um, colour, is_labelled=number == 0),
            chart.points(away_um, profile.kam_deg.measured, colour, profile.name, 3, marker=marker),
        ]
    return (_panel(profiles[0], particle, marks),)


def _error_bars(
    profile: ExcessProfile, away_um: Floats, colour: str, is_labelled: bool
) -> list[Mark]:
    if profile.confidence_level is None:
        return []
    _, low_deg, high_deg = ends_of(profile.estimates_deg)
    label = confidence_interval(1 - profile.confidence_level) if is_labelled else ""
    return [chart.ranges(away_um, low_deg, high_deg, colour, label)]


def _panel(profile: ExcessProfile, particle: str, marks: list[Mark]) -> Panel:
    distance = Axis(f"Distance from {particle} edge", "µm", from_zero=True)
    reference = quantity(profile.reference_um, "µm", 2)
    return Panel(distance, Axis(f"KAM less that beyond {reference}", "°"), marks)
