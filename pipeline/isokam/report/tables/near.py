"""The tables of the test next to carbides."""

from isokam.report.tables import columns
from isokam.report.tables.formats import Column, Table
from isokam.results.near import NearCarbides
from isokam.spatial.near.excess import Excess, ExcessProfile
from isokam.wording.names import capitalised

_NOTE = (
    "Below each value stands its range from resampling particles. It leaves out bias, and is no "
    "confidence interval. The reach is where the excess KAM is down to a fifth; there is none "
    "where the range at the edge includes zero."
)


def excess_table(near: NearCarbides, overall: ExcessProfile, particle: str) -> Table:
    rows = [overall, *near.by_size, *near.by_boundary]

    def at_edge(title: str, unit: str, found: list[Excess | None]) -> list[Column]:
        return columns.intervals(title, unit, [one.edge if one else None for one in found])

    found = [
        columns.texts(capitalised(f"{particle}s"), [row.name for row in rows]),
        columns.counts("Number", [row.carbides for row in rows]),
        *at_edge("KAM", "°", [row.kam_deg for row in rows]),
        *columns.intervals("Reach", "µm", [row.kam_deg.reach_um for row in rows]),
        *at_edge("Curvature", "°/µm", [row.curvature_deg_per_um for row in rows]),
    ]
    if overall.gnd_per_m2:
        found += at_edge("GND density", "m⁻²", [row.gnd_per_m2 for row in rows])
    caption = f"The excess at the {particle}s' edge, over points of the same grain further off."
    return Table(caption, found, _NOTE)
